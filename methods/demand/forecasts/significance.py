"""Significance tests for a season and a trend. Tables are months by rows, in whole years."""

from functools import reduce
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Bools, Floats, ratio

_SEASON_MONTHS = 24
_SEASON_MONTHS_WITH_DEMAND = 6  # two sales a year apart would otherwise be a perfect season
_TREND_MONTHS = 12
_ROUNDING_NOISE = 1e-12


def over_months(table: Floats) -> Floats:
    """The sum down the first axis. NumPy's own adds a lone row's months in another order."""
    return np.asarray(reduce(np.add, table))


class Line(NamedTuple):
    """A least-squares line through each row's months."""

    slope: Floats
    explained: Floats
    residual: Floats
    parameter_count: Floats


def fit_line(values: Floats, seen: Bools, by_calendar_month: bool) -> Line:
    """With one intercept, or with one for each calendar month."""
    months, rows = values.shape
    shape = (months // 12, 12, rows) if by_calendar_month else (months, 1, rows)
    weight = seen.reshape(shape).astype(np.float64)
    count = weight.sum(axis=0)

    def centred(table: Floats) -> Floats:
        means = over_months(table * weight) / np.maximum(count, 1)
        return np.asarray((table - means) * weight).reshape(months, rows)

    y = centred(values.reshape(shape))
    t = centred(np.arange(months, dtype=np.float64).reshape((*shape[:2], 1)))
    covariance = over_months(t * y)
    slope = ratio(covariance, over_months(t * t))
    explained = slope * covariance
    noise = _ROUNDING_NOISE * over_months(values * values)
    residual = np.maximum(over_months(y * y) - explained, noise)
    return Line(slope, explained, residual, (count > 0).sum(axis=0) + 1.0)


def _f_test(gain: Floats, added: Floats | float, line: Line, seen: Bools, enough: Bools) -> Floats:
    left = seen.sum(axis=0) - line.parameter_count
    statistic = ratio(np.maximum(gain, 0) * left, added * line.residual)
    return np.where(enough & (left > 0), scipy.special.fdtrc(added, left, statistic), 1.0)


def season_p_value(rate: Floats, seen: Bools) -> Floats:
    """The F-test of calendar months beyond a straight line; 1 with too little history.

    Square roots are tested, since a high month also varies more.
    """
    enough = (seen.sum(axis=0) >= _SEASON_MONTHS) & (
        (seen & (rate > 0)).sum(axis=0) >= _SEASON_MONTHS_WITH_DEMAND
    )
    roots = np.sqrt(rate)
    plain, seasonal = fit_line(roots, seen, False), fit_line(roots, seen, True)
    added = seasonal.parameter_count - plain.parameter_count
    return _f_test(plain.residual - seasonal.residual, added, seasonal, seen, enough & (added > 0))


def trend(rate: Floats, seen: Bools, is_seasonal: Bools) -> tuple[Floats, Floats]:
    """The monthly change of the rate and its p-value; year on year for a seasonal row."""
    line = fit_line(rate, seen, False)
    rows = np.flatnonzero(is_seasonal)
    for whole, part in zip(line, fit_line(rate[:, rows], seen[:, rows], True), strict=True):
        whole[rows] = part
    enough = seen.sum(axis=0) >= _TREND_MONTHS
    return line.slope, _f_test(line.explained, 1.0, line, seen, enough)
