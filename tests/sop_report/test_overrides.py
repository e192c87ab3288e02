from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from projects import query
from scipy import stats

from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.inventory.gamma_demand import GammaDemand, gamma_demand
from stockpoint.methods.recommendations.overrides import apply_overrides, override_costs
from stockpoint.methods.recommendations.stockout_risk import StockoutRisk
from stockpoint.methods.simulation.replay import Rules, replay


def risk_of(planning, computed, demand):
    measure, cost = planning.options.service.measure, planning.portfolio.column("unit_cost")
    return StockoutRisk(computed, demand, measure, cost, workings=pd.DataFrame(), curves=None)


def overridden(planning, computed):
    demand = gamma_demand(planning.basis, computed, computed.model())
    return apply_overrides(planning.portfolio, risk_of(planning, computed, demand))


def test_a_safety_stock_wins_keeps_its_reason_and_leaves_other_rows_alone(
    planning_of, policy_of, daily
):
    planning = planning_of(
        [daily(2)] * 3,
        override_safety_stock=[25, np.nan, 0],
        override_service_target=[0.5, np.nan, np.nan],
        override_reason=["Strike {at} port", None, "Consignment"],
    )
    computed = policy_of([30] * 3, 10, 50, order_up_to=np.full(3, 80.0))
    policy = overridden(planning, computed)
    assert list(policy.safety_stock) == [25, 10, 0]
    assert list(policy.reorder_point) == [45, 30, 20]
    assert list(policy.order_up_to) == [95, 80, 70]
    assert list(policy.method) == ["override", "given", "override"]
    assert "Strike {at} port" in policy.reasons()[0]
    assert policy.reasons()[1] == "given"
    assert list(computed.reorder_point) == [30, 30, 30]


def test_a_safety_stock_comes_on_top_of_demand_that_the_method_left_uncovered(
    planning_of, policy_of, daily
):
    planning = planning_of([daily(2), {"2024-01-01": 1}, {}], override_safety_stock=3)
    policy = overridden(planning, policy_of([0] * 3, 0, 1))
    assert list(policy.reorder_point) == [9 * 2 + 3, 3, 3]


def test_a_service_target_replaces_the_level_of_a_normal_formula(planning_of, daily):
    planning = planning_of([daily(0, 20), {}], override_service_target=0.999)
    policy = overridden(planning, APPROACHES["textbook"](*planning))
    days = np.resize([0, 20], 366)[1:]  # the history begins with the first line
    point = stats.norm.ppf(0.999, 10 * days.mean(), 10**0.5 * days.std(ddof=1))
    assert list(policy.reorder_point) == [np.ceil(point), 0]
    assert list(policy.service_target) == [0.999, 0.999]


@pytest.mark.parametrize("measure", ["line_fill_rate", "unit_fill_rate", "cycle_service_level"])
def test_a_service_target_takes_the_least_point_that_reaches_it(
    planning_of, policy_of, daily, measure
):
    targets = np.array([0.6, 0.9, 0.99, 0.99999])
    planning = planning_of(
        [daily(1, 0, 9)] * 4, {"service": {"measure": measure}}, override_service_target=targets
    )
    computed = policy_of([40] * 4, 10, 20)
    point, item = (
        overridden(planning, computed).reorder_point,
        gamma_demand(planning.basis, computed, None),
    )
    assert (item.service(point, measure) >= targets - 1e-9).all()
    assert (item.service(point - 1, measure) < targets).all()


def test_a_higher_target_than_the_methods_never_lowers_the_stock(planning_of, policy_of, daily):
    planning = planning_of([daily(1, 3)] * 2, override_service_target=[0.96, 0.94])
    policy = overridden(planning, policy_of([500, 2], [480, 0], 20, target=0.95))
    assert list(policy.reorder_point) == [500, 2]


def test_an_override_costs_the_stock_that_it_adds(planning_of, policy_of, daily):
    planning = planning_of(
        [daily(2)] * 2,
        unit_cost=4.0,
        override_safety_stock=[np.nan, 25],
        override_reason=[None, "Strike"],
        override_valid_to=pd.NaT,
    )
    computed = policy_of([30] * 2, 10, 50)
    policy = overridden(planning, computed)
    risk = risk_of(planning, computed, gamma_demand(planning.basis, policy, None))
    holding_rate = planning.options.costs.holding_rate
    (cost,) = override_costs(planning.portfolio, risk, policy, holding_rate).itertuples()
    assert (cost.row, cost.computed_safety_stock, cost.safety_stock) == (1, 10, 25)
    assert cost.added_stock_value == pytest.approx(15 * 4)
    assert cost.added_yearly_cost == pytest.approx(0.2 * 15 * 4)


def test_the_policys_own_demand_model_outweighs_the_statistics(planning_of, policy_of, daily):
    planning = planning_of([daily(2)] * 2)
    policy = replace(policy_of([100] * 2, 10, 41), review_days=np.ones(2))
    model = pd.DataFrame({"mean": [70, None], "sd": [1, None]})
    stock = gamma_demand(planning.basis, policy, model).stock(policy.reorder_point)
    assert stock == pytest.approx([100 + 20 - 70, 100 + 20 - 20])


@pytest.mark.parametrize(
    ("rate", "size", "point", "lot"), [(0.01, 1, 1, 1), (0.1, 4, 10, 8), (2, 5, 125, 60)]
)
def test_expected_stock_and_service_are_those_of_a_long_replay(rate, size, point, lot):
    random, days = np.random.default_rng(1), 200_000
    day = np.repeat(np.arange(days), random.poisson(rate, days))
    lines = Lines.from_rows(0 * day, day, random.geometric(1 / size, len(day)), 1)
    seen = replay(lines, np.array([0, days]), Rules(point, lot, 9), np.array([0])).total()
    size_sd = np.sqrt(size * (size - 1))
    sd = np.sqrt(10 * rate * (size**2 + size_sd**2))
    item = GammaDemand(
        *(np.array([x]) for x in (10.0 * rate * size, sd, 0, 9, 1, size, size_sd, lot, True))
    )
    at = np.array([float(point)])
    assert item.stock(at)[0] == pytest.approx(seen.unit_days / days, rel=0.04)
    units, whole_lines = (item.service(at, f"{kind}_fill_rate")[0] for kind in ("unit", "line"))
    assert units == pytest.approx(seen.service("unit_fill_rate"), abs=0.02)

    # The replay lets a small line pass a waiting one, so count lines that ship in turn as well.
    so_far = np.cumsum(lines.quantity)
    earlier = np.concatenate([[0], so_far])[np.searchsorted(day, day - 9)]
    in_turn = np.mean(so_far - earlier <= point + (-earlier) % lot)
    assert whole_lines == pytest.approx(in_turn, abs=0.02)
    assert whole_lines < seen.service("line_fill_rate") + 0.01


def test_published_overrides_are_those_in_force_with_their_reasons(sample_project):
    given = pd.read_csv(sample_project / "inputs/overrides.csv", dtype={"item_id": str})
    in_force = given[given["valid_to"] >= "2025-07-01"].set_index("item_id").sort_index()
    assert 0 < len(in_force) < len(given)
    rows = query(
        sample_project,
        """select item_id, own.safety_stock, own.service_target, own.reason, costs.reason,
            costs.computed_reorder_point = policies.reorder_point
        from latest.recommendations as own
        full join latest.override_costs as costs using (item_id, location_id)
        join latest.policies using (item_id, location_id, approach)
        where own.method = 'override' or costs.reason is not null order by item_id""",
    )
    assert [row[0] for row in rows] == list(in_force.index)
    for item, safety_stock, target, wording, reason, shows_computed in rows:
        wanted = in_force.loc[item]
        assert wanted["safety_stock"] == safety_stock or wanted["service_target"] == target
        assert reason == wanted["reason"] and reason in wording
        assert shows_computed


def test_under_optimised_an_override_is_judged_by_that_approachs_own_model(sample_project):
    rows = query(
        sample_project,
        """select costs.computed_service, own.expected_service, service, override_service_target,
            plan.expected_stock_value - added_stock_value, own.expected_stock_value
        from latest.override_costs as costs
        join latest.optimised_workings as own using (item_id, location_id)
        join latest.stock_plan as plan using (item_id, location_id)
        join latest.planning_items using (item_id, location_id)""",
    )
    before, modelled, after, target, without, stock = np.array(rows, float).T
    assert before == pytest.approx(modelled) and without == pytest.approx(stock)
    has_target = ~np.isnan(target)
    assert has_target.any() and (after >= target)[has_target].all()
