import numpy as np
import pandas as pd
import pytest
from demand_tables import best_fit_table
from scipy import stats

from stockpoint.methods.inventory.gamma_demand import gamma_demand
from stockpoint.methods.recommendations.review import review_items
from stockpoint.methods.recommendations.review_charts import binned_demand, monthly_history


@pytest.fixture
def listed(planning_of, policy_of, daily):
    """A is nearly out; B and C change; D is volatile and changes a little; E is thin; F is fine;
    G sells well and gets little stock."""
    planning = planning_of([daily(1, 3)] * 7, unit_cost=10.0, on_hand=[5] + [99] * 6)
    facts = pd.DataFrame(
        {
            "upload_reorder_point": 30.0,
            "upload_safety_stock": 10.0,
            "baseline_reorder_point": [30, 1200, 60, 26, 30, 30, 30],
            "baseline_safety_stock": 10.0,
            "change_value": [0, -11_700, -300, 40, 0, 0, 0],
            "is_uploaded": [False, True, True, True, False, False, False],
            "value_class": list("BBBTDTA"),
            "volatility": ["high"] * 5 + ["low"] * 2,
            "mean_monthly_demand": 60.0,
            "sd_monthly_demand": 45.0,
            "is_low_confidence": [False] * 4 + [True, False, False],
            "expected_service": [0.4] + [0.9] * 5 + [0.6],
            "line_count": 3,
            "expected_stock_value": 20.0,
        }
    )
    expected = gamma_demand(planning.basis, policy_of([30] * 7, 10, 50), None)
    return lambda count: review_items(planning.portfolio, expected, facts, count)


def test_items_are_listed_once_and_ranked_by_the_money_at_stake(listed):
    items = listed(40)
    assert list(zip(items["row"], items["concern"], strict=True)) == [
        (1, "large_change"),
        (3, "demand_review"),
        (2, "large_change"),
        (6, "little_stock"),
        (0, "stockout_risk"),
        (4, "low_confidence"),
    ]
    assert list(items["value_at_stake"]) == pytest.approx(
        [11_700, 450, 300, 0.4 * 60 * 10, (20 - 5) * 10, 20],
        abs=1,  # the 20 is a forecast, of days that sell 1 and 3 in turn
    )
    assert items["finding"][0] == "The reorder point falls from 1,200 to 30."


def test_a_short_list_still_has_the_largest_case_of_each_concern(listed):
    assert list(listed(5)["row"]) == [1, 3, 6, 0, 4]


def test_history_begins_with_the_first_line_and_keeps_empty_months(planning_of):
    planning = planning_of([{"2024-10-20": 2, "2024-10-31": 3, "2024-12-01": 7}])
    history = monthly_history(planning.portfolio, np.array([0]))
    assert history.to_numpy().tolist() == [[0, "2024-10", 5], [0, "2024-11", 0], [0, "2024-12", 7]]


def bins_of(planning, policy, model):
    portfolio, basis, _ = planning
    fits, expected = best_fit_table(*planning), gamma_demand(basis, policy, None)
    rows, points = np.array([0]), policy.reorder_point
    return binned_demand(portfolio, basis, fits, expected, rows, model, points)


def test_bins_hold_the_stretches_seen_and_the_distribution_used(planning_of, policy_of):
    planning = planning_of([{"2024-12-03": 1, "2024-12-08": 2}])
    policy = policy_of([3], 1, 5)
    model = pd.DataFrame({"distribution": ["poisson"], "parameters": ['{"mean": 1.5}']})
    bins = bins_of(planning, policy, model)
    # Twenty runs of ten days: one holds both lines, five the second alone.
    assert list(bins["observed_share"][:4]) == pytest.approx([14 / 20, 0, 5 / 20, 1 / 20])
    assert list(bins["fitted_share"]) == pytest.approx(stats.poisson(1.5).pmf(bins["quantity"]))


def test_a_model_of_needs_is_set_against_each_line_with_the_demand_before_it(
    planning_of, policy_of
):
    planning = planning_of([{"2024-12-03": 1, "2024-12-12": 2, "2024-12-22": 2, "2024-12-31": 1}])
    policy = policy_of([3], 1, 5)
    parameters = '{"median": 2, "log_sd": 0.5}'
    model = pd.DataFrame({"distribution": ["log_logistic"], "parameters": [parameters]})
    bins = bins_of(planning, policy, model)
    assert list(bins["observed_share"][:4]) == [0, 1 / 4, 1 / 4, 2 / 4]
    need = stats.fisk(stats.logistic.std() / 0.5, scale=2)
    shares = need.cdf(bins["quantity"] + 0.5) - need.cdf(bins["quantity"] - 0.5)
    assert list(bins["fitted_share"]) == pytest.approx(shares)
