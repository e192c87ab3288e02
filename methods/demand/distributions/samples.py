"""Each row's demand per period as a sample, and the cells in which all fits are compared."""

from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.periods import period_table
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.distributions.families import Moments
from stockpoint.methods.demand.moments import measure

_LEAST_CV = 1e-3  # a constant sample still needs a distribution
_LEAST_CELL_CV = 0.05
_LEAST_CELLS, _MOST_CELLS = 4, 12
_OBSERVATIONS_A_CELL = 6.5
_TAIL = 0.98


class Samples(NamedTuple):
    values: Floats
    """Rows by periods, each row rising; infinite for the periods that were not seen."""
    size: Floats
    moments: Moments
    is_whole: Bools


class Cells(NamedTuple):
    edges: Floats
    """Rows by upper bounds; some repeat. The first cell has the zeros, the last has no bound."""
    observed: Floats


def samples(portfolio: Portfolio, start_day: Ints, edges: Ints) -> tuple[Ints, Samples]:
    """The rows that have demand between the edges, and their samples.

    Periods seen in part are left out, unless a row's only demand is in them.
    """
    quantity, days = period_table(portfolio, edges, start_day)
    rows = np.flatnonzero(quantity.any(axis=1))
    quantity, days = quantity[rows], days[rows]
    seen = days == np.diff(edges)
    seen |= (days > 0) & ~(seen & (quantity > 0)).any(axis=1, keepdims=True)
    quantity *= seen
    count = seen.sum(axis=1).astype(np.float64)
    mean = quantity.sum(axis=1) / count
    variance = (((quantity - mean[:, None]) * seen) ** 2).sum(axis=1) / count
    variance = np.maximum(variance, (_LEAST_CV * mean) ** 2)
    values = np.sort(np.where(seen, quantity, np.inf), axis=1)
    if portfolio.grain == "day":
        lines = measure(portfolio, int(edges[0]), int(edges[-1]))
        rate, size_cv = mean / lines.size_mean[rows], lines.size_cv[rows]
    else:
        rate, size_cv = _implied_lines(mean, variance, (values == 0).sum(axis=1) / count)
    low, high = values.min(axis=1, initial=np.inf), quantity.max(axis=1, initial=0)
    margin = (high - low) / count
    moments = Moments(mean, variance, rate, size_cv, np.maximum(low - margin, 0), high + margin)
    return rows, Samples(values, count, moments, (quantity == np.floor(quantity)).all(axis=1))


def _implied_lines(mean: Floats, variance: Floats, zero_share: Floats) -> tuple[Floats, Floats]:
    """The line rate and size variation that explain the periods, where lines are not known."""
    of_equal_sizes = mean**2 / variance
    rate = np.where(zero_share > 0, -np.log(np.maximum(zero_share, 1e-300)), 2 * of_equal_sizes)
    return rate, np.sqrt(np.maximum(rate / of_equal_sizes - 1, 0))


def cells(sample: Samples) -> Cells:
    """The zeros, then about equally likely cells of a gamma through the other values.

    Bounds that follow from moments, not from single values, keep the chi-square test valid.
    """
    values = sample.values
    is_positive = (values > 0) & np.isfinite(values)
    positive = is_positive.sum(axis=1)
    mean = sample.moments.mean * sample.size / positive
    second = (sample.moments.variance + sample.moments.mean**2) * sample.size / positive
    spread = np.clip(second / mean**2 - 1, _LEAST_CELL_CV**2, 4)[:, None] / 9
    steady = sample.moments.variance < (_LEAST_CELL_CV * sample.moments.mean) ** 2
    spread[steady, 0] = (sample.moments.variance / mean**2)[steady] / 9
    cell_count = np.clip(positive // _OBSERVATIONS_A_CELL, _LEAST_CELLS, _MOST_CELLS)[:, None]
    levels = np.minimum(np.arange(1, _MOST_CELLS + 1) / cell_count, _TAIL)
    roots = np.maximum(
        1 - spread + scipy.special.ndtri(levels) * np.sqrt(spread), 0
    )  # Wilson-Hilferty
    bounds = mean[:, None] * roots**3
    bounds = np.where(sample.is_whole[:, None], np.floor(bounds) + 0.5, bounds)
    smallest = np.where(is_positive, values, np.inf).min(axis=1, initial=np.inf)
    zero_bound = np.where(sample.is_whole, 0.5, smallest / 2)[:, None]
    edges = np.hstack([zero_bound, np.maximum(bounds, zero_bound)])
    below = np.column_stack([(values <= edge[:, None]).sum(axis=1) for edge in edges.T])
    return Cells(edges, np.diff(below, axis=1, prepend=0, append=sample.size[:, None]))
