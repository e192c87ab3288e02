"""What each row's order lines look like on one origin, beside the demand that is planned for it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.current import current_points
from stockpoint.methods.approaches.optimised.regularity import Regularity, regularity
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Days, Floats, Ints, kernel, ratio
from stockpoint.methods.core.periods import lost_spans, period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.planned_demand import PlannedDemand
from stockpoint.methods.demand.life_cycle import is_phasing_out
from stockpoint.methods.demand.moments import (
    measure,
    planning_start,
    usual_demand,
    whole_lines,
    whole_units,
)
from stockpoint.methods.demand.outliers import one_off_limits
from stockpoint.methods.inventory.lot_sizes import economic_lots, minimum_lots
from stockpoint.methods.options import PlanningOptions

PLANNED_DAYS = 30
"""A reorder point stays in force for about this long."""
MEMORY_DAYS = 1826
_HALF_LIVES = np.array([30.0, 90, 270, 810])
"""The days after which a line counts half, in four views of the history."""
_MONTH, _QUARTER, _YEAR, _LONG = range(4)
_PRIOR_LINES = 2.0
"""A view leans on the next longer one, as if that had shown so many lines."""
_LINES_TO_SHOW_A_PACK = 3
_LINES_A_MONTH_OF_A_FORECAST = 4
"""Are assumed for a row that has a plan but no line yet."""
_RECENT_DAYS = 91
_LOGS = np.log(np.maximum(np.arange(1024), 1))


class Features(NamedTuple):
    """The last axis is the row."""

    planned: Floats
    """The fields of a `PlannedDemand`."""
    line_count: Floats
    """In the days remembered."""
    rate_features: Floats
    log_size: Floats
    size_squares: Floats
    """Of log sizes about their mean, over `size_count` lines of full weight."""
    size_count: Floats
    size_features: Floats
    mean_size: Floats
    regularity: Floats
    """The fields of a `Regularity`."""
    customer_share: Floats
    """Of the lines and of the units: those of the row's own customers."""
    sells_most_days: Floats
    is_replaced: Floats
    pack: Floats
    """What all lines are a multiple of; 0 for goods sold in fractions."""
    lead_time_days: Floats
    lead_time_sd_days: Floats
    lot: Floats
    current_point: Floats

    def take(self, rows: Ints) -> "Features":
        return Features._make(field.take(rows, -1) for field in self)

    @property
    def plan(self) -> PlannedDemand:
        return PlannedDemand(*self.planned)

    @property
    def own(self) -> Regularity:
        return Regularity(*self.regularity)


class RateFeature:
    """Places in `Features.rate_features`."""

    CONSTANT, RECENT, OLDER, SPARSE, THIN, YOUNG, IDLE, PLAN_HIGHER, PLAN_LOWER, PROMOTED = range(
        10
    )


def features(
    portfolio: Portfolio, supply: pd.DataFrame, planned: Floats, options: PlanningOptions
) -> Features:
    """For rows that already have their predecessors' lines. The first axis is the row here.

    `supply` is their `lead_times`, and `planned` has their `PlannedDemand` as columns.
    """
    lead_time, statistics = supply["lead_time_days"].to_numpy(np.float64), options.statistics
    today, start, plan = portfolio.today, planning_start(portfolio), PlannedDemand(*planned.T)
    lines, limit = portfolio.lines.since(today - MEMORY_DAYS), one_off_limits(portfolio)
    sums, others = np.zeros((3, len(_HALF_LIVES), len(portfolio))), np.zeros((4, len(portfolio)))
    weights = 0.5 ** (np.arange(MEMORY_DAYS + 1)[:, None] / _HALF_LIVES)
    flat = lines.starts, lines.ends, lines.day, lines.quantity
    _add_up(*flat, today, weights, limit, sums, others)
    (count, logs, units), (log_squares, weight_squares, idle_days, divisor) = sums, others
    weight, has_lines = np.maximum(count[_YEAR], 1e-100), lines.counts > 0
    assumed_size = np.maximum(plan.daily * DAYS_A_MONTH / _LINES_A_MONTH_OF_A_FORECAST, 1)
    log_size = np.where(has_lines, logs[_YEAR] / weight, np.log(assumed_size))
    mean_size = np.where(has_lines, units[_YEAR] / weight, assumed_size)
    size_count = np.maximum(ratio(weight**2, weight_squares), 1)
    size_variance = np.maximum(log_squares / weight - log_size**2, 0)

    rates = _rates(count, _watched_days(portfolio, start))
    by_models = ratio(plan.to_cover, plan.forecast_factor * mean_size)
    gap = np.clip(np.log((by_models + 1e-4) / (rates[_QUARTER] + 1e-4)), -2, 2)
    rate_features = [
        np.ones(len(gap)),
        *np.log(rates[:2] / rates[1:3]),
        1 / (1 + count[_YEAR]),
        1 / np.sqrt(1 + count[_YEAR]),
        DAYS_A_MONTH / (DAYS_A_MONTH + today - start),
        np.log1p(idle_days * rates[_LONG]),
        np.maximum(gap, 0),
        np.minimum(gap, 0),
        np.log(np.maximum(plan.promotion_factor, 1)),
    ]
    size_features = [
        *(
            (logs[h] - log_size * count[h]) / (count[h] + _PRIOR_LINES)
            for h in (_MONTH, _QUARTER, _LONG)
        ),
        np.log((units[_MONTH] / mean_size + _PRIOR_LINES) / (count[_MONTH] + _PRIOR_LINES)),
        np.log(mean_size) - log_size - size_variance / 2,
    ]

    is_whole, own = whole_units(portfolio, statistics), regularity(lines, limit, today)
    shows_pack = (lines.counts >= _LINES_TO_SHOW_A_PACK) & whole_lines(portfolio, statistics)
    lot = economic_lots(portfolio, plan.for_lots, is_whole, options.costs, options.lots)
    in_lead_time = usual_demand(portfolio, statistics).mean * lead_time
    found = Features(
        planned=planned.T,
        line_count=lines.counts.astype(np.float64),
        rate_features=np.array(rate_features) * has_lines,
        log_size=log_size,
        size_squares=size_variance * size_count,
        size_count=size_count,
        size_features=np.array(size_features) * has_lines,
        mean_size=mean_size,
        regularity=np.array(own),
        customer_share=_customer_share(portfolio),
        sells_most_days=_sells_most_days(
            portfolio, plan, own, len(options.calendar.working_days) / 7
        ),
        is_replaced=(portfolio.column("replaced_day") < today).astype(np.float64),
        pack=np.where(shows_pack, np.maximum(divisor, 1), 1) * is_whole,
        lead_time_days=lead_time,
        lead_time_sd_days=supply["lead_time_sd_days"].to_numpy(np.float64),
        lot=np.where(
            is_phasing_out(portfolio), minimum_lots(portfolio, is_whole, options.lots), lot
        ),
        current_point=current_points(portfolio, in_lead_time, is_whole)[0],
    )
    return Features._make(field.T for field in found)


@kernel
def _add_up(
    starts: Ints, ends: Ints, day: Days, quantity: Floats, today: int, weights: Floats,
    limit: Floats, sums: Floats, others: Floats,
) -> None:  # fmt: skip
    """`sums` gets Σw, Σw·log q and Σw·q in each view.

    `others` gets the year's Σw·log² q and Σw², the idle days, and the sizes' common divisor.
    """
    own = np.empty((3, weights.shape[1]))
    for row in range(len(starts)):
        divisor, age, log_squares, weight_squares = 0, np.uint64(0), 0.0, 0.0
        own[:] = 0.0
        for line in range(np.uint64(starts[row]), np.uint64(ends[row])):
            size, age = min(quantity[line], limit[row]), np.uint64(today - day[line])
            whole = int(size) & 1023  # most sizes are small whole numbers, which are looked up
            log = _LOGS[whole] if whole == size else math.log(size)
            for view in range(4):
                own[0, view] += weights[age, view]
                own[1, view] += weights[age, view] * log
                own[2, view] += weights[age, view] * size
            log_squares += weights[age, _YEAR] * log * log
            weight_squares += weights[age, _YEAR] ** 2
            rest = 0 if divisor == 1 else int(min(size, 1e15))
            while rest > 0:
                divisor, rest = rest, divisor % rest
        others[0, row], others[1, row] = log_squares, weight_squares
        others[2, row], others[3, row] = age, divisor
        for view in range(4):
            for figure in range(3):
                sums[figure, view, row] = own[figure, view]


def _weighted_days(age: Ints) -> Floats:
    """In each view, the weighted days since so many days ago."""
    mean_life = _HALF_LIVES[:, None] / math.log(2)
    return np.asarray(-mean_life * np.expm1(-np.clip(age, 0, MEMORY_DAYS) / mean_life))


def _watched_days(portfolio: Portfolio, start: Ints) -> Floats:
    """In each view, the weighted days of each history, less those without stock."""
    today = portfolio.today
    days = _weighted_days(np.maximum(today - start, 1))
    row, from_day, to_day = lost_spans(portfolio)
    lost, after = (_weighted_days(today - np.maximum(d, start[row])) for d in (from_day, to_day))
    lost_by_row = np.array([np.bincount(row, view, len(start)) for view in lost - after])
    return np.asarray(np.maximum(days - lost_by_row, 0.05 * days))


def _rates(count: Floats, days: Floats) -> Floats:
    """Lines a day in each view."""
    rates = np.maximum(count, 0.01) / days
    for view in reversed(range(_LONG)):
        rates[view] = (count[view] + _PRIOR_LINES) / (days[view] + _PRIOR_LINES / rates[view + 1])
    return np.asarray(rates)


def _customer_share(portfolio: Portfolio) -> Floats:
    if portfolio.sold_lines is None:
        return np.ones((2, len(portfolio)))
    year = np.array([portfolio.today - 365, portfolio.today])
    own, whole = (
        np.array([lines.since(int(year[0])).counts, period_totals(lines, year)[:, 0]])
        for lines in (portfolio.sold_lines, portfolio.lines)
    )
    is_source = portfolio.items["is_supplying_site"].to_numpy(bool)
    return np.where(is_source, ratio(own, whole), 1.0)


def _sells_most_days(
    portfolio: Portfolio, plan: PlannedDemand, own: Regularity, working_share: float
) -> Floats:
    """To its own customers in the last quarter, or whenever it was in season."""
    sold = replace(portfolio, lines=portfolio.customer_lines)
    recent = measure(sold, portfolio.today - _RECENT_DAYS, start_day=planning_start(portfolio))
    is_busy = recent.periods_with_demand > np.maximum(recent.days, 14) * working_share / 2
    is_daily = (own.interval * working_share < 1.5) & (plan.own_error < 0.1)
    is_own = sold.lines.counts == portfolio.lines.counts
    return np.asarray(is_busy | (is_daily & is_own), np.float64)
