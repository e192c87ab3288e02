import itertools

import numpy as np
import pytest

from stockpoint.methods.network.guaranteed_service import NO_LIMIT, service_times

ANY = NO_LIMIT
ROOT_2 = np.sqrt(2)


@pytest.mark.parametrize(
    ("source", "days", "weight", "longest", "outbound", "cost"),
    [
        ([-1, 0, 1], [1, 0, 1], [2, 4, 7], [ANY, ANY, 1], [0, 0, 1], 2.828427),
        ([-1, 0, 1], [1, 1, 2], [80, 120, 160], [ANY, ANY, 0], [2, 3, 0], 357.770876),
        (
            [-1, 0, 1, 1],
            [2, 1, 1, 1],
            [ROOT_2, 2 * ROOT_2, 3, 3],
            [ANY, ANY, 0, 1],
            [0, 0, 0, 1],
            8.277917,
        ),
    ],
)
def test_small_trees_reach_their_published_optima(source, days, weight, longest, outbound, cost):
    arrays = np.array(source), np.array(days), np.array(weight, float), np.array(longest)
    found = service_times(*arrays, supplier_days=1)
    assert found.outbound_days.tolist() == outbound
    assert found.cost == pytest.approx(cost, abs=1e-6)


def test_a_tree_of_ten_sites_reaches_its_reference_optimum(tree):
    sd = np.array([0, 0, 10, 20, 0, 30, 15, 0, 25, 35])
    days = [60, 14, 2, 3, 21, 5, 7, 30, 4, 6]
    network = tree([-1, 0, 1, 1, 0, 4, 4, 0, 7, 7], days, 0, sd)
    holding_cost = np.array([1, 1.2, 1.5])[network.level - 1]
    weight = holding_cost * 1.645 * np.sqrt(network.echelon(sd**2))
    found = service_times(network.source, network.lead_time_days, weight, np.where(sd, 0, ANY))
    assert found.cost == pytest.approx(2403.491368, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_no_service_times_are_cheaper_on_a_random_tree(seed):
    random = np.random.default_rng(seed)
    sites, supplier_days = random.integers(1, 6), int(random.integers(3))
    source = np.array([-1, *(random.integers(site) for site in range(1, sites))])
    days, weight = random.integers(0, 3, sites), random.uniform(0.1, 5, sites)
    longest = random.choice([0, 1, 2, ANY, ANY], sites)

    def costs(outbound):
        covered = np.where(source < 0, supplier_days, outbound[:, source]) + days - outbound
        allowed = (covered >= 0).all(axis=1) & (outbound <= longest).all(axis=1)
        return np.sqrt(covered[allowed]) @ weight

    times = (range(min(most, supplier_days + days.sum()) + 1) for most in longest)
    found = service_times(source, days, weight, longest, supplier_days)
    assert found.cost == pytest.approx(costs(np.array(list(itertools.product(*times)))).min())
    assert costs(found.outbound_days[None]) == pytest.approx([found.cost])
