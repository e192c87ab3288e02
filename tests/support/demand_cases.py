"""Portfolios for tests of the methods: written out by hand, or drawn from a seed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.demand.basis import Basis, planning_basis
from stockpoint.methods.demand.forecasts.planned_demand import planned_demand
from stockpoint.methods.options import PlanningOptions

TODAY = day_number("2026-01")
YEAR_AGO = day_number("2025-01")
_FORECASTS = {}
"""Shared by all tests, as many plan the same history. Those of the forecast itself go without."""


def daily(quantities, until=TODAY):
    """One quantity for each of the last days."""
    return [(until - len(quantities) + n, quantity) for n, quantity in enumerate(quantities)]


def monthly(quantities, day=1):
    """One quantity for each of the last months."""
    months = np.datetime64("2026-01") - np.arange(len(quantities), 0, -1)
    return [
        (day_number(f"{month}-{day:02}"), q) for month, q in zip(months, quantities, strict=True)
    ]


def evenly(monthly_rates):
    """A line every day, at each month's daily rate."""
    months = np.datetime64("2026-01") - np.arange(len(monthly_rates), 0, -1)
    return [
        (day, rate)
        for month, rate in zip(months, monthly_rates, strict=True)
        for day in range(day_number(str(month)), day_number(str(month + 1)))
    ]


def portfolio_from_frames(items, lines, today, **events):
    """From plain frames with the input tables' column names; `items` sets the row order."""
    missing = {name: value for name, value in ITEM_DEFAULTS.items() if name not in items}
    items = items.reset_index(drop=True).assign(**missing)
    if "seed" in missing:
        items["seed"] = np.arange(len(items))
    key = [name for name in ("item_id", "location_id") if name in lines]
    lines = lines[lines["quantity"] > 0].merge(items[key].reset_index(names="row"), on=key)
    day = lines["order_date"].to_numpy("datetime64[D]").astype(np.int64)
    flat = Lines.from_rows(lines["row"], day, lines["quantity"], len(items))
    return Portfolio(items, flat, today, **events).before(today)


def portfolio_of(*histories, grain="day", today=TODAY, **columns):
    """A row for each history of (day, quantity). Keywords are item columns or event rows."""
    events = {
        name: pd.DataFrame(columns.pop(name), columns=names)
        for name, names in {
            "receipts": ["row", "order_day", "receipt_day"],
            "forecasts": ["row", "month_day", "made_day", "quantity"],
            "stockouts": ["row", "from_day", "to_day"],
        }.items()
        if name in columns
    }
    keys = {"item_id": [f"I{row}" for row in range(len(histories))], "seed": range(len(histories))}
    items = pd.DataFrame(ITEM_DEFAULTS | keys | columns)
    lines = np.array(
        [(row, day, q) for row, history in enumerate(histories) for day, q in history if q > 0]
    ).reshape(-1, 3)
    flat = Lines.from_rows(*lines.T, len(histories))
    return Portfolio(items, flat, today, grain, **events).before(today)


class Arguments(NamedTuple):
    """What most methods take: `textbook(*plan(portfolio))`."""

    portfolio: Portfolio
    basis: Basis
    options: PlanningOptions


def plan(portfolio, options=None, **settings):
    options = options or PlanningOptions(**settings)
    plans = planned_demand(portfolio, options, _FORECASTS)
    return Arguments(portfolio, planning_basis(portfolio, options, plans=plans), options)


def by_period(portfolio, grain):
    """The same demand as totals of weeks from Monday, or of months."""
    lines = portfolio.lines.packed()
    months = lines.day.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]")
    first = months.astype(int) if grain == "month" else lines.day - (lines.day - 4) % 7
    row = np.repeat(np.arange(len(portfolio)), lines.counts)
    totals = pd.Series(lines.quantity).groupby([row, first]).sum().reset_index().to_numpy().T
    return replace(portfolio, lines=Lines.from_rows(*totals, len(portfolio)), grain=grain)


def company(rows=120, seed=0, days=1096):
    """Two sites with skewed demand, and items that are new, dying, unsold or sold in fractions."""
    random = np.random.default_rng(seed)
    counts = random.poisson(random.lognormal(3.6, 1.3, rows))
    counts[:2] = 0, 1
    row = np.repeat(np.arange(rows), counts)
    age = np.where(np.arange(rows) % 9 == 3, random.integers(1, 300, rows), days)
    day = TODAY - 1 - (random.random(len(row)) * age[row]).astype(int)
    quantity = np.ceil(random.gamma(1.5, random.lognormal(1, 1, rows)[row]))
    quantity[row % 11 == 5] *= 0.37
    cost = random.lognormal(2, 1.3, rows)
    columns = {
        "item_id": [f"I{number}" for number in range(rows)],
        "location_id": np.where(np.arange(rows) % 3, "north", "south"),
        "seed": np.arange(rows),
        "unit_cost": cost,
        "unit_price": cost * random.uniform(1.05, 2, rows),
        "lead_time_days": random.choice([0.1, 3, 14, 45, 100], rows),
        "lead_time_sd_days": random.choice([np.nan, 2], rows),
        "min_order_quantity": random.choice([0.0, 0, 10], rows),
        "rounding_quantity": random.choice([0.0, 0, 6], rows),
        "lifecycle_status": random.choice(
            ["active", "phase_in", "phase_out"], rows, p=[0.9, 0.05, 0.05]
        ),
        "predecessor_row": np.where(np.arange(rows) % 27 == 3, np.arange(rows) - 1, -1),
        "current_safety_stock": random.choice([np.nan, 0, 10], rows),
        "on_hand": random.choice([0.0, 20, 200], rows),
    }
    items = pd.DataFrame(ITEM_DEFAULTS | columns)
    return Portfolio(items, Lines.from_rows(row, day, quantity, rows), TODAY)
