"""Moves the price of service where the plans have missed what their calibration said of them.

A calibration finds the price that would have been right for the past year. Where demand keeps
getting harder or easier to serve, that price is always behind. So the months are replayed once
more, each at the price that was found for it, and a gap that holds month after month is made up
for, as in adaptive conformal inference (Gibbs and Candès 2021).
"""

from collections.abc import Sequence

import numpy as np

from stockpoint.methods.approaches.optimised.calibration import Calibration
from stockpoint.methods.approaches.optimised.service_multiplier import (
    PRICE_PER_LOG_ODDS,
    Multipliers,
)
from stockpoint.methods.approaches.optimised.stated_service import log_odds
from stockpoint.methods.core.arrays import Floats, ratio

_LEAST_MONTHS = 4
"""A price counts once so many months were replayed for it, and a record once it has so many."""
_CHANCE = 1.0
"""So many standard errors of the mean gap are put down to chance."""
_MOST_LOG_ODDS = 1.0


def corrected(
    found: Multipliers, trial: Calibration, earlier: Sequence[Multipliers]
) -> Multipliers:
    """`earlier` has the calibrated multipliers of each past month of the trial."""
    past = Multipliers(*np.stack(earlier, axis=1))
    counts = trial.by_month([np.array(month[:2]) for month in earlier])
    gaps = [
        lasting_gap(said, served, asked * (past.month_count >= _LEAST_MONTHS))
        for said, (served, asked) in zip((past.service, past.value), counts, strict=True)
    ]
    prices, factors = np.array(found[:2]), np.exp(PRICE_PER_LOG_ODDS * np.array(gaps))
    return found._replace(
        price=found.price * factors[0],
        value_price=found.value_price * factors[1],
        record_factor=factors[0],
        value_record_factor=factors[1],
        stated_shift=found.stated_shift - gaps[0],
        expected_stock_value=found.expected_stock_value * trial.stock_ratio(prices, factors),
    )


def lasting_gap(said: Floats, served: Floats, asked: Floats) -> Floats:
    """By how many log odds the service fell short beyond chance. Tables are months by groups.

    >>> months = np.ones((12, 1))
    >>> lasting_gap(0.95 * months, 90 * months, 100 * months).round(2)  # logit 0.95 − logit 0.9
    array([0.75])
    """
    count, weight = (asked > 0).sum(axis=0), ratio(asked, asked.sum(axis=0))
    gap = said - ratio(served, asked)
    promised, mean = (weight * said).sum(axis=0), (weight * gap).sum(axis=0)
    error = np.sqrt(ratio((weight * (gap - mean) ** 2).sum(axis=0), count - 1.0))
    beyond_chance = np.maximum(mean - _CHANCE * error, 0)
    shortfall = log_odds(promised) - log_odds(promised - beyond_chance)
    return np.asarray(np.minimum(shortfall, _MOST_LOG_ODDS) * (count >= _LEAST_MONTHS))
