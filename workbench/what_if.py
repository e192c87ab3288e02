"""What another reorder point would give one item-location: by its model, and on its past orders."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, day_number, month_start
from stockpoint.methods.inventory.gamma_demand import GammaDemand
from stockpoint.reports.cycle_tables import Row
from stockpoint.workbench.item_replay import ItemReplay, Replayed
from stockpoint.workbench.plan import Plan

REPLAY_MONTHS = 12
_WARM_UP_MONTHS = 3


class WhatIf:
    """`item` is a row of `workbench.items`."""

    def __init__(self, plan: Plan, item: Row) -> None:
        self._plan, self._item = plan, item
        self._known = plan.row("what_if", item_row=item["item_row"])
        today = day_number(plan.start)
        first = month_start(today, -REPLAY_MONTHS)
        first = min(max(first, day_number(plan.facts["first_month"] or plan.start)), today - 1)
        edges = np.array([month_start(first, -_WARM_UP_MONTHS), first, today])
        self._replay = ItemReplay(plan, item["item_row"], edges, [plan.cycle] * 2)

    def expected(self, points: Sequence[float] | Floats) -> tuple[Floats, Floats]:
        """The promised measure, NaN without demand, and the mean stock's value."""
        at, known = np.asarray(points, np.float64), self._known
        if listed := known["reorder_points"]:
            # The published point comes first, so that it wins. An override's is not in the list.
            grid, places = np.unique([known["reorder_point"], *listed], return_index=True)
            services = [known["expected_service"], *(known["services"] or [None] * len(listed))]
            stocks = np.array([known["expected_stock"], *known["stocks"]])[places]
            service = np.interp(at, grid, np.array(services, np.float64)[places])
            stock = np.interp(at, grid, stocks) + np.maximum(at - grid[-1], 0)
        else:
            model = GammaDemand._make(np.full(len(at), known[n]) for n in GammaDemand._fields)
            service, stock = model.service(at, self._plan.settings.service.measure), model.stock(at)
        return service, stock * self._item["unit_cost"]

    def highest_point(self) -> float:
        """Far enough for the curve to flatten out."""
        known = self._known
        return float(known["mean"] + 4 * known["sd"] + known["line_size"] + 1)

    def replayed(self, point: float) -> Replayed:
        """Had this one reorder point been in force throughout."""
        return self._replay.outcome(point, self._item["unit_cost"])

    def days(self, point: float) -> pd.DataFrame:
        """Each evening of `replayed`."""
        return self._replay.days(point)


def override_outcome(plan: Plan, override: Row) -> tuple[Replayed, Replayed]:
    """The months since a row of `past_overrides.sql` began: without it, and with it.

    Both warm up under the computed reorder point, so that the override has to build its stock.
    """
    cycles = pd.DataFrame([override["cycles"][0], *override["cycles"]])
    firsts = [day_number(date.fromisoformat(f"{name}-01")) for name in cycles["cycle"][1:]]
    edges = np.array([month_start(firsts[0], -_WARM_UP_MONTHS), *firsts, day_number(plan.start)])
    replay = ItemReplay(plan, override["item_row"], edges, list(cycles["cycle"]))
    computed = cycles["computed_reorder_point"].to_numpy(np.float64)
    overridden = np.append(computed[0], cycles["reorder_point"][1:])
    unit_cost = override["unit_cost"]
    return replay.outcome(computed, unit_cost), replay.outcome(overridden, unit_cost)
