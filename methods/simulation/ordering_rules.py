"""When a replayed row orders, how much, and how long that takes."""

import math
from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Floats, kernel

POINT, LOT, UP_TO, REVIEW, LEAD_TIME, LEAD_TIME_SD = range(6)
_A_MONDAY = 4


class Rules(NamedTuple):
    """Each is one number, an array with one a row, or an array shaped (row, period)."""

    reorder_point: Floats | float
    order_quantity: Floats | float
    lead_time_days: Floats | float
    lead_time_sd_days: Floats | float = 0.0
    """Above zero, each order draws its lead time from a gamma distribution."""
    review_days: Floats | float = 1.0
    """Weekly reviews fall on Mondays; 30 to 31 days mean the first of each month."""
    order_up_to: Floats | float = math.nan


@kernel
def next_review(review_days: float, today: int, next_first_of_month: int) -> int:
    """Today, or the first review day after it."""
    if 30 <= review_days <= 31:
        return next_first_of_month
    return today + (_A_MONDAY - today) % max(int(review_days + 0.5), 1)


@kernel
def order_size(point: float, lot: float, up_to: float, position: float) -> float:
    """Whole lots up to the reorder point, or what raises the position to `up_to`."""
    if math.isnan(up_to):
        return float(np.ceil((point - position) / lot - SLACK) * lot)
    return max(up_to, point) - position


@kernel
def _uniform(seed: np.uint64, counter: int) -> float:
    """SplitMix64 at a given place in its stream, in (0, 1)."""
    bits = seed + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@kernel
def drawn_lead_time(mean: float, sd: float, seed: np.uint64, day: int) -> int:
    """Whole days from a gamma distribution, by Marsaglia and Tsang's method."""
    if not (sd > 0 and mean > 0):
        return int(mean + 0.5)
    shape = (mean / sd) * (mean / sd)
    counter = day * 1024
    scale = mean / shape * math.exp(math.log(_uniform(seed, counter)) / shape)
    centre = shape + 2 / 3  # drawn with shape + 1; the factor above takes the 1 off again
    while True:
        radius = math.sqrt(-2 * math.log(_uniform(seed, counter + 1)))
        normal = radius * math.cos(2 * math.pi * _uniform(seed, counter + 2))
        root = 1 + normal / math.sqrt(9 * centre)
        cube = root * root * root
        counter += 3
        if cube > 0:
            bound = normal * normal / 2 + centre * (1 - cube + math.log(cube))
            if math.log(_uniform(seed, counter)) < bound:
                return int(scale * centre * cube + 0.5)
