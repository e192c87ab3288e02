"""Each row's own customers' demand by week: the cycle's forecast, or the pooled model's.

Both are back-tested on the last weeks of the user's own history, apart for fast and slow items.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, month_start, ratio
from stockpoint.methods.core.periods import period_edges, period_table
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.demand.basis import Basis, planning_basis
from stockpoint.methods.demand.forecasts import forecasts, month_days
from stockpoint.methods.demand.forecasts.user_forecasts import given_forecasts
from stockpoint.methods.demand.moments import last_day
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.orders import pooled_forecast as pooled
from stockpoint.methods.orders.book import OrderBook, rows_of
from stockpoint.methods.orders.pooled_forecast import LONGEST_HORIZON, YEAR, Weeks

SPEEDS = ("fast", "slow")
_HISTORY_WEEKS = 3 * YEAR + 4
_SAMPLE_ROWS = 1_500
_LEAST_ROWS = 20
_SCORED_WEEKS = 6
_ORIGINS = range(-_SCORED_WEEKS - 10, -_SCORED_WEEKS + 1)  # weeks from the history's end
_LEAST_GAIN = 0.03  # less is within the chance of a back-test
_LEVEL_CV2 = 0.02  # where no back-test says otherwise
_FADING = 0.85
"""Beyond its horizon, this much of the pooled model's difference is left from week to week."""


class WeeklyForecast(NamedTuple):
    quantity: Floats
    """Rows by coming weeks."""
    dispersion: Floats
    """Variance over mean of demand, were its level known."""
    level_cv2: Floats
    """The level's squared coefficient of variation."""
    choices: pd.DataFrame
    """The columns of `forecast_choices`; empty where there was nothing to choose."""


def cycle_forecast(
    portfolio: Portfolio, basis: Basis, book: OrderBook, monthly: pd.DataFrame
) -> WeeklyForecast:
    """`demand_forecasts` by week. A source's is that of its own customers alone."""
    month, months = pd.factorize(monthly["period"].to_numpy("datetime64[D]"), sort=True)
    # The last row takes what has gone.
    table, statistical = np.zeros((2, len(book) + 1, max(len(months), 1)))
    cells = rows_of(book.items, monthly), month
    table[cells], statistical[cells] = monthly["quantity"], monthly["statistical_quantity"]
    first = months[0].astype(np.int64) if len(months) else book.order_day
    if len(sources := np.flatnonzero(book.level > 0)):
        own = ratio(basis.usual.mean, book.column("usual_daily_demand"))
        by_history = statistical[sources] * np.minimum(own[sources], 1)[:, None]
        firsts = month_days(first, 0, table.shape[1] - 1)
        given = given_forecasts(portfolio.take(sources), firsts, portfolio.today)
        table[sources] = np.where(np.isnan(given), by_history, given)
    quantity = _by_week(table[:-1], first, book.order_day + 1, book.order_options.horizon_weeks)
    level_cv2 = _LEVEL_CV2 + 1 / (2 + book.column("line_count"))
    choices = pd.DataFrame(columns=["speed", "item_count", "cycle_error", "pooled_error", "chosen"])
    return WeeklyForecast(quantity, book.column("cycle_dispersion"), level_cv2, choices)


def _by_week(monthly: Floats, first_month: int, first_day: int, weeks: int) -> Floats:
    """Rows by months, spread evenly over their days. The last month's rate goes on."""
    edges = month_days(first_month, 0, monthly.shape[1])
    month = np.searchsorted(edges[1:-1], first_day + np.arange(7 * weeks), side="right")
    days = (month.reshape(weeks, 7, 1) == np.arange(monthly.shape[1])).sum(axis=1)
    return np.asarray(monthly / np.diff(edges) @ days.T)


def best_forecast(customers: Portfolio, book: OrderBook, cycle: WeeklyForecast) -> WeeklyForecast:
    """The cycle's forecast, with the pooled one in its place where that is set or does better."""
    portfolio, setting = customers.usual, book.order_options.forecast
    if setting == "cycle" or portfolio.grain == "month":
        return cycle
    rows = np.flatnonzero(_is_open_to_choice(portfolio, book))
    if len(rows) < _LEAST_ROWS:
        return cycle
    portfolio = portfolio.take(rows)
    # Weeks after the last line of all are missing from the export, not without demand.
    known = portfolio.before(min(portfolio.today, last_day(portfolio.lines, 0).max() + 8))
    since = max(known.today - 7 * _HISTORY_WEEKS, portfolio.start_day.min())
    edges = period_edges(known, "week", since)
    if len(edges) <= 2 * -_ORIGINS[0] or portfolio.today - edges[-1] > 14:
        return cycle
    protection = (book.column("lead_time_days") + book.column("review_days"))[rows]
    covered = np.ceil(protection / 7).astype(np.int64)
    horizon = np.minimum(covered + 2, min(LONGEST_HORIZON, cycle.quantity.shape[1]))
    is_fast = map_items(_is_fast, portfolio, edges=edges[-YEAR - 1 :])

    sample = _sample(portfolio)
    part, dispersion = portfolio.take(sample), cycle.dispersion[rows[sample]]
    weeks = _weeks(part, edges)
    tried = _back_test(part, book.options, weeks, edges, horizon[sample])
    if tried is None:
        return cycle
    result = WeeklyForecast._make(field.copy() for field in cycle)
    is_pooled, choices = np.zeros(len(rows), bool), []
    for speed, is_member in zip(SPEEDS, (is_fast, ~is_fast), strict=True):
        scored = is_member[sample] & (is_member[sample].sum() >= _LEAST_ROWS)
        weight = part.column("unit_cost") * scored
        errors = [_error(tried.actual, own, covered[sample], weight) for own in tried[1:]]
        wins = setting == "pooled" or errors[1] < errors[0] * (1 - _LEAST_GAIN)
        is_pooled |= is_member & wins
        choices.append((speed, is_member.sum(), *errors, "pooled" if wins else "cycle"))
        if scored.any():
            used = tried.pooled if wins else tried.cycle
            found = _level_cv2(tried.actual[:, scored], used[:, scored], dispersion[scored])
            # The back-test sets it for the typical row; one with fewer lines stays less certain.
            own = rows[is_member]
            result.level_cv2[own] = np.maximum(
                found + cycle.level_cv2[own] - np.median(cycle.level_cv2[own]), 0
            )
    if is_pooled.any() and (model := pooled.train(weeks, horizon[sample])) is not None:
        chosen, rows = np.flatnonzero(is_pooled), rows[is_pooled]
        result.quantity[rows], result.dispersion[rows] = map_items(
            _pooled_rows,
            *(
                portfolio.take(chosen),
                horizon[chosen],
                cycle.quantity[rows],
                cycle.dispersion[rows],
            ),
            model=model,
            edges=edges,
            season=pooled.common_season(weeks),
        )
    return result._replace(choices=pd.DataFrame(choices, columns=cycle.choices.columns))


def _is_open_to_choice(portfolio: Portfolio, book: OrderBook) -> Bools:
    """The user's own forecast stands, and so does the run-down of an item that is ending."""
    given = portfolio.forecasts
    has_forecast = book.items.index.isin(
        given["row"][given["month_day"] >= month_start(book.order_day)]
    )
    is_ending = (book.items["lifecycle_status"] == "phase_out").to_numpy() | ~np.isnan(
        portfolio.column("replaced_day")
    )
    has_sold = portfolio.lines.since(portfolio.today - 7 * YEAR).counts > 0
    return np.asarray(has_sold & ~has_forecast & ~is_ending)


def _weeks(portfolio: Portfolio, edges: Ints) -> Weeks:
    quantity, days = period_table(portfolio, edges)
    return Weeks(quantity, days / 7, pd.factorize(portfolio.items["item_id"])[0])


def _is_fast(portfolio: Portfolio, edges: Ints) -> Bools:
    weeks = _weeks(portfolio, edges)
    return np.asarray(2 * (weeks.quantity > 0).sum(axis=1) >= weeks.seen.sum(axis=1))


def _sample(portfolio: Portfolio) -> Ints:
    """Whole items, by a hash of their numbers, so that it changes little from day to day."""
    luck = pd.util.hash_array(portfolio.items["item_id"].to_numpy(object))
    return np.flatnonzero(luck <= np.sort(luck)[:_SAMPLE_ROWS][-1])


class _BackTest(NamedTuple):
    """Origins by rows by weeks ahead."""

    actual: Floats
    """NaN in a week that was not seen whole."""
    cycle: Floats
    pooled: Floats


def _back_test(
    portfolio: Portfolio, options: PlanningOptions, weeks: Weeks, edges: Ints, horizon: Ints
) -> _BackTest | None:
    """The model is trained once, on the weeks before the first origin."""
    model = pooled.train(weeks.before(_ORIGINS[0]), horizon)
    if model is None:
        return None
    origins = [len(edges) - 1 + origin for origin in _ORIGINS]
    months = {month_start(edges[origin] - 1) for origin in origins}
    cycles = {month: _statistical(portfolio.known_on(month), options) for month in months}
    actual, results = np.where(weeks.seen > 0.99, weeks.quantity, np.nan), []
    for origin in origins:
        past, month = weeks.before(origin), month_start(edges[origin] - 1)
        predicted = pooled.predict(model, past, pooled.common_season(past), horizon)
        by_cycle = _by_week(cycles[month], month, edges[origin], _SCORED_WEEKS)
        actuals = np.where(
            np.isnan(predicted[:, :_SCORED_WEEKS]), np.nan, actual[:, origin:][:, :_SCORED_WEEKS]
        )
        # An item that had not yet sold is new to both.
        actuals[~past.quantity.any(axis=1)] = np.nan
        results.append((actuals, by_cycle, predicted[:, :_SCORED_WEEKS]))
    return _BackTest._make(np.array(each) for each in zip(*results, strict=True))


def _statistical(known: Portfolio, options: PlanningOptions) -> Floats:
    return forecasts(known, planning_basis(known, options), options.forecasts).statistical_quantity


def _error(actual: Floats, forecast: Floats, covered: Ints, cost: Floats) -> float:
    """Rows' root mean squared errors over their demand, both by value, as safety stock would be."""
    is_scored = (np.arange(_SCORED_WEEKS) < covered[:, None]) & ~np.isnan(actual)
    error, demand = (
        np.where(is_scored, each, 0).sum(axis=2) for each in (forecast - actual, actual)
    )
    total = cost @ demand.mean(axis=0)
    return float(cost @ np.sqrt((error**2).mean(axis=0)) / total) if total > 0 else np.nan


def _level_cv2(actual: Floats, forecast: Floats, dispersion: Floats) -> float:
    """An error of the level is what the errors of two different weeks have in common."""
    error = (actual - forecast)[..., [0, 2]].prod(axis=2)
    mean = np.sqrt(forecast[..., [0, 2]].prod(axis=2))
    weight = np.where(np.isnan(error), np.nan, (mean + dispersion + 1e-9) ** -2.0)
    shared = (np.nansum(weight * error) + 10 * _LEVEL_CV2) / (np.nansum(weight * mean**2) + 10)
    return float(np.clip(shared, 0, 0.5))


def _pooled_rows(
    portfolio: Portfolio,
    horizon: Ints,
    cycle: Floats,
    cycle_dispersion: Floats,
    model: object,
    edges: Ints,
    season: Floats,
) -> tuple[Floats, Floats]:
    weeks, near = _weeks(portfolio, edges), min(cycle.shape[1], LONGEST_HORIZON)
    predicted = np.full(cycle.shape, np.nan)
    predicted[:, :near] = pooled.predict(model, weeks, season, horizon)[:, :near]
    beyond = np.arange(cycle.shape[1]) + 1 - horizon[:, None]
    faded = cycle + np.nanmean(predicted - cycle, axis=1)[:, None] * _FADING**beyond
    quantity = np.where(beyond > 0, np.maximum(faded, 0), predicted)

    # Differences between neighbouring weeks leave out what the model follows: level and season.
    even = (weeks.quantity / season[: len(edges) - 1])[:, -YEAR:]
    is_pair = np.minimum(weeks.seen[:, -YEAR:][:, 1:], weeks.seen[:, -YEAR:][:, :-1]) > 0.99
    squares = (np.diff(even) ** 2 * is_pair).sum(axis=1)
    total, prior = ((even[:, 1:] + even[:, :-1]) * is_pair).sum(axis=1), 4 * weeks.size()
    return quantity, (squares + prior * cycle_dispersion) / (total + prior)
