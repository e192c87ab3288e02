import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_cases import PROFILES, random_network

from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import NO_LINKS, Links
from stockpoint.methods.network.runs import Simulation, replicate
from stockpoint.methods.network.scenarios import EVALUATING, TUNING, History, Sampler, Scenario
from stockpoint.methods.simulation.replay import Rules, replay
from stockpoint.methods.simulation.simulator import TRACED, Simulator

A_MONDAY = 4
seeded = settings(max_examples=40, deadline=None, derandomize=True, database=None)


def scenario(demand, supply_days):
    demand = np.array(demand, float)
    return Scenario(demand, np.array([supply_days]), 0, 0, np.zeros(len(demand)))


@st.composite
def runs(draw):
    """Any tree, with placements from far too little to plenty, and nothing left unmeasured."""
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    sites = draw(st.integers(1, 7))
    source = [-1]
    for site in range(1, sites):  # under the last site or any above it, so of any depth
        above = site - 1
        while above > 0 and random.random() < 0.4:
            above = source[above]
        source.append(above)
    network = replace(
        random_network(PROFILES[0], 0, sites),
        source=np.array(source),
        lead_time_days=random.integers(0, 6, sites),
        order_quantity=random.integers(1, 30, sites).astype(float),
        mean_demand=random.choice([0, 0.5, 4], sites),
        review_days=draw(st.sampled_from([1, 1, 7])),
        is_time_phased=draw(st.booleans()),
    )
    demand = 2.0 * random.poisson(network.mean_demand[:, None] / 2, (sites, 120))
    drawn = Scenario(demand, random.integers(0, 15, 1), 0, 0, random.random(sites))
    safety_stock = np.maximum(random.integers(-20, 30, sites), network.least_safety_stock)
    return Simulation(network, drawn), safety_stock


def plain_simulation(network, drawn, safety_stock):
    """Every site on every day, with queues and inventory positions as an ERP keeps them."""
    (sites, days), lots = drawn.demand.shape, network.order_quantity
    whole_lots = np.ceil(network.cover / lots) * lots if network.is_time_phased else network.cover
    opening = network.cover + np.floor(drawn.lot_share * lots)
    on_hand = np.where(network.mean_demand > 0, opening, whole_lots) + safety_stock
    position, arriving = on_hand.copy(), np.zeros((sites, days + 20))
    served, sent, unit_days = np.zeros((3, sites))
    customers, waiting, asked = ([[] for _ in range(sites)] for _ in range(3))

    def height(site):
        return max((height(below) + 1 for below in network.successors[site]), default=0)

    def order(site, horizon):
        """What a site is expected to order until its own order of `horizon` days on arrives."""
        horizon += network.lead_time_days[site]
        need = network.cover[site]
        if network.is_time_phased:
            need = network.mean_demand[site] * (horizon + network.review_days)
            need += sum(order(below, horizon + 1) for below in network.successors[site])
        short = need + safety_stock[site] - position[site]
        return max(np.ceil(short / lots[site]), 0) * lots[site]

    def ship(site, to, quantity, day):
        on_hand[site] -= quantity
        arriving[to, day + 1 + network.lead_time_days[to]] += quantity

    for day, site in itertools.product(range(days), sorted(range(sites), key=height)):
        on_hand[site] += arriving[site, day]
        while customers[site] and customers[site][0] <= on_hand[site]:
            on_hand[site] -= customers[site].pop(0)
        while waiting[site] and waiting[site][0][1] <= on_hand[site]:
            ship(site, *waiting[site].pop(0), day)
        wanted, owed = drawn.demand[site, day], sum(q for _, q in waiting[site])
        served[site] += np.clip(on_hand[site] - owed - sum(customers[site]), 0, wanted)
        position[site] -= wanted
        if wanted <= on_hand[site]:
            on_hand[site] -= wanted
        else:
            customers[site].append(wanted)
        while asked[site]:
            below, quantity = asked[site].pop(0)
            position[site] -= quantity
            if quantity > on_hand[site]:
                waiting[site].append((below, quantity))
            else:
                ship(site, below, quantity, day)
                sent[site] += quantity
        if (day - A_MONDAY) % network.review_days == 0 and (ordered := order(site, 0)):
            position[site] += ordered
            if site == 0:
                arriving[0, day + 1 + drawn.supply_days[0]] += ordered
            else:
                asked[network.source[site]].append((site, ordered))
        unit_days[site] += on_hand[site]
    return served, sent, unit_days / days


@seeded
@given(runs())
def test_it_agrees_with_a_plain_simulation_of_every_site_and_day(run):
    simulation, safety_stock = run
    served, sent, on_hand = plain_simulation(simulation.network, simulation.scenario, safety_stock)
    outcome = simulation.run(safety_stock)
    assert outcome.demand_served.tolist() == served.tolist()
    assert outcome.requested_served.tolist() == sent.tolist()
    assert outcome.mean_on_hand == pytest.approx(on_hand)


@seeded
@given(runs())
def test_every_unit_is_on_hand_in_transit_or_with_a_customer(run):
    simulation, safety_stock = run
    network, (sites, days) = simulation.network, simulation.scenario.demand.shape
    points, lead_time = network.cover + safety_stock, network.lead_time_days
    rules = Rules(points, network.order_quantity, lead_time, 0.0, network.review_days)
    edges, zeros, trace = np.array([0, days]), np.zeros(sites, int), np.zeros((sites, days, 6))
    simulator = Simulator(simulation.lines, edges, zeros, zeros, Links.to_sources(network.source))
    _, orders = simulator.run(rules, points, trace=trace)
    site, quantity, left = orders["site"], orders["quantity"], orders["shipped_day"]
    has_come = left + 1 + lead_time[site] < days
    in_transit = quantity[(site > 0) & (left < days) & ~has_come].sum()
    on_hand, owed = (trace[:, -1, TRACED.index(name)].sum() for name in ("on_hand", "backordered"))
    delivered = simulation.scenario.demand.sum() - (owed - quantity[left == days].sum())
    assert points.sum() + quantity[(site == 0) & has_come].sum() == on_hand + in_transit + delivered


@seeded
@given(runs())
def test_safety_stock_lifts_a_sites_net_stock_and_changes_no_order(run):
    """The tuning rests on this."""
    simulation, safety_stock = run
    simulation.run(safety_stock)
    before, orders = simulation.net_stock.copy(), simulation.orders[["site", "day", "quantity"]]
    simulation.run(safety_stock + 9 * (simulation.network.source < 0))
    assert (simulation.net_stock - before)[: simulation.lines.ends[0]] == pytest.approx(9)
    assert simulation.orders[["site", "day", "quantity"]].tolist() == orders.tolist()


@pytest.mark.parametrize("is_time_phased", [True, False])
@pytest.mark.parametrize(
    ("days", "lot", "review_days"), [(0, 1, 1), (5, 1, 1), (12, 25, 1), (3, 10, 7)]
)
def test_one_site_matches_the_single_site_replay(tree, days, lot, review_days, is_time_phased):
    network = tree([-1], days, 2.5, 0, lot, review_days=review_days, is_time_phased=is_time_phased)
    demand = np.random.default_rng(days).poisson(2.5, 700)
    point, sold = network.cover[0] + 1, np.flatnonzero(demand)
    lines = Lines.from_rows(np.zeros_like(sold), sold, demand[sold], 1)
    rules = Rules(point, lot, days, review_days=review_days)
    single = replay(lines, np.array([0, 700]), rules, np.zeros(1), opening_stock=point)
    outcome = Simulation(network, scenario([demand], days)).run(np.ones(1))
    assert outcome.demand_served[0] == single.units_shipped.sum() < demand.sum()
    assert outcome.mean_on_hand[0] == pytest.approx(single.unit_days.sum() / 700)


def test_without_demand_nothing_is_ordered_and_stock_stays(tree):
    simulation = Simulation(tree([-1, 0, 1], 4, 0, lot=10), scenario(np.zeros((3, 50)), 4))
    assert simulation.run(np.array([7.0, 3, 2])).mean_on_hand.tolist() == [7, 3, 2]
    assert not len(simulation.orders)


def test_without_lead_times_goods_cross_one_level_a_night(tree):
    network = tree([-1, 0, 1], 0, [0, 0, 5])
    outcome = Simulation(network, scenario([[0] * 50] * 2 + [[5] * 50], 0)).run(np.zeros(3))
    assert outcome.demand_served[2] == 250
    assert outcome.mean_on_hand.tolist() == [0, 0, 0]


def test_a_time_phased_source_buys_a_lead_time_before_its_successor_orders(tree):
    simulation = Simulation(
        tree([-1, 0], [4, 1], [0, 1], lot=10),
        scenario([[0] * 30, [1] * 30], 4)._replace(lot_share=np.array([0, 0.9])),
    )
    outcome = simulation.run(np.zeros(2))
    # The shop opens with 11 and orders below 2. The hub opens with the first of the shop's lots.
    orders = simulation.orders
    assert orders["day"][orders["site"] == 1].tolist() == [9, 19, 29]
    assert orders["day"][orders["site"] == 0].tolist() == [14, 24]
    assert outcome.demand_served[1] == 30


def test_when_supply_never_comes_stock_runs_out(tree):
    demand = [[0] * 100, [2] * 100, [3] * 100]
    outcome = Simulation(tree([-1, 0, 0], 1, [0, 2, 3]), scenario(demand, 10**6)).run(np.zeros(3))
    # The sites open with two days of demand each: 10, 4 and 6 units.
    assert outcome.demand_served.tolist() == [0, 8, 12]
    assert outcome.requested_served.tolist() == [10, 0, 0]


def test_observed_lead_times_are_drawn_equally_often(tree):
    lines = Lines.from_rows(np.arange(3000), np.zeros(3000), np.ones(3000), 3000)
    rows = np.arange(3000)
    simulator = Simulator(
        lines, np.array([0, 20]), rows, 0 * rows, NO_LINKS, observed_lead_times=np.array([3, 3, 11])
    )
    outcome, _ = simulator.run(Rules(1, 1, 7), np.ones(3000))
    days, counts = np.unique(20 - 1 - outcome.unit_days, return_counts=True)
    assert days.tolist() == [3, 11]
    assert counts / 3000 == pytest.approx([2 / 3, 1 / 3], abs=0.03)


def test_the_warm_up_leaves_no_trace_of_the_opening_stock(tree):
    """Welch's check: over many runs, the first measured month looks like the long run."""
    network = tree([-1, 0, 0], [60, 5, 9], [0, 4, 6], [0, 5, 8], [200, 30, 50])
    safety_stock, sampler = np.array([30.0, 30, 50]), Sampler(network)

    def stock(scenarios):
        outcome = replicate([Simulation(network, each) for each in scenarios], safety_stock)
        return outcome.mean_on_hand.sum(axis=1).mean()

    months, steady = sampler.draw(EVALUATING, 30, 600), stock(sampler.draw(EVALUATING, 200_000))
    assert stock(months) == pytest.approx(steady, rel=0.04)
    assert stock([each._replace(warm_up_days=0).first(30) for each in months]) > 1.5 * steady


@pytest.mark.parametrize("purpose", [TUNING, EVALUATING])
def test_drawn_demand_has_the_given_moments(tree, purpose):
    network = tree([-1, 0], 20, [0.2, 30], [1, 45], lead_time_sd_days=8.0)
    (drawn,) = Sampler(network).draw(purpose, 200_000)
    assert (drawn.demand == drawn.demand.round()).all()
    assert drawn.demand.mean(axis=1) == pytest.approx([0.2, 30], rel=0.03)
    assert drawn.demand.std(axis=1) == pytest.approx([1, 45], rel=0.05)


def test_the_outside_supplier_has_the_given_lead_times(tree):
    network = tree([-1], 20, 1 / 100, lead_time_sd_days=8.0)
    drawn = Sampler(network, 0).draw(EVALUATING, 100)[0]
    demand, days = np.eye(1, 100), []
    for seed in range(3000):  # one unit is sold at once, and is on hand again after the lead time
        run = drawn._replace(demand=demand, lead_time_seed=seed, warm_up_days=0)
        days.append(99 - 100 * Simulation(network, run).run(np.zeros(1)).mean_on_hand[0])
    assert [np.mean(days), np.std(days)] == pytest.approx([20, 8], rel=0.02)


def test_tuning_and_judging_draw_unrelated_days(tree):
    sampler = Sampler(tree([-1], 20, 30, 45, lead_time_sd_days=8.0))
    tuned, judged = (sampler.draw(purpose, 20_000)[0] for purpose in (TUNING, EVALUATING))
    assert abs(np.corrcoef(tuned.demand[0], judged.demand[0])[0, 1]) < 0.03
    assert tuned.lead_time_seed != judged.lead_time_seed


def test_real_history_keeps_the_days_that_sites_have_in_common(tree):
    history = History(np.array([np.arange(365.0), 2 * np.arange(365.0)]), np.array([3, 11]))
    sampler = Sampler(tree([-1, 0], 7, 1), history=history)
    (drawn,) = sampler.draw(EVALUATING, 5000)
    assert (drawn.demand[1] == 2 * drawn.demand[0]).all()
    assert set(drawn.supply_days) == {3, 11}
    replayed = sampler.replay(history)
    assert (replayed.demand[:, replayed.warm_up_days :] == history.demand).all()
