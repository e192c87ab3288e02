"""A policy for each class and movement: tight control for the dear, buffers for the rest."""

from typing import get_args

import numpy as np
import scipy

from stockpoint.errors import SettingsError
from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.arrays import Ints, Texts
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.patterns import MOVEMENTS, NONE, movement_of
from stockpoint.methods.inventory.expected_performance import expected_performance
from stockpoint.methods.inventory.lot_sizes import (
    feasible_lots,
    minimum_lots,
    order_quantities,
    round_up,
)
from stockpoint.methods.inventory.normal_model import normal_model, protection_demand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.inventory.safety_stock import undershoot
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.approaches import MatrixPolicy, PolicyMatrixOptions
from stockpoint.methods.segmentation.techniques import TECHNIQUES, technique_named

_CLASSES = ("A", "B", "C")
_POLICIES = (*get_args(MatrixPolicy), "none")
_MIN_MAX, _BASE_STOCK, _JUST_IN_TIME, _LOT_FOR_LOT, _NO_STOCK = range(5)

_HOW = (
    "min-max, reviewed every {review} days. The minimum is {cycle} for the lead time and a safety "
    "stock of {safety}",
    "base stock. What is used is reordered, to keep {cycle} for the lead time and a safety stock "
    "of {safety}",
    "just in time. The smallest possible orders cover {cycle} for the lead time, with no safety "
    "stock",
    "lot for lot. Orders of {lot} cover {cycle} for the lead time, with no safety stock",
)
_REASONS = (
    *(
        f"Class {{name}}, {{movement}}: {how}. Stock on hand and on order ranges from {{low}} to "
        "{high}, and {risk:%} of order cycles are expected to run short."
        for how in _HOW
    ),
    "No stock: there was no demand in the months of the statistics.",
)


def _classes(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    name = options.policy_matrix.technique
    chosen = technique_named(name, "policy_matrix.technique")
    if tuple(chosen.groups) != _CLASSES:
        suitable = [other for other, known in TECHNIQUES.items() if tuple(known.groups) == _CLASSES]
        raise SettingsError(
            f'policy_matrix.technique = "{name}" does not give the classes A, B and C. '
            f"Choose from {', '.join(suitable)}."
        )
    return chosen.classify(portfolio, basis, options)


def _policy_codes(movement: Ints, classes: Ints, options: PolicyMatrixOptions) -> Ints:
    by_movement = options.fast, options.slow, options.intermittent
    matrix = np.full((len(MOVEMENTS), len(_CLASSES)), _NO_STOCK)
    matrix[:NONE] = [[_POLICIES.index(name) for name in by_class] for by_class in by_movement]
    return matrix[movement, classes]


@approach
def policy_matrix(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Policy:
    """s = μ·L + k·√(L·σ² + σ_L²·μ²), with k = 0 for just-in-time and lot-for-lot.

    Under min-max, S = s + Q − undershoot, so that the mean order is the economic lot; S − s is
    never under the minimum order quantity.
    """
    matrix, daily, is_whole = options.policy_matrix, basis.planned.to_cover, basis.is_whole
    movement = movement_of(basis.usual, basis.lead_time_days, options.statistics)
    classes = _classes(portfolio, basis, options)
    code = _policy_codes(movement, classes, matrix)
    cycle, sd = protection_demand(basis, review_days=0.0)
    is_min_max, has_buffer = code == _MIN_MAX, np.isin(code, (_MIN_MAX, _BASE_STOCK))
    safety = matrix.safety_factor * sd * has_buffer
    point = round_up(cycle + safety, is_whole)

    lot_days = matrix.lot_for_lot_days or basis.lead_time_days
    lot = np.select(
        [is_min_max, code == _LOT_FOR_LOT],
        [
            order_quantities(portfolio, basis, options),
            feasible_lots(portfolio, daily * lot_days, is_whole, options.lots),
        ],
        minimum_lots(portfolio, is_whole, options.lots),
    )
    review = np.where(is_min_max, matrix.min_max_review_days, options.policy.review_days)
    below, _ = undershoot(daily * review, basis.planned_sd() ** 2 * review, is_gamma=False)
    least_order = np.fmax(portfolio.column("min_order_quantity"), 0)
    up_to = round_up(point + np.maximum(lot - below, least_order), is_whole)
    has_fixed_lot = portfolio.column("fixed_lot_size") > 0
    policy = Policy(
        reorder_point=point,
        safety_stock=round_up(safety, is_whole),
        order_quantity=lot,
        service_target=np.where(has_buffer, scipy.special.ndtr(matrix.safety_factor), np.nan),
        method=np.array(_POLICIES, object)[code],
        reasons=lambda: _reasons(basis, policy, code, classes, movement),
        review_days=review.astype(np.float64),
        order_up_to=np.where(is_min_max & ~has_fixed_lot, up_to, np.nan),
        demand_model=lambda: normal_model(cycle, sd),
    )
    return policy


def _reasons(basis: Basis, policy: Policy, code: Ints, classes: Ints, movement: Ints) -> Texts:
    expected = expected_performance(basis, policy)
    return sentences(
        _REASONS,
        code,
        name=np.array(_CLASSES, object)[classes],
        movement=np.array(MOVEMENTS, object)[movement],
        review=policy.review_days,
        cycle=basis.planned.to_cover * basis.lead_time_days,
        safety=policy.safety_stock,
        lot=policy.order_quantity,
        low=expected["min_stock"],
        high=expected["max_stock"],
        risk=expected["stockout_probability"].round(3),
    )
