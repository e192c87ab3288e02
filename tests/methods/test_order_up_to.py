from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from demand_cases import TODAY, company, daily, evenly, plan, portfolio_of
from pytest import approx

from stockpoint.methods.approaches.order_up_to import order_up_to, tuning
from stockpoint.methods.approaches.order_up_to.cycles import past_cycles
from stockpoint.methods.approaches.order_up_to.levels import safety_stocks
from stockpoint.methods.approaches.order_up_to.results import order_up_to_results
from stockpoint.methods.core.arrays import month_start

MONTHS = [month_start(TODAY, month) for month in range(-24, 6)]


def forecast_at(daily_rates, row=0):
    """The user's forecast for `MONTHS`, made long before."""
    rates, days = np.broadcast_to(daily_rates, len(MONTHS) - 1), np.diff(MONTHS)
    return [(row, month, 0, float(q)) for month, q in zip(MONTHS, rates * days, strict=False)]


def planning_of(demand, rates, target=0.9, options=None, **columns):
    columns = {"lead_time_days": 9.0, "unit_cost": 10.0, "forecasts": forecast_at(rates)} | columns
    chosen = {"targets_by_class": False, "years": 2, **(options or {})}
    # A line on the eve, so that the first month has a plan.
    portfolio = portfolio_of(daily([1, *demand]), **columns)
    settings = {"service": {"target": target}, "forecasts": {"weigh_by_record": False}}
    return plan(portfolio, order_up_to=chosen, **settings)


def day_by_day(demand, forecast, safety_stock, pallet, lead_time):
    """Whether each finished cycle was met, and the cost at 2 a unit and year and 10 an order."""
    levels = np.array(forecast) + safety_stock
    stock = position = levels[0]
    arrivals, lowest, cost = {}, np.full(25, np.inf), 0.0
    starts = np.array(MONTHS[:25]) - MONTHS[0]
    cycles = np.searchsorted(starts + lead_time + 1, range(len(demand)), side="right") - 1
    reviews = dict(zip(starts.tolist(), levels.tolist(), strict=True))
    for day, (quantity, cycle) in enumerate(zip(demand.tolist(), cycles.tolist(), strict=True)):
        stock += arrivals.get(day, 0) - quantity
        position -= quantity
        lowest[cycle] = min(lowest[cycle], stock)
        if position < (level := reviews.get(day, -np.inf)):
            arrivals[day + lead_time + 1] = np.ceil((level - position) / pallet) * pallet
            position += arrivals[day + lead_time + 1]
            cost += 10
        cost += max(stock, 0) * 2 / 365.25
    return lowest[: (starts[1:] + lead_time + 1 <= len(demand)).sum()] >= 0, cost


def small_case(seed, **options):
    random = np.random.default_rng(seed)
    rates = random.integers(3, 7, 29)
    pallet, lead_time = float(random.choice([1, 12, 70])), int(random.choice([0, 9, 45]))
    demand = 1 + random.poisson(np.repeat(random.uniform(2.5, 5, 2), [366, 365]))
    target = random.choice([0.5, 0.75, 0.9])
    planning = planning_of(
        demand, rates, target, options, rounding_quantity=pallet, lead_time_days=lead_time + 0.1
    )
    by_day = np.repeat(rates, np.diff(MONTHS))
    forecast = [
        by_day[a - MONTHS[0] : b - MONTHS[0] + lead_time].sum() for a, b in pairwise(MONTHS[:26])
    ]

    def outcome(safety_stock):
        met, cost = day_by_day(demand, forecast, safety_stock, pallet, lead_time)
        return [met[:12].mean() >= target, met[12:].mean() >= target], cost

    return planning, outcome


@pytest.mark.parametrize("seed", range(6))
def test_the_constant_is_the_cheapest_that_an_exhaustive_search_finds(seed):
    planning, outcome = small_case(seed)
    found = order_up_to(*planning).safety_stock[0]
    outcomes = {stock: outcome(stock) for stock in np.arange(found - 80, found + 80)}
    costs = {stock: cost for stock, (met, cost) in outcomes.items() if all(met)}
    assert found == min(costs, key=costs.get)


@pytest.mark.parametrize("seed", range(6))
def test_a_yearly_safety_stock_meets_each_year_and_a_unit_less_would_not(seed):
    planning, outcome = small_case(seed)
    yearly = tuning.yearly(past_cycles(*planning).cycles, 6)[0]
    assert all(outcome(yearly)[0])
    assert not outcome(yearly - 1)[0][0]
    assert not outcome(yearly - (np.arange(25) >= 12))[0][1]


@pytest.mark.parametrize("seed", range(6))
def test_a_smoothed_safety_stock_meets_each_year_with_the_least_base(seed):
    planning, outcome = small_case(seed)
    smoothed = safety_stocks(past_cycles(*planning), "smoothed", planning.options).by_month[0]
    assert all(outcome(smoothed)[0])
    assert not all(outcome(smoothed - 1)[0])


def test_the_smoothed_safety_stock_follows_the_error_over_the_last_lead_time_and_month():
    planning = planning_of([10] * 366 + [20] * 365, 10)
    stocks = safety_stocks(past_cycles(*planning), "smoothed", planning.options)
    assert past_cycles(*planning).cycles.error[0, [12, 13, 24]].tolist() == approx([0, 310, 390])
    assert stocks.alpha[0] < 1
    rise = stocks.by_month[0, 24] - stocks.by_month[0, 12]
    assert rise == approx((1 - stocks.alpha[0]) * 390, abs=1)


def test_too_high_a_forecast_gives_a_negative_safety_stock():
    policy = order_up_to(*planning_of([10] * 731, 15))
    # 5 a day too much, in cycles of 37 to 40 days; one of the shortest may be missed each year.
    assert (policy.safety_stock[0], policy.reorder_point[0]) == (-195, 15 * 40 - 195)


def test_the_normal_safety_stock_is_the_safety_factor_times_1_25_mad():
    given = [(0, month, 0, 100.0) for month in MONTHS]
    history = [(month, 80 if n % 2 else 120) for n, month in enumerate(MONTHS[:24])]
    portfolio = portfolio_of(history, forecasts=given, lead_time_days=90.0)
    options = {"safety_stock": "normal", "targets_by_class": False}
    policy = order_up_to(
        *plan(portfolio, order_up_to=options, forecasts={"weigh_by_record": False})
    )
    # 1.645 · 1.25 · 20 · √(90 / 30.44 + 1) = 81.8; the forecast runs to 1 May.
    assert (policy.safety_stock[0], policy.reorder_point[0]) == (82, np.ceil(400 + 100 / 31) + 82)


def test_a_forecast_is_frozen_at_the_review():
    revised = [*forecast_at(10), (0, MONTHS[5], MONTHS[4] + 3, 900.0)]
    forecast = past_cycles(*planning_of([10] * 731, 10, forecasts=revised)).cycles.forecast[0]
    assert forecast[4:6].tolist() == [400, 900 + 90]


def test_each_years_target_follows_the_class_of_that_year():
    portfolio = portfolio_of(
        evenly([99] * 12 + [1] * 12),
        evenly([1] * 12 + [99] * 12),
        unit_cost=2.0,
        unit_price=5.0,
        forecasts=[*forecast_at([99] * 12 + [1] * 17), *forecast_at([1] * 29, row=1)],
    )
    # AX then CX; and CX then AZ, as the second item's forecast missed its rise.
    assert past_cycles(*plan(portfolio)).cycles.target.tolist() == [[0.9, 0.6], [0.6, 0.8]]
    assert (
        past_cycles(*plan(portfolio, order_up_to={"service_levels": {"AZ": 0.99}})).cycles.target[
            1, 1
        ]
        == 0.99
    )


def test_a_short_history_takes_the_normal_formula_and_says_so():
    policy = order_up_to(*plan(portfolio_of(daily([5] * 100))))
    assert policy.method[0] == "normal"
    assert "too short to tune" in policy.reasons()[0]
    assert "ranks them by the value of their demand" in policy.notices[0]


def test_a_safety_stock_tuned_on_good_years_does_not_outlive_the_demand():
    histories = daily([5, 0, 0, 40] * 100 + [0] * 400), daily([10] * 800)
    portfolio = portfolio_of(*histories, lifecycle_status=["active", "phase_out"])
    policy = order_up_to(*plan(portfolio, forecasts={"phase_out_months": 1}))
    assert policy.reorder_point.tolist() == [0, 155]
    assert [reason.split(":")[0] for reason in policy.reasons()] == ["No stock", "Phasing out"]


def test_costs_are_holding_and_containers_of_whole_pallets():
    options = {"container_cost": 100, "pallets_per_container": 2}
    table = order_up_to_results(
        *planning_of([10] * 731, 10, options=options, rounding_quantity=100.0)
    )
    year = table.query("variant == 'constant' and basis == 'hindsight'").iloc[-1]
    assert year.transport_cost == 12 * 2 * 100  # three or four pallets a month
    assert year.holding_cost == approx(0.2 * year.stock_value * 365 / 365.25)


@pytest.fixture(scope="module")
def results():
    return order_up_to_results(*plan(company(60)))


def test_in_hindsight_every_tuned_year_meets_its_target_and_out_of_sample_some_do_not(results):
    tuned = results.query("variant in ['constant', 'yearly', 'smoothed'] and cycle_count >= 6")
    is_met = (tuned.cycle_service_level >= tuned.service_target - 1e-9).groupby(tuned.basis).mean()
    assert is_met["hindsight"] == 1
    assert 0.5 < is_met["out_of_sample"] < 1


def test_a_varying_safety_stock_never_costs_more_than_the_constant(results):
    costs = results.query("basis == 'hindsight'").assign(
        cost=lambda t: t.holding_cost + t.transport_cost
    )
    costs = costs.pivot_table("cost", "row", "variant", "sum")
    for variant in ("yearly", "smoothed"):
        assert (costs[variant] <= costs.constant + 1e-9).all()
        assert costs[variant].sum() < costs.constant.sum()


def test_perfect_information_serves_every_line_with_less_stock_than_any_variant_that_does():
    table = order_up_to_results(
        *planning_of(np.random.default_rng(0).poisson(9, 731) + 1, 10, 0.999)
    )
    year = table.query("basis == 'hindsight' and first_month == '2025-01'").set_index("variant")
    assert year.line_fill_rate["perfect_information"] == 1
    assert year.stock_value.idxmin() == "perfect_information"


def test_out_of_sample_levels_owe_nothing_to_later_demand():
    whole = company(30)
    late = whole.lines.day >= month_start(TODAY, -1)
    changed = replace(
        whole, lines=replace(whole.lines, quantity=whole.lines.quantity * (1 + 9 * late))
    )
    before, after = (
        order_up_to_results(*plan(p, order_up_to={"years": 2}))
        .query("variant == 'constant'")
        .groupby("basis")
        .safety_stock.sum()
        for p in (whole, changed)
    )
    assert before["out_of_sample"] == after["out_of_sample"]
    assert before["hindsight"] != after["hindsight"]
