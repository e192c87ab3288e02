from dataclasses import replace

import numpy as np
import pytest
from network_cases import case_of, long_run, random_network
from scipy import stats

from stockpoint.methods.network.placement import Placer
from stockpoint.methods.network.results import interval, share_interval
from stockpoint.methods.network.scenarios import Sampler
from stockpoint.methods.network.study import study_case
from stockpoint.methods.options.network import NetworkOptions

FREE = np.full(4, np.nan)


def placer(network):
    return Placer(Sampler(network), NetworkOptions().tuning_days)


def fill_rates(network, safety_stock):
    """Of the sites with customers, on days that the tuning never saw."""
    (outcome,) = long_run(network, [safety_stock], 300_000)
    return outcome.demand_served[outcome.demand > 0] / outcome.demand[outcome.demand > 0]


@pytest.fixture(scope="module")
def hub(tree):
    demand = [0, 10, 20, 30], [0, 8, 15, 20]
    return tree([-1, 0, 0, 0], [40, 2, 4, 7], *demand, [600, 80, 150, 200], lead_time_sd_days=8.0)


@pytest.mark.parametrize("lead_time_cv", [None, 0.9])
@pytest.mark.parametrize("profile", ["LLLLL", "LHLHH", "HLHLH", "HHLHL", "HHHHH"])
def test_multi_echelon_meets_its_target_on_unseen_days_with_less_stock(profile, lead_time_cv):
    network = random_network(profile, 5000 + profile.count("H"), lead_time_cv=lead_time_cv)
    placed = placer(network)
    both = [placed.multi_echelon(network.target), placed.single_echelon()]
    together, alone = long_run(network, both, 300_000)
    assert together.demand_served.sum() / together.demand.sum() >= 0.975
    assert together.mean_on_hand.sum() < alone.mean_on_hand.sum()


@pytest.mark.parametrize("is_time_phased", [True, False])
def test_each_site_gets_its_own_target_also_where_it_supplies_others(tree, is_time_phased):
    targets = [0.95, 0.99, 0.9, 0.98]
    network = tree(
        [-1, 0, 1, 0],
        [30, 10, 3, 5],
        20,
        18,
        [500, 200, 60, 60],
        target=targets,
        is_time_phased=is_time_phased,
    )
    reached = fill_rates(network, placer(network).multi_echelon(network.target))
    assert (reached >= network.target - 0.005).all()
    assert reached[2:] == pytest.approx(targets[2:], abs=0.005)


def test_no_other_stock_at_the_top_needs_less_in_all(hub):
    placed = placer(hub)

    def stock(pinned):
        return placed.expected(placed.multi_echelon(hub.target, pinned)).mean_on_hand.sum()

    tried = [stock(np.append(top, FREE[1:])) for top in range(0, 1201, 100)]
    assert stock(FREE) <= 1.01 * min(tried) < tried[-1]


def test_a_pinned_top_keeps_its_stock_and_the_others_make_up_for_it(hub):
    placed = placer(hub)
    starved, rich = (
        placed.multi_echelon(hub.target, np.append(top, FREE[1:])) for top in (0, 2000)
    )
    assert (starved[0], rich[0]) == (0, 2000)
    assert (starved[1:] > rich[1:]).all()
    assert fill_rates(hub, starved) == pytest.approx([0.98] * 3, abs=0.005)


def test_an_override_holds_under_every_approach_that_is_compared(hub):
    case = replace(case_of(hub), pinned=np.append(FREE[1:], 7))
    assert set(study_case(case, NetworkOptions(tuning_days=5000)).safety_stock[1:, -1]) == {7}


def test_the_reorder_points_serve_as_well_without_time_phased_planning(hub):
    placed = placer(hub)
    points = placed.reorder_points(placed.multi_echelon(hub.target), FREE)
    assert (fill_rates(replace(hub, is_time_phased=False), points - hub.cover) >= 0.975).all()


def test_a_site_alone_meets_its_target_by_the_formula(tree):
    network = tree([-1], 20, 30, 40, 300, target=0.95)
    assert fill_rates(network, placer(network).single_echelon()) == pytest.approx([0.95], abs=0.005)


def test_low_upstream_moves_stock_down_for_the_delays(hub):
    placed = placer(hub)
    low, alone = placed.low_upstream(0.6), placed.single_echelon()
    assert low[0] < alone[0]
    assert (low[1:] > alone[1:]).all()
    assert fill_rates(hub, low) == pytest.approx([0.98] * 3, abs=0.015)


@pytest.mark.parametrize(("top_cost", "covered_days"), [(0.1, [30, 6]), (1.0, [0, 36])])
def test_guaranteed_service_holds_stock_upstream_where_it_is_cheap(tree, top_cost, covered_days):
    network = tree([-1, 0], [30, 5], [0, 50], [0, 20], cost=[top_cost, 1])
    expected = np.ceil(stats.norm.ppf(0.98) * 20 * np.sqrt(covered_days))
    assert placer(network).guaranteed_service().tolist() == expected.tolist()


@pytest.mark.parametrize(
    "figures",
    [
        {"days": 0, "mean": [0, 5, 5], "sd": [0, 3, 3]},
        {"days": 9, "mean": [0, 5, 5]},
        {"days": 9, "mean": [4, 0, 0], "sd": [3, 0, 0]},
        {"days": 9, "mean": [0, 0.003, 0], "sd": [0, 0.05, 0]},
        {"days": [400, 1, 90], "mean": 1e6, "sd": 2e7, "lot": 1e8},
        {"days": 9, "mean": 0.02, "sd": 0.05, "lot": 0.25, "has_whole_units": False},
        {"days": 9, "mean": 3, "sd": 4, "review_days": 30, "is_time_phased": False},
    ],
)
def test_odd_networks_get_figures_that_an_erp_can_hold(tree, figures):
    found = study_case(case_of(tree([-1, 0, 0], **figures)), NetworkOptions(tuning_days=5000))
    assert np.isfinite(found.safety_stock[1:]).all()
    assert np.isfinite(found.judged[1:]).all()
    assert (found.reorder_point[1:] >= 0).all()


def test_ten_replications_give_students_interval():
    values = np.array([12.0, 9, 11, 14, 10, 8, 13, 12, 9, 11])
    found = interval(values)
    assert found.high - found.mean == pytest.approx(2.262 * stats.sem(values), rel=1e-4)


def test_a_fill_rate_is_a_ratio_of_sums_within_its_limits():
    found = share_interval(np.array([[1.0, 0], [90, 0]]), np.array([[2.0, 0], [98, 0]]))
    assert found.low[0] < found.mean[0] == 0.91 < found.high[0] <= 1
    assert np.isnan(found.mean[1])
