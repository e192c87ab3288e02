"""Every row's decision in each month, from that of the month before.

A month's result is the same whether it is the one being planned or a month of a later back-test.
So no earlier run is needed: last month's reorder point is worked out again, not looked up.
"""

import hashlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import TypeVar

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.candidates import Decisions
from stockpoint.methods.approaches.optimised.rolling_origin import REVIEW_MONTHS, RollingOrigin
from stockpoint.methods.core.arrays import Floats, Ints, month_start
from stockpoint.methods.simulation.backtest import blocks

_Result = TypeVar("_Result")
_Work = Callable[[int, Ints, Floats, RollingOrigin], _Result]
"""Takes the day, some rows and their previous points."""


class MonthlyDecisions:
    def __init__(self, origin: RollingOrigin) -> None:
        self.origin = origin

    def past_plans(self, origins: Ints) -> Iterator[pd.DataFrame]:
        """For each origin, the forecast and the rules of every `row` that had a history by then."""
        self._prepare(origins.tolist())
        for day in origins.tolist():
            rows = np.flatnonzero(self.origin.is_planned(day))
            decided = self._decided(day, rows)
            columns = {
                "daily_demand": decided.daily_demand,
                "reorder_point": decided.point,
                "safety_stock": decided.safety_stock,
                "order_quantity": decided.lot,
                "review_days": self.origin.basis.review_days[rows],
            }
            yield pd.DataFrame({"origin": day, "row": rows, **columns})

    def today(self, work: _Work[_Result]) -> list[tuple[Ints, _Result]]:
        """Each block's rows, and what `work` gives for them."""
        portfolio = self.origin.portfolio
        self._prepare([portfolio.today])
        return self._by_block(work, portfolio.today, np.arange(len(portfolio)))

    def _prepare(self, days: list[int]) -> None:
        """These months, and those whose points they may keep."""
        has_memory = bool(days) and self.origin.options.optimised.min_gain > 0
        earlier = [month_start(days[0] - 1, -n) for n in range((REVIEW_MONTHS - 1) * has_memory)]
        self.origin.prepare([d for d in earlier[::-1] + days if self.origin.is_planned(d).any()])

    def _decided(self, day: int, rows: Ints) -> Decisions:
        """Of a past month. The cache has the rows with a history, and NaN for the undecided."""
        had_history = np.flatnonzero(self.origin.is_planned(day))
        # A margin may rest on the prices of rows that came later.
        name = f"decisions {hashlib.sha256(self.origin.margins[had_history].tobytes()).hexdigest()}"
        unknown = {"figures": np.full((len(Decisions._fields), len(had_history)), np.nan)}
        figures = (self.origin.months.get(day, name) or unknown)["figures"]
        places = np.searchsorted(had_history, rows)
        if len(undecided := rows[np.isnan(figures[0, places])]):
            for part, decided in self._by_block(_decide, day, undecided):
                figures[:, np.searchsorted(had_history, part)] = decided
            self.origin.months.put(day, name, {"figures": figures})
        return Decisions(*figures[:, places])

    def _previous_points(self, day: int, rows: Ints) -> Floats:
        """Last month's, for the rows that may keep it; NaN for the others."""
        before, previous = month_start(day - 1), np.full(len(rows), np.nan)
        may_keep = ~self.origin.is_due(day, rows) & self.origin.is_planned(before)[rows]
        if may_keep.any() and self.origin.options.optimised.min_gain > 0:
            previous[may_keep] = self._decided(before, rows[may_keep]).point
        return previous

    def _by_block(self, work: _Work[_Result], day: int, rows: Ints) -> list[tuple[Ints, _Result]]:
        previous, parts = (
            self._previous_points(day, rows),
            list(blocks(self.origin.portfolio, rows)),
        )
        tasks = [partial(work, day, p, previous[np.searchsorted(rows, p)]) for p in parts]
        return list(zip(parts, self.origin.share_out(tasks), strict=True))


def _decide(day: int, rows: Ints, previous: Floats, origin: RollingOrigin) -> Decisions:
    month, prices = origin.final_candidates(day, rows), origin.prices(day, rows)
    return origin.chooser(rows).decide(month, prices, previous)[0]
