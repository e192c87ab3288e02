"""Every row's decision in each month, from the month before. Only what a change reaches is new.

A month's result is the same whether it is the one being planned or a month of a later back-test.
So no earlier run is needed: last month's reorder point is worked out again, not looked up.

Other costs move the price of service a little, and so reach every row. But a kept decision stands
while its row's own terms and previous point are the same, and the price stays within its slack.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import count, takewhile
from threading import Lock
from typing import TypeVar

import numpy as np

from stockpoint.methods.approaches.optimised.margins import margins
from stockpoint.methods.approaches.optimised.rolling_origin import (
    REVIEW_MONTHS,
    Decisions,
    rolling_origin,
)
from stockpoint.methods.core.arrays import Bools, Floats, Ints, month_start, ratio
from stockpoint.methods.core.planning import Arrays, Planning, term_hashes
from stockpoint.methods.simulation.backtest import blocks
from stockpoint.methods.simulation.panel import networks

_DECISIONS = "optimised decisions"
_Result = TypeVar("_Result")
_Work = Callable[[int, Ints, Floats, Planning], _Result]
"""Takes the day, some rows and their previous points."""


@dataclass
class _Month:
    figures: Floats
    """The fields of `Decisions`, for all rows; NaN where there is none."""
    is_settled: Bools
    """The others' figures stand only if their previous point turns out to be the same."""
    is_kept: bool = False


class MonthlyDecisions:
    def __init__(self, planning: Planning) -> None:
        self._planning, self._origin = planning, planning.get(rolling_origin)
        self._network = planning.get(networks)
        # A margin may rest on other rows' prices, and a segment on their costs.
        self._terms = planning.get(term_hashes) ^ planning.get(margins).view(np.uint64)
        self._month, self._lock = cache(self._recall), Lock()
        self._finished: set[int] = set()

    def on(self, day: int) -> Decisions:
        """For all rows; a point is NaN where the row was not planned."""
        with self._lock:
            if day not in self._finished:  # a back-test goes on to ask for the later months
                days = _months(day, self._planning.portfolio.today) or [day]
                reached = self._prepare(days)
                for each in days:
                    self._decide(each, np.flatnonzero(self._origin.is_planned(each)))
                self._finished.update(days)
                for each in reached:
                    self._keep(each)
        return Decisions(*self._month(day).figures)

    def todays_blocks(self, work: _Work[tuple[Decisions, _Result]]) -> list[tuple[Ints, _Result]]:
        """Each block's rows and result. `work` decides them too, so that none is planned twice."""
        today, rows = self._planning.portfolio.today, np.arange(len(self._network))
        self._prepare([today])
        done = self._by_block(work, today, rows, self.previous_points(today, rows))
        for part, (decided, _) in done:
            self._month(today).figures[:, part] = decided
        self._month(today).is_settled[:] = True
        return [(part, result) for part, (_, result) in done]

    def previous_points(self, day: int, rows: Ints) -> Floats:
        """Last month's, for the rows that may keep it; NaN for the others."""
        before, previous = month_start(day - 1), np.full(len(rows), np.nan)
        may_keep = ~self._origin.is_due(day, rows) & self._origin.is_planned(before)[rows]
        if may_keep.any() and self._planning.options.optimised.min_gain > 0:
            self._decide(before, rows[may_keep])
            previous[may_keep] = Decisions(*self._month(before).figures).point[rows[may_keep]]
        return previous

    def _prepare(self, days: list[int]) -> list[int]:
        """Gives the months that these depend on, and themselves."""
        has_memory = self._planning.options.optimised.min_gain > 0
        earlier = [month_start(days[0] - 1, -n) for n in range((REVIEW_MONTHS - 1) * has_memory)]
        reached = [day for day in earlier[::-1] + days if self._origin.is_planned(day).any()]
        self._origin.prepare(reached)
        return reached

    def _decide(self, day: int, rows: Ints) -> None:
        month = self._month(day)
        if not len(rows := rows[~month.is_settled[rows]]):
            return
        previous, known = self.previous_points(day, rows), Decisions(*month.figures).take(rows)
        is_same = (previous == known.previous) | (np.isnan(previous) & np.isnan(known.previous))
        network = self._network[rows]
        is_new = np.isin(network, network[np.isnan(known.point) | ~is_same])
        for part, decided in self._by_block(_decided, day, rows[is_new], previous[is_new]):
            month.figures[:, part] = decided
        month.is_settled[rows], month.is_kept = True, False

    def _by_block(
        self, work: _Work[_Result], day: int, rows: Ints, previous: Floats
    ) -> list[tuple[Ints, _Result]]:
        parts = list(blocks(self._planning, rows))
        tasks = [partial(work, day, p, previous[np.searchsorted(rows, p)]) for p in parts]
        return list(zip(parts, self._origin.share_out(tasks, [day]), strict=True))

    def _recall(self, day: int) -> _Month:
        portfolio, size = self._planning.portfolio, len(self._network)
        month = _Month(np.full((len(Decisions._fields), size), np.nan), np.zeros(size, bool))
        if day == portfolio.today or not (
            kept := self._planning.recalled(day, _DECISIONS, with_terms=False)
        ):
            return month
        had_history, now = portfolio.start_day < day, self._circumstances(day)
        known = Decisions(*kept["figures"])
        change = np.abs(now["multipliers"] - kept["multipliers"])
        drift = ratio(change[:2], kept["multipliers"][:2], np.where(change[:2], np.inf, 0)).max(0)
        drift = np.maximum(drift, change.any(axis=0) * np.finfo(float).tiny)  # a slack of 0 ends
        drift = drift[np.unique(self._origin.groups.group[had_history], return_inverse=True)[1]]
        is_alike = now["terms"] == kept["terms"]
        stands = is_alike & (drift <= known.slack)
        slack = np.where(stands, known.slack - np.fmin(drift, known.slack), 0) / (1 + drift)
        month.figures[:, had_history] = np.where(stands, known._replace(slack=slack), np.nan)
        if is_alike.all() and not change.any():  # then so were all earlier months
            month.is_settled, month.is_kept = ~np.isnan(month.figures[0]), True
        return month

    def _keep(self, day: int) -> None:
        month, had_history = self._month(day), self._planning.portfolio.start_day < day
        if not month.is_kept and self._planning.cache is not None:
            # Today's networks include rows without a history, which a back-test leaves out.
            is_new = self._origin.is_planned(day) & ~had_history
            stands = month.is_settled & ~np.isin(self._network, self._network[is_new])
            figures = {"figures": np.where(stands, month.figures, np.nan)[:, had_history]}
            key = self._planning.key(day, _DECISIONS, with_terms=False)
            self._planning.cache[key], month.is_kept = figures | self._circumstances(day), True

    def _circumstances(self, day: int) -> Arrays:
        """What decisions rest on beyond their key, for the rows and promises with a history."""
        had_history, found = self._planning.portfolio.start_day < day, self._origin.multipliers(day)
        multipliers = [found.price, found.value_price, found.stated_shift, found.stated_slope]
        started = np.unique(self._origin.groups.group[had_history])
        terms = self._terms + self._origin.segments(day).astype(np.uint64)
        return {"multipliers": np.array(multipliers)[:, started], "terms": terms[had_history]}


def _decided(day: int, rows: Ints, previous: Floats, planning: Planning) -> Decisions:
    origin = planning.get(rolling_origin)
    return origin.decided(day, rows, origin.final_candidates(day, rows), previous)[0]


def _months(first: int, end: int) -> list[int]:
    """The first days of the months from `first` on that begin before `end`."""
    return list(takewhile(lambda day: day < end, map(partial(month_start, first), count())))


def monthly_decisions(planning: Planning) -> MonthlyDecisions:
    """For `Planning.get`, so that all who ask share one."""
    return MonthlyDecisions(planning)
