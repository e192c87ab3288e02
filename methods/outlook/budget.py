"""Turns a budget for the stock at a month's end into the mean stock that `optimised` may plan
for."""

from collections.abc import Callable

import scipy

from stockpoint.methods.core.arrays import day_number, months_between
from stockpoint.methods.options.service import ServiceOptions
from stockpoint.methods.outlook import HEADLINE_MONTHS, MONTHS

_NEAR, _MOST_TRIALS = 0.005, 10
Trial = tuple[float, float]
"""A mean stock to plan for, and the stock that the outlook then has."""


def headline_months(service: ServiceOptions, today: int) -> int:
    """How many months lie before the month's end that the headline and a budget speak of."""
    if service.stock_budget_by is None:
        return HEADLINE_MONTHS
    months = months_between(today, day_number(service.stock_budget_by)) + 1
    return min(months, MONTHS) if months > 0 else HEADLINE_MONTHS


def largest_within(
    budget: float, outlook_at: Callable[[float], float], known: list[Trial]
) -> Trial:
    """By Brent's method. One of the `known` trials is within the budget.

    >>> largest_within(900, lambda mean: 500 + mean / 2, [(0, 500), (1000, 1000)])
    (795.5, 897.75)
    """
    trials, aim = dict(known), budget * (1 - _NEAR / 2)

    def miss(mean: float) -> float:
        if mean not in trials:
            trials[mean] = outlook_at(mean)
        return 0 if budget * (1 - _NEAR) <= trials[mean] <= budget else trials[mean] - aim

    low, high = min(trials), max(trials)
    while miss(high) < 0:
        low, high = high, high - 1.5 * miss(high)
        if miss(high) <= miss(low) or len(trials) > _MOST_TRIALS:  # more buys nothing more
            break
    if miss(low) < 0 < miss(high):
        scipy.optimize.brentq(miss, low, high, rtol=_NEAR / 10, maxiter=_MOST_TRIALS, disp=False)
    return max(trial for trial in trials.items() if trial[1] <= budget)
