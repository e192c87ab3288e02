"""Sets the plans of earlier origins beside what the customers then ordered."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, months_between, ratio, totals
from stockpoint.methods.core.periods import period_table
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.history import month_edges
from stockpoint.methods.demand.forecasts.planned_demand import OriginPlan

_SCORED_MONTHS, _MONTHS_AHEAD = 12, 3
_KEYS = {
    "item": ["item_id", "location_id", "family"],
    "family": ["family"],
    "site": ["location_id"],
    "company": [],
}


class Accuracy:
    """Adds up the errors origin by origin, at unit cost. Days without stock do not count."""

    def __init__(self, portfolio: Portfolio) -> None:
        customers, count = portfolio.of_customers(), 2 * _SCORED_MONTHS + _MONTHS_AHEAD
        self._today, self._cost = portfolio.today, portfolio.column("unit_cost")
        self._keys = portfolio.items.reindex(columns=_KEYS["item"]).astype("str").assign(company=0)
        self._quantity, self._days = period_table(customers, month_edges(customers, count))
        self._groups: dict[str, Any] = {
            level: self._keys.groupby(keys or "company", dropna=False).ngroup().to_numpy()
            for level, keys in _KEYS.items()
        }
        self._sums: dict[tuple[str, int, str], Floats | float] = defaultdict(float)

    def add(self, origin: OriginPlan) -> None:
        rows, plan = origin.rows, origin.plan
        ago = months_between(int(plan.months[0]), self._today)
        if not 0 < ago < _SCORED_MONTHS + _MONTHS_AHEAD:
            return
        year = np.s_[rows, -ago - 12 : -ago]
        naive = ratio(self._quantity[year].sum(axis=1), self._days[year].sum(axis=1))
        tables = plan.quantity, plan.baseline, plan.user, plan.statistical
        forecasts = [plan.by_month(t) / np.diff(plan.months) for t in tables]
        for ahead in range(max(ago - _SCORED_MONTHS, 0), min(ago, _MONTHS_AHEAD)):
            days, sold = self._days[rows, ahead - ago], self._quantity[rows, ahead - ago]
            *rates, statistical = (table[:, ahead] for table in forecasts)
            for name, rate in zip(
                ("plan", "baseline", "user", "naive"), (*rates, naive), strict=True
            ):
                if len(kept := np.flatnonzero(~np.isnan(rate) & (days > 0))):
                    errors = np.array([rate, naive, statistical]) * days - sold
                    figures = np.vstack([sold, errors])[:, kept] * self._cost[rows[kept]]
                    self._add(rows[kept], figures, ahead + 1, name)

    def _add(self, rows: Ints, figures: Floats, ahead: int, forecast: str) -> None:
        """`figures` are the demand, and the errors of the forecast and of its two rivals."""
        for level, group in self._groups.items():
            count = group.max() + 1
            months = np.bincount(group[rows], minlength=count) > 0
            demand, *errors = (totals(group[rows], each, count) for each in figures)
            self._sums[level, ahead, forecast] += np.array(
                [months, demand, errors[0], *np.square(errors)]
            )

    def table(self) -> pd.DataFrame | None:
        """The columns of `forecast_accuracy`; None without a month to score."""
        frames = []
        for (level, ahead, forecast), sums in self._sums.items():
            if level == "item" and ahead > 1:
                continue
            (months, demand, excess, squares, *_), group = np.asarray(sums), self._groups[level]
            item_months, _, _, *item_squares = np.asarray(self._sums["item", ahead, forecast])
            place = np.argsort(self._groups["item"])
            by_items = [totals(group[place], np.sqrt(s * item_months)) for s in item_squares]
            keys = self._keys[_KEYS[level]].take(np.unique(group, return_index=True)[1])
            frame = keys.assign(
                level=level,
                months_ahead=ahead,
                forecast=forecast,
                month_count=months.astype(np.int64),
                demand_value=demand,
                error=ratio(np.sqrt(squares * months), demand, np.nan),
                bias=ratio(excess, demand, np.nan),
                item_error=ratio(by_items[0], demand, np.nan),
                gain_over_naive=1 - ratio(by_items[0], by_items[1], np.nan),
                gain_over_statistical=1 - ratio(by_items[0], by_items[2], np.nan),
            )
            frames.append(frame[demand > 0])
        if not frames:
            return None
        table: pd.DataFrame = pd.concat(frames)
        columns = list(dict.fromkeys([*_KEYS["item"], *frames[0]]))
        return table.reindex(columns=columns).astype(dict.fromkeys(_KEYS["item"], "str"))
