"""The contract of every forecast model, and how the models are weighed."""

from dataclasses import replace

import lightgbm
import numpy as np
import pytest
from demand_cases import TODAY, company, daily, portfolio_of
from demand_tables import planned_months
from generated_demand import store_sales, wholesale
from scipy import optimize, stats

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import month_days, period_totals
from stockpoint.methods.demand.forecasts import combination, interval, rolling
from stockpoint.methods.demand.forecasts.models import models
from stockpoint.methods.demand.forecasts.models.lightgbm import leaf_sums, node_table
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.options import PlanningOptions


@pytest.mark.parametrize("name", models())
class TestEveryModel:
    def test_it_gives_any_row_a_finite_forecast_and_none_to_a_row_without_history(self, name):
        months = planned_months(company(days=400), forecasts={"models": [name]})
        assert months.shape == (120, 18)
        assert (np.isfinite(months) & (months >= 0)).all()
        assert not months[0].any()

    def test_it_continues_ten_steady_items_from_six_months(self, name):
        histories = (daily([size] * 184) for size in range(1, 11))
        months = planned_months(portfolio_of(*histories), forecasts={"models": [name]})
        assert months[:, 0] == pytest.approx(31 * np.arange(1, 11), rel=0.01)

    def test_it_gives_the_same_bits_in_blocks_of_any_size(self, name, monkeypatch):
        portfolio = wholesale(150, months=9)
        whole = planned_months(portfolio, forecasts={"models": [name]})
        monkeypatch.setattr(rolling, "_BLOCK_ROWS", 70)
        np.testing.assert_array_equal(
            planned_months(portfolio, forecasts={"models": [name]}), whole
        )


def test_an_unknown_model_is_refused_with_the_choices():
    with pytest.raises(SettingsError, match=r'"arima".*classic, lightgbm'):
        planned_months(portfolio_of(daily([1])), forecasts={"models": ["arima"]})


def test_an_earlier_origin_never_sees_what_came_after_it():
    portfolio, origin = wholesale(200, months=12), month_start(TODAY, -2)
    lines = portfolio.lines.packed()
    tripled = Lines(
        lines.starts, lines.ends, lines.day, lines.quantity * (1 + 2 * (lines.day >= origin))
    )
    real, changed, then = (
        plan_tables(each, PlanningOptions()).plans
        for each in (portfolio, replace(portfolio, lines=tripled), portfolio.before(origin))
    )
    np.testing.assert_array_equal(changed.on(2).to_cover, real.on(2).to_cover)
    np.testing.assert_array_equal(then.on(0).to_cover, real.on(2).to_cover)
    assert changed.on(0).to_cover.sum() > 1.5 * real.on(0).to_cover.sum()


def test_the_shares_are_the_least_squares_ones_that_add_up_to_one():
    random = np.random.default_rng(0)
    errors = random.normal(0, [[1], [2], [9]], (3, 200_000)) + random.normal(0, 1, 200_000)
    best = optimize.minimize(
        lambda shares: np.mean((shares @ errors) ** 2),
        np.ones(3) / 3,
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda shares: shares.sum() - 1},
    )
    assert combination._least_squares_shares(errors) == pytest.approx(best.x, abs=0.01)


def test_a_model_that_errs_loses_its_weight_and_the_plan_beats_the_naive_forecast():
    options = PlanningOptions(forecasts={"models": ["mean", "regression"]})
    tables = plan_tables(wholesale(300, drift=1.0), options)
    assert tables.forecast_models.set_index("model")["weight"]["regression"] > 0.7
    scores = tables.forecast_accuracy.set_index(["level", "months_ahead", "forecast"]).sort_index()
    assert scores["gain_over_naive"]["company", 1, "plan"].item() > 0.1


def test_the_percentiles_are_the_gamma_distributions():
    mean, variance = np.array([5.0, 40, 300]), np.array([30.0, 100, 900])
    expected = stats.gamma(mean**2 / variance, scale=variance / mean).ppf([[0.1], [0.9]])
    assert np.array(interval.percentiles(mean, variance)) == pytest.approx(expected, rel=1e-3)


def test_about_eight_months_in_ten_lie_within_the_interval():
    portfolio, origin = store_sales(300), month_start(TODAY, -4)
    rows = plan_tables(portfolio.before(origin), PlanningOptions()).demand_forecasts
    low, high = (
        rows[f"quantity_{end}"].to_numpy().reshape(300, -1)[:, :4] for end in ("low", "high")
    )
    actual = period_totals(portfolio.lines, month_days(origin, 0, 4))
    assert ((low <= actual) & (actual <= high)).mean() == pytest.approx(0.8, abs=0.06)


def test_accuracy_by_hand():
    """Both items sold 10 a day, until one sold 20 in December. The file said 15 a day for that."""
    december = month_start(TODAY, -1)
    portfolio = portfolio_of(
        daily([10] * 61 + [20] * 31),
        daily([10] * 92),
        unit_cost=[2.0, 1],
        family=["F", "G"],
        forecasts=[(0, december, december - 1, 465.0)],
    )
    rows = plan_tables(portfolio, PlanningOptions()).forecast_accuracy.query("months_ahead == 1")
    scores = rows.set_index(["forecast", "level", "family"])
    naive, user = scores.loc["naive", "family", "F"], scores.loc["user", "family", "F"]
    demand = 2 * (300 + 620)
    assert (naive.month_count, naive.demand_value) == (2, demand)
    assert naive.bias == pytest.approx(-620 / demand)
    assert naive.error == pytest.approx(np.sqrt(620**2 / 2) / (demand / 2))
    assert (user.month_count, user.bias) == (1, pytest.approx(-0.25))
    assert user.gain_over_statistical == pytest.approx(0.5)
    assert scores.sort_index().loc["plan", "company"].bias.item() == pytest.approx(
        -310 / (demand + 610)
    )


def test_the_node_table_gives_lightgbms_own_scores():
    random = np.random.default_rng(0)
    cases = random.normal(size=(3000, 5)).round(1)
    counts = random.poisson(np.exp(cases[:, 0] * (cases[:, 1] > 0) - cases[:, 2] ** 2))
    settings = {"objective": "poisson", "num_leaves": 9, "verbose": -1, "num_threads": 1}
    for least_cases in (20, 3000):  # the second cannot split at all
        data = lightgbm.Dataset(cases, counts)
        trees = lightgbm.train(settings | {"min_data_in_leaf": least_cases}, data, 20)
        found = leaf_sums(node_table(trees.dump_model()), cases.T)
        np.testing.assert_allclose(found, trees.predict(cases, raw_score=True), rtol=1e-12)
