"""What each row's demand has been like."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, Texts, months_between, ratio
from stockpoint.methods.core.periods import PERIOD_DAYS, lost_days, period_edges, period_table
from stockpoint.methods.core.portfolio import Grain, Portfolio
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.core.wording import labelled, sentences
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.errors import forecast_errors
from stockpoint.methods.demand.forecasts.history import month_edges, ordinary_history
from stockpoint.methods.demand.forecasts.profiles import (
    PROFILES,
    SEASONAL,
    VOLATILITIES,
    Profiles,
    fit_profiles,
)
from stockpoint.methods.demand.moments import Demand, last_day, sample_sd, window_start
from stockpoint.methods.demand.outliers import outlier_counts
from stockpoint.methods.demand.patterns import PATTERNS, patterns
from stockpoint.methods.options.demand import ForecastOptions, StatisticsOptions

QUADRANTS = ("smooth", "erratic", "intermittent", "lumpy", "none")


class PeriodMoments(NamedTuple):
    mean: Floats
    sd: Floats
    interval: Floats
    """Periods for each one with demand; 0 where there is none."""
    size_cv: Floats
    """Of the periods with demand."""


def turnover(portfolio: Portfolio, demand: Demand) -> Floats:
    """The value of each row's demand, at its price or else at its cost."""
    price, cost = (portfolio.column(name) for name in ("unit_price", "unit_cost"))
    return demand.quantity * np.where(price > 0, price, cost)


def demand_statistics(
    portfolio: Portfolio, basis: Basis, lead_time: pd.DataFrame, options: StatisticsOptions
) -> pd.DataFrame:
    """The statistics of the history. A figure that it is too thin for is 0."""
    return pd.DataFrame(
        _volumes(portfolio, basis, options)
        | _by_period(portfolio, basis.own, options)
        | {
            "lead_time_days": lead_time["lead_time_days"],
            "lead_time_sd_days": lead_time["lead_time_sd_days"],
            "lead_time_source": lead_time["lead_time_source"].astype("str"),
            "receipt_count": lead_time["receipt_count"],
        }
    )


def _volumes(portfolio: Portfolio, basis: Basis, options: StatisticsOptions) -> dict[str, Any]:
    demand, since = basis.own, window_start(portfolio, options)
    last = (
        last_day(portfolio.lines, portfolio.today).astype("datetime64[D]").astype("datetime64[s]")
    )
    today = np.full(len(portfolio), portfolio.today)
    lost = lost_days(portfolio, np.maximum(portfolio.start_day, since), today)
    lines, usual = portfolio.lines.since(since), basis.usual
    return {
        "line_count": demand.line_count.astype(np.int64),
        "total_quantity": demand.quantity,
        "total_value": turnover(portfolio, demand),
        "observed_days": demand.days.astype(np.int64),
        "stockout_days": lost.astype(np.int64),
        "has_lost_sales": lost > 0,
        "mean_daily_demand": demand.mean,
        "sd_daily_demand": demand.sd,
        "usual_daily_demand": usual.mean,
        "sd_usual_daily_demand": usual.sd,
        "mean_line_quantity": demand.size_mean,
        "line_quantity_cv": demand.size_cv,
        "mean_interval_days": demand.interval_days,
        "last_demand_date": np.where(portfolio.lines.counts > 0, last, np.datetime64("NaT", "s")),
        "outlier_count": map_items(outlier_counts, lines, iqr_multiple=options.outlier_iqr),
        "demand_pattern": labelled(PATTERNS, patterns(demand, basis.lead_time_days, options)),
        "is_low_confidence": (demand.line_count < options.confident_lines)
        | (demand.size_cv > options.confident_size_cv),
    }


def _period_moments(portfolio: Portfolio, edges: Ints) -> PeriodMoments:
    """The period in which a history begins counts whole, and a stock-out takes off its share."""
    first = np.maximum(np.searchsorted(edges, portfolio.start_day, side="right") - 1, 0)
    quantity, days = period_table(portfolio, edges, edges[first])
    share = days / np.diff(edges)
    total, seen, active = quantity.sum(axis=1), (share > 0).sum(axis=1), (quantity > 0).sum(axis=1)
    mean, size = ratio(total, share.sum(axis=1)), ratio(total, active)
    squares = quantity * quantity
    return PeriodMoments(
        mean=mean,
        sd=sample_sd(ratio(squares, share).sum(axis=1), mean * total, seen),
        interval=ratio(seen, active),
        size_cv=ratio(sample_sd(squares.sum(axis=1), size * total, active), size),
    )


def _by_period(portfolio: Portfolio, demand: Demand, options: StatisticsOptions) -> dict[str, Any]:
    def moments(period: Grain) -> PeriodMoments:
        edges = period_edges(portfolio, period, window_start(portfolio, options))
        measured = map_items(_period_moments, portfolio, edges=edges)
        if portfolio.grain in ("day", period):
            return measured
        days = PERIOD_DAYS[period]  # weeks do not add up to months, nor months split into weeks
        return measured._replace(mean=demand.mean * days, sd=demand.sd * np.sqrt(days))

    weekly, monthly = moments("week"), moments("month")
    is_rare = monthly.interval >= options.quadrant_interval_months
    varies = monthly.size_cv**2 >= options.quadrant_squared_cv
    quadrant = np.where(monthly.interval > 0, 2 * is_rare + varies, QUADRANTS.index("none"))
    return {
        "mean_weekly_demand": weekly.mean,
        "sd_weekly_demand": weekly.sd,
        "mean_monthly_demand": monthly.mean,
        "sd_monthly_demand": monthly.sd,
        "demand_quadrant": labelled(QUADRANTS, quadrant),
    }


def demand_profiles(portfolio: Portfolio, basis: Basis, options: ForecastOptions) -> Profiles:
    """Of the usual demand. They describe the history, whichever models forecast it."""
    edges = month_edges(portfolio, 12 * options.history_years)
    is_new = basis.is_new & ~basis.has_inherited
    return map_items(_profiles, portfolio.usual, is_new, edges=edges, options=options)


def _profiles(usual: Portfolio, is_new: Bools, edges: Ints, options: ForecastOptions) -> Profiles:
    return fit_profiles(ordinary_history(usual, edges), is_new, options)


def _seasonal_indices(indices: Floats, today: int) -> Texts:
    from_january = np.roll(indices, months_between(0, today) % 12, axis=1)
    values = {f"m{number}": from_january[:, number] for number in range(12)}
    listed = "[" + ", ".join(f"{{{name}}}" for name in values) + "]"
    return sentences(
        [str([1] * 12), listed], (np.ptp(indices, axis=1) > 0.01).astype(int), **values
    )


def forecast_statistics(
    portfolio: Portfolio, basis: Basis, seasonal_indices: Floats, options: ForecastOptions
) -> pd.DataFrame:
    """The columns of `demand_statistics` on the forecast. The indices begin with today's month."""
    model, errors = (
        demand_profiles(portfolio, basis, options),
        forecast_errors(portfolio, basis, options),
    )
    columns = {
        "active_month_share": model.active_share,
        "volatility": labelled(VOLATILITIES, model.volatility),
        "yearly_trend": model.yearly_trend,
        "has_trend": model.trend_p_value < options.significance,
        "is_seasonal": model.profile == SEASONAL,
        "season_p_value": model.season_p_value,
        "seasonal_indices": _seasonal_indices(seasonal_indices, portfolio.today),
        "forecast_profile": labelled(PROFILES, model.profile),
        "forecast_daily_demand": basis.planned.daily,
        "forecast_bias": errors.bias,
        "forecast_mad": errors.mad,
        "forecast_mape": errors.mape,
        "forecast_scored_months": errors.scored_months,
    }
    return pd.DataFrame(columns)
