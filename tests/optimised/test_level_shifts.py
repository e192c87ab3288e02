import numpy as np
import pytest

from stockpoint.methods.approaches.optimised import level_shifts

SPREAD = 1.0, 0.5, 0.004


def score(before, after):
    """From the definition, for periods of days, lines and log sizes."""
    days, lines, logs = np.array([before.sum(axis=0), after.sum(axis=0)]).T
    dispersion, size_variance, drift = SPREAD
    rates = lines / days
    variance = dispersion * (1 / days).sum() + drift * rates.mean()
    found = 4 * np.diff(np.sqrt(rates))[0] ** 2 / variance
    if lines.all():
        found += np.diff(logs / lines)[0] ** 2 / (size_variance * (1 / lines).sum() + drift)
    return found


def cuts(periods, low, high):
    scores = {
        cut: max(
            score(periods[max(cut - window, low) : cut], periods[cut : min(cut + window, high)])
            for window in (3, 8, 24)
        )
        for cut in range(low + 1, min(high, len(periods) - 1))
    }
    best = max(scores, key=scores.get, default=None)
    if best is None or scores[best] <= level_shifts.SIGNIFICANT:
        return []
    return [*cuts(periods, low, best), best, *cuts(periods, best, high)]


@pytest.mark.parametrize("rate", [0.5, 3, 40])
def test_the_quick_test_loses_no_shift_that_trying_every_cut_finds(rate):
    chance, shifted = np.random.default_rng(5), []
    for _ in range(20):
        step = chance.normal(0, 0.3 + 1 / np.sqrt(rate), (2, 1)) * (
            np.arange(50) > chance.integers(50)
        )
        lines = chance.poisson(rate * np.exp(step[0]))
        logs = lines * (2 + step[1]) + chance.normal(0, np.sqrt(0.5 * lines))
        periods = np.column_stack([np.full(50, 7.0), lines, logs])
        sums, bounds = np.pad(periods.cumsum(axis=0), ((1, 0), (0, 2))).T, np.zeros(52, np.int64)
        count = level_shifts.split(sums, 0, SPREAD, level_shifts.room_to_split(50), bounds)
        assert bounds[: count + 1].tolist() == [0, *cuts(periods, 0, 50), 50]
        shifted.append(count > 1)
    assert 2 < sum(shifted) < 18
