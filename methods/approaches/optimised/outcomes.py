"""What came after an origin's `Features`: the cases that the model learns from."""

import math
from typing import NamedTuple

import numpy as np

from stockpoint.methods.approaches.optimised.features import PLANNED_DAYS
from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel, ratio
from stockpoint.methods.core.periods import lost_days
from stockpoint.methods.core.portfolio import Portfolio


class Outcomes(NamedTuple):
    """One entry a row. A line's *need* is its own size plus the demand in the lead time before it.

    The line ships if the inventory position a lead time earlier was at least that.
    """

    line_count: Floats
    units: Floats
    days: Floats
    """With those two: of the lead time and the month planned, as far as they have passed."""
    served_count: Floats
    """Lines in the month that orders of the month planned would have served."""
    served_size: Floats
    log_need: Floats
    log_need_square: Floats
    """Means over those lines: as the promised measure counts them, and weighted by value."""

    def take(self, rows: Ints) -> "Outcomes":
        return Outcomes._make(field.take(rows, -1) for field in self)


def outcomes(
    portfolio: Portfolio, day: int, until: int, exposed_days: Floats, by_unit: bool
) -> Outcomes:
    """From `day` on, as known on the morning of `until`. `by_unit` takes each unit's need."""
    window = exposed_days.astype(np.int64)
    since, end = np.full(len(window), day), np.minimum(day + window + PLANNED_DAYS, until)
    lines = portfolio.lines.since(day).before(end)
    sums = np.zeros((len(window), 9))
    _add_needs(lines.starts, lines.ends, lines.day, lines.quantity, day, window, by_unit, sums)
    (count, served, units), weight, logs, squares = np.split(sums.T, [3, 5, 7])
    lost = lost_days(portfolio.before(until), since, end) if len(portfolio.stockouts) else 0
    return Outcomes(
        lines.counts.astype(np.float64),
        units,
        (end - day - lost) * 1.0,
        count,
        ratio(served, count),
        ratio(logs, weight),
        ratio(squares, weight),
    )


@kernel
def _add_needs(
    starts: Ints,
    ends: Ints,
    day: Days,
    quantity: Floats,
    first_day: int,
    window: Ints,
    by_unit: bool,
    sums: Floats,
) -> None:
    for row in range(len(starts)):
        oldest, before = starts[row], 0.0
        for line in range(starts[row], ends[row]):
            while day[oldest] < day[line] - window[row]:
                before -= quantity[oldest]
                oldest += 1
            size = quantity[line]
            sums[row, 2] += size
            if day[line] >= first_day + window[row]:
                sums[row, 0] += 1
                sums[row, 1] += size
                whole = math.log(max(before, 0.0) + size)
                counted = math.log(max(before, 0.0) + size / 2) if by_unit else whole
                for kind, log in enumerate((counted, whole)):
                    weight = size if by_unit or kind else 1.0
                    sums[row, 3 + kind] += weight
                    sums[row, 5 + kind] += weight * log
                    sums[row, 7 + kind] += weight * log * log
            before += size
