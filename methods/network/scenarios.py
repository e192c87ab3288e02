"""What a simulated network meets: each day's demand, and the outside supplier's lead time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.network.tree import Network

_Gamma = Callable[[np.random.Generator, float, float, int], Floats]
_STRETCH_DAYS = 28
_KNOTS = 200
TUNING, EVALUATING, REPLAYING = range(3)
"""Each purpose has a random stream of its own, so that no placement is judged on its own luck."""


class Scenario(NamedTuple):
    demand: Floats
    """Shaped (site, day)."""
    supply_days: Ints
    """The lead times to the top site to draw from. With none, they are drawn from a gamma."""
    lead_time_seed: int
    warm_up_days: int
    lot_share: Floats
    """How much of a lot each site holds at the start, beyond its reorder point."""

    def first(self, days: int) -> "Scenario":
        """The warm-up and this many days after it."""
        return self._replace(demand=self.demand[:, : self.warm_up_days + days])


@dataclass(frozen=True)
class History:
    demand: Floats
    """The real demand, shaped (site, day)."""
    supply_days: Ints
    """The real lead times to the top site, if there are any."""


@dataclass(frozen=True)
class Sampler:
    """Draws scenarios from gamma distributions or, given a history, from stretches of it."""

    network: Network
    least_warm_up_days: int = 180
    history: History | None = None

    @property
    def warm_up_days(self) -> int:
        longest = self.network.days_from_supplier.max() + self.network.lead_time_sd_days
        return max(self.least_warm_up_days, int(2 * longest))

    def draw(self, purpose: int, days: int, count: int = 1) -> list[Scenario]:
        """`count` independent runs with `days` measured days each."""
        random, length = self._stream(purpose), self.warm_up_days + days
        demand = self._demand(random, length * count, _even_gamma if purpose == TUNING else _gamma)
        return [self._scenario(run, random) for run in np.split(demand, count, axis=1)]

    def replay(self, history: History) -> Scenario:
        """The real days in their order, after a warm-up on the same days."""
        days = np.arange(-self.warm_up_days, history.demand.shape[1])
        demand = history.demand.take(days, axis=1, mode="wrap")
        return self._scenario(demand, self._stream(REPLAYING))

    def _scenario(self, demand: Floats, random: np.random.Generator) -> Scenario:
        supply_days = np.empty(0, np.int64) if self.history is None else self.history.supply_days
        seed, lot_share = int(random.integers(2**63)), random.random(len(self.network))
        return Scenario(demand, supply_days, seed, self.warm_up_days, lot_share)

    def _stream(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([purpose, self.network.seed % 2**64])

    def _demand(self, random: np.random.Generator, days: int, gamma: _Gamma) -> Floats:
        if self.history is not None:
            return _stretches(self.history.demand, random, days)
        network = self.network
        demand = np.zeros((len(network), days))
        for site in np.flatnonzero(network.mean_demand > 0):
            amounts = gamma(random, network.mean_demand[site], network.sd_demand[site], days)
            if network.has_whole_units:  # rounding each day alone would bias a slow mover's mean
                totals = np.floor(np.cumsum(amounts, out=amounts), out=amounts)
                demand[site, 0] = totals[0]
                np.subtract(totals[1:], totals[:-1], out=demand[site, 1:])
            else:
                demand[site] = amounts
        return demand


def _gamma(random: np.random.Generator, mean: float, sd: float, count: int) -> Floats:
    if mean <= 0 or sd <= 0:
        return np.full(count, float(mean))
    return random.gamma((mean / sd) ** 2, sd**2 / mean, count)


def _even_gamma(random: np.random.Generator, mean: float, sd: float, count: int) -> Floats:
    """Evenly spaced quantiles, shuffled.

    A few huge days decide a lumpy site's fill rate. This way a run has just their due number.
    """
    if sd <= 0:
        return np.full(count, float(mean))
    rarity = _rarities(count)
    knots = np.linspace(np.sqrt(rarity[0]), np.sqrt(rarity[-1]), _KNOTS) ** 2
    amounts = np.interp(rarity, knots, scipy.special.gammainccinv((mean / sd) ** 2, np.exp(-knots)))
    amounts *= mean / amounts.mean()
    random.shuffle(amounts)
    return np.asarray(amounts)


@lru_cache(maxsize=2)
def _rarities(count: int) -> Floats:
    """−log of the chance of exceeding each quantile, in which a gamma's tail is nearly straight."""
    return -np.log1p(-(np.arange(count) + 0.5) / count)


def _stretches(real: Floats, random: np.random.Generator, days: int) -> Floats:
    """The same days at every site, which keeps peaks that the sites have in common."""
    stretches = -(-days // _STRETCH_DAYS)
    starts = np.resize(random.permutation(real.shape[1]), stretches)
    chosen = (random.permutation(starts)[:, None] + np.arange(_STRETCH_DAYS)).ravel()[:days]
    return np.asarray(real.take(chosen, axis=1, mode="wrap"))
