"""Each row's forecast profile, and the forecast of the method that goes with it."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Bools, Floats, Ints, ratio
from stockpoint.methods.demand.forecasts import significance
from stockpoint.methods.demand.forecasts.history import History
from stockpoint.methods.demand.forecasts.smoothing import (
    Smoothed,
    croston,
    first_indices,
    holt_winters,
)
from stockpoint.methods.demand.moments import sample_sd
from stockpoint.methods.options.demand import ForecastOptions

PROFILES = ("new", "seasonal", "intermittent", "trend", "constant")
NEW, SEASONAL, INTERMITTENT, TREND, CONSTANT = range(5)
VOLATILITIES = ("low", "medium", "high")


class Profiles(NamedTuple):
    """One entry a row. Rates are per calendar day, and tables are rows by months."""

    profile: Ints
    volatility: Ints
    active_share: Floats
    """Of the months seen, those with demand."""
    season_p_value: Floats
    trend_p_value: Floats
    yearly_trend: Floats
    """As a share of the mean."""
    indices: Floats
    """Twelve, the cycle's own month first."""
    level: Floats
    trend: Floats

    def ahead(self, months: int, damping: float) -> Floats:
        """The rate in each coming month."""
        steps = np.cumsum(damping ** np.arange(months))
        level = np.maximum(self.level[:, None] + self.trend[:, None] * steps, 0)
        return level * self.indices[:, np.arange(months) % 12]


def fit_profiles(monthly: History, is_new: Bools, options: ForecastOptions) -> Profiles:
    """From whole years of months."""
    quantity, days = monthly.quantity.T.copy(), monthly.days.T.copy()
    rate, weight = ratio(quantity, days), days / np.diff(monthly.edges)[:, None]
    seen = weight >= 0.5
    count, total = seen.sum(axis=0).astype(np.float64), significance.over_months(rate * seen)
    mean = ratio(total, count)
    cv = ratio(sample_sd(significance.over_months(rate * rate * seen), mean * total, count), mean)
    volatility = np.searchsorted(options.volatility_cvs, cv)
    active_share = ratio((seen & (rate > 0)).sum(axis=0), count)

    season_p = significance.season_p_value(rate, seen)
    slope, trend_p = significance.trend(rate, seen, season_p < options.significance)
    has_trend = trend_p < options.significance
    tests = [
        is_new,
        season_p < options.significance,
        active_share < options.regular_share,
        has_trend,
    ]
    profile = np.select(tests, [NEW, SEASONAL, INTERMITTENT, TREND], CONSTANT)

    smoothed = _smoothed(rate, weight, profile, volatility, slope * has_trend, options)
    return Profiles(
        profile=profile,
        volatility=volatility,
        active_share=active_share,
        season_p_value=season_p,
        trend_p_value=trend_p,
        yearly_trend=ratio(12 * slope, mean),
        indices=smoothed.indices.T.copy(),
        level=smoothed.level,
        trend=smoothed.trend,
    )


def _smoothed(
    rate: Floats,
    weight: Floats,
    profile: Ints,
    volatility: Ints,
    slope: Floats,
    options: ForecastOptions,
) -> Smoothed:
    seasonal, sparse = profile == SEASONAL, profile == INTERMITTENT
    slope = slope * (seasonal | (profile == TREND))
    indices = np.ones((12, len(profile)))
    indices[:, seasonal] = first_indices(
        rate[:, seasonal], weight[:, seasonal] >= 0.5, slope[seasonal]
    )
    alpha = np.take(options.level_smoothing, volatility)
    alpha[profile == NEW] = options.new_item_smoothing
    beta, gamma = options.trend_smoothing * (slope != 0), options.season_smoothing * seasonal
    smoothed = holt_winters(rate, weight, alpha, beta, gamma, slope, indices)
    smoothed.one_step[:, sparse], smoothed.level[sparse] = croston(
        rate[:, sparse], weight[:, sparse], options.intermittent_smoothing
    )
    return smoothed
