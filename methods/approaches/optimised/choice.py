"""Picks each row's reorder point: the candidate with the least stock plus cost of its misses."""

import numpy as np

from stockpoint.methods.approaches.optimised.candidate_points import (
    POINT,
    SERVED,
    STOCK,
    VALUE_SERVED,
    Table,
)
from stockpoint.methods.core.arrays import Floats, kernel

_WIDEST_SLACK, _ROUNDING = 0.5, 1e-6


def choose(table: Table, worth: Floats, previous: Floats, least_gain: Floats) -> Floats:
    """Shaped (figure, row), for rows that wait for no other.

    `worth` is what serving all of a row's demand is worth, and then all of its value, in units of
    its stock. A `previous` point stays unless a move cuts the row's cost by its `least_gain`.
    """
    chosen = np.zeros((4, len(table)))
    _choose(table, np.array(worth), np.array(previous), np.array(least_gain), chosen)
    return chosen


def slack(table: Table, worth: Floats, previous: Floats, least_gain: Floats) -> Floats:
    """The share by which each worth can rise or fall while the row's choice stays as it is."""
    found = np.zeros(len(table))
    _slack(table, np.array(worth), np.array(previous), np.array(least_gain), found)
    return found


@kernel
def cheapest(cost: Floats, points: Floats, previous: float, least_gain: float) -> tuple[int, float]:
    """A candidate, and how far the choice lies on the way to the next."""
    best, below = 0, -1
    for at in range(len(cost)):  # the curve is not convex, so all are compared
        if cost[at] < cost[best]:
            best = at
        if points[at] <= previous:
            below = at
    if below < 0 or below == len(cost) - 1:
        return best, 0.0
    part = (previous - points[below]) / (points[below + 1] - points[below])
    return (
        (below, part) if between(cost, below, part) * (1 - least_gain) < cost[best] else (best, 0.0)
    )


@kernel
def between(values: Floats, at: int, part: float) -> float:
    return float(values[at] + part * (values[at + 1] - values[at]) if part > 0 else values[at])


@kernel
def _choose(
    table: Table, worth: Floats, previous: Floats, least_gain: Floats, chosen: Floats
) -> None:
    cost = np.empty(table.shape[2])
    for row in range(len(table)):
        count, least = 0, np.inf
        for at in range(len(cost)):
            cost[at] = table[row, STOCK, at] + worth[0, row] * (1 - table[row, SERVED, at])
            if worth[1, row] != 0:
                cost[at] += worth[1, row] * (1 - table[row, VALUE_SERVED, at])
            count, least = at + 1, min(least, cost[at])
            # Higher points hold still more stock.
            if table[row, STOCK, at] > least and not table[row, POINT, at] <= previous[row]:
                break
        gain = least_gain[row] if worth[0, row] + worth[1, row] > 0 else 0.0
        at, part = cheapest(cost[:count], table[row, POINT], previous[row], gain)
        for figure in range(4):
            chosen[figure, row] = between(table[row, figure], at, part)


@kernel
def _slack(
    table: Table, worth: Floats, previous: Floats, least_gain: Floats, found: Floats
) -> None:
    """Each option's cost is its stock and its two kinds of misses, which grow with their worth.

    The last option is to keep the previous point, with the least gain taken off its cost.
    """
    count = table.shape[2]
    stock, lines, value, cost = np.empty((4, count + 1))
    for row in range(len(table)):
        below = -1
        for at in range(count):
            stock[at], lines[at] = (
                table[row, STOCK, at],
                worth[0, row] * (1 - table[row, SERVED, at]),
            )
            value[at] = worth[1, row] * (1 - table[row, VALUE_SERVED, at])
            below += table[row, POINT, at] <= previous[row]
        options = count + (0 <= below < count - 1)
        if options > count:
            low, high = table[row, POINT, below], table[row, POINT, below + 1]
            part = (previous[row] - low) / (high - low)
            share = 1 - least_gain[row] * (worth[0, row] + worth[1, row] > 0)
            for costs in (stock, lines, value):
                costs[count] = share * between(costs, below, part)
        best, least = 0, _WIDEST_SLACK
        for at in range(options):
            cost[at] = stock[at] + lines[at] + value[at]
            best = at if cost[at] < cost[best] else best
        for at in range(options):
            gap = cost[at] - cost[best]
            swing = abs(lines[at] - lines[best]) + abs(value[at] - value[best])
            least = gap / swing if gap < least * swing else least
        found[row] = max(least - _ROUNDING, 0.0)
