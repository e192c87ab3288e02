import numpy as np
import pytest
from demand_cases import TODAY, YEAR_AGO, daily, plan, portfolio_of
from pytest import approx
from scipy import stats

from stockpoint.errors import SettingsError
from stockpoint.methods.approaches.policy_matrix import policy_matrix
from stockpoint.methods.inventory.expected_performance import expected_performance

FAST = daily([10] + [6, 14] * 182)  # μ = 10, σ = 4
SLOW = daily([1, 0, 0, 0, 0] * 73)  # μ = 0.2, σ = 0.4005
RARE = [(YEAR_AGO, 30), (TODAY - 9, 43)]


def one_item(history, policy, **columns):
    portfolio = portfolio_of(history, **{"lead_time_days": 16.0, "unit_cost": 10.0} | columns)
    matrix = dict.fromkeys(["fast", "slow"], [policy] * 3)
    planning = plan(portfolio, policy_matrix=matrix, forecasts={"models": ["mean"]})
    result = policy_matrix(*planning)
    return result, expected_performance(planning.basis, result).iloc[0]


def test_each_class_and_movement_gets_its_policy():
    yearly_value = np.repeat([28.0, 4.5, 1], 3)
    portfolio = portfolio_of(
        *[FAST, SLOW, RARE] * 3, [], unit_cost=[*yearly_value / ([3650, 73, 73] * 3), 1]
    )
    assert policy_matrix(*plan(portfolio)).method.tolist() == [
        *("lot_for_lot", "just_in_time", "just_in_time"),
        *("min_max", "base_stock", "base_stock") * 2,
        "none",
    ]


def test_min_max_is_weekly_and_takes_the_undershoot_off_the_lot():
    policy, expected = one_item(FAST, "min_max")
    # s = 160 + 1.5 · 4 · 4; Q = 192; the undershoot is (7 · 16 + 70²) / 140 = 35.8.
    assert (policy.reorder_point[0], policy.order_up_to[0], policy.review_days[0]) == (184, 341, 7)
    assert (expected.min_stock, expected.max_stock) == (184, 341)


def test_min_max_never_orders_under_the_minimum_and_yields_to_a_fixed_lot():
    assert one_item(FAST, "min_max", min_order_quantity=300.0)[0].order_up_to[0] == 484
    assert np.isnan(one_item(FAST, "min_max", fixed_lot_size=50.0)[0].order_up_to[0])


def test_base_stock_reorders_unit_by_unit():
    policy, expected = one_item(SLOW, "base_stock")  # 3.2 + 1.5 · 0.4005 · 4 = 5.6
    assert (policy.order_quantity[0], expected.min_stock, expected.max_stock) == (1, 6, 7)
    demand = stats.gamma(3.4**2 / (17 * 0.16044), scale=17 * 0.16044 / 3.4)
    assert expected.stockout_probability == approx(demand.sf(6.5), rel=1e-3)
    assert f"ranges from 6 to 7, and {100 * demand.sf(6.5):.2g} % of" in policy.reasons()[0]


def test_just_in_time_holds_no_safety_stock_and_orders_the_minimum():
    policy, expected = one_item(SLOW, "just_in_time", min_order_quantity=5.0)
    assert (policy.safety_stock[0], expected.min_stock, expected.max_stock) == (0, 4, 9)


def test_lot_for_lot_ranges_from_one_lead_times_demand_to_two():
    policy, expected = one_item(FAST, "lot_for_lot")
    assert (policy.safety_stock[0], expected.min_stock, expected.max_stock) == (0, 160, 320)


def test_a_technique_without_the_classes_a_b_and_c_is_refused():
    with pytest.raises(SettingsError, match=r"Choose from teunter, price"):
        policy_matrix(*plan(portfolio_of(FAST), policy_matrix={"technique": "frequency"}))
