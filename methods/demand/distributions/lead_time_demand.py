"""The best fit per period, scaled to the days that stock must cover."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, Texts
from stockpoint.methods.core.root_finding import least_where
from stockpoint.methods.core.wording import json_objects
from stockpoint.methods.demand.distributions.families import FAMILIES, Moments

# A sum of periods leaves these families, and a gamma with its two moments stands in.
_NOT_KEPT = ("weibull", "beta", "exponential", "triangular")
_NO_SPARE_VARIANCE = ("poisson", "binomial")


class LeadTimeDemand(NamedTuple):
    """Demand over each row's own span of days. A row without demand has the family ''."""

    family: Texts
    moments: Moments

    def _parts(self) -> list[tuple[str, Ints, tuple[Floats, ...]]]:
        parts = [(name, np.flatnonzero(self.family == name)) for name in FAMILIES]
        return [
            (name, rows, FAMILIES[name].estimate(Moments(*(m[rows] for m in self.moments))))
            for name, rows in parts
            if len(rows)
        ]

    def quantile(self, level: Floats) -> Floats:
        """The least quantity that is not exceeded with that probability."""
        result = np.zeros(len(level))
        cantelli = self.moments.mean + np.sqrt(self.moments.variance / (1 - level))
        for name, rows, parameters in self._parts():
            result[rows] = _quantile(name, parameters, level[rows], 2 * cantelli[rows] + 1)
        return result

    def parameters(self) -> Texts:
        """As JSON; None without demand."""
        texts = np.full(len(self.family), None, object)
        for name, rows, parameters in self._parts():
            named = dict(zip(FAMILIES[name].parameter_names, parameters, strict=True))
            texts[rows] = json_objects(named).to_numpy(object)
        return texts


def _quantile(name: str, parameters: tuple[Floats, ...], level: Floats, most: Floats) -> Floats:
    return least_where(lambda x: FAMILIES[name].cdf(x, *parameters) >= level, 0 * most, most)


def fitted_lead_time_demand(
    best: pd.DataFrame, days: Floats, days_sd: Floats, daily_mean: Floats | None = None
) -> LeadTimeDemand:
    """Means and variances add up over the days, whose own uncertainty adds μ²σ_L².

    `best` has rows of `best_fits`. A `daily_mean`, where not NaN, replaces the fitted one as a
    change in the number of lines.
    """
    period = Moments(*(np.array(best[name], np.float64) for name in Moments._fields))
    has_demand = period.mean > 0
    periods = days / best["period_days"].to_numpy()
    if daily_mean is not None:
        given = has_demand & ~np.isnan(daily_mean)
        periods[given] = (daily_mean * days)[given] / period.mean[given]
    has_demand &= periods > 0
    family = np.where(has_demand, best["family"].to_numpy(object), "")
    mean, rate = period.mean * periods, period.line_rate * periods
    variance, extra = period.variance * periods, (mean / days * days_sd) ** 2
    variance = np.where(family == "poisson", mean, variance)
    compound = family == "compound_poisson"
    variance[compound] = (mean**2 * (1 + period.size_cv**2))[compound] / rate[compound]
    # Fewer and larger lines give a compound Poisson the variance that the lead time adds.
    rate[compound] *= variance[compound] / (variance + extra)[compound]
    family[np.isin(family, _NOT_KEPT)] = "gamma"
    family[np.isin(family, _NO_SPARE_VARIANCE) & (extra > 0) & (variance + extra > mean)] = (
        "negative_binomial"
    )
    return LeadTimeDemand(
        family, Moments(mean, variance + extra, rate, period.size_cv, 0 * mean, mean)
    )
