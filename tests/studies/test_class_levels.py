from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from demand_cases import company, daily, plan, portfolio_of
from pytest import approx
from scipy import stats

from stockpoint.errors import DataError, SettingsError
from stockpoint.methods.segmentation.techniques import TECHNIQUES
from stockpoint.methods.studies.class_levels import ClassLevels, class_codes, worthwhile_steps
from stockpoint.methods.studies.class_sizes import best_class_sizes
from stockpoint.methods.studies.techniques import compare_techniques
from stockpoint.methods.studies.trials import back_tested, past_months, study_window

SHORT = {"backtest": {"months": 5}}
EVERY = range(1, 9)


def under_segmented(portfolio, technique, levels, **boundaries):
    """The back-test of the approach itself, with the levels put into the settings."""
    segmented = {
        "class_service_levels": levels,
        "methods": dict.fromkeys(EVERY, "SB9"),
        "lot_rules": dict.fromkeys(EVERY, "EOQ"),
        "history_days": 365,
    }
    segments = {"technique": technique, **boundaries}
    _, basis, options = plan(portfolio, segments=segments, segmented=segmented, **SHORT)
    window = study_window(portfolio, basis, options.backtest)
    return back_tested(portfolio, basis, options, "segmented", window)[0]


def test_a_step_that_pays_only_together_with_the_next_is_taken_with_it():
    steps = worthwhile_steps(np.array([0.0, 1, 2, 4, 5]), np.array([10.0, 9, 4, 3, 3]))
    assert steps == [(3, 2), (0.5, 3)]


def test_the_levels_found_need_no_more_stock_than_the_best_of_a_grid():
    portfolio, basis, options = plan(company(), **SHORT)
    window = study_window(portfolio, basis, options.backtest)
    replays, technique = ClassLevels(portfolio, basis, options), TECHNIQUES["annual_value"]
    classes = replays.no_classes()
    for month, (rows, *earlier) in enumerate(past_months(portfolio, basis, options, window)):
        classes[rows, month] = class_codes(*earlier, options, technique)
    (found,) = replays.solve(classes, 3, [0.9])
    grid = [
        replays.figures(classes, np.array(z))
        for z in product(stats.norm.cdf(range(-1, 5)), repeat=3)
    ]
    least = min(trial["stock_value"] for trial in grid if trial["line_fill_rate"] >= 0.9)
    assert found.figures["line_fill_rate"] == approx(0.902, abs=0.002)
    assert found.figures["stock_value"] <= least
    assert found.levels[0] < found.levels[2]  # the dear class gets the least service


@pytest.fixture(scope="module")
def comparison():
    whole = company()
    portfolio = replace(whole, items=whole.items.assign(min_order_quantity=0.0))
    return portfolio, compare_techniques(*plan(portfolio, **SHORT), [0.85, 0.93])


def test_every_technique_is_compared_or_named_with_what_it_lacks(comparison):
    _, found = comparison
    skipped = found.ranking.set_index("technique").skipped_for.dropna().to_dict()
    assert skipped == {"price_moq_demand": "minimum order quantities"}
    others = {"no_segmentation", "current", "optimised"}
    assert set(found.curves.technique) == (set(TECHNIQUES) | others) - set(skipped)


def test_each_technique_just_reaches_each_target_and_more_service_takes_more_stock(comparison):
    curves = comparison[1].curves.query("not is_out_of_sample")
    assert (curves.line_fill_rate - curves.target).between(0, 0.01).all()
    stock = curves.pivot(index="technique", columns="target", values="stock_value")
    assert (stock[0.93] > stock[0.85]).all()
    assert (stock <= stock.loc["no_segmentation"]).all(axis=None)


def test_the_ranking_is_by_stock_against_no_segmentation(comparison):
    ranking = comparison[1].ranking.dropna(subset="rank").set_index("technique")
    assert ranking.stock_ratio.is_monotonic_increasing and ranking["rank"].is_monotonic_increasing
    assert ranking.stock_ratio["no_segmentation"] == approx(1)
    assert ranking.stock_ratio["price"] < 0.95  # costs are skewed, so it pays to tell them apart


@pytest.mark.parametrize("technique", ["value_frequency", "teunter"])
def test_a_techniques_levels_in_the_settings_give_the_figures_of_the_study(comparison, technique):
    portfolio, found = comparison
    levels, (_, point) = (
        found.levels.query("technique == @technique and target == 0.93"),
        next(found.curves.query("technique == @technique and target == 0.93").iterrows()),
    )
    replayed = under_segmented(
        portfolio, technique, dict(levels[["class_name", "service_level"]].values)
    )
    assert replayed == approx(point[list(replayed)].to_dict(), nan_ok=True)


def test_a_target_out_of_reach_is_reported_with_the_most_service_there_is():
    planning = plan(company(40), **SHORT)
    replays = ClassLevels(*planning)
    (found,) = replays.solve(replays.no_classes(), 1, [0.99999])
    assert not found.is_reached
    assert found.figures["line_fill_rate"] == approx(replays.unsegmented_curve()[0].max())


def test_class_sizes_move_a_boundary_that_tells_nothing_apart():
    segments = {"technique": "price", "abc_shares": [0.9999, 0.9999]}
    found = best_class_sizes(*plan(company(), segments=segments, service={"target": 0.9}, **SHORT))
    best = found.best.solution
    assert best.figures["stock_value"] < 0.95 * found.current.solution.figures["stock_value"]
    assert {boundary.setting for boundary, _ in found.around_best} == {"abc_shares"}
    others = [trial.solution.figures["stock_value"] for _, trial in found.around_best]
    assert best.figures["stock_value"] == min(others)
    levels = dict(zip("ABC", best.levels, strict=True))
    assert under_segmented(company(), "price", levels, **found.best.boundaries) == approx(
        best.figures, nan_ok=True
    )


def test_a_study_refuses_to_run_without_months_to_replay():
    with pytest.raises(DataError, match="cover too few"):
        ClassLevels(*plan(portfolio_of(daily([1] * 20))))
    with pytest.raises(DataError, match="hold no order line"):
        ClassLevels(*plan(portfolio_of(daily([1] + [0] * 900))))
    with pytest.raises(SettingsError, match=r"backtest\.months"):
        ClassLevels(*plan(company(), backtest={"months": 0}))
