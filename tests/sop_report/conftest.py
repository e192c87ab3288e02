from contextlib import contextmanager

import numpy as np
import pandas as pd
import pytest
from demand_cases import plan, portfolio_from_frames

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions


@pytest.fixture(scope="module")
def open_report(chromium):
    """Opens a cycle's report offline. Any request, dialog or console message fails the test."""

    @contextmanager
    def opened(folder, cycle, width=1280):
        address, troubles = (folder / "outputs" / cycle / "report.html").as_uri(), []
        with chromium.new_context(
            offline=True, viewport={"width": width, "height": 800}
        ) as context:
            page = context.new_page()
            for event in ("console", "pageerror"):
                page.on(event, lambda what: troubles.append(str(what)))
            page.on("dialog", lambda dialog: (troubles.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda own: own.url == address or troubles.append(own.url))
            page.goto(address)
            yield page
        assert troubles == []

    return opened


@pytest.fixture
def planning_of():
    """`plan` on 2025-01-01 of items A, B, …, from each one's `{date: quantity}`."""

    def build(demand, options=None, forecasts=None, **columns):
        names = [chr(ord("A") + row) for row in range(len(demand))]
        items = pd.DataFrame({"item_id": names, "lead_time_days": 9.0, **columns})
        lines = pd.DataFrame(
            [
                (name, *line)
                for name, own in zip(names, demand, strict=True)
                for line in own.items()
            ],
            columns=["item_id", "order_date", "quantity"],
        )
        events = {} if forecasts is None else {"forecasts": forecasts}
        portfolio = portfolio_from_frames(items, lines, day_number("2025-01-01"), **events)
        return plan(portfolio, PlanningOptions.model_validate(options or {}))

    return build


@pytest.fixture
def daily():
    """One line on each day of 2024, with these quantities in turn."""
    days = pd.date_range("2024-01-01", "2024-12-31")
    return lambda *quantities: dict(zip(days, np.resize(quantities, len(days)), strict=True))


@pytest.fixture
def policy_of():
    def build(points, safety, lots, target=np.nan, **others):
        figures = np.array(np.broadcast_arrays(points, safety, lots, target), np.float64)
        texts = np.full(len(points), "given", object)
        return Policy(*figures, method=texts, reasons=lambda: texts, **others)

    return build
