"""What a row's own history shows beyond doubt, whatever other items do.

That is: one-off orders, a level that has shifted or ended, a season that repeats, and orders at
regular intervals. From them follows the row's own forecast, with the error that it has shown.
"""

import math
from typing import NamedTuple

import numpy as np

from stockpoint.methods.approaches.optimised import level_shifts
from stockpoint.methods.approaches.optimised.level_shifts import (
    DAYS,
    LINES,
    LOG_SIZES,
    SIGNIFICANT,
    UNIT_SQUARES,
    UNITS,
)
from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel, summing_kernel
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import PERIOD_DAYS, period_edges
from stockpoint.methods.core.portfolio import Grain, Portfolio

PLANNED_DAYS = 30
"""A reorder point stays in force for about this long."""
YEAR_DAYS = 364  # whole weeks
PATTERNS = ("steady", "level_shift", "stopped", "seasonal", "periodic")
STEADY, LEVEL_SHIFT, STOPPED, SEASONAL, PERIODIC = range(len(PATTERNS))

_YEARS = 3
_LEAST_LINES, _LEAST_ORDERS = 12, 6
_ONE_OFF_MULTIPLE = 5.0
_LEAST_NEW_LEVEL_DAYS, _FEW_SHIFTS, _LEAP = 25, 3, 2.5
_LONGEST_CLOSURE_DAYS = 35
_LEAST_INTERVAL_DAYS, _INTERVAL_TOLERANCE = 13, 0.2
_WIDEST_BEAT = (1 + _INTERVAL_TOLERANCE) / (1 - _INTERVAL_TOLERANCE) + 1e-9
_SEASON_MISFIT, _LEAST_SEASON_SWING = 0.2, 0.04
_PATTERN, _RATE, _SIZE, _SIZE_CV2, _DISPERSION, _ERROR, _SHIFT, _SINCE, _CAP, _INTERVAL = range(10)


class OwnForecast(NamedTuple):
    """One entry a row."""

    pattern: Floats
    """The place in `PATTERNS`."""
    rate: Floats
    """Lines a day."""
    size: Floats
    size_cv2: Floats
    dispersion: Floats
    """The variance of a count of lines over its mean: 1 for Poisson, 0 for a standing order."""
    error: Floats
    """The squared relative error of a month's demand; infinite without enough history."""
    shift: Floats
    """The log ratio of today's level to that of the periods left out."""
    since: Floats
    """The day on which today's level began."""
    cap: Floats
    """The largest line that was no one-off; infinite where there was none."""
    interval: Floats
    """The days between periodic orders."""


class Periods(NamedTuple):
    """The weeks, or months, in which a history is examined."""

    edges: Ints
    open_share: Floats
    """Of each period: its days on which the company sold anything, against a usual period's."""
    company_start: int
    shortest: float
    """The days that one line stands for."""


def periods_of(portfolio: Portfolio, first_day: int, company_lines: Floats) -> Periods:
    """`company_lines` counts all order lines of each day from `first_day` on."""
    period: Grain = "month" if portfolio.grain == "month" else "week"
    edges = period_edges(portfolio, period, portfolio.today - _YEARS * YEAR_DAYS)
    sold_on = first_day + np.flatnonzero(company_lines[: max(portfolio.today - first_day, 0)])
    open_days = np.diff(np.searchsorted(sold_on, edges))
    share = np.ones(len(open_days))
    if period == "week" and open_days.any() and (usual := np.median(open_days[open_days > 0])) >= 4:
        # A longer silence is no closure: the demand has ended.
        silences = np.diff(np.concatenate([[first_day], sold_on, [portfolio.today]]))
        silence = silences[np.searchsorted(sold_on, edges[:-1])]
        is_closed = (open_days < usual - 1) & (silence <= _LONGEST_CLOSURE_DAYS)
        share[is_closed] = open_days[is_closed] / usual
    return Periods(edges, share, first_day, PERIOD_DAYS[portfolio.grain])


def examine(
    lines: Lines,
    watched: Floats,
    lead_time_days: Floats,
    periods: Periods,
    today: int,
    season: bool,
) -> OwnForecast:
    """`watched` has the days of each row and period that could show demand. Those of periods at
    another level than today's are made negative."""
    found = np.zeros((len(lines.starts), len(OwnForecast._fields)))
    found[:, [_ERROR, _CAP]], found[:, _DISPERSION] = np.inf, 1.0
    lines = lines.since(int(periods.edges[0]))
    flat = np.array(lines.starts), np.array(lines.ends), lines.day, lines.quantity
    _examine(*flat, watched, np.array(lead_time_days), *periods, today, season, found)
    return OwnForecast(*found.T)


@kernel
def _examine(
    starts: Ints,
    ends: Ints,
    day: Days,
    quantity: Floats,
    watched: Floats,
    lead_time_days: Floats,
    edges: Ints,
    open_share: Floats,
    company_start: int,
    shortest: float,
    today: int,
    has_season: bool,
    found: Floats,
) -> None:
    count = len(edges) - 1
    block = 4 if shortest < 28 else 1
    company_first = int(np.searchsorted(edges, company_start))
    periods, sums = np.zeros((5, count)), np.zeros((5, count + 1))
    open_days = open_share * (edges[1:] - edges[:-1])
    bounds, room = np.zeros(count + 2, np.int64), level_shifts.room_to_split(count)
    period_of_day = np.empty(today + 1 - edges[0], np.uint32)
    period_of_day[:] = count
    for at in range(count):
        period_of_day[edges[at] - edges[0] : edges[at + 1] - edges[0]] = at
    for row in range(len(starts)):
        days, sizes, own = (
            day[starts[row] : ends[row]],
            quantity[starts[row] : ends[row]],
            found[row],
        )
        if len(days) < _LEAST_ORDERS:
            continue
        own[_CAP] = _one_off_cap(sizes)
        if _is_periodic(days, sizes, today, shortest, room, own) or len(days) < _LEAST_LINES:
            continue
        cap, first = own[_CAP], 0
        for figure in range(1, 5):
            for at in range(count):
                periods[figure, at] = 0.0
        for line in range(len(days)):
            at = period_of_day[np.uint64(min(days[line], today) - edges[0])]
            if at < count:
                size = min(sizes[line], cap)
                periods[LINES, at] += 1
                periods[LOG_SIZES, at] += level_shifts.log_size(size)
                periods[UNITS, at] += size
                periods[UNIT_SQUARES, at] += size * size
        for at in range(count):
            periods[DAYS, at] = min(watched[row, at], open_days[at])
        while first < count and not watched[row, first] > 0:
            first += 1
        _accumulate(periods, sums)
        spread = level_shifts.noise(periods, room)
        stretches = level_shifts.split(sums, first, spread, room, bounds)
        dispersion, variation, blocks = level_shifts.steadiness(
            sums, bounds[: stretches + 1], block
        )
        own[_DISPERSION] = dispersion
        misfit, growth = _year_on_year(sums, company_first, block)
        if has_season and misfit < np.inf:
            _same_season(days, sizes, today, lead_time_days[row], growth, shortest, own)
            own[_ERROR] = misfit
            own[_SIZE_CV2] = math.expm1(spread[1])
            continue
        if _todays_level(
            periods, sums, bounds[: stretches + 1], spread, variation, watched[row], own
        ):
            own[_SINCE] = edges[bounds[stretches - 1]]
            # Where shifts are common, the next is never far off.
            further = max(stretches - 3, 0) * block / (count - first)
            own[_ERROR] = variation * (1 + 2 / max(blocks, 1.0)) + 0.5 * further


@kernel
def _accumulate(periods: Floats, sums: Floats) -> None:
    days = lines = logs = units = squares = 0.0
    for at in range(periods.shape[1]):
        sums[DAYS, at + 1] = days = days + periods[DAYS, at]
        sums[LINES, at + 1] = lines = lines + periods[LINES, at]
        sums[LOG_SIZES, at + 1] = logs = logs + periods[LOG_SIZES, at]
        sums[UNITS, at + 1] = units = units + periods[UNITS, at]
        sums[UNIT_SQUARES, at + 1] = squares = squares + periods[UNIT_SQUARES, at]


@kernel
def _one_off_cap(sizes: Floats) -> float:
    """Up to three lines are one-offs if each is several times as large as any other."""
    first = second = third = fourth = 0.0
    for size in sizes:
        first, size = max(first, size), min(first, size)
        second, size = max(second, size), min(second, size)
        third, size = max(third, size), min(third, size)
        fourth = max(fourth, size)
    largest = first, second, third, fourth
    for others in range(min(len(sizes) // _LEAST_LINES, len(largest) - 1), 0, -1):
        if largest[others - 1] > _ONE_OFF_MULTIPLE * largest[others]:
            return float(largest[others])
    return np.inf


@kernel
def _is_periodic(
    days: Days, sizes: Floats, today: int, shortest: float, room: Floats, own: Floats
) -> bool:
    """Whether the last orders, up to thirteen, came at one interval and in like sizes."""
    if (days[-1] - days[-_LEAST_ORDERS]) < _LEAST_INTERVAL_DAYS:
        return False
    order_day, total = room[0], room[1]
    orders, line = 0, len(days) - 1
    while line >= 0 and (orders < 13 or days[line] == order_day[12]):
        if orders == 0 or days[line] != order_day[orders - 1]:
            order_day[orders], total[orders], orders = days[line], 0.0, orders + 1
        total[orders - 1] += min(sizes[line], own[_CAP])
        line -= 1
    if orders < _LEAST_ORDERS:
        return False
    gaps = room[2, : orders - 1]
    for at in range(len(gaps)):
        gaps[at] = order_day[at] - order_day[at + 1]
    # Gaps on the beat are at most half as long again as each other. Most rows end here.
    apart = 0
    for at in range(1, len(gaps), 2):
        apart += max(gaps[at - 1], gaps[at]) > _WIDEST_BEAT * min(gaps[at - 1], gaps[at])
    if apart > len(gaps) // 6:
        return False
    interval, off_beat, units, squares = _median(gaps), 0, 0.0, 0.0
    for gap in gaps:
        if abs(gap - interval) > _INTERVAL_TOLERANCE * interval:
            off_beat += 1
    if interval < max(_LEAST_INTERVAL_DAYS, 1.5 * shortest) or off_beat > len(gaps) // 6:
        return False
    for at in range(orders):
        units += total[at]
    for at in range(orders):
        squares += (total[at] - units / orders) ** 2
    cv2 = squares / orders / (units / orders) ** 2
    if today - days[-1] > 1.5 * interval or cv2 > 0.5**2:
        return False
    lines, mean_gap = len(days) - 1 - line, (order_day[0] - order_day[orders - 1]) / len(gaps)
    own[_PATTERN], own[_INTERVAL], own[_DISPERSION] = PERIODIC, interval, 0.0
    own[_RATE], own[_SIZE] = lines / orders / mean_gap, units / lines
    own[_SIZE_CV2] = cv2 * (1 + 2 / orders)
    own[_ERROR] = own[_SIZE_CV2] / orders
    return True


@kernel
def _median(values: Floats) -> float:
    """Sorts them in place. For a dozen values; NumPy's takes seconds to compile."""
    for end in range(1, len(values)):
        for at in range(end, 0, -1):
            if values[at - 1] > values[at]:
                values[at - 1], values[at] = values[at], values[at - 1]
    return float(values[len(values) // 2] + values[(len(values) - 1) // 2]) / 2


@summing_kernel
def _year_on_year(sums: Floats, first: int, block: int) -> tuple[float, float]:
    """If each year repeats the one before: the squared relative misfit, and the growth."""
    year, end = 52 if block > 1 else 12, sums.shape[1] - 1
    pairs = end - block + 1 - first - year
    if (
        pairs < year // 2
        or min(sums[LINES, end - year], sums[LINES, end] - sums[LINES, first + year]) < 8
    ):
        return np.inf, 1.0
    now = then = now_squares = then_squares = products = 0.0
    for pair in range(pairs):
        at, width = np.uint64(first + pair), np.uint64(block)
        later = at + np.uint64(year)
        units = math.sqrt(abs(sums[UNITS, later + width] - sums[UNITS, later]))
        before = math.sqrt(abs(sums[UNITS, at + width] - sums[UNITS, at]))
        now, then, products = now + units, then + before, products + units * before
        now_squares, then_squares = now_squares + units * units, then_squares + before * before
    growth = min(max(math.sqrt(now_squares / then_squares), 0.7), 1.4)
    misfit = now_squares - 2 * growth * products + growth**2 * then_squares
    swing = now_squares - now**2 / pairs + growth**2 * (then_squares - then**2 / pairs)
    if misfit < _SEASON_MISFIT * swing and swing > _LEAST_SEASON_SWING * now_squares:
        return 2 * max(misfit, 0.0) / now_squares * (1 + 0.5 * year / pairs), growth
    return np.inf, 1.0


@kernel
def _same_season(
    days: Days,
    sizes: Floats,
    today: int,
    lead_time: float,
    growth: float,
    shortest: float,
    own: Floats,
) -> None:
    """The rate of the busiest part of the days to be covered, in the last two years."""
    served, part = int(lead_time), PLANNED_DAYS if shortest > 7 else 14
    horizon = served + PLANNED_DAYS
    own[_PATTERN], own[_SIZE] = SEASONAL, min(np.median(sizes), own[_CAP])
    for since, until in ((horizon - part, horizon), (served, served + part), (0, horizon)):
        lines = units = watched = 0.0
        for years in range(2):
            then = today - YEAR_DAYS * (years + math.ceil(horizon / YEAR_DAYS))
            if years == 0 or then + until > days[0]:
                first, end = (
                    np.searchsorted(days, then + since),
                    np.searchsorted(days, then + until),
                )
                lines, watched = lines + end - first, watched + until - since
                for size in sizes[first:end]:
                    units += min(size, own[_CAP])
        # Demand that ends before an order could arrive calls for none.
        is_served = since > 0 or served == 0 or own[_RATE] > 0
        if is_served and units * growth / watched > own[_RATE] * own[_SIZE]:
            own[_RATE], own[_SIZE] = lines * growth / watched, units / lines


@kernel
def _with_stretch(
    total: tuple[float, float, float], sums: Floats, first: int, end: int
) -> tuple[float, float, float]:
    """Days, lines and units."""
    return (
        total[0] + (sums[DAYS, end] - sums[DAYS, first]),
        total[1] + (sums[LINES, end] - sums[LINES, first]),
        total[2] + (sums[UNITS, end] - sums[UNITS, first]),
    )


@kernel
def _todays_level(
    periods: Floats,
    sums: Floats,
    bounds: Ints,
    spread: tuple[float, ...],
    variation: float,
    watched: Floats,
    own: Floats,
) -> bool:
    """Leaves out the stretches at another level. False if today's is too new to go by."""
    since, end = bounds[-2], bounds[-1]
    other = 0.0, 0.0, 0.0
    kept = _with_stretch(other, sums, since, end)
    for stretch in range(len(bounds) - 2):
        low, high = bounds[stretch], bounds[stretch + 1]
        is_other = level_shifts.difference(sums, low, high, since, end, spread) > SIGNIFICANT / 3
        if (
            is_other and len(bounds) > _FEW_SHIFTS + 2
        ):  # a level that wanders has no shifts but leaps
            then = (sums[UNITS, high] - sums[UNITS, low]) / (sums[DAYS, high] - sums[DAYS, low])
            now = (sums[UNITS, end] - sums[UNITS, since]) / (sums[DAYS, end] - sums[DAYS, since])
            is_other = max(then, now) > _LEAP * min(then, now)
        if is_other or (kept[LINES] == 0 and sums[LINES, high] > sums[LINES, low]):
            for at in range(low, high):
                watched[at] *= -1
            other = _with_stretch(other, sums, low, high)
        else:
            kept = _with_stretch(kept, sums, low, high)
    if kept[DAYS] < _LEAST_NEW_LEVEL_DAYS:
        for at in range(len(watched)):
            watched[at] = abs(watched[at])
        return False
    # The less a row varies, the fewer periods it takes to know its level.
    decay, weight = 0.5 ** (1 / min(max(400 * variation, 3.0), 26.0)), 1.0
    days = lines = units = squares = 0.0
    for back in range(end - bounds[0]):
        period = np.uint64(end - 1 - back)
        if watched[period] > 0:
            days += weight * periods[DAYS, period]
            lines += weight * periods[LINES, period]
            units += weight * periods[UNITS, period]
            squares += weight * periods[UNIT_SQUARES, period]
            weight *= decay
    own[_RATE] = lines / days
    if not lines > 0:
        lines, units, squares = sums[LINES, end], sums[UNITS, end], sums[UNIT_SQUARES, end]
    own[_SIZE] = units / lines
    own[_SIZE_CV2] = max(squares / lines / own[_SIZE] ** 2 - 1, 0.0)
    if other[DAYS] > 0:
        own[_PATTERN] = LEVEL_SHIFT if kept[LINES] > 0 else STOPPED
        level, before = kept[-1] / kept[DAYS], other[-1] / other[DAYS]
        own[_SHIFT] = math.log((level + 0.1 * before) / (before + 0.1 * level))
    return True
