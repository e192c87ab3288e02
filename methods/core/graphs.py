"""Directed graphs, given as arrays of their edges' tails and heads."""

from __future__ import annotations

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Bools, Floats, Ints


def longest_paths(tail: Ints, head: Ints, length: Floats, cap: Floats) -> Floats:
    """The longest path to each node of an acyclic graph, cut down to `cap` at every node."""
    reach = np.zeros(len(cap))
    while True:
        further = np.zeros(len(cap))
        np.maximum.at(further, head, np.minimum(reach[tail] + length, cap[head]))
        if np.array_equal(further, reach):
            return reach
        reach = further


def levels(tail: Ints, head: Ints, nodes: int, most: float = np.inf) -> Ints:
    """The most edges on a path to each node, up to `most`. From parents it is the low-level code.

    >>> levels(np.array([0, 0, 1]), np.array([1, 2, 2]), 4).tolist()
    [0, 1, 2, 0]
    """
    return longest_paths(tail, head, np.ones(len(tail)), np.full(nodes, most)).astype(np.int64)


def path_totals(tail: Ints, head: Ints, factor: Floats, nodes: int) -> scipy.sparse.csr_array:
    """Head by tail: the product of the factors along a path, summed over all paths; 1 for none."""
    step = scipy.sparse.csr_array((factor, (head, tail)), shape=(nodes, nodes))
    total = paths = scipy.sparse.eye_array(nodes, format="csr")
    while (paths := step @ paths).nnz:
        total = total + paths
    return total


def connected(tail: Ints, head: Ints, nodes: int) -> tuple[int, Ints]:
    """The number of connected parts, and each node's part."""
    count, part = scipy.sparse.csgraph.connected_components(
        _matrix(tail, head, nodes), directed=False
    )
    return count, part.astype(np.int64)


def is_on_loop(tail: Ints, head: Ints, nodes: int) -> Bools:
    """For each edge, whether a path leads from its head back to its tail."""
    _, part = scipy.sparse.csgraph.connected_components(
        _matrix(tail, head, nodes), connection="strong"
    )
    return np.asarray(part[tail] == part[head])


def loop(tail: Ints, head: Ints, nodes: int) -> list[int]:
    """The edges of one loop in their order, or none.

    >>> loop(np.array([0, 1, 2, 2]), np.array([1, 2, 3, 1]), 4)
    [1, 3]
    """
    on_loops = np.flatnonzero(is_on_loop(tail, head, nodes))
    if not len(on_loops):
        return []
    edge_from = dict(zip(tail[on_loops].tolist(), on_loops.tolist(), strict=True))
    walked: dict[int, int] = {}
    node = int(tail[on_loops[0]])
    while node not in walked:
        walked[node] = edge_from[node]
        node = int(head[walked[node]])
    return list(walked.values())[list(walked).index(node) :]


def _matrix(tail: Ints, head: Ints, nodes: int) -> scipy.sparse.csr_array:
    return scipy.sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes))
