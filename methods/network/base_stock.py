"""Echelon base-stock levels with linear rationing (Diks and de Kok, 1999).

From the leaves up, a site's level S minimises

    G(y) = E[h·(y − D) + Σ G_m(S_m − q_m·(ΣS_m − (y − D))⁺)],

with h its echelon holding cost, D its echelon's lead-time demand, and q_m the share of a shortfall
that successor m bears. Its own customers count as one more successor, which holds nothing and
loses the penalty on what it lacks. On a serial chain this is Clark and Scarf's exact recursion.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.network.tree import Network

Cdf = Callable[[Floats, float, float], Floats]
_REACH = 7.0  # deviations of demand that the grid spans on either side


class BaseStock(NamedTuple):
    echelon_level: Floats
    cost: float
    """A day's holding and backorder cost, with goods in transit held at their source's cost."""


class _Branch(NamedTuple):
    """What a successor loses, against its optimum, at each shortfall on a grid."""

    shortfall: Floats
    loss: Floats
    variance: float


def gamma_cdf(amounts: Floats, mean: float, sd: float) -> Floats:
    return np.asarray(
        scipy.special.gammainc((mean / sd) ** 2, np.maximum(amounts, 0) * mean / sd**2)
    )


def base_stock_levels(
    network: Network,
    holding_cost: Floats,
    penalty: Floats,
    cdf: Cdf = gamma_cdf,
    steps: int = 100,
) -> BaseStock:
    """Costs are per unit and day; a site's holding cost must be above its source's."""
    mean, variance = network.echelon(network.mean_demand), network.echelon(network.sd_demand**2)
    added = holding_cost - np.append(holding_cost, 0.0)[network.source]
    days = network.lead_time_days
    sd = np.sqrt(variance * days)
    sd[0] = np.hypot(sd[0], mean[0] * network.lead_time_sd_days)
    level, cost = np.zeros(len(network)), 0.0
    branches: dict[int, _Branch] = {}
    for site in np.flatnonzero(mean > 0)[::-1].tolist():
        served = [m for m in network.successors[site] if mean[m] > 0]
        below = [branches[m] for m in served]
        if network.mean_demand[site] > 0:
            slope = holding_cost[site] + penalty[site]
            own_variance = network.sd_demand[site] ** 2
            below.append(_Branch(np.array([0.0, 1.0]), np.array([0.0, slope]), own_variance))
        demand = mean[site] * days[site]
        span = _REACH * max(sd[site], np.sqrt(variance[site]), 1e-3 * mean[site])
        grid = np.linspace(-span, span, 2 * steps + 1)
        chances = _chances(grid, demand, sd[site], cdf)
        # `spare` is y − ΣS_m − E[D]; the losses are taken at every spare less every deviation.
        spare = np.linspace(-3 * span, span, 4 * steps + 1)
        net = np.linspace(-4 * span, 2 * span, 6 * steps + 1)
        losses = np.convolve(_rationed_loss(below, np.maximum(-net, 0)), chances, "valid")
        total = added[site] * (spare + level[served].sum()) + losses
        best = max(int(total.argmin()), 1)
        level[site] = spare[best] + level[served].sum() + demand
        cost += total[best]
        branches[site] = _Branch(
            spare[best] - spare[best::-1], total[best::-1] - total[best], variance[site]
        )
    return BaseStock(level, float(cost))


def _chances(grid: Floats, mean: float, sd: float, cdf: Cdf) -> Floats:
    """The chance of each deviation from the mean."""
    edges = (grid[1:] + grid[:-1]) / 2
    below = cdf(mean + edges, mean, sd) if sd > 0 and mean > 0 else (edges > 0).astype(float)
    return np.diff(below, prepend=0.0, append=1.0)


def _rationed_loss(branches: list[_Branch], shortfall: Floats) -> Floats:
    """With van der Heijden's balanced-stock shares: half equal, half by variance."""
    variances = np.array([branch.variance for branch in branches]) + 1e-12
    shares = (variances / variances.sum() + 1 / len(branches)) / 2
    total = np.zeros(len(shortfall))
    for share, (grid, loss, _) in zip(shares, branches, strict=True):
        last_slope = (loss[-1] - loss[-2]) / (grid[-1] - grid[-2])
        beyond = np.maximum(share * shortfall - grid[-1], 0)
        total += np.interp(share * shortfall, grid, loss) + last_slope * beyond
    return total
