from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from backtests import optimised_plan
from demand_cases import daily, plan, portfolio_of
from demand_tables import planned_months
from generated_demand import TODAY, wholesale
from scipy import integrate, optimize, stats

from stockpoint.methods.approaches.optimised import candidate_points, choice
from stockpoint.methods.approaches.optimised.outcomes import outcomes
from stockpoint.methods.core import regression
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.core.panel import draw_panel
from stockpoint.methods.core.periods import period_totals


def workings(portfolio):
    return optimised_plan(*plan(portfolio)).workings


def test_a_need_is_the_line_plus_the_demand_in_the_lead_time_before_it():
    start = TODAY - 40
    portfolio = portfolio_of(
        [(start + day, size) for day, size in [(1, 2), (5, 3), (6, 4), (20, 8)]]
    )
    came = outcomes(portfolio, start, TODAY, np.array([4.0]), by_unit=False)
    assert (came.line_count[0], came.days[0], came.served_count[0]) == (4, 34, 3)
    assert came.log_need[0, 0] == pytest.approx(np.log([2 + 3, 3 + 4, 8]).mean())
    assert came.log_need[1, 0] == pytest.approx(np.log([5, 7, 8]) @ [3, 4, 8] / 15)


def test_the_rate_regression_finds_the_maximum_likelihood():
    random = np.random.default_rng(0)
    features = np.array([np.ones(500), random.normal(size=500)])
    count = random.poisson(3 * np.exp(0.4 * features[1] - 0.2))
    best = optimize.minimize(
        lambda b: (3 * np.exp(b @ features) - count * (b @ features)).sum(), [0, 0]
    )
    found = regression.log_rate(features, count, np.full(500, 3.0), np.ones(500), ridge=0)
    assert found == pytest.approx(best.x, abs=1e-3)


def test_the_scale_regression_finds_the_maximum_likelihood():
    random = np.random.default_rng(0)
    features = np.array([np.ones(500), random.normal(size=500)])
    ratio = random.gamma(2, np.exp(0.3 - 0.5 * features[1]) / 2)
    best = optimize.minimize(lambda b: (ratio * np.exp(-b @ features) + b @ features).sum(), [0, 0])
    found = regression.log_scale(features, ratio, np.ones(500), ridge=0)
    assert found == pytest.approx(best.x, abs=1e-3)


@pytest.mark.parametrize(("point", "lot"), [(0, 300), (60, 10), (150, 80), (400, 1)])
def test_the_curves_match_numerical_integration(point, lot):
    need = stats.fisk(np.pi / np.sqrt(3) / 0.6, scale=100)
    demand = stats.lognorm(0.7, scale=70)
    shape = np.array([[np.log(100), 0.6, 0.2, np.log(70), 0.7, 1, lot, lot, np.log(150), 0.7]])
    served, stock = candidate_points.evaluate(shape, np.array([float(point)]))
    positions = np.arange(point, point + lot)
    left = [0.2 * y + 0.8 * integrate.quad(demand.cdf, 0, y)[0] for y in positions]
    assert served[0] == pytest.approx(need.cdf(positions + 0.5).mean(), abs=0.005)
    assert stock[0] == pytest.approx(np.mean(left), rel=0.02)


def test_the_choice_is_within_a_percent_of_the_best_of_all_whole_points():
    shape = np.array([[np.log(40), 0.5, 0.3, np.log(25), 0.6, 1, 5, 5, np.log(50), 0.5]])
    points = np.arange(1000.0)
    served, stock = candidate_points.evaluate(shape.repeat(len(points), axis=0), points)
    table = candidate_points.tabulate(shape, np.zeros(1), np.full(1, np.inf))
    for worth in (5, 40, 60, 300, 5000):
        _, own_served, own_stock, _ = choice.choose(table, [[worth * 1.0], [0.0]], [np.nan], [0.0])[
            :, 0
        ]
        assert own_stock + worth * (1 - own_served) <= 1.01 * (stock + worth * (1 - served)).min()


def test_the_least_point_for_a_floor_is_the_first_that_reaches_it():
    shape = np.array([[np.log(40), 0.5, 0.3, np.log(25), 0.6, 1, 5, 5, np.log(50), 0.5]])
    served, _ = candidate_points.evaluate(shape.repeat(500, axis=0), np.arange(500.0))
    for floor in (0.3, 0.9, 0.99):
        assert candidate_points.least_point(shape, np.array([floor]))[0] == np.argmax(
            served >= floor
        )


def test_a_peak_that_came_every_year_is_foreseen():
    days = np.arange(month_start(TODAY, -36), TODAY)
    is_february = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 == 1
    history = [(day, 1) for day in np.repeat(days, np.where(is_february, 100, 50))]
    portfolio, days = portfolio_of(history), [31, 28, 31]
    assert planned_months(portfolio)[0, :3] / days == pytest.approx([50, 100, 50], rel=0.15)
    flat = planned_months(portfolio, optimised={"season": False})[0, :3] / days
    assert flat == pytest.approx([flat[0]] * 3, rel=0.01)


def test_days_without_stock_are_not_taken_for_days_without_demand():
    history = daily([1] * 300 + [0] * 60)
    blind, told = (
        workings(portfolio_of(history, **events))["lines_per_month"][0]
        for events in ({}, {"stockouts": [(0, TODAY - 60, TODAY)]})
    )
    assert told == pytest.approx(30.4, rel=0.15)
    assert blind < 0.75 * told


@pytest.mark.parametrize("is_informed", [True, False])
def test_a_forecast_counts_only_if_it_has_helped(is_informed):
    whole, today = wholesale(300, months=18, drift=0.8), month_start(TODAY, -3)
    edges = np.array([month_start(TODAY, back) for back in range(-18, 1)])
    actual = period_totals(whole.lines, edges)
    noise = np.random.default_rng(0).lognormal(0, 0.7, (300, 6)).repeat(3, axis=1)
    known = actual[:, :3].mean(axis=1, keepdims=True) * noise
    row, month = np.indices(actual.shape).reshape(2, -1)
    given = {"row": row, "month_day": edges[month], "made_day": edges[month] - 100}
    forecasts = pd.DataFrame(given).assign(quantity=(actual if is_informed else known).ravel())
    lifts = plan(replace(whole, forecasts=forecasts).before(today)).basis.planned.forecast_factor
    typical = np.median(np.abs(np.log(np.maximum(lifts, 1e-3))))
    assert typical > 0.2 if is_informed else typical < 0.07


def test_a_panel_stands_for_the_whole_and_keeps_all_of_a_small_group():
    lines = np.random.default_rng(0).lognormal(3, 1.5, 50_000)
    group = (np.arange(50_000) < 100).astype(int)
    rows, weight = draw_panel(np.arange(50_000), np.sqrt(lines), 4000, group)
    assert len(rows) == pytest.approx(4100, rel=0.05)
    assert lines[rows] @ weight == pytest.approx(lines.sum(), rel=0.04)
    assert (rows[:100] == np.arange(100)).all()


def test_one_wild_item_leaves_its_neighbours_as_they_were():
    random = np.random.default_rng(0)

    def history(sizes):
        days = np.flatnonzero(random.random(500) < 0.3)
        return list(zip(TODAY - 500 + days, random.choice(sizes, len(days)), strict=True))

    calm = [history([5]), *(history(range(1, 9)) for _ in range(30))]
    alone, beside = (
        workings(portfolio_of(*calm, *wild))["need_log_sd"].to_numpy()[:31]
        for wild in ([], [history([1] * 49 + [1e6])])
    )
    assert beside == pytest.approx(alone, rel=0.15)
