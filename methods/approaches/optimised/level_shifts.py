"""Finds the level shifts in one row's periods, by binary segmentation.

A period is described by its order lines and their log sizes, not by its total, so that a single
large line is no shift.
"""

import math

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints, kernel

DAYS, LINES, LOG_SIZES, UNITS, UNIT_SQUARES = range(5)
"""The columns of a table of periods."""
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
    if size < len(_LOGS) and size == int(size):
        return float(_LOGS[int(size)])
    return math.log(size)


@kernel
def noise(periods: Floats) -> tuple[float, float, float]:
    """From neighbouring periods: the counts' dispersion, a line's log variance, and the drift.

    Conditions are factors here, as a processor cannot foresee which periods are empty.
    """
    counts = pairs = sizes = sized_pairs = lines = 0.0
    before = days_before = last_log = last_inverse = 0.0
    for at in range(len(periods)):
        count, days = periods[at, LINES], periods[at, DAYS]
        gap, scale = count * days_before - before * days, (count + before) * days * days_before
        is_pair = min(scale * 1e300, 1.0)
        counts += is_pair * min(gap * gap / (scale + (1 - is_pair)), _MOST_SURPRISE)
        has_lines, inverse = min(count, 1.0), 1 / max(count, 1.0)
        log, is_sized = periods[at, LOG_SIZES] * inverse, has_lines * min(lines, 1.0)
        sizes += is_sized * (log - last_log) ** 2 / (inverse + last_inverse)
        last_log = log + (1 - has_lines) * last_log
        last_inverse = has_lines * inverse + (1 - has_lines) * last_inverse
        pairs, sized_pairs, lines = pairs + is_pair, sized_pairs + is_sized, lines + count
        before, days_before = count, days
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
    of_rates = 4 * (rate + other_rate - 2 * math.sqrt(rate * other_rate)) / variance
    gap = log_sizes * other_count - other_log_sizes * count
    of_sizes = gap * gap / (both * (spread[1] * (count + other_count) + spread[2] * both))
    score = of_rates + (of_sizes if both > 0 else 0.0)
    return score if (days >= 1) & (other_days >= 1) & (count + other_count >= 1) else 0.0


@kernel
def difference(
    sums: Floats, first: int, end: int, other_first: int, other_end: int, spread: tuple[float, ...]
) -> float:
    """The squared z-score between two stretches. `sums` are running totals; `spread` is `noise`."""
    return _score(
        sums[end, DAYS] - sums[first, DAYS],
        sums[end, LINES] - sums[first, LINES],
        sums[end, LOG_SIZES] - sums[first, LOG_SIZES],
        sums[other_end, DAYS] - sums[other_first, DAYS],
        sums[other_end, LINES] - sums[other_first, LINES],
        sums[other_end, LOG_SIZES] - sums[other_first, LOG_SIZES],
        spread,
    )


@kernel
def _may_differ(padded: Floats, window: int, cuts: int, spread: tuple[float, ...]) -> bool:
    """Whether a bound on `_score` is significant between any cut's `window` periods on each side.

    Most rows have no shift. The bound needs no root, division or branch, and so is vectorised.
    """
    before, at, after = _WIDEST - window, _WIDEST, _WIDEST + window
    days_0, days_1, days_2 = padded[DAYS, before:], padded[DAYS, at:], padded[DAYS, after:]
    lines_0, lines_1, lines_2 = padded[LINES, before:], padded[LINES, at:], padded[LINES, after:]
    logs = padded[LOG_SIZES]
    logs_0, logs_1, logs_2, found = logs[before:], logs[at:], logs[after:], 0
    for cut in range(cuts):
        days, other_days = days_1[cut] - days_0[cut], days_2[cut] - days_1[cut]
        count, other_count = lines_1[cut] - lines_0[cut], lines_2[cut] - lines_1[cut]
        rate, other_rate, both = count * other_days, other_count * days, count * other_count
        variance = spread[0] * (days + other_days) + spread[2] * (rate + other_rate) / 2
        # (√a − √b)² = (a − b)² / (a + b + 2√ab), and √ab is at least the smaller of the two.
        of_rates = variance * (rate + other_rate + 2 * (rate if rate < other_rate else other_rate))
        gap = (logs_1[cut] - logs_0[cut]) * other_count - (logs_2[cut] - logs_1[cut]) * count
        of_sizes = both * (spread[1] * (count + other_count) + spread[2] * both) + 1e-100
        bound = 4 * (rate - other_rate) ** 2 * of_sizes + gap * gap * of_rates
        found += bound > 0.99 * SIGNIFICANT * of_rates * of_sizes
    return found > 0


@kernel
def room_to_split(period_count: int) -> Floats:
    return np.empty((3, period_count + 1 + 2 * _WIDEST))


@kernel
def split(sums: Floats, first: int, spread: tuple[float, ...], room: Floats, bounds: Ints) -> int:
    """Writes the bounds of the stretches with one level each, and gives their number."""
    end, count, at = len(sums) - 1, 1, 0
    bounds[0], bounds[1] = first, end
    while at < count:
        low, high, best, place = bounds[at], bounds[at + 1], SIGNIFICANT, -1
        # Its totals stand still beyond the stretch's ends, which cuts the windows off there.
        for period in range(high - low + 2 * _WIDEST):
            edge = min(max(low + period - _WIDEST, low), high)
            for column in range(3):
                room[column, period] = sums[edge, column]
        for window in _WINDOWS:
            if _may_differ(room, window, high - low, spread):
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


@kernel
def steadiness(sums: Floats, bounds: Ints, block: int) -> tuple[float, float, float]:
    """Between neighbouring blocks of one level: the counts' dispersion, the squared coefficient of
    variation of the units, and how many independent blocks say so."""
    count_squares = counts = unit_squares = pairs = 0.0
    for stretch in range(len(bounds) - 1):
        low, high = bounds[stretch], bounds[stretch + 1]
        units = sums[high, UNITS] - sums[low, UNITS]
        if units <= 0:
            continue
        per_unit = max(sums[high, DAYS] - sums[low, DAYS], 1.0) / units
        earlier, now, later = sums[low:], sums[low + block :], sums[low + 2 * block :]
        for cut in range(high - low - 2 * block + 1):
            days, later_days = (
                now[cut, DAYS] - earlier[cut, DAYS],
                later[cut, DAYS] - now[cut, DAYS],
            )
            if min(days, later_days) < max(0.5 * max(days, later_days), 1.0):
                continue
            count = now[cut, LINES] - earlier[cut, LINES]
            later_count = later[cut, LINES] - now[cut, LINES]
            inverse = 1 / (days * later_days)
            count_squares += (count * later_days - later_count * days) ** 2 * inverse
            counts += count + later_count
            gap = (now[cut, UNITS] - earlier[cut, UNITS]) * later_days
            gap -= (later[cut, UNITS] - now[cut, UNITS]) * days
            unit_squares += (gap * inverse * per_unit) ** 2 / 2
            pairs += 1
    if pairs == 0:
        return 1.0, np.inf, 0.0
    return (count_squares + 1) / (counts + 1), unit_squares / pairs, pairs / block + 1
