"""The promise is kept out of sample, with less stock than the textbook needs."""

from dataclasses import replace

import numpy as np
import pytest
from backtests import backtest_of, optimised_backtest, optimised_months
from demand_cases import by_period, plan
from generated_demand import KINDS, NETWORKS, score, wholesale

from stockpoint.methods.approaches.optimised import stated_service

pytestmark = pytest.mark.long

ROWS = {
    "spare_parts": 2000,
    "store_sales": 100,
    "pausing_stores": 200,
    "weekday_sales": 100,
    "young_company": 1000,
    "wholesale": 400,
}
SHORT = {"months": 6}


@pytest.fixture(scope="module")
def company():
    return wholesale(300, months=18)


@pytest.mark.parametrize("kind", KINDS)
def test_the_target_is_met_with_less_stock_than_the_textbook_on_any_kind_of_demand(kind):
    generate, months = KINDS[kind]
    # On weekday sales, the cover of regular demand alone gives over the target. See the next test.
    service = {"target": 0.95, "cover_regular_demand": kind != "weekday_sales"}
    # A company of spare parts has only 2,000 lines a year, so one alone is a point off by chance.
    seeds = range(3 if kind == "spare_parts" else 1)
    results = [score(generate(ROWS[kind], seed), months, **service) for seed in seeds]
    assert np.mean([each.service for each in results]) == pytest.approx(0.95, abs=0.01)
    assert all(each.share_of_textbook < 1 for each in results)


def test_the_cover_of_regular_demand_lifts_weekday_sales_a_little_over_the_target():
    generate, months = KINDS["weekday_sales"]
    result = score(generate(ROWS["weekday_sales"]), months, target=0.95)
    assert 0.95 < result.service < 0.97
    assert result.share_of_textbook < 1


@pytest.mark.parametrize("measure", ["unit_fill_rate", "cycle_service_level"])
def test_the_other_measures_are_met_too(measure):
    companies = (wholesale(300, seed, months=18) for seed in range(6))
    results = [score(each, **SHORT, measure=measure, target=0.9) for each in companies]
    assert np.mean([each.service for each in results]) == pytest.approx(0.9, abs=0.015)
    assert np.mean([each.share_of_textbook for each in results]) < 1


@pytest.mark.parametrize("kind", NETWORKS)
def test_the_customers_of_a_network_get_the_target_with_less_stock_than_the_textbook(kind):
    result = score(NETWORKS[kind]())
    assert result.service == pytest.approx(0.95, abs=0.01)
    assert result.share_of_textbook < 1


def test_a_value_target_is_met_beside_the_line_target_and_costs_stock():
    portfolio = wholesale(1000, seed=1)
    alone, both = (score(portfolio, value_target=target) for target in (None, 0.88))
    assert alone.value_fill_rate < 0.84
    assert both.value_fill_rate == pytest.approx(0.88, abs=0.015)
    assert both.service > 0.94
    assert both.stock_value > alone.stock_value


def test_by_default_the_plan_ships_the_value_that_the_current_settings_ship():
    planning = plan(wholesale(1000, seed=2), backtest=SHORT)
    generous = np.ceil(12 * planning.basis.usual.sd)
    items = planning.portfolio.items.assign(current_safety_stock=generous)
    planning = plan(replace(planning.portfolio, items=items), backtest=SHORT)
    tested = [backtest_of(name, *planning) for name in ("current", "optimised")]
    current, own = (each.totals()[1].total().service("value_fill_rate") for each in tested)
    assert current > 0.88
    assert own == pytest.approx(min(current, 0.95), abs=0.02)


def test_each_tenth_of_stated_service_is_what_such_items_get():
    months = optimised_months(*plan(wholesale(1000, seed=3)))
    origin, tested = months.origin, optimised_backtest(months)

    def stated_on(day):
        rows, service = np.flatnonzero(origin.is_planned(day)), np.full(1000, np.nan)
        line = origin.stated(day, rows, origin.final_candidates(day, rows).own_weight)
        service[rows] = stated_service.stated(months._decided(day, rows).modelled_service, *line)
        return service

    days = tested.window.scored_edges[:-1].tolist()
    stated = np.column_stack([stated_on(day) for day in days]).ravel()
    outcome = tested.outcome(np.arange(1000))
    order = np.argsort(stated)[: np.isfinite(stated).sum()]
    lines, shipped = outcome.lines.ravel()[order], outcome.lines_shipped.ravel()[order]
    tenth = np.minimum(10 * np.cumsum(lines) // lines.sum(), 9).astype(int)
    said, got = (
        np.bincount(tenth, x) / np.bincount(tenth, lines) for x in (stated[order] * lines, shipped)
    )
    assert said == pytest.approx(got, abs=0.025)


def test_for_profit_a_higher_margin_gets_more_stock_and_the_plan_beats_a_service_target():
    mark_up = np.where(np.arange(300) % 2, 1.02, 1.6)
    portfolio = wholesale(300, months=18, unit_cost=50.0, unit_price=50 * mark_up)

    def replayed(objective):
        service = {"objective": objective, "unmet_demand": "lost"}
        planning = plan(portfolio, service=service, backtest=SHORT)
        by_row, _ = backtest_of("optimised", *planning).totals()
        cost = (by_row.units - by_row.units_shipped) @ (
            mark_up - 1
        ) + by_row.unit_days.sum() * 0.2 / 365
        return cost, [by_row.part(np.s_[n::2]).total().service("unit_fill_rate") for n in (0, 1)]

    (cost, (rich, poor)), (service_cost, _) = replayed("profit"), replayed("service")
    assert rich > poor + 0.05
    assert cost < 0.8 * service_cost


def test_weekly_totals_keep_the_promise(company):
    assert score(by_period(company, "week"), **SHORT).service == pytest.approx(0.95, abs=0.01)


def test_unreliable_suppliers_take_more_stock_for_the_same_service():
    steady, erratic = (
        score(wholesale(1000, lead_time_days=21.0, lead_time_sd_days=sd)) for sd in (0.0, 14.0)
    )
    assert [steady.service, erratic.service] == pytest.approx([0.95, 0.95], abs=0.01)
    assert erratic.stock_value > 1.1 * steady.stock_value


def test_a_budget_is_spent_but_hardly_exceeded_and_more_of_it_buys_more_service(company):
    small, large = (score(company, **SHORT, stock_budget=budget) for budget in (100e3, 200e3))
    assert small.stock_value == pytest.approx(100e3, rel=0.1)
    assert large.stock_value == pytest.approx(200e3, rel=0.1)
    assert large.service > small.service + 0.02


def test_each_location_meets_its_own_target_however_dear_its_items():
    is_north = np.arange(600) % 2 == 0
    portfolio = wholesale(
        600,
        months=18,
        drift=0,  # with it, 300 items a site miss by two points through chance alone
        location_id=np.where(is_north, "north", "south"),
        unit_cost=np.where(is_north, 100.0, 1.0),
    )
    service = {"scope": "location", "target": 0.9, "location_targets": {"north": 0.97}}
    planning = plan(portfolio, service=service, backtest=SHORT)
    by_row, _ = backtest_of("optimised", *planning).totals()
    achieved = [
        by_row.part(rows).total().service("line_fill_rate") for rows in (is_north, ~is_north)
    ]
    assert achieved == pytest.approx([0.97, 0.9], abs=0.015)
