"""Monthly forecasts: the statistical one, and the user's where it is given."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, month_start, ratio
from stockpoint.methods.core.periods import period_edges
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import spread_items
from stockpoint.methods.core.wording import labelled
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.statistical import PROFILES, Model, fit_model
from stockpoint.methods.demand.forecasts.user_forecasts import given_forecasts
from stockpoint.methods.demand.moments import planning_start
from stockpoint.methods.options.demand import ForecastOptions

SOURCES = ("statistical", "user")


class Forecast(NamedTuple):
    """One entry a row. Tables are rows by coming months, and errors are of monthly quantities."""

    model: Model
    quantity: Floats
    statistical_quantity: Floats
    is_given: Bools
    daily_rate: Floats
    """Over the lead time and review period, and at least the month being planned."""
    bias: Floats
    """Forecast less demand, as a share of demand."""
    mad: Floats
    mape: Floats
    rmse: Floats
    relative_mad: Floats
    """As a share of demand; 1 where that is nothing or no month can be scored."""
    scored_months: Ints


def month_days(today: int, first: int, last: int) -> Ints:
    """The first days of the months from `first` to `last`, counted from today's."""
    return np.array([month_start(today, month) for month in range(first, last + 1)])


def statistical_model(
    portfolio: Portfolio,
    basis: Basis,
    options: ForecastOptions,
    rows: Ints | None = None,
    years: int = 0,
) -> Model:
    """For some rows or for all, from `forecasts.history_years` unless more are asked for."""
    history, start = portfolio.usual, planning_start(portfolio)
    since = month_start(portfolio.today, -12 * max(options.history_years, years))
    edges, new = period_edges(history, "month", since), basis.is_new & ~basis.has_inherited
    if rows is not None:
        history, start, new = history.take(rows), start[rows], new[rows]
    return spread_items(fit_model, history, start, new, edges=edges, options=options)


def forecasts(
    portfolio: Portfolio, basis: Basis, options: ForecastOptions, rows: Ints | None = None
) -> Forecast:
    """For some rows, given in rising order, or for all."""
    model = statistical_model(portfolio, basis, options, rows)
    rows = np.arange(len(portfolio)) if rows is None else rows
    part, lead_time = portfolio.take(rows), basis.lead_time_days[rows]
    months = max(options.horizon_months, options.phase_out_months, 12)
    edges = month_days(portfolio.today, 0, months)
    rate = np.fmin(model.ahead(months, options.trend_damping), basis.run_down[rows, None])
    statistical = _within_life(part, rate, edges)
    left = np.maximum(1 - (np.arange(months) + 0.5) / options.phase_out_months, 0)
    statistical[basis.is_phasing_out[rows]] *= left
    given = given_forecasts(part, edges[:-1], portfolio.today)
    is_given = ~np.isnan(given)
    quantity = np.where(is_given, given, statistical)
    span = np.maximum(lead_time + basis.review_days[rows], edges[1] - edges[0])
    covered = days_covered(edges, float(edges[0]), edges[0] + span)
    daily_rate = (quantity / np.diff(edges) * covered).sum(axis=1) / span
    errors = _errors(part, model, lead_time, options.error_months)
    return Forecast(model, quantity, statistical, is_given, daily_rate, *errors)


def demand_forecasts(forecast: Forecast, today: int, months: int) -> pd.DataFrame:
    """Long: a line for each `row` and coming month."""
    count = len(forecast.quantity)
    periods = month_days(today, 0, months - 1).astype("datetime64[D]")
    return pd.DataFrame(
        {
            "row": np.repeat(np.arange(count), months),
            "period": np.tile(periods.astype("datetime64[s]"), count),
            "quantity": forecast.quantity[:, :months].ravel(),
            "source": labelled(SOURCES, forecast.is_given[:, :months].ravel().astype(np.int64)),
            "statistical_quantity": forecast.statistical_quantity[:, :months].ravel(),
            "profile": labelled(PROFILES, np.repeat(forecast.model.profile, months)),
        }
    )


def days_covered(edges: Ints, from_day: Floats | float, to_day: Floats) -> Floats:
    """Rows by months: the days of each month in a span. The last month has no end."""
    ends = np.append(edges[1:-1], np.inf)
    since = np.maximum(np.asarray(from_day)[..., None], edges[:-1])
    return np.asarray(np.maximum(np.minimum(to_day[..., None], ends) - since, 0))


def _within_life(portfolio: Portfolio, rate: Floats, edges: Ints) -> Floats:
    """Each month's quantity, from the launch on. A successor's history before it is inherited."""
    launch_day = np.where(portfolio.lines.counts == 0, portfolio.column("launch_day"), np.nan)
    days = days_covered(edges, np.fmax(launch_day, edges[0]), edges[-1:].astype(float))
    return np.asarray(rate * days)


def _errors(
    portfolio: Portfolio, model: Model, lead_time: Floats, months: int
) -> tuple[Floats, Floats, Floats, Floats, Floats, Ints]:
    """Of the user's forecast as it stood a lead time before each month, or else of our own."""
    edges = month_days(portfolio.today, -months, 0)
    days = np.diff(edges)
    frozen_on = edges[:-1] - lead_time.astype(np.int64)[:, None]
    given = given_forecasts(portfolio, edges[:-1], frozen_on, or_earliest=True)
    forecast = np.where(np.isnan(given), model.one_step[:, -months:] * days, given)
    actual = model.actual[:, -months:] * days
    scored = ~np.isnan(forecast - actual)
    error, actual = np.where(scored, forecast - actual, 0), np.where(scored, actual, 0)
    count, demand, absolute = scored.sum(axis=1), actual.sum(axis=1), np.abs(error)
    return (
        ratio(error.sum(axis=1), demand),
        ratio(absolute.sum(axis=1), count),
        ratio(ratio(absolute, actual).sum(axis=1), (actual > 0).sum(axis=1)),
        np.sqrt(ratio((error * error).sum(axis=1), count)),
        ratio(absolute.sum(axis=1), demand, 1.0),
        count,
    )
