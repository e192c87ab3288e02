import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from network_cases import design_tables
from scipy import optimize, sparse

from stockpoint.errors import DataError
from stockpoint.methods.core.arrays import DAYS_A_MONTH
from stockpoint.methods.network.design import DesignStudy, best_design, lean_by_rule
from stockpoint.methods.network.design_costs import AGILE, LEAN, MODES, Chain
from stockpoint.methods.network.design_solver import assign
from stockpoint.methods.options.network import DesignOptions

HOLDING_RATE, SAFETY_FACTOR = 0.25, 3.0


def route_costs(tables):
    """By product, factory and mode, straight from the input rows, over a grid of service times."""
    products, factories, centres, inbound, outbound = tables.values()
    routes = (
        products.merge(outbound, on="market_id")
        .merge(inbound, on=["centre_id", "mode"], suffixes=("_out", "_in"))
        .merge(factories, on=["factory_id", "mode"])
        .merge(centres)
    )
    costs = {}
    for r in routes.itertuples():
        made = r.unit_cost + r.lot_cost / r.mean_monthly_demand
        at_centre = made + r.transport_cost_in + r.throughput_cost
        at_market = at_centre + r.transport_cost_out
        from_factory = np.linspace(0, r.lead_time_days, 5)[:, None]
        from_centre = (from_factory + r.lead_time_days_in) * np.linspace(0, 1, 5)
        stock = (
            made * np.sqrt(r.lead_time_days - from_factory)
            + at_centre * np.sqrt(from_factory + r.lead_time_days_in - from_centre)
            + at_market * np.sqrt(from_centre + r.lead_time_days_out)
        ).min() / np.sqrt(DAYS_A_MONTH)
        cost = 12 * r.mean_monthly_demand * at_market
        cost += HOLDING_RATE * SAFETY_FACTOR * r.sd_monthly_demand * stock
        key = r.item_id, r.factory_id, r.mode
        costs[key] = min(cost, costs.get(key, np.inf))
    return costs


def enumerated(tables):
    """The least cost of all modes and assignments; infinite if none is feasible."""
    costs, products = route_costs(tables), tables["design_products"]
    capacity = tables["design_factories"].groupby("factory_id")["monthly_capacity"].first()
    choices = np.array(list(itertools.product(range(len(capacity)), repeat=len(products))))
    volume = products["mean_monthly_demand"].to_numpy()
    for factory, limit in enumerate(capacity.fillna(np.inf)):
        choices = choices[(choices == factory) @ volume <= limit]
    least = np.inf
    for modes in itertools.product(MODES, repeat=len(capacity)):
        plants = list(zip(capacity.index, modes, strict=True))
        cost = np.array([[costs.get((p, *f), np.inf) for f in plants] for p in products["item_id"]])
        least = min(least, cost[range(len(products)), choices].sum(axis=1).min(initial=np.inf))
    return least


@pytest.mark.parametrize("load", [None, 0.6, 0.9])
@pytest.mark.parametrize("seed", range(8))
def test_small_designs_match_enumeration(seed, load):
    tables, random = design_tables(7, 3, 2, 2, seed), np.random.default_rng(seed)
    volume = random.uniform(5e4, 1.5e6, 7)
    tables["design_products"]["mean_monthly_demand"] = volume
    tables["design_products"]["sd_monthly_demand"] = volume * random.uniform(0.1, 4, 7)
    tables["design_factories"]["monthly_capacity"] = volume.sum() / 3 / load if load else np.nan
    tables["design_inbound_legs"] = tables["design_inbound_legs"].sample(9, random_state=seed)
    chain = Chain.from_tables(tables, HOLDING_RATE, SAFETY_FACTOR)
    design = best_design(chain, 60)
    cost = design.routes(chain).cost.sum() if design else np.inf
    assert cost == pytest.approx(enumerated(tables), rel=1e-5 if load else 1e-12)


def test_many_products_are_packed_close_to_the_cost_of_divisible_ones():
    random, count = np.random.default_rng(0), 1500
    volume = np.append(0, random.uniform(1, 9, count - 1))
    cost = (1 + volume[:, None, None]) * random.uniform(1, 2, (count, 2, 2))
    limits = volume.sum() * np.array([0.3, 0.75])
    found = assign(cost, volume, np.c_[limits, limits], seconds=60)
    loads, once = sparse.kron([volume], np.eye(2)), sparse.kron(sparse.eye(count), [[1, 1]])
    divisible = min(
        optimize.linprog(cost[:, [0, 1], modes].ravel(), loads, limits, once, np.ones(count)).fun
        for modes in itertools.product(range(2), repeat=2)
    )
    paid = cost[range(count), found.factory, found.factory_mode[found.factory]].sum()
    assert (np.bincount(found.factory, volume) <= limits).all()
    assert divisible <= paid <= divisible * 1.0001
    assert found.cost == pytest.approx(paid)


def synthetic(mean, cv=0.5, holding_rate=0.0):
    """The synthetic costs of the published study of lean and agile networks."""
    tables = design_tables(len(mean), 2, 1, 1, 0)
    tables["design_products"]["mean_monthly_demand"] = mean
    tables["design_products"]["sd_monthly_demand"] = np.multiply(mean, cv)
    tables["design_centres"]["throughput_cost"] = 0.0
    for name, column, lean, agile in [
        ("factories", "lot_cost", 400, 40),
        ("factories", "unit_cost", 10e-4, 25e-4),
        ("inbound_legs", "transport_cost", 0.015e-4, 0.05e-4),
        ("inbound_legs", "lead_time_days", 0.25 * DAYS_A_MONTH, 0.1 * DAYS_A_MONTH),
        ("outbound_legs", "transport_cost", 1e-4, 1e-4),
        ("outbound_legs", "lead_time_days", 0.22 * DAYS_A_MONTH, 0.08 * DAYS_A_MONTH),
    ]:
        table = tables[f"design_{name}"]
        table[column] = np.where(table["mode"] == "lean", lean, agile)
    return Chain.from_tables(tables, holding_rate, SAFETY_FACTOR)


def test_a_product_turns_lean_above_239441_units_a_month():
    design = best_design(synthetic([1000, 239_441, 239_442, 5e6]), 60)
    assert design.mode.tolist() == [AGILE, AGILE, LEAN, LEAN]


def test_the_agile_share_grows_with_the_holding_rate():
    random = np.random.default_rng(0)
    chain = synthetic(random.lognormal(12.4, 1, 2000), random.uniform(0.1, 3, 2000))
    shares = [
        best_design(replace(chain, holding_rate=h), 60).mode.mean() for h in (0, 0.25, 0.5, 1)
    ]
    assert (np.diff(shares) > 0).all()


def test_a_rule_makes_the_largest_steady_products_lean():
    mean, cv = np.array([50, 900, 700, 10, 300]), np.array([0.2, 1.5, 0.3, 0.1, 0.4])
    assert lean_by_rule(mean, cv, 0.4, np.inf).tolist() == [False, True, True, False, False]
    assert lean_by_rule(mean, cv, 0.4, 0.4).tolist() == [False, False, True, False, True]


def test_no_rival_design_is_cheaper_than_the_joint_optimum():
    chain = Chain.from_tables(design_tables(400, 4, 2, 5, 3), HOLDING_RATE, SAFETY_FACTOR)
    study = DesignStudy(chain, DesignOptions())
    designs = study.comparison().set_index("design")
    assert set(designs["design_type"]) == {"I", "II", "III"}
    assert (designs["extra_cost_share"].drop("joint_optimum") > 0).all()
    assert designs["agile_share"][["all_lean", "all_agile", "volume_rule"]].tolist() == [0, 1, 0.8]
    assert study.assignments()["yearly_cost"].sum() == pytest.approx(designs["yearly_cost"].min())
    for _, rows in study.sensitivity().groupby("parameter"):
        assert rows.sort_values("factor")["yearly_cost"].is_monotonic_increasing


def test_a_design_that_the_legs_rule_out_has_no_figures():
    tables = design_tables(20, 2, 1, 1, 0)
    tables["design_outbound_legs"] = tables["design_outbound_legs"].query("mode == 'lean'")
    designs = DesignStudy(Chain.from_tables(tables, 0.25, 3), DesignOptions()).comparison()
    costs = designs.set_index("design")["yearly_cost"]
    assert pd.isna(costs["all_agile"])
    assert costs["all_lean"] == costs["joint_optimum"]


def test_too_little_capacity_is_refused():
    chain = Chain.from_tables(design_tables(50, 3, 1, 1, 0, load=1.01), 0.25, 3)
    with pytest.raises(DataError, match="Raise a monthly_capacity"):
        DesignStudy(chain, DesignOptions())


def test_a_search_out_of_time_gives_a_design_and_an_honest_gap():
    cost = np.random.default_rng(0).uniform(1, 2, (200, 10, 2))
    problem = cost, np.ones(200), np.full((10, 2), np.inf)
    hurried, best = assign(*problem, seconds=0), assign(*problem, seconds=60)
    assert best.gap == 0 < hurried.gap
    assert hurried.cost * (1 - hurried.gap) <= best.cost <= hurried.cost
