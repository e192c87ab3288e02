"""Each row's errors on its latest months, which the classic safety stocks are set from."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.core.periods import month_days, period_table
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.history import month_edges
from stockpoint.methods.demand.forecasts.user_forecasts import given_forecasts
from stockpoint.methods.options.demand import ForecastOptions


class Errors(NamedTuple):
    """Of monthly quantities. One entry a row."""

    bias: Floats
    """Forecast less demand, as a share of demand."""
    mad: Floats
    mape: Floats
    rmse: Floats
    relative_mad: Floats
    """As a share of demand; 1 where that is nothing or no month can be scored."""
    scored_months: Ints


def forecast_errors(portfolio: Portfolio, basis: Basis, options: ForecastOptions) -> Errors:
    """Of the user's forecast as it stood a lead time before each month, or else of the plan."""
    edges, history = (
        month_days(portfolio.today, -options.error_months, 0),
        portfolio.with_promotions,
    )
    days, frozen_on = np.diff(edges), edges[:-1] - basis.lead_time_days.astype(np.int64)[:, None]
    given = given_forecasts(portfolio, edges[:-1], frozen_on, or_earliest=True)
    given[portfolio.links.source_row] = np.nan  # a source's is for its own customers alone
    forecast = np.where(
        np.isnan(given), basis.plans.last("this_month", len(edges))[:, :-1] * days, given
    )
    quantity, seen = period_table(history, month_edges(history, len(days)))
    scored = ~np.isnan(forecast) & (2 * seen >= days)
    actual = ratio(quantity, seen) * days * scored
    error = np.where(scored, forecast - actual, 0)
    count, demand, absolute = scored.sum(axis=1), actual.sum(axis=1), np.abs(error)
    return Errors(
        ratio(error.sum(axis=1), demand),
        ratio(absolute.sum(axis=1), count),
        ratio(ratio(absolute, actual).sum(axis=1), (actual > 0).sum(axis=1)),
        np.sqrt(ratio((error * error).sum(axis=1), count)),
        ratio(absolute.sum(axis=1), demand, 1.0),
        count,
    )
