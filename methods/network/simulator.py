"""Simulates a tree of sites day by day.

A day at a site: receipts; customers' backorders; successors' backorders, oldest first and whole;
its own new order; customer demand, of which a part may ship; successors' new orders.

What a site orders depends on its inventory position less its safety stock, and neither that nor a
late delivery depends on any safety stock. So the orders of a scenario are worked out once, and a
placement is tried by letting the goods flow down, site by site.
"""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Floats, Ints, kernel, ratio
from stockpoint.methods.network.scenarios import Scenario
from stockpoint.methods.network.tree import Network


class Outcome(NamedTuple):
    """One entry a site, or shaped (replication, site). All but the last two are as measured."""

    demand: Floats
    demand_served: Floats
    """Units that customers got on the day of their order."""
    requested: Floats
    """Units that successors ordered."""
    requested_served: Floats
    mean_on_hand: Floats
    last_on_hand: Floats
    last_backordered: Floats
    """Owed to customers at the end."""

    @property
    def internal_fill_rate(self) -> Floats:
        """NaN where no successor ordered."""
        return ratio(self.requested_served, self.requested, np.nan)


class Orders(NamedTuple):
    """Oldest first."""

    day: Ints
    site: Ints
    quantity: Floats

    def take(self, chosen: Ints | slice) -> "Orders":
        return Orders(self.day[chosen], self.site[chosen], self.quantity[chosen])


class Simulation:
    """One scenario in one network, on which any number of placements can be tried."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.network, self.scenario = network, scenario
        self.opening = _opening_stock(network, scenario)
        """Each site's stock at the start, less its safety stock."""
        self.orders = _orders(network, scenario, self.opening)
        source = network.source[self.orders.site]
        by_source = {s: np.flatnonzero(source == s) for s in (-1, *network.supplying_sites)}
        self.requests = {site: self.orders.take(chosen) for site, chosen in by_source.items()}
        """The orders that each supplying site gets; -1 is the outside supplier."""
        self.ship_day = {site: np.empty_like(asked.day) for site, asked in self.requests.items()}
        """When each request left in the last flow; the day after the last, if it never did."""
        self.arrivals = np.zeros(scenario.demand.shape)
        self._none = self.orders.take(slice(0))
        bought, days = self.requests[-1], scenario.demand.shape[1]
        due = np.minimum(bought.day + scenario.supply_days[bought.day], days)
        self.arrivals[0] = np.bincount(due, bought.quantity, days + 1)[:days]

    def flow(self, site: int, safety_stock: float) -> tuple[float, ...]:
        """The site's entries of an `Outcome`. It sets the arrivals of the site's successors."""
        return _flow(
            site, self.opening[site] + safety_stock, self.scenario.demand, self.arrivals,
            self.network.successors[site], self.network.lead_time_days,
            *self.requests.get(site, self._none), self.ship_day.get(site, self._none.day),
            self.scenario.warm_up_days,
        )  # fmt: skip

    def run(self, safety_stock: Floats) -> Outcome:
        figures = [self.flow(site, amount) for site, amount in enumerate(safety_stock)]
        return Outcome(*np.array(figures).T)


def replicate(simulations: list[Simulation], safety_stock: Floats) -> Outcome:
    """One placement on every scenario."""
    outcomes = np.array([simulation.run(safety_stock) for simulation in simulations])
    return Outcome(*outcomes.transpose(1, 0, 2))


def _opening_stock(network: Network, scenario: Scenario) -> Floats:
    """A site that ships only whole lots can never use an odd remainder, so it gets none."""
    lot, lots_only = network.order_quantity, network.mean_demand == 0
    whole_lots = np.ceil(network.cover / lot) * lot if network.is_time_phased else network.cover
    part_of_lot = scenario.lot_share * lot
    part_of_lot = np.floor(part_of_lot) if network.has_whole_units else part_of_lot
    return np.where(lots_only, whole_lots, network.cover + part_of_lot)


def _orders(network: Network, scenario: Scenario, opening: Floats) -> Orders:
    room = scenario.demand.size
    orders = Orders(np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room))
    if network.is_time_phased:
        # needs[a, j]: site j's forecast up to the last day that site a's order of today serves.
        reach = network.days_from_supplier
        days = reach - (reach - network.lead_time_days)[:, None] + network.review_days
        needs, looks_until = network.mean_demand * days, network.branch_end
    else:
        needs, looks_until = np.diag(network.cover), np.arange(1, len(network) + 1)
    count = _place_orders(
        scenario.demand, opening.copy(), needs, looks_until, network.source,
        network.order_quantity, network.review_days, *orders,
    )  # fmt: skip
    return orders.take(slice(count))


@kernel
def _place_orders(
    demand: Floats,
    position: Floats,
    needs: Floats,
    looks_until: Ints,
    source: Ints,
    lot: Floats,
    review_days: int,
    order_day: Ints,
    order_site: Ints,
    order_quantity: Floats,
) -> int:
    """Net requirements in whole lots, passed up from the sites below each ordering site."""
    sites, count, first = len(source), 0, 0
    planned, ordered, per_lot = np.zeros(sites), np.zeros(sites), np.empty(sites)
    for site in range(sites):
        per_lot[site] = 1 / lot[site]
    for day in range(demand.shape[1]):
        if review_days == 1 or day % review_days == 0:
            for site in range(sites):
                for below in range(looks_until[site] - 1, site, -1):
                    short = needs[site, below] + planned[below] - position[below]
                    lots = max(np.ceil(short * per_lot[below] - SLACK), 0.0)
                    planned[source[below]] += lots * lot[below]
                    planned[below] = 0.0
                short = needs[site, site] + planned[site] - position[site]
                ordered[site] = max(np.ceil(short * per_lot[site] - SLACK), 0.0) * lot[site]
                planned[site] = 0.0
            first = first + 1 if first + 1 < sites else 0  # sites take turns at ordering first
            for turn in range(first, first + sites):
                site = turn if turn < sites else turn - sites
                if ordered[site] > 0:
                    order_day[count], order_site[count] = day, site
                    order_quantity[count] = ordered[site]
                    count += 1
                    position[site] += ordered[site]
                    if site > 0:
                        position[source[site]] -= ordered[site]
        for site in range(sites):
            position[site] -= demand[site, day]
    return count


@kernel
def _flow(
    site: int,
    opening: float,
    demand: Floats,
    arrivals: Floats,
    successors: Ints,
    lead_time_days: Ints,
    order_day: Ints,
    order_site: Ints,
    order_quantity: Floats,
    ship_day: Ints,
    warm_up_days: int,
) -> tuple[float, ...]:
    days, orders = demand.shape[1], len(order_day)
    net = opening  # on hand, less what customers are owed
    asked = served = requested = sent = unit_days = 0.0
    oldest = newest = 0
    for day in range(days):
        if day == warm_up_days:
            asked = served = requested = sent = unit_days = 0.0
        net += arrivals[site, day]
        while oldest < newest:
            if ship_day[oldest] == days:
                if order_quantity[oldest] > net + SLACK:
                    break
                net -= order_quantity[oldest]
                ship_day[oldest] = day
            oldest += 1
        wanted = demand[site, day]
        asked += wanted
        served += min(wanted, max(net, 0.0))
        net -= wanted
        while newest < orders and order_day[newest] == day:
            quantity = order_quantity[newest]
            requested += quantity
            ship_day[newest] = days
            if quantity <= net + SLACK:
                net -= quantity
                sent += quantity
                ship_day[newest] = day
            newest += 1
        unit_days += max(net, 0.0)
    for successor in successors:
        for day in range(days):
            arrivals[successor, day] = 0.0
    for order in range(orders):
        due = ship_day[order] + lead_time_days[order_site[order]]
        if due < days:
            arrivals[order_site[order], due] += order_quantity[order]
    mean_on_hand = unit_days / (days - warm_up_days)
    return asked, served, requested, sent, mean_on_hand, max(net, 0.0), max(-net, 0.0)
