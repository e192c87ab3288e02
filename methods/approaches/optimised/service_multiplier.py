"""Finds the Lagrange multipliers at which the past months, replayed, keep the promise.

One is the price of a line served, the other that of the value served.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stockpoint.methods.approaches.optimised.calibration import Calibration, Result
from stockpoint.methods.approaches.optimised.stated_service import log_odds
from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats

_LOG_RANGE, _MOST_STEPS = (-9.0, 11.0), 14
_MIX_STEP, _MIX_SHRINK, _MIX_STEPS = 1.6, 0.6, 6
MOST_MIX = 0.4
"""Two fifths of the price stay on lines: few large lines decide value, so it is less sure."""
_NEAR_PRICE, _NEAR_GOAL = 0.02, 0.006
"""A search ends this near in log price, or in log odds above its goal."""
PRICE_PER_LOG_ODDS = 1.5
"""Roughly: the log price that it takes to raise the log odds of service by one."""
_SPARED_MISSES = 0.25
"""Short of a target that cannot be met, this share more is missed than at any price."""
_PROFIT_FACTORS = (1.0, 0.7, 1.4, 0.5, 2.0, 0.3)


class Multipliers(NamedTuple):
    """One entry for each group of rows that shares a promise."""

    price: Floats
    """The stock value that is worth holding to serve one more line, unit or cycle a day."""
    value_price: Floats
    """The same for one more unit of currency a day."""
    value_target: Floats
    """0 for none."""
    service: Floats
    value: Floats
    """What the calibration expects of these prices."""
    record_factor: Floats
    value_record_factor: Floats
    """What `track_record` has multiplied the two prices by."""
    replayed_service: Floats
    replayed_value: Floats
    """NaN without a line to replay."""
    replayed_lines: Floats
    expected_stock_value: Floats
    is_reached: Floats
    is_value_reached: Floats
    """1 or 0."""
    capped_share: Floats
    sudden_share: Floats
    """Of what is missed: the part of rows being phased out, and of months far above their plan."""
    month_count: Floats
    stated_shift: Floats
    stated_slope: Floats
    """Of `stated_service`."""


def calibrate_multipliers(trial: Calibration, targets: Floats) -> Multipliers:
    """The lowest that reach each group's targets, the highest within the budget, or the most
    profitable."""
    service, none = trial.options.service, np.zeros(len(targets))
    mix, value_targets, start = none - np.inf, none, trial.typical_log_price + 1
    is_reached = is_value_reached = none == 0
    if service.objective == "profit":
        price, found = _most_profitable(trial, mix)
    elif (budget := service.stock_budget) is not None:
        price, found = _search(
            trial, mix, lambda it: np.log(budget / (it.stock + 1e-300)), start, -1
        )
        is_reached = found.stock <= budget
    else:
        goal, price, found = _for_service(trial, targets)
        value_targets, is_reached = trial.value_targets(targets), goal == targets
        if (found.value < value_targets).any():
            most = trial(trial.typical_log_price + _LOG_RANGE[1], none).value
            is_value_reached, value_goal = most >= value_targets, _within_reach(value_targets, most)
            price, mix, found = _for_both(trial, price, found, goal, value_goal)
    return Multipliers(
        *trial.multipliers(price, mix),
        value_targets,
        found.service,
        found.value,
        none + 1,
        none + 1,
        found.replayed_service,
        found.replayed_value,
        found.replayed_lines,
        found.stock,
        is_reached * 1.0,
        is_value_reached * 1.0,
        found.capped_share,
        found.sudden_share,
        none + trial.month_count,
        *(none + each for each in trial.stated_service(price, mix)),
    )


def _lead(service: Floats, goal: Floats) -> Floats:
    return np.where(goal > 0, log_odds(service) - log_odds(goal), np.inf)


def _for_service(trial: Calibration, targets: Floats) -> tuple[Floats, Floats, Result]:
    """The goal, which falls short of a target that cannot be met; its price; and the result."""
    mix, start = np.full(len(targets), -np.inf), trial.typical_log_price + 1
    price, found = _search(trial, mix, lambda it: _lead(it.service, targets), start)
    goal = _within_reach(targets, found.service)
    if (goal < targets).any():
        price, found = _search(trial, mix, lambda it: _lead(it.service, goal), start)
    return goal, price, found


def _within_reach(target: Floats, most: Floats) -> Floats:
    return np.where(most >= target, target, most - _SPARED_MISSES * (1 - most))


def _for_both(
    trial: Calibration, price: Floats, alone: Result, goal: Floats, value_goal: Floats
) -> tuple[Floats, Floats, Result]:
    """Shifts the price from lines to value until both targets are as near, then meets them."""
    binds = alone.value < value_goal
    mix, step = np.where(binds, -1.0, -np.inf), _MIX_STEP
    for _ in range(_MIX_STEPS):
        found = trial(price, mix)
        lead, value_lead = _lead(found.service, goal), _lead(found.value, value_goal)
        price = price - binds * np.clip(PRICE_PER_LOG_ODDS * (lead + value_lead) / 2, -2, 2)
        mix = np.minimum(mix + step * np.where(value_lead < lead, 1, -1), MOST_MIX)
        step *= _MIX_SHRINK
    price, found = _search(
        trial,
        mix,
        lambda it: np.minimum(_lead(it.service, goal), _lead(it.value, value_goal)),
        price,
    )
    return price, mix, found


def _most_profitable(trial: Calibration, mix: Floats) -> tuple[Floats, Result]:
    """A lost unit costs its margin. The replay corrects that price for the model's errors."""
    nominal = np.full(len(mix), np.log(DAYS_A_YEAR / trial.options.costs.holding_rate))
    results = np.array([trial(nominal + np.log(factor), mix) for factor in _PROFIT_FACTORS])
    best = results[:, Result._fields.index("daily_cost")].argmin(axis=0)
    return nominal + np.log(_PROFIT_FACTORS)[best], Result(*results[best, :, np.arange(len(mix))].T)


def _search(
    trial: Calibration,
    mix: Floats,
    lead: Callable[[Result], Floats],
    price: Floats,
    rising: int = 1,
) -> tuple[Floats, Result]:
    """The price at which each group's `lead` just stays above 0, by false position.

    The lead rises with the price, or falls with `rising` at -1. Where no price gives one, the
    result is that at the end of the range.
    """
    ends = [trial.typical_log_price + bound for bound in _LOG_RANGE]
    good, bad = np.full((2, 2, len(price)), np.nan)  # each a price and its lead
    stretch, kept = 1.2, None
    for _ in range(_MOST_STEPS):
        now = np.array([price, np.clip(lead(found := trial(price, mix)), -9, 9)])
        passes = now[1] >= 0
        is_best = passes | np.isnan(good[0])
        kept = np.where(is_best, [price, *found], 0 if kept is None else kept)
        good, bad = np.where(passes, now, good), np.where(passes, bad, now)
        step = (
            PRICE_PER_LOG_ODDS
            * stretch
            * np.sign(now[1] + 1e-12)
            * np.maximum(np.abs(now[1]), 0.03)
        )
        outward = np.clip(price - rising * step, *ends)
        part = np.clip((good[1] - _NEAR_GOAL / 2) / (good[1] - bad[1]), 0.1, 0.9)
        inward = good[0] + part * (bad[0] - good[0])
        is_near = (good[1] < _NEAR_GOAL) | (np.abs(good[0] - bad[0]) < _NEAR_PRICE)
        following = np.where(is_near, good[0], np.where(np.isnan(inward), outward, inward))
        if (is_near | (following == price)).all():
            break
        price, stretch = following, stretch * 1.7
    assert kept is not None
    return kept[0], Result(*kept[1:])
