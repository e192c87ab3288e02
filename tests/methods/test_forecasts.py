import json

import numpy as np
import pytest
from demand_cases import TODAY, daily, evenly, monthly, plan, portfolio_of
from demand_tables import planned_months, statistics_table
from pytest import approx
from scipy import stats

from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.demand.forecasts import significance
from stockpoint.methods.demand.forecasts.smoothing import croston, holt_winters

SEASON = np.array([4, 4, 6, 8, 12, 18, 22, 18, 12, 8, 4, 4])


def smoothed(rates, alpha, beta=0.0, gamma=0.0, trend=0.0, indices=(1.0,) * 12):
    rate = np.array(rates, float)[:, None]
    constants = (np.array([value]) for value in (alpha, beta, gamma, trend))
    return holt_winters(rate, np.ones_like(rate), *constants, np.array(indices)[:, None])


def test_simple_smoothing_is_a_mean_with_geometric_weights():
    result = smoothed([10, 20, 40], alpha=0.5)
    assert result.one_step[1:, 0].tolist() == approx([10, (5 + 20) / 1.5])
    assert result.level[0] == approx((2.5 + 10 + 40) / 1.75)


def test_after_a_long_history_a_month_moves_level_trend_and_index_as_holt_winters_does():
    result = smoothed([100] * 120 + [130], alpha=0.3, beta=0.1, gamma=0.4)
    level, index = 0.3 * 130 + 0.7 * 100, 0.4 * 130 / 109 + 0.6
    assert result.level[0] * result.indices[1, 0] == approx(level)
    assert result.trend[0] * result.indices[1, 0] == approx(0.1 * (level - 100))
    assert result.level[0] * result.indices[0, 0] == approx(level * index)


def test_croston_has_the_syntetos_boylan_correction():
    rate = np.array([0, 0, 6.0] * 4)[:, None]
    assert croston(rate, np.ones_like(rate), 0.1)[1][0] == approx((1 - 0.1 / 2) * 6 / 3)


def test_the_forecast_of_an_item_that_stopped_selling_fades():
    rate = np.array([0, 0, 6.0] * 4 + [0] * 24)[:, None]
    one_step = croston(rate, np.ones_like(rate), 0.1)[0][:, 0]
    assert one_step[-1] < one_step[12] / 2


@pytest.mark.parametrize(
    ("history", "profile", "january"),
    [
        (evenly([10] * 36), "constant", 310),
        (evenly(np.arange(10, 46)), "trend", 46 * 31),
        (evenly(np.tile(SEASON, 3)), "seasonal", 4 * 31),
        (evenly([3, 0, 0, 0, 0] * 7 + [3]), "intermittent", 0.95 * 31 * 3 / 5),
        (evenly([10] * 3), "new", 310),
    ],
)
def test_each_profile_is_recognised_and_continued(history, profile, january):
    portfolio = portfolio_of(history)
    assert statistics_table(*plan(portfolio)).forecast_profile[0] == profile
    first = planned_months(portfolio, forecasts={"models": ["classic"]})[0, 0]
    assert first == approx(january, rel=0.08 if profile == "intermittent" else 1e-6)


def test_seasonal_indices_start_in_january_whatever_the_cycle():
    portfolio = portfolio_of(evenly(np.tile(SEASON, 4)), today=month_start(TODAY, -5))
    indices = json.loads(statistics_table(*plan(portfolio)).seasonal_indices[0])
    assert indices == approx(SEASON / SEASON.mean(), abs=0.006)


def test_a_season_needs_two_years():
    table = statistics_table(*plan(portfolio_of(*(evenly(np.tile(SEASON, 2)[n:]) for n in (0, 1)))))
    assert table.is_seasonal.tolist() == [True, False]


@pytest.mark.parametrize("mean", [2, 50])
def test_noise_passes_for_a_season_or_trend_no_more_often_than_the_significance(mean):
    rate = np.random.default_rng(0).poisson(mean, (36, 4000)).astype(float)
    seen = np.ones_like(rate, bool)
    assert 0.003 < (significance.season_p_value(rate, seen) < 0.01).mean() < 0.017
    assert 0.003 < (significance.trend(rate, seen, ~seen[0])[1] < 0.01).mean() < 0.017


def test_the_trend_is_scipys_regression():
    rate = np.random.default_rng(0).poisson(20 + 0.2 * np.arange(36)).astype(float)[:, None]
    slope, p_value = significance.trend(rate, rate >= 0, np.array([False]))
    expected = stats.linregress(np.arange(36), rate[:, 0])
    assert (slope[0], p_value[0]) == approx((expected.slope, expected.pvalue))


def test_the_season_test_is_the_f_test_of_month_dummies_beyond_a_line():
    rate = np.random.default_rng(0).poisson(30 + np.tile(SEASON, 3) / 2).astype(float)
    time = np.arange(36)
    plain, full = (
        np.linalg.lstsq(np.column_stack([time, others]), np.sqrt(rate))[1][0]
        for others in (np.ones(36), np.eye(12)[time % 12])
    )
    expected = stats.f.sf((plain - full) / 11 / (full / 23), 11, 23)
    assert significance.season_p_value(rate[:, None], rate[:, None] >= 0)[0] == approx(expected)


def test_the_users_newest_forecast_wins_where_it_is_given():
    given = [
        (0, TODAY, TODAY - 60, 100.0),
        (0, TODAY, TODAY - 2, 620.0),
        (0, TODAY, TODAY + 3, 1.0),
    ]
    portfolio = portfolio_of(evenly([10] * 12), forecasts=given)
    assert planned_months(portfolio)[0, :2] == approx([620, 280])
    assert planned_months(portfolio, "source")[0, :2].tolist() == ["user", "statistical"]


def test_errors_score_the_forecast_that_stood_when_the_lead_time_began():
    given = []
    for back in range(1, 13):
        month = month_start(TODAY, -back)
        given += [(0, month, month - 50, 150.0 if back % 2 else 90.0), (0, month, month - 5, 100.0)]
    portfolio = portfolio_of(monthly([100] * 12), forecasts=given, lead_time_days=30.0)
    row = statistics_table(*plan(portfolio)).iloc[0]
    assert (row.forecast_bias, row.forecast_mad, row.forecast_mape) == approx((0.2, 30, 0.3))


def test_a_successor_is_forecast_from_its_predecessors_history():
    old = daily([10] * 400, until=TODAY - 10)
    portfolio = portfolio_of(old, daily([10] * 10), [], predecessor_row=[-1, 0, -1])
    assert planned_months(portfolio)[1:, 0] == approx([310, 0])


def test_a_phase_out_runs_down_to_nothing():
    portfolio = portfolio_of(evenly([10] * 12), lifecycle_status="phase_out")
    quantity = planned_months(portfolio, forecasts={"phase_out_months": 2})[0]
    assert quantity[:3].tolist() == approx([310 * 0.75, 280 * 0.25, 0])
