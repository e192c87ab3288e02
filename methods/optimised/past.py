"""Any past month's first morning: what was known of some rows, and the model fitted by then."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import Generic, Protocol, Self, TypeVar

import numpy as np

from stockpoint.methods.arrays import DAYS_A_MONTH, Floats, Ints, month_start
from stockpoint.methods.history import inherited
from stockpoint.methods.optimised.model import Lesson, Model, Terms, fit
from stockpoint.methods.optimised.outcomes import Outcomes, outcomes
from stockpoint.methods.optimised.season import Seasons
from stockpoint.methods.optimised.signals import PLANNED_DAYS, Signals, signals
from stockpoint.methods.panel import Panel, draw_panel, importance
from stockpoint.methods.periods import PERIOD_DAYS
from stockpoint.methods.planning import Planning

_PANEL_ROWS = 2000
_LESSON_MONTHS = 18
_LONGEST_WAIT_MONTHS = 18
_LEAST_HISTORY_DAYS = 20


class _ByRow(Protocol):
    def take(self, rows: Ints) -> Self: ...


_Result = TypeVar("_Result", bound=_ByRow)


class Shelf(Generic[_Result]):
    """`compute(day, rows)`, worked out once a day for the `tracked` rows and cut to size.

    A row's result must not depend on the other rows.
    """

    def __init__(self, compute: Callable[[int, Ints], _Result], tracked: Ints) -> None:
        self._compute, self._tracked = compute, tracked
        self._of_tracked = cache(lambda day: compute(day, tracked))

    def __call__(self, day: int, rows: Ints) -> _Result:
        if not len(rows) or not np.isin(rows, self._tracked).all():
            return self._compute(day, rows)
        whole = self._of_tracked(day)
        is_whole = len(rows) == len(self._tracked)
        return whole if is_whole else whole.take(np.searchsorted(self._tracked, rows))


class Past:
    """Nothing that it gives for a day depends on what came on or after that day."""

    def __init__(self, planning: Planning) -> None:
        portfolio, options = planning.portfolio, planning.options
        self._portfolio, self._options = portfolio, options
        self.first_day = int(portfolio.start_day.min(initial=portfolio.today))
        by_unit = options.service.measure == "unit_fill_rate"
        self.terms = Terms(options.policy.review_days, PERIOD_DAYS[portfolio.grain], by_unit)
        joined = planning.get(inherited)
        self._joined = replace(joined, items=joined.items.assign(predecessor_row=-1))
        self._known = lru_cache(1)(self._joined.before)
        self._season = cache(Seasons(portfolio, options.optimised.season).on)
        self._importance = lru_cache(1)(self._weigh)
        self._fit_panel = cache(lambda day: self.panel(day, _PANEL_ROWS))
        self.model = cache(self._fit)
        fitted_months = options.backtest.months + options.optimised.calibration_months + 12
        tracked = self.rows_ever_in(self._fit_panel, fitted_months)
        self.signals = Shelf(self._signals, tracked)
        self._final_outcomes = Shelf(self._outcomes, tracked)

    def _weigh(self, day: int) -> Floats:
        portfolio, has_budget = self._portfolio, self._options.service.stock_budget is not None
        return importance(portfolio.before(day), by_value=has_budget)

    def panel(self, day: int, size: int, group: Ints | None = None) -> Panel:
        """Of the rows that had a history by then."""
        seeds = self._portfolio.items["seed"].to_numpy()
        rows = np.flatnonzero(self._portfolio.start_day < day)
        group = np.zeros(len(rows), np.int64) if group is None else group[rows]
        if np.bincount(group).max(initial=0) <= size:
            return Panel(rows, np.ones(len(rows)))
        drawn = draw_panel(seeds[rows], self._importance(day)[rows], size, group)
        return Panel(rows[drawn.rows], drawn.weight)

    def rows_ever_in(self, panel: Callable[[int], Panel], months: int) -> Ints:
        """The rows of today's panel and of those of so many months before."""
        if len(self._portfolio) <= _PANEL_ROWS:
            return np.arange(len(self._portfolio))
        days = [self._portfolio.today, *self._months_before(self._portfolio.today, months)]
        return np.unique(np.concatenate([panel(day).rows for day in days]))

    def _months_before(self, day: int, most: int) -> list[int]:
        firsts = [month_start(day - 1, -back) for back in reversed(range(most))]
        return [first for first in firsts if first >= self.first_day + _LEAST_HISTORY_DAYS]

    def _signals(self, day: int, rows: Ints) -> Signals:
        return signals(Planning(self._known(day).take(rows), self._options), self._season(day))

    def _outcomes(self, day: int, rows: Ints, until: int | None = None) -> Outcomes:
        exposed = self.terms.exposed_days(self.signals(day, rows).lead_time_days)
        until = self._portfolio.today if until is None else until
        return outcomes(self._joined.take(rows), day, until, exposed, self.terms.by_unit)

    def _lesson(self, day: int, panel: Panel, until: int) -> Lesson:
        had_lines = self._portfolio.lines.take(panel.rows).before(day).counts > 0
        rows, weight = panel.rows[had_lines], panel.weight[had_lines]
        seen = self.signals(day, rows)
        longest = self.terms.exposed_days(seen.lead_time_days).max(initial=0) + PLANNED_DAYS
        is_over = day + longest <= until
        came = self._final_outcomes(day, rows) if is_over else self._outcomes(day, rows, until)
        return Lesson(seen, self._season(day), weight, came)

    def _fit(self, day: int) -> Model:
        panel = self._fit_panel(day)
        now = self.signals(day, panel.rows)
        # A month's needs show only a lead time later.
        wait = np.median(now.lead_time_days) // DAYS_A_MONTH if len(panel.rows) else 0
        months = self._months_before(day, _LESSON_MONTHS + int(min(wait, _LONGEST_WAIT_MONTHS)))
        lessons = [self._lesson(month, panel, day) for month in months]
        weight = panel.weight * (now.line_count > 0)
        return fit(self.terms, now, weight, self._season(day), lessons)
