"""A row's present level, for rows so regular that their own history says more than all others'.

The latest shift of level is found by binary segmentation (Scott and Knott 1974), and only the
periods since then count. The level follows the season, or ignores it where that fits better.
"""

import math

import numpy as np

from stockpoint.methods.core.arrays import DAYS_A_MONTH, Arrays, Bools, Floats, Ints, kernel
from stockpoint.methods.demand.forecasts.history import History
from stockpoint.methods.demand.forecasts.models import (
    LEVEL_SHIFT,
    SEASONAL,
    STOPPED,
    Evidence,
    Forecast,
    Model,
    model,
)
from stockpoint.methods.demand.forecasts.snapshot import Snapshot
from stockpoint.methods.options.demand import ForecastOptions

_LEAST_LINES = 12
_LEAST_PAIRS, _LEAST_PAIRS_IN_SEASON = 5, 3
"""Of neighbouring periods. A short season that has repeated shows only a few."""
_MOST_ERROR = 0.4
"""A row whose months stray by a larger squared share is not examined."""
_SHIFT_PAIRS = 4
"""So many of the largest changes between neighbouring periods may be shifts, and are no noise."""
_SIGNIFICANT = 20.0
"""A squared z-score that chance hardly reaches, though every period is tried."""
_DRIFT = 0.005
"""The squared share by which two stretches may differ without a shift, however long they are."""
_COMPARED_PERIODS = 8
_LEAST_DAYS = 25
"""A younger level cannot be told from a burst."""
_DAYS_PER_NOISE, _LEAST_HALF_LIFE_PERIODS, _LONGEST_HALF_LIFE = 4000, 4, 180
"""The half-life of the level's mean. The steadier a row, the fewer days it takes to know that."""


@model
class OwnLevel(Model):
    refit_months = 0

    def predict(self, fitted: Arrays, now: Snapshot, options: ForecastOptions) -> Forecast:
        is_examined, repeats = now.history.line_count.sum(axis=1) >= _LEAST_LINES, now.repeats > 0.5
        least_pairs = np.where(repeats, _LEAST_PAIRS_IN_SEASON, _LEAST_PAIRS)

        def examined(history: History, season: Floats | Bools | bool) -> Floats:
            found, exposure = (
                np.zeros((len(repeats), 3)),
                history.days * season * is_examined[:, None],
            )
            _examine(history.quantity, exposure, history.edges, least_pairs, found)
            return found.T

        plain, seasonal = (examined(now.history, s) for s in (now.past_season > 0, now.past_season))
        # Orders that come once a month are regular by the month alone.
        by_month = examined(now.monthly, True)
        plain = np.where(4 * by_month[1] < plain[1], by_month, plain)
        follows = (seasonal[1] <= plain[1]) | repeats
        level, error, since = np.where(follows, seasonal, plain)
        tests = [(since > 0) & (level == 0), since > 0, repeats]
        pattern = np.select(tests, [STOPPED, LEVEL_SHIFT, SEASONAL])
        rates = level[:, None] * np.where(follows[:, None], now.coming_season, 1.0)
        return Forecast(rates, Evidence(error, pattern, np.where(since > 0, since, np.nan)))


@kernel
def _examine(
    quantity: Floats, exposure: Floats, edges: Ints, least_pairs: Ints, found: Floats
) -> None:
    """Gives each row its level, its error, and the day of its latest shift, or 0."""
    count, shortest = quantity.shape[1], _LEAST_HALF_LIFE_PERIODS * (edges[-1] - edges[-2])
    sums, changes = np.zeros((2, count + 1)), np.zeros(count)
    for row in range(len(found)):
        found[row, 1] = np.inf
        noise = _noise(quantity[row], exposure[row], least_pairs[row], changes)
        if not noise < _MOST_ERROR:
            continue
        for at in range(count):
            sums[0, at + 1] = sums[0, at] + quantity[row, at]
            sums[1, at + 1] = sums[1, at] + exposure[row, at]
        first, cut = 0, _shift(sums, 0, noise)
        while cut > first:
            first, cut = cut, _shift(sums, cut, noise)
        days = sums[1, count] - sums[1, first]
        if days >= _LEAST_DAYS:
            half_life = min(max(_DAYS_PER_NOISE * noise, shortest), _LONGEST_HALF_LIFE)
            units = weights = 0.0
            for at in range(first, count):
                weight = math.exp2(
                    (sums[1, at] + exposure[row, at] / 2 - sums[1, count]) / half_life
                )
                units += weight * quantity[row, at]
                weights += weight * exposure[row, at]
            found[row, 0], found[row, 2] = units / weights, edges[first] * (first > 0)
            found[row, 1] = noise * (1 + DAYS_A_MONTH / min(days, 2 * half_life))


@kernel
def _noise(quantity: Floats, exposure: Floats, least_pairs: int, changes: Floats) -> float:
    """The squared coefficient of variation of a month, from neighbouring periods' differences."""
    pairs, rate_before, days_before = 0, 0.0, 0.0
    for at in range(len(quantity)):
        days = exposure[at]
        if days < 1:
            continue
        rate = quantity[at] / days
        if days_before > 0 and rate + rate_before > 0:
            change = 2 * (rate - rate_before) / (rate + rate_before)
            changes[pairs] = change * change / (DAYS_A_MONTH / days + DAYS_A_MONTH / days_before)
            pairs += 1
        rate_before, days_before = rate, days
    if pairs < least_pairs:
        return np.inf
    shifts, total = min(_SHIFT_PAIRS, pairs // _LEAST_PAIRS), 0.0
    for _ in range(shifts):
        largest = 0
        for at in range(pairs):
            largest = at if changes[at] > changes[largest] else largest
        changes[largest] = 0.0
    for at in range(pairs):
        total += changes[at]
    # Without its largest tenth, the mean of a chi-square is little more than half of the whole.
    return float(total / (pairs - shifts) * (1 + 8 * shifts / pairs))


@kernel
def _shift(sums: Floats, first: int, noise: float) -> int:
    """The period after `first` from which the level differs most, if significantly; else 0."""
    end, best, place = sums.shape[1] - 1, _SIGNIFICANT, 0
    for cut in range(first + 1, end):
        since = max(cut - _COMPARED_PERIODS, first)
        days_before, days = sums[1, cut] - sums[1, since], sums[1, end] - sums[1, cut]
        if min(days_before, days) < 7:
            continue
        before, after = (
            (sums[0, cut] - sums[0, since]) / days_before,
            (sums[0, end] - sums[0, cut]) / days,
        )
        variance = noise * DAYS_A_MONTH * (1 / days_before + 1 / days) + _DRIFT
        score = (2 * (after - before) / (after + before)) ** 2 / variance
        if score > best:
            best, place = score, cut
    return place
