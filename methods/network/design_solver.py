"""Gives each factory one mode and each product one factory, at the least cost.

Branch and bound over the factories' modes. Without capacities a product simply takes its cheapest
open factory. Where capacities bind, they are priced for the bound, and HiGHS packs the products.
"""

from __future__ import annotations

import heapq
import time
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Bools, Floats, Ints

_GAP = 1e-4  # at which packing into capacities stops, as HiGHS does by default
_MOST_CUTS = 200
_FIRST_FREE_CHOICES = 300


class Assignment(NamedTuple):
    factory: Ints
    """By product."""
    factory_mode: Ints
    cost: float
    gap: float
    """The share by which a better design could still be cheaper; 0 once proven best."""


class _Node(NamedTuple):
    bound: float
    undecided: int
    modes: tuple[int, ...]
    """Of the first factories."""


class _Priced(NamedTuple):
    bound: float
    prices: Floats


def assign(cost: Floats, volume: Floats, capacity: Floats, seconds: float) -> Assignment | None:
    """`cost` is by product, factory and mode, and `capacity` by factory and mode.

    None if no design is feasible. After `seconds`, the search stops as soon as it has a design.
    """
    factories, deadline = cost.shape[1], time.monotonic() + seconds
    cost = np.where(volume[:, None, None] > capacity, np.inf, cost)
    gap = _GAP if (capacity < volume.sum()).any() else 0.0
    best, unproven = None, np.inf
    queue = [_Node(0.0, factories, ())]
    while queue and queue[0].bound < (ceiling := best.cost * (1 - gap) if best else np.inf):
        is_late = time.monotonic() > deadline
        if best and is_late:
            break
        bound, _, modes = _deepest(queue) if is_late else heapq.heappop(queue)
        if len(modes) == factories:
            chosen = np.arange(factories), np.array(modes)
            own = cost[:, chosen[0], chosen[1]]
            factory, proven = _pack(own, volume, capacity[chosen], ceiling, deadline)
            if factory is not None and (total := _total(own, factory)) < ceiling:
                best = Assignment(factory, chosen[1], total, 0.0)
            unproven = min(unproven, max(proven, bound))
            continue
        for branch in ((*modes, 0), (*modes, 1)):
            is_open = np.ones(capacity.shape, bool)
            is_open[np.arange(len(branch)), 1 - np.array(branch)] = False
            bound = _priced(cost[:, is_open], volume, capacity[is_open], ceiling).bound
            if bound < ceiling:
                heapq.heappush(queue, _Node(bound, factories - len(branch), branch))
            else:
                unproven = min(unproven, bound)
    if best is None:
        return None
    unproven = min(unproven, queue[0].bound if queue else np.inf, best.cost)
    return best._replace(gap=round(1 - unproven / best.cost, 12) if best.cost > 0 else 0.0)


def _deepest(queue: list[_Node]) -> _Node:
    """Take out the node that is nearest to a whole design."""
    node = min(queue, key=lambda each: (each.undecided, each.bound))
    queue.remove(node)
    heapq.heapify(queue)
    return node


def _total(cost: Floats, factory: Ints) -> float:
    return float(cost[np.arange(len(cost)), factory].sum())


def _priced(cost: Floats, volume: Floats, capacity: Floats, ceiling: float) -> _Priced:
    """The best Lagrangian bound, by cutting planes on the price of each capacity."""
    is_limited = capacity < volume.sum()
    limit, prices = np.where(is_limited, capacity, 0.0), np.zeros(len(capacity))
    best, constants = _Priced(-np.inf, prices), []
    cuts: list[Floats] = []
    dearest = np.max(cost, axis=1, where=np.isfinite(cost), initial=0.0).sum() or 1.0
    for _ in range(_MOST_CUTS):
        factory = (cost + volume[:, None] * prices).argmin(axis=1)
        excess = (np.bincount(factory, volume, len(capacity)) - limit) * is_limited
        plain = _total(cost, factory)
        best = max(best, _Priced(plain + excess @ prices, prices), key=lambda p: p.bound)
        if best.bound > dearest * (1 + _GAP) or capacity.sum() < volume.sum():
            return _Priced(np.inf, prices)
        if best.bound >= ceiling or (not cuts and (excess <= 0).all()):
            break
        cuts.append(np.append(-excess / volume.sum(), 1.0))
        constants.append(plain / dearest)
        # In units of the dearest design and of all volume, which keeps the small LP well scaled.
        bounds = [*((0, 100 * limited) for limited in is_limited), (None, None)]
        plan = scipy.optimize.linprog(np.append(0 * prices, -1), cuts, constants, bounds=bounds)
        if not plan.success or -plan.fun * dearest - best.bound <= _GAP / 10 * best.bound:
            break
        prices = np.maximum(plan.x[:-1], 0) * dearest / volume.sum()
    return best


def _pack(
    cost: Floats, volume: Floats, capacity: Floats, ceiling: float, deadline: float
) -> tuple[Ints | None, float]:
    """The best factories found, and a bound on their cost.

    A choice whose priced cost exceeds a product's cheapest by more than the gap is in no better
    design. So HiGHS first gets the closest choices only, and more until the rest are ruled out.
    """
    factory = cost.argmin(axis=1)
    if (np.bincount(factory, volume, len(capacity)) <= capacity).all():
        return factory, _total(cost, factory)
    bound, prices = _priced(cost, volume, capacity, ceiling)
    priced = cost + volume[:, None] * prices
    regret = priced - priced.min(axis=1, keepdims=True)
    regrets = np.append(np.sort(regret[np.isfinite(regret)]), np.inf)
    best, count = None, len(cost) + _FIRST_FREE_CHOICES
    while True:
        most = min(regrets[min(count, len(regrets) - 2)], max(ceiling - bound, 0.0))
        found, proven = _highs(cost, volume, capacity, regret <= most, deadline)
        if found is not None and _total(cost, found) < ceiling:
            best, ceiling = found, _total(cost, found) * (1 - _GAP)
        left_out = bound + regrets[np.searchsorted(regrets, most, "right")]
        if left_out >= ceiling or (best is not None and time.monotonic() > deadline):
            return best, min(proven, left_out)
        count += 3 * (count - len(cost))


def _highs(
    cost: Floats, volume: Floats, capacity: Floats, allowed: Bools, deadline: float
) -> tuple[Ints | None, float]:
    factory, is_free = allowed.argmax(axis=1), allowed.sum(axis=1) > 1
    room = capacity - np.bincount(factory[~is_free], volume[~is_free], len(capacity))
    fixed = _total(cost[~is_free], factory[~is_free])
    if (room < 0).any():
        return None, np.inf
    if not is_free.any():
        return factory, fixed
    free = np.flatnonzero(is_free)
    place, choice = np.nonzero(allowed[free])
    column, scale = np.arange(len(place)), volume[free].max() or 1.0
    once = scipy.sparse.csr_array((np.ones(len(place)), (place, column)))
    load = scipy.sparse.csr_array(
        (volume[free][place] / scale, (choice, column)), shape=(len(room), len(place))
    )
    cheapest = np.min(cost[free], axis=1, where=allowed[free], initial=np.inf)
    fixed += cheapest.sum()
    result = scipy.optimize.milp(
        np.append(cost[free][place, choice] - cheapest[place], fixed),  # the gap is of the whole
        integrality=np.append(np.ones(len(place)), 0),
        bounds=scipy.optimize.Bounds(np.append(np.zeros(len(place)), 1), 1),
        constraints=[
            scipy.optimize.LinearConstraint(_widened(once), 1, 1),
            scipy.optimize.LinearConstraint(_widened(load), -np.inf, room / scale),
        ],
        options={
            "mip_rel_gap": _GAP,
            "time_limit": max(deadline - time.monotonic(), 1.0),
            "presolve": False,  # the choices are thinned already, and it is slow on what is left
        },
    )
    if result.x is None:
        return None, np.inf if result.status == 2 else 0.0
    taken = result.x[:-1] > 0.5
    factory[free[place[taken]]] = choice[taken]
    return factory, float(result.mip_dual_bound)


def _widened(matrix: scipy.sparse.csr_array) -> scipy.sparse.csr_array:
    matrix.resize(matrix.shape[0], matrix.shape[1] + 1)
    return matrix
