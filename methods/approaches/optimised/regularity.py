"""How a row's latest orders came. An order is all the lines of one day."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel
from stockpoint.methods.core.lines import Lines

_LEAST_ORDERS, _ORDERS = 6, 13
_LEAST_INTERVAL_DAYS, _INTERVAL_TOLERANCE, _MOST_SIZE_CV2 = 13, 0.2, 0.25
"""Periodic orders lie at least so far apart, five in six of their intervals are within this share
of the mean, and their sizes vary no more than this."""


class Regularity(NamedTuple):
    """Of the last thirteen orders. One entry a row."""

    interval: Floats
    """The mean days between them; infinite with fewer than six."""
    line_size: Floats
    order_cv2: Floats
    """The squared coefficient of variation of their totals."""
    is_periodic: Floats
    """1 or 0."""


def regularity(lines: Lines, limit: Floats, today: int) -> Regularity:
    """A line counts as no more than its row's `limit`."""
    found = np.zeros((len(Regularity._fields), len(limit)))
    _measure(lines.starts, lines.ends, lines.day, lines.quantity, limit, today, found)
    return Regularity(*found)


@kernel
def _measure(
    starts: Ints, ends: Ints, day: Days, quantity: Floats, limit: Floats, today: int, found: Floats
) -> None:
    order_day, total = np.zeros(_ORDERS), np.zeros(_ORDERS)
    for row in range(len(starts)):
        orders, line = 0, ends[row] - 1
        while line >= starts[row] and (orders < _ORDERS or day[line] == order_day[-1]):
            if orders == 0 or day[line] != order_day[orders - 1]:
                order_day[orders], total[orders], orders = day[line], 0.0, orders + 1
            total[orders - 1] += min(quantity[line], limit[row])
            line -= 1
        found[0, row], found[1, row] = np.inf, 1.0
        if orders < _LEAST_ORDERS:
            continue
        interval = (order_day[0] - order_day[orders - 1]) / (orders - 1)
        units, squares, irregular = 0.0, 0.0, 0
        for at in range(orders):
            units, squares = units + total[at], squares + total[at] ** 2
            if at and abs((order_day[at - 1] - order_day[at]) / interval - 1) > _INTERVAL_TOLERANCE:
                irregular += 1
        cv2 = max(squares * orders / units**2 - 1, 0.0)
        found[0, row], found[1, row], found[2, row] = interval, units / (ends[row] - 1 - line), cv2
        found[3, row] = (
            interval >= _LEAST_INTERVAL_DAYS
            and irregular <= (orders - 1) // 6
            and cv2 <= _MOST_SIZE_CV2
            and today - order_day[0] <= 1.5 * interval
        )
