"""The model as a graph of service times, and its local optima by linear programming."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.graphs import connected, levels, longest_paths

_LP_HORIZON = 100.0  # the longest time in the solver's units, which keeps its tolerances relative
_FIRST_TANGENT, _LATER_TANGENTS = 1e-3, 1e-6  # √ is vertical at 0, so tangents touch it here


@dataclass(frozen=True)
class Model:
    """Least Σ weight·√max(time[before] + ticks − time[after], 0), each time within its range.

    An edge is a stage, from its inbound to its outbound time, or an arc of the network. An arc
    has no ticks and an infinite weight. Times are whole ticks, and `before` < `after`.
    """

    earliest: Floats
    latest: Floats
    before: Ints
    after: Ints
    ticks: Floats
    weight: Floats

    @cached_property
    def stages(self) -> Ints:
        """The edges that are stages."""
        return np.flatnonzero(np.isfinite(self.weight))

    def cost(self, times: Floats) -> float:
        """Of feasible times."""
        return float(self.weight[self.stages] @ np.sqrt(self._covered(times)))

    def descend(self, times: Floats) -> Floats:
        """Feasible times near these: minimise the cost's tangent plane until that gains nothing.

        The cost is concave, so the plane lies above it and each step is a gain.
        """
        best, tangent = self._feasible(np.floor(times)), _FIRST_TANGENT
        unit, constraints, bounds = self._programme
        while self.cost(best) > 0:
            slope = self.weight[self.stages] / np.sqrt(self._covered(times) / unit + tangent)
            slope = np.r_[np.zeros(len(times)), slope / slope.mean()]
            solved = scipy.optimize.milp(slope, constraints=constraints, bounds=bounds)
            if not solved.success:
                break
            times = self._feasible(np.round(solved.x[: len(times)] * unit))
            if self.cost(times) >= self.cost(best):
                break
            best, tangent = times, _LATER_TANGENTS
        return best

    def _covered(self, times: Floats) -> Floats:
        return np.maximum(times[self.before] + self.ticks - times[self.after], 0)[self.stages]

    def _feasible(self, times: Floats) -> Floats:
        times, is_arc = np.clip(times, self.earliest, self.latest), np.isinf(self.weight)
        before, after = self.before[is_arc], self.after[is_arc]
        while np.any(times[before] > times[after]):
            np.maximum.at(times, after, times[before])
        return times

    @cached_property
    def _programme(self) -> tuple[float, scipy.optimize.LinearConstraint, scipy.optimize.Bounds]:
        """Over the times and each stage's covered time: before − after − covered ≤ −ticks."""
        unit = max(self.latest.max(), 1) / _LP_HORIZON
        times, edges = (
            scipy.sparse.eye_array(len(a), format="csr") for a in (self.latest, self.ticks)
        )
        matrix = scipy.sparse.hstack(
            [times[self.before] - times[self.after], -edges[self.stages].T]
        )
        none = np.zeros(len(self.stages))
        bounds = np.r_[self.earliest / unit, none], np.r_[self.latest / unit, none + np.inf]
        constraints = scipy.optimize.LinearConstraint(matrix, ub=-self.ticks / unit)
        return unit, constraints, scipy.optimize.Bounds(*bounds)


def reduced_model(
    source: Ints, destination: Ints, ticks: Floats, weight: Floats, longest_outbound: Floats
) -> tuple[Model, Ints]:
    """The network's model, and which of its times is each stage's outbound time.

    An inbound time is best as early as its sources allow, and an outbound time as late as its
    destinations do. So stages with the same sources share the first, stages with the same
    destinations and limit share the second, and a time bounded by one other equals it.
    """
    inbound = _numbered(_members(destination, source, len(ticks)))
    destinations = _members(source, inbound[destination], len(ticks))
    outbound = _numbered(zip(destinations, longest_outbound, strict=True)) + inbound.max() + 1
    limit = np.full(outbound.max() + 1, np.inf)
    limit[outbound] = longest_outbound

    tail, head = np.unique(np.c_[outbound[source], inbound[destination]], axis=0).T
    degree = np.bincount(np.r_[tail, head], minlength=len(limit))
    is_equal = (degree[head] == 1) | ((degree[tail] == 1) & np.isinf(limit[tail]))
    count, merged = connected(tail[is_equal], head[is_equal], len(limit))
    merged_limit = np.full(count, np.inf)
    np.minimum.at(merged_limit, merged, limit)

    tail, head = tail[~is_equal], head[~is_equal]
    before, after = merged[np.r_[inbound, tail]], merged[np.r_[outbound, head]]
    ticks, weight = np.r_[ticks, np.zeros(len(tail))], np.r_[weight, np.full(len(tail), np.inf)]
    latest = longest_paths(before, after, ticks, merged_limit)
    earliest = np.where(np.isin(np.arange(count), before), 0, latest)
    order = np.argsort(levels(before, after, count), kind="stable")
    rank = np.argsort(order)
    model = Model(earliest[order], latest[order], rank[before], rank[after], ticks, weight)
    return model, rank[merged[outbound]]


def _members(owner: Ints, member: Ints, owners: int) -> list[frozenset[int]]:
    order = np.argsort(owner, kind="stable")
    cuts = np.searchsorted(owner[order], np.arange(1, owners))
    return [frozenset(part.tolist()) for part in np.split(member[order], cuts)]


def _numbered(keys: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
