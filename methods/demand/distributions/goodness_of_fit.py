"""How well a fitted distribution matches each row's sample."""

from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats, Ints, ratio, totals
from stockpoint.methods.demand.distributions.families import Family, Parameters
from stockpoint.methods.demand.distributions.samples import Cells, Samples

_LEAST_CHANCE = 1e-12
_NUDGE = 1e-6
_INDEPENDENT = 1e-4


class ChiSquare(NamedTuple):
    """NaN, with no degree of freedom, where there is too little data."""

    statistic: Floats
    degrees_of_freedom: Ints
    p_value: Floats


def cell_chances(family: Family, parameters: Parameters, edges: Floats) -> Floats:
    """Rows by cells. The first cell takes in what a normal puts below zero."""
    is_new = np.diff(edges, axis=1, prepend=-1) > 0
    row, place = np.nonzero(is_new)
    at = edges[row, place] * (family.is_continuous | (place > 0))
    cumulative = np.zeros_like(edges)
    cumulative[is_new] = family.cdf(at, *(values[row] for values in parameters))
    return np.diff(np.maximum.accumulate(cumulative, axis=1), axis=1, prepend=0, append=1)


def information_criterion(chances: Floats, cells: Cells, parameter_count: int) -> Floats:
    """Schwarz's, on the cells: a probability for discrete and continuous families alike."""
    log_likelihood = (cells.observed * np.log(np.maximum(chances, _LEAST_CHANCE))).sum(axis=1)
    count = np.maximum(cells.observed.sum(axis=1), 2)
    return np.asarray(parameter_count * np.log(count) - 2 * log_likelihood)


def merged_bins(expected: Floats, least: float) -> Ints:
    """Each cell's bin: neighbours join until they expect `least`, and the rest joins the last."""
    bins = np.empty(expected.shape, np.int64)
    full, gathered = np.zeros(len(expected), np.int64), np.zeros(len(expected))
    for place in range(expected.shape[1]):
        bins[:, place] = full
        gathered += expected[:, place]
        closes = gathered >= least
        full += closes
        gathered *= ~closes
    return np.minimum(bins, np.maximum(full - 1, 0)[:, None])


def chi_square(
    family: Family, parameters: Parameters, chances: Floats, cells: Cells, least_expected: float
) -> ChiSquare:
    """Pearson's test on counts, less one degree of freedom for each fitted parameter.

    That rule holds for the parameters that suit the bins best, and with moment estimates the test
    would reject too often. So the part of the misfit that a change of parameters could remove is
    taken off, as Dzhaparidze and Nikulin do.
    """
    count = cells.observed.sum(axis=1)
    bins = merged_bins(chances * count[:, None], least_expected)
    fitted = len(parameters) - (family.parameter_names[-1] == "size_sd") * 2 * (parameters[-1] == 0)
    rows = np.flatnonzero(bins[:, -1] > fitted)
    bins, parameters = bins[rows], tuple(values[rows] for values in parameters)
    places = (bins + bins.shape[1] * np.arange(len(rows))[:, None]).ravel()

    def binned(table: Floats) -> Floats:
        return totals(places, table.ravel(), bins.size).reshape(bins.shape)

    chance = binned(chances[rows])
    expected = chance * count[rows, None]
    misfit = ratio(binned(cells.observed[rows]) - expected, np.sqrt(expected))
    directions: list[Floats] = []
    for place in range(len(parameters)):
        nudged = tuple(p * (1 + _NUDGE * (n == place)) for n, p in enumerate(parameters))
        change = binned(cell_chances(family, nudged, cells.edges[rows])) - chance
        directions.append(_new_direction(ratio(change, np.sqrt(chance)), directions))
    statistic, freedom = np.full(len(count), np.nan), np.zeros(len(count), np.int64)
    statistic[rows] = (_without(misfit, directions) ** 2).sum(axis=1)
    freedom[rows] = bins[:, -1] - sum(direction.any(axis=1) for direction in directions)
    return ChiSquare(statistic, freedom, scipy.special.chdtrc(freedom, statistic))


def _without(vectors: Floats, directions: list[Floats]) -> Floats:
    for direction in directions:
        vectors = vectors - direction * (vectors * direction).sum(axis=1, keepdims=True)
    return vectors


def _new_direction(vectors: Floats, known: list[Floats]) -> Floats:
    """What each vector adds to the known directions, at length 1; zeros where it adds nothing."""
    rest = _without(vectors, known)
    length, whole = (np.sqrt((v * v).sum(axis=1, keepdims=True)) for v in (rest, vectors))
    return ratio(rest, length * (length > np.maximum(_INDEPENDENT * whole, 1e-13)))


class Steps(NamedTuple):
    """The jumps of each row's empirical distribution, row by row."""

    row: Ints
    value: Floats
    below: Floats
    up_to: Floats


def empirical_steps(sample: Samples) -> Steps:
    values = sample.values
    differs, ends = values[:, 1:] != values[:, :-1], np.ones((len(values), 1), bool)
    row, first = np.nonzero(np.hstack([ends, differs]) & np.isfinite(values))
    _, last = np.nonzero(np.hstack([differs, ends]) & np.isfinite(values))
    return Steps(row, values[row, first], first / sample.size[row], (last + 1) / sample.size[row])


def kolmogorov_smirnov(
    family: Family, parameters: Parameters, sample: Samples, steps: Steps
) -> tuple[Floats, Floats]:
    """The distance and its p-value by Stephens' formula. A whole number stands for ±0.5."""
    half = 0.5 * sample.is_whole[steps.row]
    at = tuple(values[steps.row] for values in parameters)
    up_to = family.cdf(steps.value + half, *at)
    distance = np.zeros(len(sample.size))
    np.maximum.at(distance, steps.row, np.abs(steps.up_to - up_to))
    # Just below a jump, the fit lies between its values at that jump and at the one before.
    is_open = up_to - steps.below > distance[steps.row]
    some = np.flatnonzero(is_open & (steps.value > 0))
    under = family.cdf(np.maximum(steps.value - half, 0)[some], *(values[some] for values in at))
    np.maximum.at(distance, steps.row[some], np.abs(under - steps.below[some]))
    root = np.sqrt(sample.size)
    return distance, scipy.special.kolmogorov((root + 0.12 + 0.11 / root) * distance)
