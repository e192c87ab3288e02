"""Each row's service and stock at some thirty reorder points."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stockpoint.methods.approaches.optimised.features import Features
from stockpoint.methods.approaches.optimised.need_model import Prediction, Terms, timing_variance
from stockpoint.methods.core.arrays import Floats, kernel, ratio
from stockpoint.methods.options.service import Measure

POINT, SERVED, STOCK, VALUE_SERVED = range(4)
Table = NDArray[np.float64]
"""Shaped (row, figure, candidate): the reorder point, the share served, the mean stock, and the
share of the value served."""

_LOWEST_SCORE, _HIGHEST_SCORE, _HIGHEST_VALUE_SCORE = -2.25, 5.0, 3.5
_LINEAR, _CANDIDATES = 4, 34
_LOG_PARTS = np.log(np.maximum(np.arange(_LINEAR + 1), 1) / _LINEAR)
_ONE, _WIDEST_ODDS = np.uint64(1), 1e250
_LOGISTIC = math.pi / math.sqrt(3)  # gives the logistic distribution a deviation of 1
_LOG_NEED, _NEED_SD, _NO_DEMAND, _LOG_DEMAND, _DEMAND_SD, PACK, _LOT, _REACH = range(8)
_LOG_VALUE_NEED, _VALUE_NEED_SD = 8, 9


class CurveParameters(NamedTuple):
    """What the curves follow from, one entry a row."""

    asked: Floats
    """The customers' lines, units or order cycles a day, as the measure counts."""
    shape: Floats
    """Shaped (row, parameter), for the kernel."""


def demand_moments(
    terms: Terms, features: Features, prediction: Prediction, days: Floats
) -> tuple[Floats, Floats]:
    """Mean and variance of the demand in so many days, when their number is itself uncertain."""
    daily = prediction.rate * prediction.size
    mean = daily * days
    square = prediction.size_square + (prediction.dispersion - 1) * prediction.size**2
    variance = prediction.rate * days * square + prediction.rate_cv2 * mean**2
    return mean, variance + prediction.batching + timing_variance(terms, features, daily)


def curve_parameters(
    terms: Terms, measure: Measure, features: Features, prediction: Prediction
) -> CurveParameters:
    rate, size, cv2 = np.maximum(prediction.rate, 1e-12), prediction.size, prediction.rate_cv2
    days = terms.exposed_days(features.lead_time_days) + 1
    mean, variance = demand_moments(terms, features, prediction._replace(rate=rate), days)
    any_demand = -np.expm1(-np.log1p(cv2 * rate * days) / cv2)
    # Lots that others order come more rarely than their customers' lines, and regular lines surely.
    any_demand += (np.minimum(rate * days, 1) - any_demand) * np.maximum(
        1 - prediction.dispersion, 0
    )
    any_demand = np.minimum(any_demand, ratio(mean**2, prediction.batching, 1.0))
    log_variance = np.maximum(np.log((variance / mean**2 + 1) * any_demand), 0.003)
    fine_pack = np.minimum(10 ** (np.floor(prediction.log_need[0] / np.log(10)) - 2), 1)
    pack = np.where(features.pack > 0, features.pack, fine_pack)
    lines, units = features.customer_share * prediction.rate * [np.ones(len(size)), size]
    asked, reach = lines, features.lot
    if measure == "unit_fill_rate":
        asked = units
    elif measure == "cycle_service_level":  # a cycle's last line meets the lowest position
        busy_reviews = -np.expm1(-rate * terms.review_days) / terms.review_days
        asked = np.minimum(prediction.rate * size / features.lot, busy_reviews) * (lines > 0)
        reach = np.minimum(features.lot, size)
    shape = (
        *(prediction.log_need[0], prediction.log_need_sd[0], 1 - any_demand),
        *(np.log(mean / any_demand) - log_variance / 2, np.sqrt(log_variance)),
        *(pack, features.lot, reach, prediction.log_need[1], prediction.log_need_sd[1]),
    )
    return CurveParameters(asked, np.column_stack(shape))


def tabulate(shape: Floats, least: Floats, most: Floats) -> Table:
    """The curves, with every candidate between `least` and `most`. `most` wins."""
    table = np.empty((len(shape), 4, _CANDIDATES))
    _tabulate(np.ascontiguousarray(shape), np.array(least), np.array(most), table)
    return table


def evaluate(shape: Floats, points: Floats) -> tuple[Floats, Floats]:
    """The share served and the mean stock, at one point a row or at several that rise."""
    table = np.zeros((len(shape), 4, 1 if points.ndim == 1 else points.shape[1]))
    table[:, POINT] = points.reshape(table[:, POINT].shape)
    _tabulate(np.ascontiguousarray(shape), np.empty(0), np.empty(0), table)
    return table[:, SERVED].reshape(points.shape), table[:, STOCK].reshape(points.shape)


def least_point(shape: Floats, service: Floats) -> Floats:
    """The smallest reorder point that is expected to give `service`, or else the highest."""
    low, high = np.zeros(len(shape)), np.full(len(shape), np.inf)
    table, rows, pack = tabulate(shape, low, high), np.arange(len(shape)), shape[:, PACK]
    enough = np.minimum((table[:, SERVED] < service[:, None]).sum(axis=1), _CANDIDATES - 1)
    high = np.round(table[rows, POINT, enough] / pack)
    low = np.where(enough > 0, np.round(table[rows, POINT, enough - 1] / pack), -1)
    while len(rows := np.flatnonzero(high - low > np.maximum(high / 1000, 1))):
        middle = np.ceil((low[rows] + high[rows]) / 2)
        is_enough = evaluate(shape[rows], middle * pack[rows])[0] >= service[rows]
        high[rows[is_enough]], low[rows[~is_enough]] = middle[is_enough], middle[~is_enough]
    return np.asarray(high * pack)


@kernel
def _tabulate(shape: Floats, least: Floats, most: Floats, table: Table) -> None:
    """The position lies evenly between the point and a lot above it, so all figures are means.

    They come from the integrals of the needs' distributions and of the stock, which are built up
    level by level and then read at both ends of that range. Without bounds, the table's own points
    stay.
    """
    curves = np.zeros((4, 3, _CANDIDATES))  # for each figure: half the slope, value, integral
    level = np.zeros(_CANDIDATES + 1)
    level[-1] = np.nan  # no position lies beyond it
    for row in range(len(shape)):
        pack, nothing = shape[row, PACK], shape[row, _NO_DEMAND]
        centre, sd = shape[row, _LOG_NEED], shape[row, _NEED_SD]
        value_centre, value_sd = shape[row, _LOG_VALUE_NEED], shape[row, _VALUE_NEED_SD]
        log_lowest = centre + _LOWEST_SCORE * sd
        log_highest = max(
            centre + _HIGHEST_SCORE * sd, value_centre + _HIGHEST_VALUE_SCORE * value_sd
        )
        log_step = (log_highest - log_lowest) / (_CANDIDATES - 1 - _LINEAR)
        lowest, growth = math.exp(log_lowest), math.exp(log_step)
        for at in range(1, _CANDIDATES):
            level[at] = lowest * at / _LINEAR if at <= _LINEAR else level[at - 1] * growth
        for kind, middle, power in (
            (SERVED, centre, _LOGISTIC / sd),
            (STOCK, shape[row, _LOG_DEMAND], 1.7 / shape[row, _DEMAND_SD]),
            (VALUE_SERVED, value_centre, _LOGISTIC / value_sd),
        ):
            # The odds against being covered fall by a fixed factor from one level to the next.
            fall, odds = math.exp(-power * log_step), 0.0
            for at in range(1, _CANDIDATES):
                if at <= _LINEAR or odds > _WIDEST_ODDS:
                    log = _LOG_PARTS[at] if at <= _LINEAR else log_step * (at - _LINEAR)
                    odds = math.exp(min(power * (middle - log_lowest - log), 600))
                else:
                    odds *= fall
                curves[kind, 1, at] = 1 / (1 + odds)
        point, below, served, stock, value = 0.0, nothing, 0.0, 0.0, 0.0
        for at in range(_CANDIDATES - 1):
            width = level[at + 1] - level[at]
            chance, inverse = nothing + (1 - nothing) * curves[STOCK, 1, at + 1], 1 / width
            curves[STOCK, 1, at + 1] = curves[STOCK, 1, at] + (below + chance) / 2 * width
            below = chance
            served = _integrate(curves, SERVED, at, width, inverse, served)
            stock = _integrate(curves, STOCK, at, width, inverse, stock)
            value = _integrate(curves, VALUE_SERVED, at, width, inverse, value)
        curves[STOCK, 0, _CANDIDATES - 1] = 0.5
        if len(least):
            table[row, POINT, 0] = min(least[row], most[row])
            for at in range(1, _CANDIDATES):
                nearest = np.floor(level[at] / pack + 0.5) * pack
                point = max(nearest, point + pack if nearest > 0 or at > _LINEAR else 0.0)
                table[row, POINT, at] = min(max(point, least[row]), most[row])

        # A position counts in whole packs, and one of less than a pack serves nothing.
        for kind in range(1, 4):
            span = shape[row, _REACH] if kind == SERVED else shape[row, _LOT]
            shift = (0.0 if kind == STOCK else pack / 2) - min(pack, span) / 2
            floor, inverse = 0.0 if kind == STOCK else pack, 1 / span
            low = high = np.uint64(0)
            for at in range(table.shape[2]):
                start = table[row, POINT, at] + shift
                start, end = max(start, floor), max(start + span, floor)
                while level[low + _ONE] <= start:
                    low += _ONE
                while level[high + _ONE] <= end:
                    high += _ONE
                area = _area(curves, kind, high, end - level[high])
                table[row, kind, at] = (
                    area - _area(curves, kind, low, start - level[low])
                ) * inverse


@kernel
def _integrate(
    curves: Floats, kind: int, at: int, width: float, inverse: float, area: float
) -> float:
    """Adds the stretch from one level to the next."""
    rise = curves[kind, 1, at + 1] - curves[kind, 1, at]
    curves[kind, 0, at] = rise * inverse / 2
    curves[kind, 2, at + 1] = area = area + (curves[kind, 1, at] + rise / 2) * width
    return float(area)


@kernel
def _area(curves: Floats, kind: int, at: np.uint64, beyond: float) -> float:
    """The integral up to so far beyond a level."""
    return float(
        curves[kind, 2, at] + beyond * (curves[kind, 1, at] + beyond * curves[kind, 0, at])
    )
