"""The simulator's open orders and batches, against a plain loop over days and batches."""

import numpy as np
import pytest

from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import NO_LINKS
from stockpoint.methods.simulation.ordering_rules import Rules
from stockpoint.methods.simulation.simulator import BALANCES, Simulator, Supply

EDGES = np.array([0, 30, 61, 90])


def by_hand(lines, supply, undated, point, lot, lead_time, keeps):
    """Each period's `BALANCES`. A batch is its last day and what is left of it."""
    batches, coming, waiting, found = [[np.inf, undated]], [*supply], [], []
    received = expired = 0

    def on_hand():
        return sum(left for _, left in batches)

    def ship(size):
        for batch in sorted(batches):
            batch[1], size = max(batch[1] - size, 0), max(size - batch[1], 0)

    for today in range(EDGES[-1]):
        expired += sum(left for last, left in batches if last < today)
        batches = [batch for batch in batches if batch[0] >= today]
        for day, quantity, last in coming:
            if day == today:
                batches.append([today + keeps - 1 if np.isnan(last) else last, quantity])
                received += quantity
        coming = [own for own in coming if own[0] > today]
        while waiting and waiting[0] <= on_hand():
            ship(waiting.pop(0))
        for size in (size for day, size in lines if day == today):
            ship(size) if size <= on_hand() else waiting.append(size)
        position = on_hand() - sum(waiting) + sum(own[1] for own in coming)
        if position < point:
            coming.append((today + lead_time + 1, -((position - point) // lot) * lot, np.nan))
            position += coming[-1][1]
        if today + 1 in EDGES:
            found.append([on_hand(), sum(waiting), position, received, expired])
            received = expired = 0
    return found


@pytest.mark.parametrize("seed", range(40))
def test_the_balances_are_those_of_a_plain_loop(seed):
    random = np.random.default_rng(seed)
    lines = sorted(
        zip(random.integers(0, 90, 25), random.integers(1, 9, 25), strict=True),
        key=lambda own: own[0],
    )
    supply = [(0, 20, last) for last in random.integers(0, 120, seed % 3)]
    supply += [(day, 15, np.nan) for day in sorted(random.integers(0, 100, seed % 4))]
    undated, point, lot, lead_time = random.integers(1, 30, 4)
    keeps, point = random.choice([np.inf, 5, 20, 40]), -np.inf if seed % 7 == 0 else point
    day, quantity, last = np.array(supply, float).reshape(-1, 3).T
    one, balances = np.zeros(1, np.int64), np.zeros((1, 3, len(BALANCES)))
    Simulator(
        Lines.from_rows([0] * 25, *zip(*lines, strict=True), 1), EDGES, one, one, NO_LINKS,
        supply=Supply(0 * day.astype(int), day.astype(int), quantity, last),
        shelf_life_days=np.array([np.nan if np.isinf(keeps) else keeps]),
    ).run(Rules(point, lot, lead_time), np.array([undated]), balances=balances)  # fmt: skip
    assert balances[0].tolist() == by_hand(lines, supply, undated, point, lot, lead_time, keeps)
