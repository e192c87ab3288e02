"""Service and stock at any reorder point, by the model that set the row's own.

`optimised` has a model of its own. Every other method is judged by the gamma `GammaDemand`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.curves import Curves
from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.root_finding import least_where
from stockpoint.methods.inventory.gamma_demand import GammaDemand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options.service import Measure


@dataclass(frozen=True)
class StockoutRisk:
    computed: Policy
    """Before any override."""
    demand: GammaDemand
    measure: Measure
    unit_cost: Floats
    workings: pd.DataFrame
    curves: Curves | None
    """With `workings`, of `optimised`; None where that is not planned."""

    def at(self, rows: Ints, point: Floats) -> tuple[Floats, Floats]:
        """The promised measure, NaN without demand, and the mean stock."""
        service, stock = np.empty((2, len(rows)))
        is_own = self._is_optimised(rows)
        item, others = self.demand.take(rows[~is_own]), point[~is_own]
        service[~is_own] = item.service(others, self.measure)
        stock[~is_own] = item.stock(others)
        if is_own.any():
            service[is_own], stock[is_own] = self._optimised_at(rows[is_own], point[is_own])
        return service, stock

    def point_for(self, rows: Ints, target: Floats) -> Floats:
        """The least reorder point that reaches the target, before rounding."""
        item, measure = self.demand.take(rows), self.measure
        spread = np.hypot(item.sd, item.line_size_sd)
        surely_enough = 2 * (item.mean + item.line_size + spread / np.sqrt(1 - target)) + 1
        point = least_where(lambda s: item.service(s, measure) >= target, 0 * target, surely_enough)
        if self.curves and (is_own := self._is_optimised(rows)).any():
            curves, own, goal = self.curves, rows[is_own], target[is_own]
            highest = curves.span(own)[:, -1]
            point[is_own] = least_where(lambda s: curves.at(own, s)[0] >= goal, 0 * goal, highest)
        return point

    def _is_optimised(self, rows: Ints) -> Bools:
        return np.asarray(self.computed.method[rows] == "optimised", bool)

    def _optimised_at(self, rows: Ints, point: Floats) -> tuple[Floats, Floats]:
        """Only a point that has moved needs working out again."""
        known = self.workings
        service, value, chosen = (
            known[name].to_numpy(np.float64)[rows]
            for name in ("expected_service", "expected_stock_value", "reorder_point")
        )
        has_demand = known["lines_per_month"].to_numpy()[rows] > 0
        stock = np.where(has_demand, value / self.unit_cost[rows], point)
        if self.curves and (moved := has_demand & (point != chosen)).any():
            service[moved], stock[moved] = self.curves.at(rows[moved], point[moved])
        service[known["expected_service"].isna().to_numpy()[rows]] = np.nan
        return np.clip(service, 0, 1), np.maximum(stock, 0)
