"""What each row's own history says on one morning, before any pooling."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.current import current_points
from stockpoint.methods.approaches.optimised import level_shifts, own_evidence
from stockpoint.methods.approaches.optimised.own_evidence import (
    PLANNED_DAYS,
    YEAR_DAYS,
    OwnForecast,
    Periods,
)
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Days, Floats, Ints, kernel, ratio
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import PERIOD_DAYS, lost_spans, period_days, period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.demand.forecasts import days_covered, month_days
from stockpoint.methods.demand.forecasts.user_forecasts import given_forecasts
from stockpoint.methods.demand.life_cycle import is_phasing_out, run_down
from stockpoint.methods.demand.moments import (
    measure,
    planning_start,
    usual_demand,
    whole_lines,
    whole_units,
)
from stockpoint.methods.inventory.lot_sizes import economic_lots, minimum_lots
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.demand import CalendarOptions

HALF_LIVES = np.array([10.0, 30, 90, 270, 810])
"""Days after which a line counts half. The regressions weigh these views against each other."""
MEMORY_DAYS = 1826

_MONTH, _QUARTER, _YEAR, _LONG = 1, 2, 3, 4  # places in HALF_LIVES
_LEAST_WINDOW_DAYS = 20
_PRIOR_LINES, _LINES_AFTER_A_STOP = 2.0, 0.3
_OTHER_LEVEL_WEIGHT = 1e-4
"""Enough for the sizes of a row that has stopped."""
_LINES_TO_SHOW_A_PACK = 3
_LINES_A_MONTH_OF_A_FORECAST = 4
_FORECAST_MONTHS_BEHIND, _FORECAST_MONTHS_AHEAD = 3, 13
_RECENT_DAYS, _SURE_LINES = 91, 50
_Views = tuple[float, float, float, float, float]


class Features(NamedTuple):
    """The last axis is the row."""

    line_count: Floats
    """In the days remembered."""
    rate: Floats
    """Lines a day lately; for a row without any, what its forecast implies."""
    rate_features: Floats
    log_size: Floats
    size_squares: Floats
    """Of log sizes about their mean, over `size_count` lines of full weight."""
    size_count: Floats
    size_features: Floats
    mean_size: Floats
    evidence: Floats
    """The fields of an `OwnForecast`."""
    forecast: Floats
    """The user's, in units a day; NaN for none."""
    forecast_bias: Floats
    """The log of how far it lately ran high."""
    forecast_record: Floats
    """The share of recent months that had a forecast."""
    customer_share: Floats
    """Of the lines and of the units: those of the row's own customers."""
    sells_most_days: Floats
    run_down: Floats
    """Units a day since a successor took over; NaN for other rows."""
    pack: Floats
    """What all lines are a multiple of; 0 for goods sold in fractions."""
    lead_time_days: Floats
    lead_time_sd_days: Floats
    lot: Floats
    current_point: Floats

    def take(self, rows: Ints) -> "Features":
        return Features._make(field.take(rows, -1) for field in self)

    @property
    def own(self) -> OwnForecast:
        return OwnForecast(*self.evidence)

    def with_trends_of(self, others: "Features") -> "Features":
        """All of an item's sites together show its trend and season better than one does."""
        trends = others.rate_features[RateFeature.SHARED] * (self.line_count > 0)
        return self._replace(rate_features=np.vstack([self.rate_features, trends]))


class RateFeature:
    """Places in `Features.rate_features`."""

    CONSTANT, LATEST, RECENT, OLDER, OLDEST, SPARSE, THIN, YOUNG, IDLE = range(9)
    LAST_YEAR, BEFORE_LAST_YEAR, AFTER_LAST_YEAR, RISE_1, RISE_2, SHIFT_UP, SHIFT_DOWN = range(
        9, 16
    )
    SURE_LATEST, SURE_RECENT = 16, 17
    SHARED = np.array(
        [LATEST, RECENT, OLDER, LAST_YEAR, BEFORE_LAST_YEAR, SURE_LATEST, SURE_RECENT]
    )


def features(
    portfolio: Portfolio, supply: pd.DataFrame, options: PlanningOptions, periods: Periods
) -> Features:
    """For rows that already have their predecessors' lines, with their `lead_times`."""
    by_row = map_items(_of_shard, portfolio, supply, options=options, periods=periods)
    return Features._make(field.T for field in by_row)


def _of_shard(
    portfolio: Portfolio, supply: pd.DataFrame, options: PlanningOptions, periods: Periods
) -> Features:
    """With the row as the first axis, by which shards are joined."""
    found = _features(portfolio, supply, options, periods)
    return Features._make(field.T for field in found)


def _features(
    portfolio: Portfolio, supply: pd.DataFrame, options: PlanningOptions, periods: Periods
) -> Features:
    lead_time, statistics = supply["lead_time_days"].to_numpy(np.float64), options.statistics
    usual, is_whole = usual_demand(portfolio, statistics), whole_units(portfolio, statistics)
    today, start = portfolio.today, planning_start(portfolio)
    lines, has_season = portfolio.lines.since(today - MEMORY_DAYS), options.optimised.season
    sums, idle_days, divisor, other_days, own = _weighted_sums(
        portfolio, lead_time, periods, has_season
    )
    count, logs, log_squares, units, weight_squares = sums
    weight = np.maximum(count[_YEAR], 1e-100)
    log_size, has_lines = logs[_YEAR] / weight, lines.counts > 0
    size_count = np.maximum(ratio(weight**2, weight_squares[_LONG]), 1)
    size_variance = np.maximum(log_squares[_YEAR] / weight - log_size**2, 0)
    mean_size = np.where(has_lines, units[_YEAR] / weight, 1.0)

    days = _watched_days(portfolio, start, other_days.T)
    rates = _rates(
        count, days, np.where(own.pattern == own_evidence.STOPPED, _LINES_AFTER_A_STOP, 0.01)
    )
    horizon = lead_time + PLANNED_DAYS
    forecast, forecast_bias, forecast_record = _forecast(portfolio, horizon, mean_size)
    rate_features = [
        *_level_features(np.log(rates), count[_YEAR], today - start, idle_days),
        *np.array(_last_year_features(lines, today, start, horizon, rates)) * has_season,
        *(np.maximum(own.shift, 0), np.minimum(own.shift, 0)),
        # The more lines lie behind a recent change, the less of it is chance.
        *np.log(rates[:2] / rates[1:3]) * count[:2] / (count[:2] + _SURE_LINES),
    ]
    size_features = [
        *((logs[h] - log_size * count[h]) / (count[h] + 2) for h in (0, _MONTH, _QUARTER, _LONG)),
        np.log((units[_MONTH] / mean_size + 2) / (count[_MONTH] + 2)),
        np.log(mean_size) - log_size - size_variance / 2,
    ]

    monthly = np.nan_to_num(forecast) * DAYS_A_MONTH
    assumed_size = np.maximum(monthly / _LINES_A_MONTH_OF_A_FORECAST, 1)
    shows_pack = (lines.counts >= _LINES_TO_SHOW_A_PACK) & whole_lines(portfolio, statistics)
    is_cleaned = (own.shift != 0) | (own.cap < np.inf)
    daily = np.where(is_cleaned, units[_YEAR] / days[_YEAR], usual.mean)
    daily = np.where(
        own.pattern == own_evidence.SEASONAL, np.minimum(daily, own.rate * own.size), daily
    )
    daily = daily + monthly / DAYS_A_MONTH * ~has_lines
    lot = economic_lots(portfolio, daily, is_whole, options.costs, options.lots)
    least_lot = minimum_lots(portfolio, is_whole, options.lots)
    return Features(
        line_count=lines.counts.astype(np.float64),
        rate=np.where(has_lines, rates[_QUARTER], monthly / DAYS_A_MONTH / assumed_size),
        rate_features=np.array(rate_features) * has_lines,
        log_size=np.where(has_lines, log_size, np.log(assumed_size)),
        size_squares=size_variance * size_count,
        size_count=size_count,
        size_features=np.array(size_features) * has_lines,
        mean_size=np.where(has_lines, mean_size, assumed_size),
        evidence=np.array(own),
        forecast=forecast,
        forecast_bias=forecast_bias,
        forecast_record=forecast_record,
        customer_share=_customer_share(portfolio),
        sells_most_days=_sells_most_days(portfolio, own, options.calendar),
        run_down=run_down(portfolio),
        pack=np.where(shows_pack, np.maximum(divisor, 1), 1) * is_whole,
        lead_time_days=lead_time,
        lead_time_sd_days=supply["lead_time_sd_days"].to_numpy(np.float64),
        lot=np.where(is_phasing_out(portfolio), least_lot, lot),
        current_point=current_points(portfolio, usual.mean * lead_time, is_whole)[0],
    )


def _weighted_sums(
    portfolio: Portfolio, lead_time_days: Floats, periods: Periods, has_season: bool
) -> tuple[Floats, Floats, Floats, Floats, OwnForecast]:
    today, edges = portfolio.today, periods.edges
    lines, watched = portfolio.lines.since(today - MEMORY_DAYS), period_days(portfolio, edges)
    own = own_evidence.examine(lines, watched, lead_time_days, periods, today, has_season)
    age = np.arange(MEMORY_DAYS + 1)
    to_middle = (PERIOD_DAYS[portfolio.grain] - 1) / 2  # a period's total stands on its first day
    weights = 0.5 ** (np.maximum(age - to_middle, 0)[:, None] / HALF_LIVES)
    period = np.clip(np.searchsorted(edges, today - age, "right") - 1, 0, len(edges) - 2)
    sums, others = np.zeros((5, len(HALF_LIVES), len(portfolio))), np.zeros((2, len(portfolio)))
    flat = lines.starts, lines.ends, lines.day, lines.quantity
    _add_up(*flat, today, weights, np.array(own.cap), period, watched, sums, others)
    # The years before the first period were at that period's level.
    shifted, other_days = np.flatnonzero(own.shift), np.zeros((len(portfolio), len(HALF_LIVES)))
    since = _weighted_days(today - edges)
    other_share = np.maximum(-watched[shifted], 0) / np.diff(edges)
    earlier = np.maximum(_weighted_days(today - portfolio.start_day[shifted]) - since[:, :1], 0)
    other_days[shifted] = np.einsum("rp,hp->rh", other_share, -np.diff(since))
    other_days[shifted] += (earlier * (other_share[:, 0] > 0)).T
    return sums, others[0], others[1], other_days, own


@kernel
def _add_up(
    starts: Ints,
    ends: Ints,
    day: Days,
    quantity: Floats,
    today: int,
    weights: Floats,
    cap: Floats,
    period: Ints,
    watched: Floats,
    sums: Floats,
    others: Floats,
) -> None:
    """Σw, Σw·log q, Σw·log² q, Σw·q and Σw² by half-life; idle days and the sizes' divisor."""
    for row in range(len(starts)):
        divisor, age, log_squares, weight_squares = 0, np.uint64(0), 0.0, 0.0
        totals = logs = units = 0.0, 0.0, 0.0, 0.0, 0.0
        for line in range(np.uint64(starts[row]), np.uint64(ends[row])):
            size, age = min(quantity[line], cap[row]), np.uint64(today - day[line])
            log, share = level_shifts.log_size(size), 1.0
            if watched[row, np.uint64(period[age])] < 0:
                share = _OTHER_LEVEL_WEIGHT
            views = (
                weights[age, 0],
                weights[age, 1],
                weights[age, 2],
                weights[age, 3],
                weights[age, 4],
            )
            totals, logs = _plus(totals, share, views), _plus(logs, share * log, views)
            units, weight = _plus(units, share * size, views), share * views[_YEAR]
            log_squares += weight * log * log
            weight_squares += weight * weight
            rest = 0 if divisor == 1 else int(min(size, 1e15))
            while rest > 0:
                divisor, rest = rest, divisor % rest
        others[0, row], others[1, row] = age, divisor
        sums[2, _YEAR, row], sums[4, _LONG, row] = log_squares, weight_squares
        for view in range(5):
            sums[0, view, row], sums[1, view, row] = totals[view], logs[view]
            sums[3, view, row] = units[view]


@kernel
def _plus(sums: _Views, factor: float, views: _Views) -> _Views:
    """As tuples, which stay in the processor's registers."""
    (a, b, c, d, e), (v, w, x, y, z) = sums, views
    return a + factor * v, b + factor * w, c + factor * x, d + factor * y, e + factor * z


def _weighted_days(age: Ints) -> Floats:
    """By half-life, the weighted days since so many days ago."""
    mean_life = HALF_LIVES[:, None] / math.log(2)
    return np.asarray(-mean_life * np.expm1(-np.clip(age, 0, MEMORY_DAYS) / mean_life))


def _watched_days(portfolio: Portfolio, start: Ints, other_days: Floats) -> Floats:
    """By half-life, the weighted days of each history that show today's level of demand."""
    today = portfolio.today
    days = _weighted_days(np.maximum(today - start, 1))
    row, from_day, to_day = lost_spans(portfolio)
    lost, after = (
        _weighted_days(today - np.maximum(day, start[row])) for day in (from_day, to_day)
    )
    lost_by_row = np.array([np.bincount(row, view, len(start)) for view in lost - after])
    return np.asarray(
        np.maximum(days - lost_by_row - other_days, 0.05 * (days - other_days) + 1e-3)
    )


def _rates(count: Floats, days: Floats, least_count: Floats) -> Floats:
    """Lines a day by half-life. Each view leans on the next longer one where it has few lines."""
    rates = np.empty_like(count)
    rates[_LONG] = np.maximum(count[_LONG], least_count) / days[_LONG]
    for view in reversed(range(_LONG)):
        rates[view] = (count[view] + _PRIOR_LINES) / (days[view] + _PRIOR_LINES / rates[view + 1])
    return rates


def _level_features(logs: Floats, count: Floats, age: Ints, idle_days: Floats) -> list[Floats]:
    return [
        np.ones(len(age)),
        *(logs[:-1] - logs[1:]),
        1 / (1 + count),
        1 / np.sqrt(1 + count),
        DAYS_A_MONTH / (DAYS_A_MONTH + age),
        np.log1p(idle_days * np.exp(logs[_LONG])),
    ]


def _last_year_features(
    lines: Lines, today: int, start: Ints, horizon: Floats, rates: Floats
) -> list[Floats]:
    """How the days to be covered, and those before and after, stood out a year ago."""
    then = today - YEAR_DAYS * np.ceil(horizon / YEAR_DAYS).astype(np.int64)
    end = then + horizon.astype(np.int64)

    def stood_out(since: Ints, until: Ints) -> tuple[Floats, Floats]:
        since = np.clip(since, start, today)
        until = np.clip(until, since, today)
        is_seen = np.asarray(until - since >= _LEAST_WINDOW_DAYS, np.float64)
        count = lines.since(since).before(until).counts
        excess = np.log((count + 1) / (rates[_LONG] * (until - since) + 1))
        return is_seen * excess, is_seen

    (during, seen_during), (before, seen_before) = stood_out(then, end), stood_out(then - 60, then)
    rise = np.log(rates[_MONTH] / rates[_LONG])
    return [during, before, stood_out(end, end + 90)[0], seen_during * rise, seen_before * rise]


def _forecast(portfolio: Portfolio, horizon: Floats, size: Floats) -> tuple[Floats, Floats, Floats]:
    """As `Features` has them: the forecast, its bias and its record."""
    if portfolio.forecasts.empty:
        return np.full(len(size), np.nan), np.zeros(len(size)), np.zeros(len(size))
    today, behind = portfolio.today, _FORECAST_MONTHS_BEHIND
    edges = month_days(today, -behind, _FORECAST_MONTHS_AHEAD)
    given = given_forecasts(portfolio, edges[:-1], np.minimum(edges[:-1] + 1, today))
    is_given, quantity = ~np.isnan(given), np.maximum(np.nan_to_num(given), 0)
    days = days_covered(edges[behind:], float(today), today + horizon) * is_given[:, behind:]
    ahead = (quantity[:, behind:] / np.diff(edges[behind:]) * days).sum(axis=1)
    actual = period_totals(portfolio.lines, edges[: behind + 1]) * is_given[:, :behind]
    bias = np.log((quantity[:, :behind].sum(axis=1) / size + 3) / (actual.sum(axis=1) / size + 3))
    record = is_given[:, :behind].mean(axis=1)
    return ratio(ahead, days.sum(axis=1), np.nan), np.clip(bias, -2, 2), record


def _customer_share(portfolio: Portfolio) -> Floats:
    if portfolio.sold_lines is None:
        return np.ones((2, len(portfolio)))
    year = np.array([portfolio.today - YEAR_DAYS, portfolio.today])
    own, whole = (
        np.array([lines.since(int(year[0])).counts, period_totals(lines, year)[:, 0]])
        for lines in (portfolio.sold_lines, portfolio.lines)
    )
    is_source = portfolio.items["is_supplying_site"].to_numpy(bool)
    return np.where(is_source, ratio(own, whole), 1.0)


def _sells_most_days(portfolio: Portfolio, own: OwnForecast, calendar: CalendarOptions) -> Floats:
    """To its own customers, in the last quarter or since its level shifted."""
    if portfolio.grain != "day":
        return np.zeros(len(portfolio))
    since = np.maximum(portfolio.today - _RECENT_DAYS, own.since).astype(np.int64)
    sold = replace(portfolio, lines=portfolio.customer_lines)
    recent = measure(sold, since, start_day=planning_start(portfolio))
    working_share = len(calendar.working_days) / 7
    is_busy = recent.periods_with_demand > np.maximum(recent.days, 14) * working_share / 2
    return (
        np.where(own.pattern == own_evidence.SEASONAL, own.rate > working_share * 0.7, is_busy)
        * 1.0
    )
