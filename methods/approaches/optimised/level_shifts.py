"""Finds the level shifts in one row's periods, by binary segmentation.

A period is described by its order lines and their log sizes, not by its total, so that a single
large line is no shift. Indices are unsigned in the inner loops, as Numba does not vectorise a loop
whose index might count from the end.
"""

import math

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints, kernel, summing_kernel

DAYS, LINES, LOG_SIZES, UNITS, UNIT_SQUARES = range(5)
"""The figures of a table of periods, which is shaped (figure, period)."""
SIGNIFICANT = 30.0
"""A squared z-score that chance hardly reaches, though every period is tried."""

_WINDOWS = (3, 8, 24)
_WIDEST = max(_WINDOWS)
_LEAST_PERIODS = 2
_LEAST_DISPERSION, _MOST_SURPRISE = 0.5, 10.0
_MOST_DRIFT = 0.01
_LOGS = np.log(np.maximum(np.arange(1024), 1))


@kernel
def log_size(size: float) -> float:
    """Looked up for small whole numbers, which most sizes are."""
    whole = int(size) & 1023
    return float(_LOGS[whole]) if whole == size else math.log(size)


@summing_kernel
def noise(periods: Floats, room: Floats) -> tuple[float, float, float]:
    """From neighbouring periods: the counts' dispersion, a line's log variance, and the drift."""
    counts = pairs = sizes = lines = 0.0
    for at in range(periods.shape[1] - 1):
        before, days_before = periods[LINES, at], periods[DAYS, at]
        count, days = periods[LINES, at + 1], periods[DAYS, at + 1]
        gap, scale = count * days_before - before * days, (count + before) * days * days_before
        surprise = gap * gap / scale
        counts += (surprise if surprise < _MOST_SURPRISE else _MOST_SURPRISE) if scale > 0 else 0.0
        pairs += 1.0 if scale > 0 else 0.0
    sized = np.uint64(0)  # without a branch, as a processor cannot foresee which periods are empty
    for at in range(periods.shape[1]):
        room[LINES, sized], room[LOG_SIZES, sized] = periods[LINES, at], periods[LOG_SIZES, at]
        sized, lines = sized + np.uint64(periods[LINES, at] > 0), lines + periods[LINES, at]
    sized_pairs = max(int(sized) - 1, 0)
    for at in range(sized_pairs):
        before, count = room[LINES, at], room[LINES, at + 1]
        gap = room[LOG_SIZES, at + 1] * before - room[LOG_SIZES, at] * count
        sizes += gap * gap / (before * count * (before + count))
    dispersion, size_variance = (counts + 2) / (pairs + 2), (sizes + 0.2) / (sized_pairs + 1)
    drift = min((dispersion + size_variance) * sized_pairs / (4 * lines + 1) + 0.001, _MOST_DRIFT)
    return max(dispersion, _LEAST_DISPERSION), size_variance, drift


@kernel
def _score(
    days: float,
    count: float,
    log_sizes: float,
    other_days: float,
    other_count: float,
    other_log_sizes: float,
    spread: tuple[float, ...],
) -> float:
    """The squared gaps of twice the rates' roots and of the mean log sizes, over variances."""
    rate, other_rate, both = count * other_days, other_count * days, count * other_count
    variance = spread[0] * (days + other_days) + spread[2] * (rate + other_rate) / 2
    of_rates = 4 * (rate + other_rate - 2 * math.sqrt(rate * other_rate))
    gap = log_sizes * other_count - other_log_sizes * count
    size_variance = both * (spread[1] * (count + other_count) + spread[2] * both) + 1e-100
    of_sizes = gap * gap if both > 0 else 0.0
    score = (of_rates * size_variance + of_sizes * variance) / (variance * size_variance)
    return score if (days >= 1) & (other_days >= 1) & (count + other_count >= 1) else 0.0


@kernel
def difference(
    sums: Floats, first: int, end: int, other_first: int, other_end: int, spread: tuple[float, ...]
) -> float:
    """The squared z-score between two stretches. `sums` are running totals; `spread` is `noise`."""
    return _score(
        sums[DAYS, end] - sums[DAYS, first],
        sums[LINES, end] - sums[LINES, first],
        sums[LOG_SIZES, end] - sums[LOG_SIZES, first],
        sums[DAYS, other_end] - sums[DAYS, other_first],
        sums[LINES, other_end] - sums[LINES, other_first],
        sums[LOG_SIZES, other_end] - sums[LOG_SIZES, other_first],
        spread,
    )


@kernel
def _any_differs(padded: Floats, window: int, cuts: int, spread: tuple[float, ...]) -> bool:
    """Whether the `window` periods on the two sides of any cut differ significantly.

    Most rows have no shift, and this loop is vectorised, which the search for the best cut is not.
    """
    before, at, after = np.uint64(_WIDEST - window), _WIDEST, np.uint64(_WIDEST + window)
    found = 0
    for cut in range(cuts):
        first, end = np.uint64(cut) + before, np.uint64(cut) + after
        score = _score(
            padded[DAYS, cut + at] - padded[DAYS, first],
            padded[LINES, cut + at] - padded[LINES, first],
            padded[LOG_SIZES, cut + at] - padded[LOG_SIZES, first],
            padded[DAYS, end] - padded[DAYS, cut + at],
            padded[LINES, end] - padded[LINES, cut + at],
            padded[LOG_SIZES, end] - padded[LOG_SIZES, cut + at],
            spread,
        )
        found += score > SIGNIFICANT
    return found > 0


@kernel
def room_to_split(period_count: int) -> Floats:
    return np.empty((3, period_count + 1 + 2 * _WIDEST))


@kernel
def split(sums: Floats, first: int, spread: tuple[float, ...], room: Floats, bounds: Ints) -> int:
    """Writes the bounds of the stretches with one level each, and gives their number."""
    end, count, at = sums.shape[1] - 1, 1, 0
    bounds[0], bounds[1] = first, end
    while at < count:
        low, high, best, place = bounds[at], bounds[at + 1], SIGNIFICANT, -1
        # Its totals stand still beyond the stretch's ends, which cuts the windows off there.
        for figure in range(3):
            at_low, at_high = sums[figure, low], sums[figure, high]
            for period in range(_WIDEST):
                room[figure, period] = at_low
                room[figure, np.uint64(high - low + _WIDEST + period)] = at_high
            for period in range(high - low):
                room[figure, _WIDEST + period] = sums[figure, np.uint64(low + period)]
        for window in _WINDOWS:
            if _any_differs(room, window, high - low, spread):
                for cut in range(low + 1, min(high, end - _LEAST_PERIODS + 1)):
                    since, until = max(cut - window, low), min(cut + window, high)
                    score = difference(sums, since, cut, cut, until, spread)
                    if score > best or (score == best and cut < place):
                        best, place = score, cut
        if place < 0:
            at += 1
            continue
        for later in range(count, at, -1):
            bounds[later + 1] = bounds[later]
        bounds[at + 1], count = place, count + 1
    return count


@summing_kernel
def steadiness(sums: Floats, bounds: Ints, block: int) -> tuple[float, float, float]:
    """Between neighbouring blocks of one level: the counts' dispersion, the squared coefficient of
    variation of the units, and how many independent blocks say so."""
    count_squares = counts = unit_squares = pairs = 0.0
    for stretch in range(len(bounds) - 1):
        low, high = bounds[stretch], bounds[stretch + 1]
        units = sums[UNITS, high] - sums[UNITS, low]
        if units <= 0:
            continue
        per_unit = max(sums[DAYS, high] - sums[DAYS, low], 1.0) / units
        for cut in range(high - low - 2 * block + 1):
            first = np.uint64(low + cut)
            now, end = first + np.uint64(block), first + np.uint64(2 * block)
            days, later = sums[DAYS, now] - sums[DAYS, first], sums[DAYS, end] - sums[DAYS, now]
            is_pair = (days >= 1) & (later >= 1) & (2 * days >= later) & (2 * later >= days)
            count = sums[LINES, now] - sums[LINES, first]
            later_count = sums[LINES, end] - sums[LINES, now]
            inverse = 1 / (days * later) if is_pair else 0.0
            count_squares += (count * later - later_count * days) ** 2 * inverse
            counts += (count + later_count) * is_pair
            gap = (sums[UNITS, now] - sums[UNITS, first]) * later
            gap -= (sums[UNITS, end] - sums[UNITS, now]) * days
            unit_squares += (gap * inverse * per_unit) ** 2 / 2
            pairs += is_pair
    if pairs == 0:
        return 1.0, np.inf, 0.0
    return (count_squares + 1) / (counts + 1), unit_squares / pairs, pairs / block + 1
