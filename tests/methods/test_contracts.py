"""What must hold for every technique and every approach, whatever is registered."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from demand_cases import TODAY, by_period, company, daily, plan, portfolio_of
from demand_tables import fit_table, statistics_table

from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core import shards
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.inventory.expected_performance import expected_performance
from stockpoint.methods.segmentation.guidelines import METHODS
from stockpoint.methods.segmentation.segment_table import segment_table
from stockpoint.methods.segmentation.techniques import TECHNIQUES


def forecast_table(portfolio, _, options):
    rows = plan_tables(portfolio, options).demand_forecasts
    return rows.drop(columns=["user_quantity", "reason"])  # both are null without a user's forecast


STEPS = [statistics_table, forecast_table, segment_table, fit_table]
CASES = {
    "days": company,
    "weeks": lambda: by_period(company(), "week"),
    "months": lambda: by_period(company(), "month"),
    "three_weeks_of_history": lambda: portfolio_of(daily([3, 0, 9] * 7), daily([1, 0, 0])),
    "only_zeros": lambda: portfolio_of([], []),
    "one_sale": lambda: portfolio_of(daily([7])),
    "extremes": lambda: portfolio_of(
        daily([1e9, 1e-4] * 200),
        daily([1e-4] * 400),
        unit_cost=[1e-4, 1e7],
        lead_time_days=[0.1, 3650],
    ),
}


@cache
def planning_of(case):
    return plan(CASES[case]())


def figures(policy):
    return np.array([policy.reorder_point, policy.safety_stock, policy.order_quantity])


def with_other_future(portfolio, day):
    quantity = np.where(portfolio.lines.day >= day, 999.5, portfolio.lines.quantity)
    return replace(portfolio, lines=replace(portfolio.lines, quantity=quantity))


@pytest.mark.parametrize("name", TECHNIQUES)
def test_a_technique_classifies_every_row_from_the_past_of_its_own_location(name):
    technique, whole = TECHNIQUES[name], company()
    codes = technique.classify(*plan(whole))
    assert len(codes) == len(whole)
    assert len(set(codes)) > 1 and set(codes) <= set(range(len(technique.groups)))

    unlinked = replace(whole, items=whole.items.assign(predecessor_row=-1))
    north = np.flatnonzero(whole.items.location_id == "north")
    unpooled = {"models": ["classic"]}  # the other models learn from all locations
    alone = technique.classify(*plan(unlinked.take(north), forecasts=unpooled))
    assert alone.tolist() == technique.classify(*plan(unlinked, forecasts=unpooled))[north].tolist()

    day = month_start(TODAY, -3)
    then = [
        technique.classify(*plan(p.known_on(day))) for p in (whole, with_other_future(whole, day))
    ]
    assert then[0].tolist() == then[1].tolist()


@pytest.mark.parametrize("name", TECHNIQUES)
def test_a_technique_can_be_chosen_in_the_settings(name):
    planning = plan(company(), segments={"technique": name})
    assert set(segment_table(*planning).technique_class) <= set(TECHNIQUES[name].groups)
    assert np.isfinite(figures(APPROACHES["segmented"](*planning))).all()


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("name", APPROACHES)
def test_an_approach_gives_every_row_usable_figures_and_a_reason(name, case):
    planning = planning_of(case)
    policy, count = APPROACHES[name](*planning), len(planning.portfolio)
    assert figures(policy).shape == (3, count)
    assert np.isfinite(figures(policy)).all()
    assert (policy.reorder_point >= 0).all() and (policy.order_quantity > 0).all()
    assert not ((policy.service_target < 0) | (policy.service_target > 1)).any()
    if policy.order_up_to is not None:
        assert not (policy.order_up_to < policy.reorder_point).any()
    reasons = pd.Series(policy.reasons())
    assert len(reasons) == count and all(policy.method)
    assert reasons.str.endswith(".").all()
    assert not reasons.str.contains(r"\b(?:nan|inf)\b|[{}]").any()
    if policy.demand_model:
        model = policy.demand_model()
        assert len(model) == count
        assert all(json.loads(text) for text in model.parameters[model.distribution.notna()])
    expected = expected_performance(planning.basis, policy)
    assert (expected >= 0).all(axis=None) and np.isfinite(expected).all(axis=None)


@pytest.mark.parametrize("name", APPROACHES)
def test_an_approach_keeps_a_fixed_lot_and_the_minimum_order(name):
    whole = company(40)
    fixed = np.where(np.arange(40) % 2, 17.0, np.nan)
    portfolio = replace(whole, items=whole.items.assign(fixed_lot_size=fixed))
    lot = APPROACHES[name](*plan(portfolio)).order_quantity
    assert (lot[1::2] == 17).all()
    assert (lot >= whole.items.min_order_quantity).all()


@pytest.mark.parametrize("name", APPROACHES)
def test_an_approach_does_not_see_the_future(name):
    day = month_start(TODAY, -3)
    portfolios = company(40), with_other_future(company(40), day)
    first, second = (figures(APPROACHES[name](*plan(p.known_on(day)))) for p in portfolios)
    assert first.tolist() == second.tolist()


@pytest.mark.parametrize("name", APPROACHES)
def test_sharding_changes_no_bit_of_an_approach(name, monkeypatch):
    whole = figures(APPROACHES[name](*planning_of("days")))
    monkeypatch.setattr(shards, "_LEAST_ROWS", 1)
    assert figures(APPROACHES[name](*plan(company()))).tolist() == whole.tolist()


@pytest.mark.parametrize("step", STEPS)
def test_sharding_changes_no_bit_of_a_table(step, monkeypatch):
    whole = step(*plan(company(20)))
    monkeypatch.setattr(shards, "_MOST_ROWS", 1)
    pd.testing.assert_frame_equal(step(*plan(company(20))), whole, check_exact=True)


@pytest.mark.parametrize("case", CASES)
def test_statistics_forecasts_and_segments_have_no_gaps(case):
    for step in STEPS[:3]:
        table = step(*planning_of(case)).drop(columns="last_demand_date", errors="ignore")
        assert table.notna().all(axis=None)
        assert np.isfinite(table.select_dtypes("number")).all(axis=None)
    assert np.isfinite(fit_table(*planning_of(case)).score).all()


def reorder_points(name, portfolio, target=0.95, **settings):
    return APPROACHES[name](*plan(portfolio, service={"target": target}, **settings)).reorder_point


RISING = [
    ("textbook", {}),
    ("segmented", {}),
    *(("segmented", {"segmented": {"methods": dict.fromkeys(range(1, 10), m)}}) for m in METHODS),
    *(
        ("order_up_to", {"order_up_to": {"safety_stock": variant, "targets_by_class": False}})
        for variant in ("normal", "constant")
    ),
]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize(("name", "settings"), RISING)
def test_more_service_never_means_less_stock(name, settings, seed):
    portfolio = company(60, seed)
    points = [reorder_points(name, portfolio, t, **settings) for t in (0.3, 0.87, 0.96, 0.999)]
    assert (np.diff(points, axis=0) >= 0).all()


@pytest.mark.parametrize("seed", [1, 2])
def test_a_longer_or_less_certain_lead_time_never_means_less_stock(seed):
    portfolio = company(60, seed)
    for column in ("lead_time_days", "lead_time_sd_days"):
        items = portfolio.items.assign(**{column: portfolio.items[column].fillna(0) + 5})
        more = reorder_points("textbook", replace(portfolio, items=items))
        assert (more >= reorder_points("textbook", portfolio)).all()


@pytest.mark.parametrize("name", ["textbook", "segmented"])
def test_counting_in_tenths_gives_ten_times_the_reorder_point(name):
    whole = company(60)
    in_tenths = replace(whole, lines=replace(whole.lines, quantity=whole.lines.quantity * 10))
    assert reorder_points(name, in_tenths) / 10 == pytest.approx(reorder_points(name, whole), abs=1)
