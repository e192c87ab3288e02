"""Tunes safety stocks in the simulator: the least stock value at which every target holds.

Only the supplying sites are searched. A change of a site's safety stock moves its net stock by as
much on every day. So one run tells the least that its customers need, given the sites above it.
"""

from itertools import product

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints, kernel
from stockpoint.methods.network.runs import Simulation

_SEARCH_STEPS = (0.6, 0.25)  # in deviations of a site's demand over its lead time
_MOST_MOVES = 8
_PRECISION = 1e-3  # of the same deviation
_LEAST_GAIN = 1e-3


class Tuner:
    """`pinned` holds the safety stocks that may not move, and NaN for the others."""

    def __init__(self, simulation: Simulation, target: Floats, pinned: Floats) -> None:
        network = simulation.network
        self.simulation, self.network = simulation, network
        self.target, self.pinned = target, pinned
        self.is_supplying = np.isin(np.arange(len(network)), network.source)
        self.measured = simulation.lines.since(simulation.scenario.warm_up_days)
        variance = network.echelon(network.sd_demand**2)
        mean = network.echelon(network.mean_demand)
        self.scale = np.sqrt(variance * (network.days_from_supplier + network.review_days))
        self.scale = np.hypot(self.scale, mean * network.lead_time_sd_days)
        self.scale = np.maximum(self.scale, np.maximum(mean, network.order_quantity / 4))

    def settle(self, wished: Floats, start: Floats) -> Floats:
        """The least safety stocks that meet every target.

        A supplying site gets what is wished, or more if its own customers need it. Each run settles
        one more level, and a `start` near the answer saves runs. Other sites may hold fractions,
        as rounding would only add noise to the search.
        """
        network, lines, settled = self.network, self.measured, start
        for _ in range(network.level.max()):
            tried = settled
            self.simulation.run(tried)
            needed = tried + _least_lifts(
                lines.starts, lines.ends, lines.quantity, self.simulation.net_stock, self.target,
                network.least_safety_stock - tried, _PRECISION * self.scale,
            )  # fmt: skip
            supplying = network.feasible(np.maximum(wished, needed))
            settled = np.where(self.is_supplying, supplying, needed)
            settled = np.where(np.isnan(self.pinned), settled, self.pinned)
            if (abs(settled - tried) <= _PRECISION * self.scale)[self.is_supplying].all():
                break
        return settled

    def stock_value(self, safety_stock: Floats) -> float:
        return float(self.simulation.run(safety_stock).mean_on_hand @ self.network.unit_cost)

    def search(self, start: Floats) -> tuple[Floats, Floats]:
        """What to wish for each supplying site, and the safety stocks that follow from it.

        It moves one site at a time, from the top down, while the stock value falls.
        """
        network, wished = self.network, self.network.feasible(start)
        stocks = self.settle(wished, wished)
        best = self.stock_value(stocks)
        free = [site for site in network.supplying_sites if np.isnan(self.pinned[site])]
        for share, site in product(_SEARCH_STEPS, free):
            step = network.rounded_up(share * self.scale)[site]
            least = network.least_safety_stock[site]
            for move in (-step, step):
                moves = 0
                while moves < _MOST_MOVES and (move > 0 or least < stocks[site] <= wished[site]):
                    trial, guess = wished.copy(), stocks.copy()
                    trial[site] = guess[site] = max(stocks[site] + move, least)
                    settled = self.settle(trial, guess)
                    if (value := self.stock_value(settled)) >= best * (1 - _LEAST_GAIN):
                        break
                    wished, stocks, best, moves = trial, settled, value, moves + 1
                if moves:
                    break
        return wished, stocks


@kernel
def _least_lifts(
    starts: Ints,
    ends: Ints,
    quantity: Floats,
    net_stock: Floats,
    target: Floats,
    least: Floats,
    precision: Floats,
) -> Floats:
    """For each site, the least x for which Σ clip(net stock + x, 0, quantity) meets its target.

    Bisects, and drops each line once it is sure to be covered.
    """
    lifts = least.copy()
    for site in range(len(starts)):
        sizes = quantity[starts[site] : ends[site]].copy()
        lacks = sizes - net_stock[starts[site] : ends[site]]
        count, allowed = len(sizes), (1 - target[site]) * sizes.sum()
        low = lift = least[site]
        high = max(lacks.max(), low) if count else low
        while high - low > precision[site]:
            missed, kept = 0.0, 0
            for line in range(count):
                missed += min(max(lacks[line] - lift, 0.0), sizes[line])
                lacks[kept], sizes[kept] = lacks[line], sizes[line]
                kept += lacks[line] > low
            low, high = (lift, high) if missed > allowed else (low, lift)
            count, lift = kept, (low + high) / 2
        lifts[site] = high
    return lifts
