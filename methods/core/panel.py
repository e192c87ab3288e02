"""A weighted sample of rows that stands for a large portfolio in repeated replays."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats, Ints, luck, totals
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio

_FILLING_ROUNDS = 8
_LEAST_NETWORKS = 150


class Panel(NamedTuple):
    """Rows in rising order, and how many rows each stands for."""

    rows: Ints
    weight: Floats


def importance(portfolio: Portfolio, by_value: bool) -> Floats:
    """Rows with many lines decide the service, and those with much turnover the stock."""
    year = np.array([portfolio.today - int(DAYS_A_YEAR), portfolio.today])
    by_lines = np.sqrt(portfolio.lines.since(int(year[0])).counts + 1.0)
    if not by_value:
        return np.asarray(by_lines)
    value = period_totals(portfolio.lines, year)[:, 0] * portfolio.column("unit_cost")
    sold = value > 0
    return np.asarray(by_lines + value * by_lines[sold].sum() / max(value[sold].sum(), 1e-300))


def draw_panel(seeds: Ints, importance: Floats, size: int, group: Ints | None = None) -> Panel:
    """About `size` rows of each group, by chances in step with `importance`; all of a smaller one.

    Importance is positive. A row's luck follows from its seed, so two months' panels hardly differ.

    >>> draw_panel(np.arange(3), np.ones(3), size=5).weight
    array([1., 1., 1.])
    """
    group = np.zeros(len(seeds), np.int64) if group is None else group
    chance = (np.bincount(group)[group] <= size) * 1.0
    for _ in range(_FILLING_ROUNDS):  # rows that are certain leave their surplus to the others
        is_open = chance < 1
        places = size - np.bincount(group, ~is_open)
        total, own = np.bincount(group, importance * is_open), group[is_open]
        chance[is_open] = np.minimum(importance[is_open] / total[own] * places[own], 1)
        if is_open.sum() == (chance < 1).sum():
            break
    rows = np.flatnonzero(luck(seeds) < chance)
    return Panel(rows, 1 / chance[rows])


def draw_networks(
    network: Ints, seeds: Ints, importance: Floats, size: int, group: Ints | None = None
) -> Panel:
    """`draw_panel` of whole networks, as a row cannot be replayed without the others of its own."""
    _, first, member_of = np.unique(network, return_index=True, return_inverse=True)
    if len(first) == len(network):
        return draw_panel(seeds, importance, size, group)
    if group is not None:  # a network that spans groups stands for all of them
        size, group = size * len(np.unique(group)) // len(np.unique(group[first])), group[first]
    wanted = max(size * len(first) // len(network), _LEAST_NETWORKS)
    drawn = draw_panel(seeds[first], totals(member_of, importance), wanted, group)
    weight = totals(drawn.rows, drawn.weight, len(first))[member_of]
    return Panel(np.flatnonzero(weight), weight[weight > 0])
