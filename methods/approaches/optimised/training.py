"""For any origin: the features of some rows as known then, and the model fitted by then."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Generic, Protocol, Self, TypeVar

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.features import PLANNED_DAYS, Features, features
from stockpoint.methods.approaches.optimised.need_model import Model, Terms, fit
from stockpoint.methods.approaches.optimised.outcomes import Outcomes, outcomes
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Arrays, Ints, month_start, months_between
from stockpoint.methods.core.links import NO_LINKS
from stockpoint.methods.core.month_cache import MonthCache
from stockpoint.methods.core.panel import Panel, draw_networks, importance
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.core.shards import map_items, shared_cache, side_by_side
from stockpoint.methods.demand.forecasts.planned_demand import PlannedDemand
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.service_curve import curve_panel

MODEL, CALIBRATED, MULTIPLIERS = "need model", "calibrated multipliers", "multipliers"
_FIT_ROWS = 2000
_PRICE_ROWS, _ALL_PRICE_ROWS, _LEAST_PRICE_ROWS = 5000, 15_000, 100
_TRAINING_MONTHS = 18
_LONGEST_WAIT_MONTHS = 18
_LEAST_HISTORY_DAYS = 20


class _ByRow(Protocol):
    def take(self, rows: Ints) -> Self: ...


_Result = TypeVar("_Result", bound=_ByRow)


class TrackedRows(Generic[_Result]):
    """`compute(day, rows)`, worked out once a day for the `tracked` rows and cut to size.

    A row's result must not depend on rows outside its network.
    """

    def __init__(self, compute: Callable[[int, Ints], _Result], tracked: Ints) -> None:
        self._compute, self._tracked = compute, tracked
        self._of_tracked = shared_cache(lambda day: compute(day, tracked))

    def __call__(self, day: int, rows: Ints) -> _Result:
        places = np.searchsorted(self._tracked, rows)
        if not len(rows) or not np.array_equal(self._tracked.take(places, mode="clip"), rows):
            return self._compute(day, rows)
        whole = self._of_tracked(day)
        is_whole = len(rows) == len(self._tracked)
        return whole if is_whole else whole.take(places)


class Training:
    """Nothing that it gives for a day depends on what came on or after that day."""

    def __init__(
        self,
        portfolio: Portfolio,
        plans: PlannedDemand,
        options: PlanningOptions,
        group: Ints,
        months: MonthCache,
    ) -> None:
        self._portfolio, self._options, self._group, self._cache = portfolio, options, group, months
        self._plans, self.first_day = plans, int(portfolio.start_day.min(initial=portfolio.today))
        by_unit = options.service.optimised_measure == "unit_fill_rate"
        self.terms = Terms(options.policy.review_days, by_unit)
        joined = portfolio.by_day.with_promotions
        is_source = np.isin(np.arange(len(joined)), joined.links.source_row)
        items = joined.items.assign(predecessor_row=-1, is_supplying_site=is_source)
        self._joined = replace(joined, items=items, events=joined.events[:0])
        self._supply = shared_cache(self._lead_times)
        # Outcomes are cut out hundreds of times, and need neither master data nor other events.
        links = self._joined.items[["launch_day", "predecessor_row", "source_row"]]
        self._sales = Portfolio(links, joined.lines, joined.today, stockouts=joined.stockouts)
        read = items[[name for name in items if name in ITEM_DEFAULTS and name[-3:] != "_id"]]
        self._without_names = replace(self._joined, items=read)  # text is slow to cut out
        self.has_current = portfolio.has_current_settings
        # Not by value, so that a model of demand holds whatever the items cost.
        self._fit_panel = cache(lambda day: self._panel(day, _FIT_ROWS, by_value=False))
        self.model = shared_cache(self._model)
        self.price_panel = cache(self._draw_price_panel)
        self.tracked = tracked = self._tracked_rows()
        self.features = TrackedRows(self._features, tracked)
        self._final_outcomes = TrackedRows(self._outcomes, tracked)

    def _panel(self, day: int, size: int, by_value: bool, group: Ints | None = None) -> Panel:
        """Of the rows that had a history by then; with `group`, of whole networks."""
        seeds = self._portfolio.items["seed"].to_numpy()
        rows = np.flatnonzero(self._portfolio.start_day < day)
        links = NO_LINKS if group is None else self._portfolio.links.among(rows)
        group = np.zeros(len(rows), np.int64) if group is None else group[rows]
        if np.bincount(group).max(initial=0) <= size:
            return Panel(rows, np.ones(len(rows)))
        weight = importance(self._portfolio.before(day), by_value)[rows]
        drawn = draw_networks(links.networks(len(rows)), seeds[rows], weight, size, group)
        return Panel(rows[drawn.rows], drawn.weight)

    def _draw_price_panel(self, day: int) -> Panel:
        groups = max(len(np.unique(self._group[self._portfolio.start_day < day])), 1)
        size = int(np.clip(_ALL_PRICE_ROWS // groups, _LEAST_PRICE_ROWS, _PRICE_ROWS))
        service = self._options.service
        has_value = service.value_target or (service.value_target is None and self.has_current)
        by_value = has_value or service.stock_budget is not None or service.objective == "profit"
        return self._panel(day, size, bool(by_value), self._group)

    def _tracked_rows(self) -> Ints:
        """The rows that a cycle is likely to ask for in many months. Only speed depends on them."""
        today, months = self._portfolio.today, self._options.backtest.months + 24
        if len(self._portfolio) <= _FIT_ROWS:
            return np.arange(len(self._portfolio))
        panels, last_month = [curve_panel(self._portfolio)], month_start(today - 1)
        for draw, name in ((self._fit_panel, MODEL), (self.price_panel, MULTIPLIERS)):
            is_known = self._cache.get(last_month, name)
            days = [today, *self.months_before(today, 0 if is_known else months)]
            panels += side_by_side([partial(draw, day) for day in days], len(self._portfolio))
        return np.unique(np.concatenate([panel.rows for panel in panels]))

    def months_before(self, day: int, most: int) -> list[int]:
        planned = self._plans.daily.shape[1] - 1 - months_between(day, self._portfolio.today)
        firsts = [month_start(day - 1, -back) for back in reversed(range(min(most, planned)))]
        return [first for first in firsts if first >= self.first_day + _LEAST_HISTORY_DAYS]

    def _features(self, day: int, rows: Ints) -> Features:
        known, supply = self._without_names.take(rows).before(day), self._supply(day).iloc[rows]
        planned = np.column_stack(self._plans.on(months_between(day, self._portfolio.today), rows))
        by_row = map_items(features, known, supply, planned, options=self._options)
        return Features._make(field.T for field in by_row)

    def _lead_times(self, day: int) -> pd.DataFrame:
        """Of all rows, as a row's may rest on its supplier's other items."""
        found = lead_times(
            self._joined.before(day), self._options.lead_time, self._options.calendar
        )
        return found[["lead_time_days", "lead_time_sd_days"]].copy()

    def _outcomes(self, day: int, rows: Ints, until: int | None = None) -> Outcomes:
        exposed = self.terms.exposed_days(self.features(day, rows).lead_time_days)
        until = self._portfolio.today if until is None else until
        return outcomes(self._sales.take(rows), day, until, exposed, self.terms.by_unit)

    def _rows_with_lines(self, day: int, today: int) -> Ints:
        """Of today's panel: those that had been planned on an earlier day, or on today."""
        rows = self._fit_panel(today).rows
        had_lines = self._joined.lines.take(rows).before(day).counts > 0
        return np.asarray(rows[had_lines & (self._portfolio.start_day[rows] < day)])

    def _example(self, day: int, today: int) -> tuple[Features, Outcomes]:
        known = self.features(day, rows := self._rows_with_lines(day, today))
        longest = self.terms.exposed_days(known.lead_time_days).max(initial=0)
        if day + longest + PLANNED_DAYS <= today:
            return known, self._final_outcomes(day, rows)
        return known, self._outcomes(day, rows, today)

    def _model(self, day: int) -> Model:
        def fitted() -> Arrays:
            return {n: np.asarray(v) for n, v in self._fit(day)._asdict().items() if n != "terms"}

        kept = self._cache.cached(day, MODEL, fitted)
        return Model._make([self.terms, *(kept[name][()] for name in Model._fields[1:])])

    def _fit(self, today: int) -> Model:
        now = self.features(today, self._rows_with_lines(today, today))
        # A month's needs show only a lead time later.
        wait = np.median(now.lead_time_days) // DAYS_A_MONTH if len(now.lot) else 0
        days = self.months_before(today, _TRAINING_MONTHS + int(min(wait, _LONGEST_WAIT_MONTHS)))
        examples = [partial(self._example, day, today) for day in days]
        return fit(self.terms, now, side_by_side(examples, len(self._portfolio)))
