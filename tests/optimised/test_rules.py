"""Floors, life cycle, churn, reasons and notices."""

from dataclasses import replace

import numpy as np
import pytest
from backtests import optimised_plan
from demand_cases import by_period, daily, monthly, plan, portfolio_of
from generated_demand import TODAY, network, wholesale
from pydantic import ValidationError

from stockpoint.methods.approaches.optimised import optimised
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.inventory.gamma_demand import gamma_demand
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.recommendations.adjustments import around_overrides
from stockpoint.methods.recommendations.overrides import apply_overrides
from stockpoint.methods.recommendations.stockout_risk import StockoutRisk
from stockpoint.methods.segmentation.nine_segments import assign_segments


def with_columns(portfolio, **columns):
    return replace(portfolio, items=portfolio.items.assign(**columns))


@pytest.fixture(scope="module")
def company():
    return wholesale(120, months=10)


def test_of_two_items_with_the_same_demand_the_cheap_one_gets_the_stock():
    history = [(TODAY - day, 1 + day % 3) for day in range(3, 300, 7)]
    policy = optimised(
        *plan(portfolio_of(history, history, unit_cost=[1.0, 50], fixed_lot_size=1.0))
    )
    assert policy.reorder_point[0] > policy.reorder_point[1]


def test_an_item_sold_by_the_dozen_is_stocked_by_the_dozen():
    history = [(TODAY - day, 12 * (1 + day % 2)) for day in range(3, 300, 11)]
    point = optimised(*plan(portfolio_of(history, fixed_lot_size=12.0))).reorder_point[0]
    assert point > 0
    assert point % 12 == 0


def test_floors_bind_item_by_item_and_their_cost_is_shown(company):
    is_strategic = np.arange(120) % 10 == 0
    service = {"target": 0.85, "strategic_floor": 0.99, "segment_floors": {5: 0.9, 8: 0.9}}
    planning = plan(with_columns(company, is_strategic=is_strategic), service=service)
    policy, rows, _, prices = optimised_plan(*planning)
    has_floor = np.isin(assign_segments(*planning).number, [5, 8]) & (company.lines.counts > 0)
    assert (policy.service_target[is_strategic] >= 0.99 - 1e-9).all()
    assert (policy.service_target[has_floor] >= 0.9 - 1e-9).all()
    assert set(rows["rule"].dropna()) == {"strategic_floor", "segment_floor", "regular_demand"}
    assert (rows["rule_stock_value"][rows["rule"].notna()] > 0).all()
    total = prices["floor_stock_value"][0]
    assert total == pytest.approx(rows["rule_stock_value"].sum())
    assert "strategic floor of 99 %" in policy.reasons()[rows["rule"] == "strategic_floor"][0]


def test_rows_without_demand_get_stock_only_for_a_stated_cause():
    month = [(4, month_start(TODAY, ahead), TODAY - 9, 300.0) for ahead in range(3)]
    portfolio = portfolio_of(
        daily([10] * 200),
        *[[]] * 5,
        is_strategic=[False, False, True, False, False, False],
        lifecycle_status=["active"] * 3 + ["phase_in"] * 3,
        current_reorder_point=7.0,
        predecessor_row=[-1] * 5 + [0],
        forecasts=month,
    )
    policy = optimised(*plan(portfolio))
    of_plan = plan_tables(portfolio, PlanningOptions()).forecast_workings["reason"]
    point, reasons = policy.reorder_point, policy.reasons() + of_plan
    assert point[1:4].tolist() == [0, 1, 7]
    assert point[4] + policy.order_quantity[4] > 150
    assert policy.service_target[4] >= 0.95
    assert point[5] == pytest.approx(point[0], rel=0.1)
    for row, words in enumerate(
        ["No stock", "strategic", "launched", "forecast", "predecessor"], 1
    ):
        assert words in reasons[row]


def test_an_item_being_phased_out_holds_no_more_than_will_still_sell():
    history = [(TODAY - day, 100) for day in range(10, 700, 20)]
    portfolio = portfolio_of(
        history, history, lead_time_days=7.0, lifecycle_status=["active", "phase_out"]
    )
    policy = optimised(*plan(portfolio, forecasts={"phase_out_months": 1}))
    assert policy.reorder_point[0] >= 100
    assert policy.reorder_point[1] == pytest.approx(5 * 31 / 2, rel=0.1)
    assert policy.order_quantity[1] < policy.order_quantity[0]
    assert "phased out" in policy.reasons()[1]


def test_nothing_is_ordered_ahead_that_would_come_after_an_items_end():
    portfolio = portfolio_of(daily([2] * 300), lead_time_days=90.0, lifecycle_status="phase_out")
    assert optimised(*plan(portfolio, forecasts={"phase_out_months": 2})).reorder_point[0] == 0


def test_a_dear_rare_item_gets_no_stock_and_is_told_why(company):
    rare = np.where(company.lines.counts > 2, company.lines.counts, 999).argmin()
    cost = np.where(np.arange(120) == rare, 1e5, company.column("unit_cost"))
    policy = optimised(*plan(with_columns(company, unit_cost=cost)))
    assert policy.reorder_point[rare] == 0
    assert "At 100000 a unit, stock would cost more to hold" in policy.reasons()[rare]


def test_points_move_less_often_when_a_move_must_gain_something(company):
    def moved(gain):
        days = month_start(TODAY, -1), TODAY
        before, now = (
            optimised(*plan(company.before(d), optimised={"min_gain": gain})) for d in days
        )
        return (before.reorder_point != now.reorder_point).mean()

    assert moved(0.05) < 0.7 * moved(0.0)


def test_a_target_that_no_stock_would_have_met_is_called_so():
    portfolio = portfolio_of(*[monthly([1000.0**month for month in range(8)])] * 20)
    planning = plan(portfolio, service={"target": 0.99})
    policy, _, _, prices = optimised_plan(*planning)
    assert "cannot be reached" in policy.notices[0]
    assert "sold over 3 times its plan" in policy.notices[0]
    assert not prices["is_reached"][0]


def test_a_lead_time_that_has_doubled_is_not_taken_for_sudden_demand():
    late = [(row, TODAY - 70 + n, TODAY - 28 + n) for row in range(20) for n in range(0, 25, 3)]
    history = [(TODAY - day, 9 + day % 3) for day in range(1, 500)]
    planning = plan(portfolio_of(*[history] * 20, lead_time_days=14.0, receipts=late))
    policy = optimised(*planning)
    assert planning.basis.lead_time_days[0] >= 28
    assert policy.notices == ()
    assert policy.reorder_point == pytest.approx(10 * planning.basis.lead_time_days, rel=0.15)


def test_a_history_too_short_to_replay_is_planned_from_the_model_and_says_so():
    policy = optimised(*plan(portfolio_of(daily([4, 6] * 10))))
    assert 15 * 5 < policy.reorder_point[0] + policy.order_quantity[0] < 10 * 15 * 5
    assert "could not be checked by replay" in policy.notices[0]


def test_a_sound_plan_has_no_notice_but_a_misspelt_location_has(company):
    assert optimised(*plan(company)).notices == ()
    (notice,) = optimised(*plan(company, service={"location_targets": {"mian": 0.9}})).notices
    assert "mian" in notice


def test_a_location_that_has_only_forecasts_is_still_stocked():
    month = [(1, month_start(TODAY, ahead), TODAY - 9, 300.0) for ahead in range(3)]
    portfolio = portfolio_of(daily([10] * 200), [], location_id=["old", "new"], forecasts=month)
    policy = optimised(*plan(portfolio, service={"scope": "location"}))
    assert policy.service_target[1] >= 0.95
    assert "could not be checked by replay at new" in policy.notices[0]


def test_a_budget_cannot_be_split_by_location():
    with pytest.raises(ValidationError, match="whole portfolio"):
        PlanningOptions(service={"stock_budget": 1000, "scope": "location"})


@pytest.mark.parametrize(("measure", "count"), [("line_fill_rate", 1), ("unit_fill_rate", 0)])
def test_a_promise_of_lines_says_that_weekly_totals_are_split(company, measure, count):
    policy = optimised(*plan(by_period(company, "week"), service={"measure": measure}))
    assert sum("splits each total into order lines" in n for n in policy.notices) == count


@pytest.fixture(scope="module")
def sites():
    """Rows 0, 4, 8 and so on are hubs, each followed by its three shops."""
    return network(20, [-1, 0, 0, 0], months=10)


def test_a_shops_floor_holds_though_it_waits_for_its_source(sites):
    portfolio = with_columns(sites, is_strategic=np.arange(80) % 4 == 1)
    planning = plan(portfolio, service={"target": 0.85, "strategic_floor": 0.98})
    policy, workings, *_ = optimised_plan(*planning)
    assert (workings["wait_days"][1::4] > 0).all()
    assert (policy.service_target[1::4] >= 0.98 - 1e-6).all()


def test_shops_hold_more_when_an_override_empties_their_hub(sites):
    hub = 4 * int(np.argmax(sites.lines.counts[::4] / sites.column("unit_cost")[::4]))
    given = np.where(np.arange(80) == hub, 0.0, np.nan)
    portfolio, basis, options = plan(with_columns(sites, override_reorder_point=given))
    computed, workings, curves, _ = optimised_plan(portfolio, basis, options)
    demand, cost = gamma_demand(basis, computed, computed.model()), portfolio.column("unit_cost")
    risk = StockoutRisk(computed, demand, options.service.measure, cost, workings, curves)
    policy = around_overrides(portfolio, curves, computed, apply_overrides(portfolio, risk))
    change = policy.reorder_point - computed.reorder_point
    assert np.sign(change[hub : hub + 4]).tolist() == [-1, 1, 1, 1]
    assert np.count_nonzero(change) == 4
