"""How far a month's demand may lie from the plan.

Demand with the mean m has the variance D · m + c · m². The dispersion D is the row's own, and c is
the squared coefficient of variation of the level, which grows with the months ahead. The
percentiles are those of a gamma distribution with these moments.
"""

from functools import cache

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.demand.forecasts.combination import Record, Weights, combined

LOW, HIGH = 0.1, 0.9
_TRIED_CV2 = np.array([0.005, 0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.22, 0.33, 0.5, 0.75, 1.1])
_UNTRIED_CV2, _LEAST_CASES = 0.04, 30
"""Without so many cases, c is this for the first month and grows by a third of it a month."""
_LOG_SHAPES = np.linspace(-8, 14, 441)


@cache
def _percentiles_over_mean() -> Floats:
    shape = np.exp(_LOG_SHAPES)
    return np.asarray(scipy.special.gammaincinv(shape, np.array([[LOW], [HIGH]])) / shape)


def percentiles(mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The low and the high one. The high one is never below the mean, as it is for a rare item."""
    log_shape = np.log(np.maximum(ratio(mean**2, variance, 1e9), 1e-9))
    low, high = (np.interp(log_shape, _LOG_SHAPES, each) for each in _percentiles_over_mean())
    return mean * low, mean * np.maximum(high, 1)


def company_cv2(record: Record | None, weights: Weights, months: int) -> Floats:
    """For each month ahead, the c that would have given the least pinball loss, and never less than
    that of the month before. Beyond the record it grows as a random walk's does."""
    found = _UNTRIED_CV2 * (1 + np.arange(months) / 3)
    if record is None:
        return found
    rates, dispersion = combined(record.forecasts, weights)[0], record.forecasts.dispersion
    for month in range(months):
        cases = np.flatnonzero(
            record.days[:, month] * rates[:, month] if month < rates.shape[1] else []
        )
        if len(cases) < _LEAST_CASES:
            found[month] = found[month - 1] * (month + 3) / (month + 2) if month else found[0]
            continue
        mean, actual = (t[cases, month] * record.days[cases, month] for t in (rates, record.actual))
        by_chance = dispersion[cases] * mean
        low, high = percentiles(mean, by_chance + _TRIED_CV2[:, None] * mean**2)
        loss = sum(
            np.maximum(p * (actual - q), (p - 1) * (actual - q))
            for p, q in ((LOW, low), (HIGH, high))
        )
        found[month] = _TRIED_CV2[(loss / np.sqrt(by_chance + 0.1 * mean**2)).sum(axis=1).argmin()]
    return np.maximum.accumulate(found)


def level_cv2(of_company: Floats, own_error: Floats, line_count: Ints) -> Floats:
    """Rows by months. A regular row's level is surer than the company's, a thin one's less so."""
    own = own_error[:, None] * (1 + np.arange(len(of_company)))
    return np.asarray(np.minimum(of_company, own) + 1 / (2 + line_count[:, None]))
