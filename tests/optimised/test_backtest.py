from dataclasses import replace

import numpy as np
import pytest
from backtests import backtest_of, optimised_backtest, optimised_months
from demand_cases import TODAY, company, daily, plan, portfolio_of
from generated_demand import network, wholesale
from projects import query

from stockpoint.methods.approaches.optimised import (
    monthly_decisions,
    optimised,
    todays_plan,
    training,
)
from stockpoint.methods.approaches.optimised.multiplier_curve import (
    scaled_multipliers,
    scaled_plans,
)
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.core.month_cache import MonthCache
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.backtest import backtest_window
from stockpoint.methods.simulation.service_curve import curve_panel

OPTIONS = PlanningOptions(backtest={"months": 2}, service={"scope": "location"})
SHORT = PlanningOptions(backtest={"months": 2}, optimised={"calibration_months": 2})
LAST_MONTH = month_start(TODAY, -1)


@pytest.fixture
def portfolio(monkeypatch):
    """With panels smaller than itself, as a large one has."""
    for name, rows in {"_FIT_ROWS": 40, "_PRICE_ROWS": 30, "_LEAST_PRICE_ROWS": 30}.items():
        monkeypatch.setattr(training, name, rows)
    return company(days=420)


def points(portfolio, options, cache=None):
    months, rows = optimised_months(*plan(portfolio, options), cache), curve_panel(portfolio).rows
    today = todays_plan(months).policy.reorder_point
    tested = optimised_backtest(months)
    scaled_multipliers(tested, rows, scaled_plans(months.origin, rows, tested.window.origins))
    return np.array([*(month["reorder_point"] for month in tested.monthly), today])


def test_a_back_tested_month_has_the_points_that_its_own_cycle_gave(portfolio):
    then = optimised(*plan(portfolio.before(LAST_MONTH), OPTIONS))
    had_history = portfolio.start_day < LAST_MONTH
    replanned = points(portfolio, OPTIONS)[-2]
    np.testing.assert_array_equal(replanned[had_history], then.reorder_point[had_history])
    assert np.isnan(replanned[~had_history]).all()


def test_the_next_cycle_fits_one_month_and_gives_the_same_bits(portfolio, monkeypatch):
    afresh, cache, fits = points(portfolio, OPTIONS), {}, []
    had_history = np.flatnonzero(portfolio.start_day < LAST_MONTH)
    points(portfolio.before(LAST_MONTH).take(had_history), OPTIONS, cache)
    fit = training.fit
    monkeypatch.setattr(training, "fit", lambda *given: fits.append(1) or fit(*given))
    np.testing.assert_array_equal(points(portfolio, OPTIONS, cache), afresh)
    assert len(fits) == 1


def repriced(portfolio, rows, **columns):
    items = portfolio.items.copy()
    for name, factor in columns.items():
        items.loc[rows, name] = items.loc[rows, name].fillna(1) * factor
    return replace(portfolio, items=items)


def test_a_changed_cost_fits_no_model_and_is_planned_again(monkeypatch):
    monkeypatch.setattr(training, "_FIT_ROWS", 40)
    portfolio, cache, planned = wholesale(200, months=9), {}, []
    before, decided = points(portfolio, SHORT, cache), monthly_decisions._decide
    changed = repriced(portfolio, [3, 50, 120], unit_cost=1.3)

    def counted(day, rows, *rest):
        planned.extend(rows)
        return decided(day, rows, *rest)

    monkeypatch.setattr(monthly_decisions, "_decide", counted)
    afresh = points(changed, SHORT)
    planned.clear()
    monkeypatch.setattr(training, "fit", lambda *_: pytest.fail("fitted again"))
    np.testing.assert_array_equal(points(changed, SHORT, cache), afresh)
    assert not np.array_equal(before, afresh, equal_nan=True)
    assert {3, 50, 120} <= set(planned)


@pytest.mark.parametrize(
    ("service", "is_linked"),
    [
        ({"value_target": 0.93, "scope": "location"}, True),
        ({"segment_floors": {3: 0.97, 6: 0.9}}, False),
        ({"objective": "profit"}, False),
    ],
)
def test_after_random_changes_of_terms_the_kept_decisions_equal_fresh_ones(service, is_linked):
    random, cache = np.random.default_rng(2), {}
    options = SHORT.model_copy(update={"service": PlanningOptions(service=service).service})
    portfolio = network(20, [-1, 0, 0], months=7) if is_linked else wholesale(80, months=7)
    price = (portfolio.items["unit_cost"] * random.uniform(1.1, 2, len(portfolio)))[::2]
    portfolio = replace(portfolio, items=portfolio.items.assign(unit_price=price))
    points(portfolio, options, cache)
    for columns in ({"unit_cost": 0.6}, {"unit_cost": 0.98}, {"fixed_lot_size": 30}):
        portfolio = repriced(portfolio, random.choice(len(portfolio), 6), **columns)
        kept, fresh = (points(portfolio, options, each) for each in (cache, None))
        np.testing.assert_array_equal(kept, fresh)


def test_only_what_says_nothing_of_demand_counts_as_terms():
    def months(**columns):
        return MonthCache(portfolio_of(daily([2] * 100), **columns), OPTIONS, cache, [name])

    cache, name = {}, "figure"
    months().cached(LAST_MONTH, name, lambda: {"value": np.ones(1)})
    assert months(unit_cost=3.0).get(LAST_MONTH, name) is not None
    assert months(lead_time_days=3.0).get(LAST_MONTH, name) is None


@pytest.mark.parametrize(
    "change",
    [
        {"history": daily([2] * 40 + [3] + [2] * 59)},
        {"unit_cost": 3.0},
        {"receipts": [(0, TODAY - 90, TODAY - 70)]},
        {"forecasts": [(0, TODAY, TODAY - 70, 5.0)]},
        {"stockouts": [(0, TODAY - 90, TODAY - 70)]},
    ],
)
def test_a_changed_past_is_never_answered_from_the_cache(change):
    def months(history=None, **columns):
        return MonthCache(portfolio_of(history or daily([2] * 100), **columns), OPTIONS, cache)

    cache = {}
    months().cached(LAST_MONTH, "figure", lambda: {"value": np.ones(1)})
    assert months(on_hand=5.0).get(LAST_MONTH, "figure") is not None
    assert months(**change).get(LAST_MONTH, "figure") is None


def test_a_steady_item_is_back_tested_as_worked_by_hand():
    portfolio = portfolio_of(
        daily([2] * 200), lead_time_days=4.0, fixed_lot_size=2.0, current_reorder_point=13.0
    )
    by_row, _ = backtest_of("current", *plan(portfolio, OPTIONS)).totals()
    assert (by_row.lines[0], by_row.lines_shipped[0], by_row.orders[0]) == (61, 61, 61)
    assert by_row.unit_days[0] == 61 * (13 - 5 * 2)
    too_young = replace(portfolio, lines=portfolio.lines.since(TODAY - 50))
    basis = plan(too_young, OPTIONS).basis
    assert backtest_window(too_young, basis, OPTIONS.backtest).scored_months == 0


@pytest.mark.parametrize("table", ["backtest_items", "backtest_segments", "backtest_months"])
def test_each_breakdown_adds_up_to_the_summary(sample_project, table):
    sums = "select approach, sum(line_count), sum(short_line_count) from latest.{} group by all"
    parts, whole = (
        sorted(query(sample_project, sums.format(t))) for t in (table, "backtest_summary")
    )
    assert parts == whole
    assert [row[0] for row in whole] == ["current", "optimised", "segmented", "textbook"]


def test_the_curve_rises_and_passes_through_the_back_test(sample_project):
    curve = "select service, stock_value from latest.service_curve where approach = ? order by step"
    summary = "select approach, achieved_service, stock_value from latest.backtest_summary"
    for approach, service, stock in query(sample_project, summary):
        steps = np.array(query(sample_project, curve, approach))
        assert (np.diff(steps, axis=0) > 0).all()
        assert np.interp(service, *steps.T) == pytest.approx(stock, rel=0.02)


def test_the_calibration_figure_stands_apart_from_the_achieved_one(sample_project):
    figures = """select approach, calibration_service, achieved_service
        from latest.backtest_summary where calibration_service is not null"""
    ((approach, calibration, achieved),) = query(sample_project, figures)
    assert approach == "optimised"
    assert calibration == pytest.approx(0.95, abs=0.005)
    assert calibration != achieved


def test_a_cycle_scores_the_one_before_on_the_lines_that_came(sample_project):
    scores = "select cycle, scored_cycle, line_count, is_warm_up from cycle_scores"
    ((cycle, scored, lines, is_warm_up),) = query(sample_project, scores)
    june = """select count(*) from order_lines
        semi join (from recommendations where cycle = '2025-06') using (item_id, location_id)
        where order_date between '2025-06-01' and '2025-06-30'"""
    assert (cycle, scored, is_warm_up) == ("2025-07", "2025-06", True)
    assert lines == query(sample_project, june)[0][0] > 100
