"""A row's present level, for rows so regular that their own history says more than all others'.

The latest shift of level is found by binary segmentation (Scott and Knott 1974), and only the
periods since then count. The level follows the season, or ignores it where that fits better.
"""

import math

import numpy as np

from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    Arrays,
    Bools,
    Floats,
    Ints,
    kernel,
    row_sums,
)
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
        rows = np.flatnonzero(row_sums(now.history.line_count) >= _LEAST_LINES)
        repeats = now.repeats > 0.5
        least_pairs = np.where(repeats, _LEAST_PAIRS_IN_SEASON, _LEAST_PAIRS)

        def examined(history: History, season: Floats | Bools | bool) -> Floats:
            found, exposure = np.tile([0, np.inf, 0], (len(repeats), 1)), history.days * season
            _examine(rows, history.quantity, exposure, history.edges, least_pairs, found)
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
    rows: Ints, quantity: Floats, exposure: Floats, edges: Ints, least_pairs: Ints, found: Floats
) -> None:
    """Gives each of these rows its level, its error, and the day of its latest shift, or 0."""
    count, shortest = quantity.shape[1], _LEAST_HALF_LIFE_PERIODS * (edges[-1] - edges[-2])
    sums = np.zeros((2, count + 1))
    for row in rows:
        noise = _noise(quantity[row], exposure[row], least_pairs[row])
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
def _noise(quantity: Floats, exposure: Floats, least_pairs: int) -> float:
    """The squared coefficient of variation of a month, from neighbouring periods' differences.

    One in five of them may be a shift and no noise, so up to four of the largest are left out.
    """
    pairs, units_before, days_before = 0, 0.0, 0.0
    first = second = third = fourth = total = 0.0
    for at in range(len(quantity)):
        units, days = quantity[at], exposure[at]
        if days < 1:
            continue
        now, before = units * days_before, units_before * days  # the rates, times both days
        if now + before > 0:
            # The squared relative change, over its variance in months.
            change = 4 * (now - before) ** 2 * days * days_before
            change /= (now + before) ** 2 * (days + days_before) * DAYS_A_MONTH
            total += min(fourth, change)
            fourth, third = max(fourth, min(third, change)), max(third, min(second, change))
            second, first = max(second, min(first, change)), max(first, change)
            pairs += 1
        units_before, days_before = units, days
    if pairs < least_pairs:
        return np.inf
    shifts = min(4, pairs // _LEAST_PAIRS)
    for rank, change in enumerate((first, second, third, fourth)):
        total += change * (rank >= shifts)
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
