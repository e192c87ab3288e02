"""Gives each factory one mode and each product one factory, at the least cost, by SciPy's `milp`.

The model is one of facility location. A plant is a factory in one mode; y[k] = 1 opens plant k, and
x[p, k] is the share of product p that it makes.

    minimise    Σ cost[p, k] · x[p, k]
    subject to  Σ_k x[p, k] = 1                              for each product
                y[lean] + y[agile] = 1                       for each factory
                x[p, k] ≤ y[k]                               for each plant without a capacity
                Σ_p x[p, k] ≤ products · y[k]                for each plant with one
                Σ_p volume[p] · x[p, k] ≤ capacity[k] · y[k]
"""

from __future__ import annotations

import time
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats, Ints

_GAP = 1e-4  # at which a search with capacities stops, as HiGHS does by default
_REPACKED_PRODUCTS = 300
_TIME_LIMIT_REACHED = 1  # a status of `milp`


class Assignment(NamedTuple):
    factory: Ints
    """By product."""
    factory_mode: Ints
    cost: float
    gap: float
    """The share by which a better design could still be cheaper; 0 once proven best."""


class _Solution(NamedTuple):
    shares: Floats
    """By product and plant."""
    modes: Ints
    cost: float
    bound: float


def assign(cost: Floats, volume: Floats, capacity: Floats, seconds: float) -> Assignment | None:
    """`cost` is by product, factory and mode, and `capacity` by factory and mode.

    None if no design is feasible. After `seconds`, the search stops as soon as it has a design.
    """
    deadline = time.monotonic() + seconds
    capacity = np.where(capacity < volume.sum(), capacity, np.inf)
    cost = np.where(volume[:, None, None] > capacity, np.inf, cost)
    # No product need pay more than at a factory that has room for it in either mode.
    ceiling = np.where(np.isinf(capacity), cost, np.inf).max(axis=2).min(axis=1)
    cost = np.where(cost <= ceiling[:, None, None], cost, np.inf).reshape(len(cost), -1)
    if np.isinf(cost).all(axis=1).any():
        return None
    if np.isinf(capacity).all():
        found = _uncapacitated(cost, deadline)
    else:
        found = _capacitated(cost, volume, capacity.ravel(), deadline)
    if found is None:
        return None
    plant = found.shares.argmax(axis=1)
    gap = round(max(1 - found.bound / found.cost, 0.0), 9) if found.cost > 0 else 0.0
    return Assignment(plant // 2, found.modes, cost[np.arange(len(cost)), plant].sum(), gap)


def _uncapacitated(cost: Floats, deadline: float) -> _Solution | None:
    """Products that rank the plants alike choose alike, so the model takes them as one."""
    ranking = np.where(np.isinf(np.sort(cost)), -1, np.argsort(cost))
    rankings, group = np.unique(ranking, axis=0, return_inverse=True)
    summed = np.zeros(rankings.shape)
    np.add.at(summed, group, cost)
    found = _solve(summed, np.zeros(len(summed)), np.full(cost.shape[1], np.inf), deadline)
    return found and found._replace(shares=found.shares[group])


def _capacitated(
    cost: Floats, volume: Floats, capacity: Floats, deadline: float
) -> _Solution | None:
    """Relax and fix: the model with divisible products gives a lower bound, and splits only a few.

    Those few are packed whole, with a sample of the others free to make room. If the result is not
    within the gap of the bound, the whole model is solved.
    """
    relaxed = _solve(cost, volume, capacity, deadline)
    if relaxed is None:
        return None
    is_free = relaxed.shares.max(axis=1) < 1 - 1e-9
    is_free[np.argsort(volume)[:: -max(len(volume) // _REPACKED_PRODUCTS, 1)]] = True
    is_open = (np.arange(2) == relaxed.modes[:, None]).ravel()
    allowed = is_open & (is_free[:, None] | (relaxed.shares > 0.5))
    best = _solve(np.where(allowed, cost, np.inf), volume, capacity, deadline, is_whole=True)
    bound = relaxed.bound
    if best is None or (bound < best.cost * (1 - _GAP) and time.monotonic() < deadline):
        whole = _solve(cost, volume, capacity, deadline, is_whole=True)
        if whole is None:
            return None
        best = best if best and best.cost < whole.cost else whole
        bound = max(bound, whole.bound)
    return best._replace(bound=bound)


def _solve(
    cost: Floats, volume: Floats, capacity: Floats, deadline: float, is_whole: bool = False
) -> _Solution | None:
    """The model above, with an x for each finite cost. With `is_whole`, no product is split."""
    product, plant = np.nonzero(np.isfinite(cost))
    plants, is_limited = len(capacity), np.isfinite(capacity)
    variables = scipy.sparse.eye_array(len(plant) + plants, format="csr")
    x, y = variables[: len(plant)], variables[len(plant) :]
    of_product = scipy.sparse.eye_array(len(cost), format="csc")[:, product]
    of_plant = scipy.sparse.eye_array(plants, format="csc")[:, plant]
    # Capacities are scaled to the number of products, which keeps the coefficients near 1.
    load = of_plant * (volume[product] / np.maximum(capacity[plant], 1e-9) * len(cost))
    constraints = [
        (of_product @ x, 1, 1),
        (y[::2] + y[1::2], 1, 1),
        ((x - y[plant])[~is_limited[plant]], -np.inf, 0),
        ((of_plant @ x - len(cost) * y)[is_limited], -np.inf, 0),
        ((load @ x - len(cost) * y)[is_limited], -np.inf, 0),
    ]
    gap = _GAP / 2 if is_limited.any() else 0.0  # half for the modes, and half for the packing
    in_time = {"time_limit": max(deadline - time.monotonic(), 0), "mip_rel_gap": gap}
    for stop in (in_time, {"mip_rel_gap": np.inf}):  # the second stops at the first design
        result = scipy.optimize.milp(
            np.append(cost[product, plant], np.zeros(plants)),
            integrality=np.append(np.full(len(plant), is_whole), np.ones(plants)),
            bounds=(0, 1),
            constraints=constraints,
            options=stop | {"presolve": False},  # it takes longer than it saves
        )
        if result.x is not None or result.status != _TIME_LIMIT_REACHED:
            break
    if result.x is None:
        return None
    shares = np.zeros(cost.shape)
    shares[product, plant] = x @ result.x
    modes = (y[1::2] @ result.x).round().astype(np.int64)
    return _Solution(shares, modes, result.fun, max(result.mip_dual_bound, 0.0))
