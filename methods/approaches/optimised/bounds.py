"""The floors and life-cycle rules that bind a reorder point, whatever the price of service."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.candidate_points import PACK, least_point
from stockpoint.methods.approaches.optimised.features import Features
from stockpoint.methods.approaches.optimised.need_model import Prediction
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Floats, Ints
from stockpoint.methods.demand.forecasts.planned_demand import lot_months
from stockpoint.methods.options import PlanningOptions

RULES = (
    "segment_floor",
    "strategic_floor",
    "strategic_unit",
    "launch_floor",
    "launch",
    "phase_out",
    "regular_demand",
    "periodic_order",
    "replaced",
)
SEGMENT_FLOOR, STRATEGIC_FLOOR, STRATEGIC_UNIT, LAUNCH_FLOOR, LAUNCH, PHASE_OUT = range(6)
REGULAR_DEMAND, PERIODIC_ORDER, REPLACED = range(6, len(RULES))
BOUND_BY = ["lifecycle_status", "is_strategic", "current_reorder_point", "current_safety_stock"]
"""The columns of the items that `bounds` reads."""


class Bounds(NamedTuple):
    """One entry a row."""

    least: Floats
    most: Floats
    floor: Floats
    """The least service; 0 for none."""
    modelled_floor: Floats
    rule: Ints
    """The place in `RULES` of what sets `least` or `most`."""


def bounds(
    options: PlanningOptions,
    items: pd.DataFrame,
    segment: Ints,
    features: Features,
    prediction: Prediction,
    shape: Floats,
    modelled: Callable[[Floats], Floats],
) -> Bounds:
    """`segment` may be 0 for every row where no segment has a floor.

    `modelled` gives the model's service at which each row is stated to reach a floor.
    """
    service, stage = options.service, items["lifecycle_status"]
    is_strategic, has_demand = items["is_strategic"].to_numpy(bool), prediction.rate > 0
    by_segment = np.array([service.segment_floors.get(number, 0.0) for number in range(10)])[
        segment
    ]
    strategic = service.target if service.strategic_floor is None else service.strategic_floor
    floor = np.maximum(by_segment, is_strategic * strategic) * has_demand
    rule = np.where(floor > by_segment, STRATEGIC_FLOOR, SEGMENT_FLOOR)
    # A launch has no lines to earn its stock with, and the replay cannot speak for it.
    is_unsold = np.asarray(stage == "phase_in", bool) & (features.line_count == 0)
    is_forecast = is_unsold & has_demand & (floor < service.target)
    floor[is_forecast], rule[is_forecast] = service.target, LAUNCH_FLOOR
    least, floored = np.zeros(len(floor)), np.flatnonzero(floor > 0)
    least[floored] = least_point(shape[floored], modelled(floor)[floored])

    if service.cover_regular_demand:
        is_periodic = (features.own.is_periodic > 0) & (features.customer_share[0] > 0)
        in_lead_time = prediction.rate * prediction.size * features.lead_time_days
        order = np.exp(prediction.log_need[1]) * (prediction.own_weight > 0.5)
        cover = np.where(is_periodic, order, in_lead_time * features.sells_most_days)
        cover = np.ceil(cover / shape[:, PACK] - 0.1) * shape[:, PACK]
        rule = np.where(cover > least, np.where(is_periodic, PERIODIC_ORDER, REGULAR_DEMAND), rule)
        least = np.maximum(least, cover)

    insured = is_strategic & ~has_demand & (strategic > 0)
    least[insured], rule[insured] = 1, STRATEGIC_UNIT
    # Whoever launches an item without a forecast has said what they expect through the ERP.
    in_erp = np.fmax(
        *(items[f"current_{n}"].to_numpy(float) for n in ("reorder_point", "safety_stock"))
    )
    launched = is_unsold & ~has_demand & (in_erp > least)
    least[launched], rule[launched] = in_erp[launched], LAUNCH

    left = features.plan.for_lots * DAYS_A_MONTH * lot_months(options)
    left = np.where(features.pack > 0, np.floor(left + 0.5), left.round(3))
    is_replaced = features.is_replaced > 0
    ending = (np.asarray(stage == "phase_out", bool) | is_replaced) & ~is_strategic
    most = np.where(ending, left, np.where(has_demand, np.inf, least))
    rule = np.where(
        ending & ((least == 0) | (least > most)), np.where(is_replaced, REPLACED, PHASE_OUT), rule
    )
    return Bounds(np.minimum(least, most), most, floor, modelled(floor) * (floor > 0), rule)
