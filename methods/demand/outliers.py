"""Order lines far outside an item's usual sizes. Days without demand play no part.

`one_off_limits` is the one rule by which a line counts as less than it was. The quartile fences
only describe a history.
"""

from dataclasses import replace

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints, kernel
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import Portfolio

_LEAST_LINES = 4  # for quartiles to mean anything
_SINGLE_PRECISION = 1e-6
_ONE_OFF_MULTIPLE, _LINES_A_ONE_OFF, _ONE_OFF_DAYS = 5.0, 12, 1096


def one_off_limits(portfolio: Portfolio) -> Floats:
    """Each row's largest line that was no one-off; infinite for a row without a one-off.

    Of the last three years' lines, up to three, and one in twelve, are one-offs if each is over
    five times as large as any other.
    """
    lines = portfolio.lines.since(portfolio.today - _ONE_OFF_DAYS)
    return _limits(lines.starts, np.array(lines.ends), lines.quantity)


@kernel
def _limits(starts: Ints, ends: Ints, quantity: Floats) -> Floats:
    limits = np.empty(len(starts))
    for row in range(len(starts)):
        first = second = third = fourth = 0.0
        for line in range(np.uint64(starts[row]), np.uint64(ends[row])):
            size = quantity[line]
            fourth = max(fourth, min(third, size))
            third = max(third, min(second, size))
            second, first = max(second, min(first, size)), max(first, size)
        allowed, limits[row] = (ends[row] - starts[row]) // _LINES_A_ONE_OFF, np.inf
        for count, (larger, smaller) in enumerate(
            ((first, second), (second, third), (third, fourth))
        ):
            if count < allowed and larger > _ONE_OFF_MULTIPLE * smaller:
                limits[row] = smaller
    return limits


def _rows(lines: Lines) -> Ints:
    return np.repeat(np.arange(len(lines.starts)), lines.counts)


def _fences(packed: Lines, iqr_multiple: float) -> tuple[Floats, Floats]:
    # Positive floats sort as their bits do, so one sort of integers orders every row's sizes.
    keys = np.sort(_rows(packed) << 32 | packed.quantity.astype(np.float32).view(np.int32))
    sizes = keys.astype(np.int32).view(np.float32).astype(np.float64)
    rows = np.flatnonzero(packed.counts >= _LEAST_LINES)
    place = packed.starts[rows] + np.array([[0.25], [0.75]]) * (packed.counts[rows] - 1)
    below = place.astype(np.int64)
    first, third = sizes[below] + (place - below) * (sizes[below + 1] - sizes[below])
    low, high = np.zeros(len(packed.starts)), np.full(len(packed.starts), np.inf)
    low[rows] = first - iqr_multiple * (third - first)
    high[rows] = third + iqr_multiple * (third - first)
    return low, high


def outlier_counts(lines: Lines, iqr_multiple: float) -> Ints:
    """Each row's lines that lie more than so many interquartile ranges beyond its quartiles."""
    packed = lines.packed()
    low, high = _fences(packed, iqr_multiple)
    row, size = _rows(packed), packed.quantity
    slack = size * _SINGLE_PRECISION
    outside = (size + slack < low[row]) | (size - slack > high[row])
    return np.bincount(row[outside], minlength=len(low))


def capped(lines: Lines, iqr_multiple: float) -> Lines:
    """With each high outlier cut down to the limit; a whole quantity stays whole."""
    packed = lines.packed()
    size, limit = packed.quantity, _fences(packed, iqr_multiple)[1][_rows(packed)]
    limit = np.where(size == np.floor(size), np.ceil(limit * (1 - _SINGLE_PRECISION)), limit)
    return replace(packed, quantity=np.where(size * (1 - _SINGLE_PRECISION) > limit, limit, size))
