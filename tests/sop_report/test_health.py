"""Stock health and KPIs against values worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from orders_cases import netted

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.performance.idle_items import demand_chances
from stockpoint.methods.performance.kpis import kpis
from stockpoint.methods.performance.stock_health import stock_health

LONG_AGO = {"2021-06-15": 5}


def health_of(planning, policy):
    portfolio, basis, options = planning
    monthly = plan_tables(portfolio, options).demand_forecasts.query("source == 'user'")
    given = monthly.assign(month_day=(monthly["period"] - pd.Timestamp(0)).dt.days)
    return stock_health(
        netted(portfolio, options), basis, policy, given, demand_chances(portfolio), 3
    )


def forecasts(*rows):
    return pd.DataFrame(
        [(row, day_number(month), day_number(made), size) for row, month, made, size in rows],
        columns=["row", "month_day", "made_day", "quantity"],
    )


def test_stock_is_judged_against_the_safety_stock_and_the_reorder_point_plus_a_lot(
    planning_of, policy_of, daily
):
    planning = planning_of(
        [daily(2)] * 6,
        unit_cost=3.0,
        on_hand=[80, 100, 10, 4, 12, -5],
        backordered=[0, 0, 0, 0, 7, 0],
    )
    health = health_of(planning, policy_of([30] * 6, 10, 50))
    assert list(health["status"]) == ["healthy", "excess", "healthy", "short", "short", "short"]
    assert list(health["excess_value"]) == [0, (100 - 80) * 3, 0, 0, 0, 0]
    assert list(health["short_value"]) == [0, 0, 0, 6 * 3, (10 + 7 - 12) * 3, (10 + 5) * 3]
    assert list(health["days_on_hand"]) == [40, 50, 5, 2, 6, 0]


def test_stock_that_is_owed_to_customers_is_no_excess(planning_of, policy_of, daily):
    planning = planning_of([daily(2)] * 2, on_hand=100, backordered=[15, 25])
    health = health_of(planning, policy_of([30] * 2, 10, 50))
    assert list(health["excess_quantity"]) == [100 - 15 - 80, 0]
    assert list(health["status"]) == ["excess", "healthy"]


def test_idle_stock_is_dead_unless_it_is_strategic_forecast_or_not_idle_long_enough(
    planning_of, policy_of
):
    planning = planning_of(
        [LONG_AGO, LONG_AGO, LONG_AGO, {"2022-01-01": 5}, {"2021-12-31": 5}],
        forecasts=forecasts((2, "2025-05", "2024-11-01", 9), (2, "2025-05", "2024-12-01", 4)),
        on_hand=10,
        unit_cost=2.0,
        is_strategic=[False, True, False, False, False],
        write_down_share=[0.9, np.nan, 0, 0.25, 0],
    )
    health = health_of(planning, policy_of([0] * 5, 0, 1))
    assert list(health["status"]) == ["dead", "strategic", "excess", "excess", "dead"]
    assert list(health["idle_years"]) == [3, 3, 3, 2, 3]
    assert list(health["written_down_value"]) == [18, 0, 0, 5, 0]
    assert health["beyond_known_demand_value"].dropna().to_dict() == {2: (10 - 4) * 2}


def test_stock_is_deferrable_when_no_demand_is_due_within_its_lead_time(
    planning_of, policy_of, daily
):
    planning = planning_of(
        [daily(1), {"2024-01-01": 1}, daily(1), {"2024-01-01": 1}],
        forecasts=forecasts((2, "2025-03", "2024-12-01", 5), (3, "2025-01", "2024-12-01", 5)),
        on_hand=7,
    )
    health = health_of(planning, policy_of([5] * 4, 1, 5))
    # One line in 366 days gives ten days a chance of 2.7 %.
    assert list(health["deferrable_value"]) == [0, 7, 7, 0]


def test_a_site_without_any_count_is_not_judged(planning_of, daily):
    planning = planning_of([daily(1)] * 3, location_id=["N", "N", "S"], on_hand=[1, np.nan, np.nan])
    assert list(planning.portfolio.is_counted) == [True, True, False]


def test_the_chance_of_demand_counts_each_year_that_began_after_a_first_sale(planning_of):
    def sold_in(*years):
        return {f"{year}-06-15": 1 for year in years}

    planning = planning_of(
        [sold_in(2021, 2022, 2023, 2024), sold_in(2021, 2023), sold_in(2021), sold_in(2024)]
    )
    assert demand_chances(planning.portfolio).to_numpy().tolist() == [
        [0, 6, 3, 0.5],  # A three times; B in 2022 and 2024; C in 2022
        [1, 2, 1, 0.5],  # B and C in 2023
        [2, 1, 0, 0.0],  # C in 2024
    ]


def test_kpis_are_ratios_of_sums_over_the_counted_sites(planning_of, policy_of, daily):
    planning = planning_of(
        [daily(1, 3), daily(4), daily(100)], unit_cost=[10.0, 5.0, 1.0], on_hand=[2, 156, np.nan]
    )
    health = health_of(planning, policy_of([20] * 3, 5, 30))
    facts = health.where(health.index.to_series() < 2).assign(
        expected_stock_value=[100, 200, 400],
        follows_guideline=[1, 0, np.nan],
        mean_stock_12_months=[40, np.nan, np.nan],
        mean_stock_6_months=[20, 80, np.nan],
    )
    total = kpis(planning.portfolio, facts, pd.Series("all", facts.index)).iloc[0]
    # The counted items sell 2 × 10 + 4 × 5 = 40 a day at cost.
    assert total.to_dict() == pytest.approx(
        {
            "item_count": 3,
            "expected_stock_value": 700,
            "counted_expected_stock_value": 300,
            "stock_value": 20 + 780,
            "dead_value": 0,
            "excess_value": (156 - 50) * 5,
            "strategic_value": 0,
            "short_value": (5 - 2) * 10,
            "deferrable_value": 0,
            "written_down_value": 0,
            "turnover": 40 * 365.25 / (400 + 780),
            "days_on_hand": 800 / 40,
            "coverage_days": (200 + 400) / (40 * 365.25 / 12) * 30,
            "line_availability": 0.75,  # all but A's lines of 3
            "guideline_compliance": 0.5,
        }
    )
