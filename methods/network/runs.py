"""Runs a placement of safety stock through the simulator, on a scenario of one item's network."""

from typing import Any, NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Floats, ratio, totals
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import Links
from stockpoint.methods.network.scenarios import Scenario
from stockpoint.methods.network.tree import Network
from stockpoint.methods.simulation.ordering_rules import Rules
from stockpoint.methods.simulation.simulator import Simulator


class Outcome(NamedTuple):
    """The days after the warm-up. One entry a site, or shaped (replication, site)."""

    demand: Floats
    demand_served: Floats
    """Customers' units that free stock covered on the day of their order."""
    requested: Floats
    """Units that successors ordered."""
    requested_served: Floats
    mean_on_hand: Floats

    @property
    def internal_fill_rate(self) -> Floats:
        """NaN where no successor ordered."""
        return ratio(self.requested_served, self.requested, np.nan)


class Simulation:
    """One scenario in one network, on which any number of placements can be tried.

    Safety stock raises a site's reorder point and its opening stock alike, so it changes no order.
    """

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.network, self.scenario = network, scenario
        sites, days = scenario.demand.shape
        cells = np.flatnonzero(scenario.demand > 0)
        first = np.searchsorted(cells, days * np.arange(sites + 1))
        day, quantity = (cells % days).astype(np.int32), scenario.demand.ravel()[cells]
        self.lines = Lines(first[:-1], first[1:], day, quantity)
        """A site's demand of one day is one line."""
        self.net_stock = np.empty(len(cells))
        """On hand less backorders, as each line found it in the last run."""
        self.orders: Any = None
        """Those of the last run, as `Simulator.run` gives them."""
        self._simulator = Simulator(
            self.lines,
            np.array([0, scenario.warm_up_days, days]),
            np.full(sites, scenario.lead_time_seed),
            np.zeros(sites, np.int64),
            Links.to_sources(network.source),
            observed_lead_times=scenario.supply_days,
        )

    def run(self, safety_stock: Floats) -> Outcome:
        network, scenario = self.network, self.scenario
        rules, opening = _rules(network, safety_stock), _opening_stock(network, scenario)
        counts, self.orders = self._simulator.run(
            rules, opening + safety_stock, net_stock=self.net_stock
        )
        site, day, quantity = (self.orders[name] for name in ("site", "day", "quantity"))
        measured = quantity * (day >= scenario.warm_up_days)
        at_once = measured * (self.orders["shipped_day"] == day)
        source, sites = network.source[site] + 1, len(network) + 1  # 0 is the outside supplier
        return Outcome(
            counts.units[:, 1],
            counts.units_shipped[:, 1],
            totals(source, measured, sites)[1:],
            totals(source, at_once, sites)[1:],
            counts.unit_days[:, 1] / (scenario.demand.shape[1] - scenario.warm_up_days),
        )


def replicate(simulations: list[Simulation], safety_stock: Floats) -> Outcome:
    """One placement on every scenario."""
    outcomes = np.array([simulation.run(safety_stock) for simulation in simulations])
    return Outcome(*outcomes.transpose(1, 0, 2))


def _rules(network: Network, safety_stock: Floats) -> Rules:
    """A time-phased site's own point covers its own customers only."""
    days = network.lead_time_days
    sd_days = np.where(network.source < 0, network.lead_time_sd_days, 0.0)
    point = network.cover + safety_stock
    rules = Rules(
        point, network.order_quantity, days.astype(np.float64), sd_days, network.review_days
    )
    if not network.is_time_phased:
        return rules
    point = network.mean_demand * (days + network.review_days) + safety_stock
    return rules._replace(reorder_point=point, daily_forecast=network.mean_demand)


def _opening_stock(network: Network, scenario: Scenario) -> Floats:
    """Less safety stock. A site that ships only whole lots could never use an odd remainder."""
    lot, lots_only = network.order_quantity, network.mean_demand == 0
    whole_lots = np.ceil(network.cover / lot) * lot if network.is_time_phased else network.cover
    part_of_lot = scenario.lot_share * lot
    part_of_lot = np.floor(part_of_lot) if network.has_whole_units else part_of_lot
    return np.where(lots_only, whole_lots, network.cover + part_of_lot)
