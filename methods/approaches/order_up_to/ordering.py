"""What order-up-to levels deliver and cost. Levels are rows by months, NaN before the first."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.approaches.order_up_to.cycles import Cycles, first_months
from stockpoint.methods.core.arrays import DAYS_A_MONTH, DAYS_A_YEAR, SLACK, Bools, Floats, Ints
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.replay import Outcome, Rules, replay


class Delivered(NamedTuple):
    """Rows by past months."""

    is_met: Bools
    outcome: Outcome
    holding_cost: Floats
    transport_cost: Floats


def opening_stock(levels: Floats) -> Floats:
    """A row starts with its first level on hand. A column."""
    return np.take_along_axis(levels, first_months(levels)[:, None], 1)


def pallets_ordered(levels: Floats, by_review: Floats, opening: Floats, pallet: Floats) -> Floats:
    """The running total: the fewest that have kept the position at its level at every review."""
    highest = np.fmax.accumulate(levels + by_review, axis=1)
    return np.fmax(np.ceil((highest - opening) / pallet[:, None] - SLACK), 0)


def deliver(
    lines: Lines, cycles: Cycles, levels: Floats, edges: Ints, options: PlanningOptions
) -> Delivered:
    """Replay the past months. A level below zero is raised to it, as a reorder point would be."""
    first, opening = first_months(levels), opening_stock(levels)
    levels = np.maximum(levels, 0)
    pallets = pallets_ordered(levels, cycles.by_review, opening, cycles.pallet)
    is_met = opening + pallets * cycles.pallet[:, None] >= cycles.by_end - SLACK

    rules = Rules(levels[:, :-1], cycles.pallet, cycles.lead_time_days, review_days=DAYS_A_MONTH)
    outcome = replay(lines, edges, rules, np.zeros_like(first), first, opening[:, 0])
    costs, shipping = options.costs, options.order_up_to
    ordered = np.diff(pallets[:, :-1], axis=1, prepend=0)
    per_container = shipping.pallets_per_container
    containers = (
        np.minimum(ordered, 1) if per_container is None else np.ceil(ordered / per_container)
    )
    price = costs.order_cost if shipping.container_cost is None else shipping.container_cost
    holding = outcome.unit_days * cycles.unit_cost[:, None] * costs.holding_rate / DAYS_A_YEAR
    return Delivered(is_met[:, :-1], outcome, holding, containers * price)
