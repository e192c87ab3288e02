"""What later steps take from the demand plan, for today and for each earlier origin."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.periods import demand_before, month_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import overlapping
from stockpoint.methods.demand.bom_dates import DatedLinks
from stockpoint.methods.demand.forecasts.plan import DemandPlan, demand_plan
from stockpoint.methods.demand.forecasts.rolling import Baseline, Forecaster
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.options import WithDemandOptions

_MOST_ORIGINS = 96
"""Enough for a back-test of `optimised`, whose every month learns from the months before it."""
_LOT_MONTHS = 6
_SPAN_STARTS = np.array([0, 1, 2, 3]) / 3
"""The days of the month, as shares of it, on which a span of lead time and review is tried."""


class PlannedDemand(NamedTuple):
    """Units a day, with those of the rows that a row supplies. The first axis is the row.

    A second axis, if there is one, has an origin for each month up to today, with NaN before the
    row had a history.
    """

    daily: NDArray[Any]
    """Over the month and the lead time after it."""
    to_cover: NDArray[Any]
    """Over the spans of lead time and review that begin in the month, by how much each matters."""
    promotion_factor: NDArray[Any]
    forecast_factor: NDArray[Any]
    """What promotions, and what the user's forecast, multiply that by."""
    this_month: NDArray[Any]
    for_lots: NDArray[Any]
    """Over the `lot_months`."""
    own_error: NDArray[Any]
    """The squared relative error of a month that the row's own history shows; at most 1."""

    def take(self, rows: Ints) -> "PlannedDemand":
        return PlannedDemand._make(field[rows] for field in self)

    def until(self, months_ago: int) -> "PlannedDemand":
        """The origins that an earlier cycle had."""
        return PlannedDemand._make(field[:, : field.shape[1] - months_ago] for field in self)

    def on(self, months_ago: int, rows: Ints | slice = slice(None)) -> "PlannedDemand":
        """One origin, with no demand for a row that had no history."""
        return PlannedDemand._make(
            np.nan_to_num(f[rows, -1 - months_ago]).astype(np.float64) for f in self
        )

    def last(self, field: str, count: int) -> Floats:
        """Of so many origins, today's included."""
        table = getattr(self, field)[:, -count:].astype(np.float64)
        return np.pad(table, ((0, 0), (count - table.shape[1], 0)), constant_values=np.nan)


class OriginPlan(NamedTuple):
    rows: Ints
    """Those that it plans: all of them today, and earlier those with a history or a forecast."""
    customers: Portfolio
    links: DatedLinks
    baseline: Baseline
    plan: DemandPlan
    planned: PlannedDemand


def lot_months(options: WithDemandOptions) -> int:
    """They hold all that an item on its way out will still sell."""
    return max(_LOT_MONTHS, options.forecasts.phase_out_months)


def origin_plans(
    forecaster: Forecaster,
    portfolio: Portfolio,
    options: WithDemandOptions,
    uses: pd.DataFrame | None = None,
) -> Iterator[OriginPlan]:
    """Oldest first, and today's last. `uses` has the dates of the bills of material.

    Earlier origins are planned with today's bills, as the back-test replays those.
    """
    first_day, today = int(portfolio.start_day.min(initial=portfolio.today)), portfolio.today
    numeric = portfolio.items.select_dtypes(exclude=["str", "object", "datetime"])
    phase = portfolio.items["lifecycle_status"].astype("category")
    light = replace(
        portfolio, items=numeric.assign(lifecycle_status=phase), receipts=portfolio.receipts[:0]
    )
    light = light.of_customers()

    def on(day: int) -> OriginPlan:
        is_planned = (portfolio.start_day < day) | (day == today)
        known = light.before(day)
        is_forecast = np.bincount(known.forecasts["row"], minlength=len(known)) > 0
        rows = np.flatnonzero(is_planned | is_forecast)
        supply = lead_times(portfolio.before(day), options.lead_time, options.calendar)
        lead_time = supply["lead_time_days"].to_numpy(np.float64)[rows]
        covered = lead_time.max(initial=0) + options.policy.review_days
        months = max(lot_months(options), min(int(covered // 28) + 2, 36))
        if day == today:
            months = max(months, options.forecasts.horizon_months, 12)
        customers = known.take(rows)
        baseline = forecaster.baseline(day, rows, months)
        plan = demand_plan(customers, baseline, options)
        links = DatedLinks.of(customers, uses if day == today else None)
        if day == today:
            links = links.without(customers.column("is_blocked") > 0)
        planned = _planned(plan, baseline, links, lead_time, options)
        planned = PlannedDemand._make(np.where(is_planned[rows], own, np.nan) for own in planned)
        return OriginPlan(rows, customers, links, baseline, plan, planned)

    earlier = [day for day in month_days(today, -_MOST_ORIGINS, -1).tolist() if day > first_day]
    return overlapping([partial(on, day) for day in [*earlier, today]], len(portfolio))


def planned_demand(
    portfolio: Portfolio, options: WithDemandOptions, cache: Cache | None = None
) -> PlannedDemand:
    """Of all origins."""
    plans = origin_plans(Forecaster(portfolio, options, cache), portfolio, options)
    return stacked([(each.rows, each.planned) for each in plans], len(portfolio))


def stacked(origins: list[tuple[Ints, PlannedDemand]], row_count: int) -> PlannedDemand:
    table = np.full((len(PlannedDemand._fields), row_count, len(origins)), np.nan, np.float32)
    for place, (rows, planned) in enumerate(origins):
        table[:, rows, place] = planned
    return PlannedDemand(*table)


def _planned(
    plan: DemandPlan,
    baseline: Baseline,
    links: DatedLinks,
    lead_time: Floats,
    options: WithDemandOptions,
) -> PlannedDemand:
    edges, review, today = plan.edges, options.policy.review_days, plan.edges[0]
    month, span = plan.months[1] - today, (lead_time + review)[:, None]
    starts = today + _SPAN_STARTS * month + 0 * span
    quantity, ordinary, statistical = (
        links.with_dependent(t, edges) for t in (plan.quantity, plan.ordinary, plan.baseline)
    )

    def to_cover(table: Floats) -> Floats:
        """A span matters by its demand, and by that of its last day, which it is to serve."""
        days = np.hstack([starts, starts + span - 1, starts + span])
        before, last, until = np.split(demand_before(table, edges, days), 3, axis=1)
        weight = (until - last).round(12) * (until - before)
        return ratio((weight * (until - before)).sum(axis=1), weight.sum(axis=1)) / span[:, 0]

    covered = without_promotions = by_models = to_cover(ordinary)
    if not np.array_equal(quantity, ordinary):
        covered = to_cover(quantity)
    if not np.array_equal(ordinary, statistical):
        by_models = to_cover(statistical)
    days = np.column_stack(
        [
            lead_time + max(review, month),
            *np.outer(plan.months[[1, lot_months(options)]] - today, np.ones(len(span))),
        ]
    )
    daily, this_month, for_lots = (demand_before(quantity, edges, today + days) / days).T
    weight = plan.by_month(plan.baseline + plan.quantity)[:, :3].sum(axis=1, keepdims=True) + 1e-9
    erring, total = links.passed_on(
        weight * np.column_stack([np.minimum(baseline.own_error, 1), 1 + 0 * daily])
    ).T
    factors = ratio(covered, without_promotions, 1.0), ratio(without_promotions, by_models, 1.0)
    figures = np.array([daily, covered, *factors, this_month, for_lots, erring / total])
    # Half the room, and never above the true figure, which a reorder point would round up from.
    single = figures.round(12).astype(np.float32)
    return PlannedDemand(
        *np.where(single > figures * (1 + 1e-12), np.nextafter(single, np.float32(0)), single)
    )
