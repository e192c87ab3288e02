"""The approaches that place one item's safety stock in its network."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.inventory.safety_stock import Exposure, for_fill_rate
from stockpoint.methods.network.base_stock import base_stock_levels
from stockpoint.methods.network.guaranteed_service import NO_LIMIT, service_times
from stockpoint.methods.network.runs import Outcome, Simulation
from stockpoint.methods.network.scenarios import TUNING, Sampler
from stockpoint.methods.network.tuning import Tuner

_SEARCH_DAYS = 20_000
_FILL_RATE_SLACK = 5e-4
_LIFT_HALVINGS = 4
_LEAST_ADDED_VALUE = 1.02  # the recursion needs goods to be dearer at each step down


class Placer:
    """Each approach gives one safety stock a site."""

    def __init__(self, sampler: Sampler, tuning_days: int) -> None:
        self.network = sampler.network
        self._scenario = sampler.draw(TUNING, tuning_days)[0]
        self._short = Simulation(self.network, self._scenario.first(_SEARCH_DAYS))

    @cached_property
    def _long(self) -> Simulation:
        return Simulation(self.network, self._scenario)

    def single_echelon(self) -> Floats:
        """Each site alone, on the orders that it sees, trusting its source never to be short."""
        return self._each_alone(self.network.target, *self._planned_lead_times())

    def low_upstream(self, top_target: float) -> Floats:
        """A low fill rate at the top; then each level below is sized for the delays it meets."""
        network, target = self.network, self.network.target.copy()
        target[0] = top_target
        days, sd_days = self._planned_lead_times()
        safety_stock = self._each_alone(target, days, sd_days)
        for level in range(1, network.level.max()):
            self._short.run(safety_stock)
            orders = self._short.orders
            for site in np.flatnonzero(network.level == level + 1):
                if len(waited := (orders["shipped_day"] - orders["day"])[orders["site"] == site]):
                    days[site], sd_days[site] = days[site] + waited.mean(), waited.std()
            safety_stock = self._each_alone(target, days, sd_days)
        return safety_stock

    def guaranteed_service(self) -> Floats:
        """Customers are promised no wait, so a site with customers covers the review as well."""
        network, has_customers = self.network, self.network.mean_demand > 0
        per_root_day = scipy.special.ndtri(network.target) * np.sqrt(
            network.echelon(network.sd_demand**2)
        )
        times = service_times(
            network.source,
            network.lead_time_days + network.review_days * has_customers,
            network.unit_cost * per_root_day,
            np.where(has_customers, 0, NO_LIMIT),
        )
        return network.feasible(per_root_day * np.sqrt(times.covered_days))

    def multi_echelon(self, target: Floats, pinned: Floats | None = None) -> Floats:
        """Search from the base-stock levels on a short run; meet the targets on a long one."""
        pinned = np.full(len(self.network), np.nan) if pinned is None else pinned
        wished, stocks = Tuner(self._short, target, pinned).search(self._base_stock_start(target))
        settled = Tuner(self._long, target, pinned).settle(wished, stocks)
        return np.where(np.isnan(pinned), self.network.feasible(settled), pinned)

    def expected(self, safety_stock: Floats) -> Outcome:
        """What a placement gives on the long run that it was tuned on."""
        return self._long.run(safety_stock)

    def reorder_points(self, safety_stock: Floats, pinned: Floats) -> Floats:
        """Points with which plain reorder-point planning serves as well as the tuned placement.

        Time-phased planning sees its successors' lots coming. A reorder point does not, so at the
        supplying sites it is lifted, by one multiple of the lots that each of them ships.
        """
        network = self.network
        if not network.is_time_phased or len(network) == 1:
            return network.cover + safety_stock
        plain = Simulation(replace(network, is_time_phased=False), self._scenario)
        tuned, mean = self.expected(safety_stock), network.echelon(network.mean_demand)
        due = np.minimum(tuned.demand_served, network.target * tuned.demand)
        due -= _FILL_RATE_SLACK * tuned.demand
        lots = np.zeros(len(network))
        np.maximum.at(lots, network.source[1:], (network.order_quantity * (mean > 0))[1:])
        lots[~np.isnan(pinned)] = 0.0

        def lifted(multiple: float) -> Floats:
            return network.rounded_up(safety_stock + multiple * lots)

        def serves(multiple: float) -> bool:
            return bool((plain.run(lifted(multiple)).demand_served >= due).all())

        low, high = 0.0, 1.0
        while not serves(high) and high < 2 * len(network):
            low, high = high, 2 * high
        for _ in range(_LIFT_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if serves(middle) else (middle, high)
        return network.cover + lifted(high)

    def _base_stock_start(self, target: Floats) -> Floats:
        network = self.network
        holding_cost = network.unit_cost.copy()
        for site in range(1, len(network)):
            above = holding_cost[network.source[site]]
            holding_cost[site] = max(holding_cost[site], above * _LEAST_ADDED_VALUE)
        penalty = holding_cost * target / (1 - target)
        level = base_stock_levels(network, holding_cost, penalty, steps=40).echelon_level
        below = np.bincount(network.source[1:], level[1:], len(network))
        return level - below - network.cover

    def _planned_lead_times(self) -> tuple[Floats, Floats]:
        sd_days = np.zeros(len(self.network))
        sd_days[0] = self.network.lead_time_sd_days
        return self.network.lead_time_days.astype(np.float64), sd_days

    @cached_property
    def _seen_sd(self) -> Floats:
        """Of the daily demand that a site sees: its customers', and its successors' orders."""
        seen, days = self.network.sd_demand.copy(), self._short.scenario.demand.shape[1]
        self._short.run(np.zeros(len(seen)))
        for site in self.network.supplying_sites:
            orders = self._short.orders[self.network.source[self._short.orders["site"]] == site]
            daily = np.bincount(orders["day"], orders["quantity"], days)
            seen[site] = np.hypot(seen[site], daily.std())
        return seen

    def _each_alone(self, target: Floats, days: Floats, sd_days: Floats) -> Floats:
        network, unused = self.network, np.zeros(len(self.network))
        mean = network.echelon(network.mean_demand)
        exposure = Exposure(*[unused] * len(Exposure._fields))._replace(
            mean=mean,
            sd=self._seen_sd,
            lead_time_days=days,
            lead_time_sd_days=sd_days,
            review_days=unused + network.review_days,
            service_level=target,
            lot=network.order_quantity,
        )
        point = for_fill_rate(exposure, is_gamma=True) + mean * exposure.days
        return network.feasible(np.where(mean > 0, point - network.cover, 0.0))
