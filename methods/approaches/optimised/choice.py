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


def choose(table: Table, worth: Floats, previous: Floats, least_gain: Floats) -> Floats:
    """Shaped (figure, row), for rows that wait for no other.

    `worth` is what serving all of a row's demand is worth, and then all of its value, in units of
    its stock. A `previous` point stays unless a move cuts the row's cost by its `least_gain`.
    """
    chosen = np.zeros((4, len(table)))
    _choose(table, np.array(worth), np.array(previous), np.array(least_gain), chosen)
    return chosen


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
