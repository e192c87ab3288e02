"""When a replayed row orders, how much, and how long that takes."""

import math
from typing import Any, NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Floats, Ints, kernel

_A_MONDAY = 4


class Rules(NamedTuple):
    """Each is one number, an array with one a row, or an array shaped (row, period)."""

    reorder_point: Floats | float
    """At 0 a row still orders what it owes, and at minus infinity nothing."""
    order_quantity: Floats | float
    lead_time_days: Floats | float
    lead_time_sd_days: Floats | float = 0.0
    """Above zero, each order draws its lead time from a gamma distribution."""
    review_days: Floats | float = 1.0
    """Weekly reviews fall on Mondays; 30 to 31 days mean the first of each month."""
    order_up_to: Floats | float = math.nan
    daily_forecast: Floats | float = math.nan
    """Of the row's own customers. It makes the rule time-phased, as in DRP: a source adds to its
    reorder point the lots that the sites below it are forecast to order until its own order of
    today can be used."""


def next_firsts_of_month(first_day: int, end_day: int) -> Ints:
    """For each day from `first_day` to at least `end_day`, the first of a month on or after it."""
    first, last = (np.array([first_day, end_day]) - 1).astype("M8[D]").astype("M8[M]")
    firsts = np.arange(first, last + 2).astype("M8[D]").astype(np.int64)
    return np.repeat(firsts[1:], np.diff(firsts))[first_day - 1 - firsts[0] :]


@kernel
def next_review(review_days: float, today: int, next_first_of_month: int) -> int:
    """Today, or the first review day after it."""
    if review_days <= 1:
        return today
    if 30 <= review_days <= 31:
        return next_first_of_month
    return today + (_A_MONDAY - today) % max(int(review_days + 0.5), 1)


@kernel
def order_size(rule: Any, point: float, position: float) -> float:
    """Whole lots up to `point`, or what raises the position to the rule's `order_up_to`."""
    if point - position <= SLACK:
        return 0.0
    if math.isnan(rule.order_up_to):
        lot = rule.order_quantity
        return float(np.ceil((point - position) / lot - SLACK) * lot)
    return float(max(rule.order_up_to, point) - position)


@kernel
def uniform(seed: int, counter: int) -> float:
    """SplitMix64 at a given place in its stream, in (0, 1)."""
    bits = np.uint64(seed) + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def sampled_index(count: int, seed: int, day: int) -> int:
    """One of `range(count)`, each as likely."""
    return int(uniform(seed, day) * count)


@kernel
def drawn_lead_time(rule: Any, seed: int, day: int) -> int:
    """In whole days."""
    mean, sd = rule.lead_time_days, rule.lead_time_sd_days
    return int((_gamma(mean, sd, seed, day) if sd > 0 and mean > 0 else mean) + 0.5)


@kernel
def _gamma(mean: float, sd: float, seed: int, day: int) -> float:
    """By Marsaglia and Tsang's method."""
    shape = (mean / sd) * (mean / sd)
    counter = day * 1024
    scale = mean / shape * math.exp(math.log(uniform(seed, counter)) / shape)
    centre = shape + 2 / 3  # drawn with shape + 1; the factor above takes the 1 off again
    while True:
        radius = math.sqrt(-2 * math.log(uniform(seed, counter + 1)))
        normal = radius * math.cos(2 * math.pi * uniform(seed, counter + 2))
        root = 1 + normal / math.sqrt(9 * centre)
        cube = root * root * root
        counter += 3
        if cube > 0:
            bound = normal * normal / 2 + centre * (1 - cube + math.log(cube))
            if math.log(uniform(seed, counter)) < bound:
                return scale * centre * cube
