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
    """The lead time of an order that the top site places on each day."""
    warm_up_days: int
    lot_share: Floats
    """How much of a lot each site holds at the start, beyond its reorder point."""

    def first(self, days: int) -> "Scenario":
        """The warm-up and this many days after it."""
        end = self.warm_up_days + days
        demand = np.ascontiguousarray(self.demand[:, :end])
        return self._replace(demand=demand, supply_days=self.supply_days[:end])


@dataclass(frozen=True)
class History:
    demand: Floats
    """The real demand, shaped (site, day)."""
    supply_days: Ints
    """The real lead times to the top site. With none, they are drawn from a gamma."""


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
        random, warm_up = self._stream(purpose), self.warm_up_days
        length = warm_up + days
        demand = self._demand(random, length * count, _even_gamma if purpose == TUNING else _gamma)
        supply_days = self._supply_days(random, length * count)
        return [
            Scenario(
                np.ascontiguousarray(demand[:, start : start + length]),
                supply_days[start : start + length],
                warm_up,
                random.random(len(self.network)),
            )
            for start in range(0, length * count, length)
        ]

    def replay(self, history: History) -> Scenario:
        """The real days in their order, after a warm-up on the same days."""
        random, warm_up = self._stream(REPLAYING), self.warm_up_days
        days = np.arange(-warm_up, history.demand.shape[1])
        demand = np.ascontiguousarray(history.demand.take(days, axis=1, mode="wrap"))
        supply_days = self._supply_days(random, len(days))
        return Scenario(demand, supply_days, warm_up, random.random(len(self.network)))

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

    def _supply_days(self, random: np.random.Generator, days: int) -> Ints:
        if self.history is not None and len(self.history.supply_days):
            return random.choice(self.history.supply_days, days)
        mean, sd = self.network.lead_time_days[0], self.network.lead_time_sd_days
        return np.rint(_gamma(random, mean, sd, days)).astype(np.int64)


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
