"""Brings order lines from any order into `Lines`, in half the time of a general sort."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel
from stockpoint.methods.core.lines import LINES_A_SHARD, Lines, flat_arrays
from stockpoint.methods.core.mapped_arrays import long_array
from stockpoint.methods.core.shards import in_threads

Batch = Sequence[NDArray[Any]]
"""Row, day, place within the day, and quantity of some lines."""


def sorted_lines(counts: Ints, batches: Iterable[Batch]) -> Lines:
    """`counts` says how many lines each row will get."""
    edges = np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])
    (day, quantity), place = flat_arrays(edges[-1]), long_array(edges[-1], np.int32)
    free = edges[:-1].copy()
    for batch in batches:
        _file(tuple(map(np.array, batch)), free, edges[1:], (day, place, quantity))
    if (free != edges[1:]).any():
        raise ValueError("the batches do not hold the lines that were counted")
    firsts = np.unique(np.searchsorted(edges, np.arange(0, edges[-1], LINES_A_SHARD // 2)))
    shards = pairwise([0, *firsts, len(counts)])
    in_threads([partial(_sort_each_row, edges[a : b + 1], day, place, quantity) for a, b in shards])
    return Lines(edges[:-1], edges[1:], day, quantity)


@kernel
def _file(batch: Batch, free: Ints, ends: Ints, lines: tuple[Days, Days, Floats]) -> None:
    """Puts each line into its row's next free position, if there is one."""
    (row, day, place, quantity), (days, places, quantities) = batch, lines
    for line in range(len(row)):
        at = free[row[line]]
        free[row[line]] += 1
        if at < ends[row[line]]:
            days[at], places[at], quantities[at] = day[line], place[line], quantity[line]


@kernel
def _sort_each_row(edges: Ints, day: Days, place: Days, quantity: Floats) -> None:
    """Shell's sort: in place, and quick on lines that come nearly in order."""
    for row in range(len(edges) - 1):
        start, end, gap = edges[row], edges[row + 1], 1
        while gap < (end - start) // 9:
            gap = 3 * gap + 1
        while gap:
            for line in range(start + gap, end):
                moving, at = (day[line], place[line], quantity[line]), line
                while at - gap >= start:
                    ahead = (day[at - gap], place[at - gap], quantity[at - gap])
                    if ahead <= moving:
                        break
                    day[at], place[at], quantity[at] = ahead
                    at -= gap
                day[at], place[at], quantity[at] = moving
            gap //= 3
