"""A planner's own reorder points, safety stocks and targets, which win over those computed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from stockpoint.methods.core.arrays import Bools, Floats, Texts
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.inventory.gamma_demand import GammaDemand
from stockpoint.methods.inventory.lot_sizes import round_up
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.recommendations.stockout_risk import StockoutRisk

METHOD = "override"
_FIGURES = (
    "the safety stock is set to {safety:exact}, which gives a reorder point of {point:exact}.",
    "a {measure} of {target:%} takes a reorder point of {point:exact}.",
    "a {measure} of {target:%} changes nothing, as no demand is expected.",
    "the reorder point is set to {point:exact}, with a safety stock of {safety:exact}.",
)
_GIVEN = ("override_reorder_point", "override_safety_stock", "override_service_target")
_COMPUTED = " Computed: safety stock {was_safety:exact}, reorder point {was_point:exact}."


def is_overridden(portfolio: Portfolio) -> Bools:
    return np.asarray(portfolio.items[list(_GIVEN)].notna().any(axis=1))


def apply_overrides(portfolio: Portfolio, risk: StockoutRisk) -> Policy:
    """The computed policy with the overrides in force.

    A reorder point and a safety stock are each kept as given, and either wins over a target.

    A service target stands in for the method's own: a share of order cycles where that takes demand
    as normal, and the promised measure elsewhere.
    """
    policy, rows = risk.computed, np.flatnonzero(is_overridden(portfolio))
    if not len(rows):
        return policy
    model, item, measure = policy.model(), risk.demand.take(rows), risk.measure
    given_point, given, target = (portfolio.column(name)[rows] for name in _GIVEN)
    was_point, was_safety = policy.reorder_point[rows], policy.safety_stock[rows]
    is_normal = np.zeros(len(rows), bool)
    if model is not None:
        is_normal = np.asarray(model["distribution"].isin(["normal"]))[rows]

    # What the reorder point holds besides safety stock. Without any, it may fall short of demand.
    cover = was_point - was_safety
    full_cover = np.where(was_safety == 0, np.maximum(cover, _lead_time_demand(item)), cover)
    case = np.select([~np.isnan(given_point), ~np.isnan(given), item.mean > 0], [3, 0, 1], 2)
    level = np.nan_to_num(target, nan=0.5)
    by_formula = item.mean + scipy.special.ndtri(level) * item.sd
    for_target = np.where(is_normal, by_formula, risk.point_for(rows, level))
    for_target = round_up(for_target, item.is_whole)
    for_target = _in_step(for_target, was_point, target - policy.service_target[rows])
    for_safety = np.where(given > 0, full_cover, cover) + given
    point = np.choose(case, [for_safety, for_target, was_point, given_point])
    point = np.maximum(point, 0).round(9)
    safety = np.where(case == 2, was_safety, np.maximum(point - full_cover, 0).round(9))
    safety = np.where(np.isnan(given), safety, given)
    has_stock_figure = np.isin(case, (0, 3))

    def patched(values: Texts, new: object) -> Texts:
        result = values.copy()
        result[rows] = new
        return result

    def reasons() -> Texts:
        why = portfolio.items.get("override_reason", pd.Series("", portfolio.items.index))
        own = sentences(
            ["Overridden ({why}): " + figures + _COMPUTED for figures in _FIGURES],
            case,
            why=why.iloc[rows].fillna("").replace("", "no reason given").to_numpy(object),
            measure=np.where(is_normal, "cycle service level", measure.replace("_", " ")),
            target=target,
            safety=safety,
            point=point,
            was_safety=was_safety,
            was_point=was_point,
        )
        return patched(np.asarray(policy.reasons(), object), own)

    up_to = policy.order_up_to
    return replace(
        policy,
        reorder_point=patched(policy.reorder_point, point),
        safety_stock=patched(policy.safety_stock, safety),
        service_target=patched(
            policy.service_target, np.where(has_stock_figure, risk.at(rows, point)[0], target)
        ),
        method=patched(np.asarray(policy.method, object), METHOD),
        reasons=reasons,
        order_up_to=None if up_to is None else patched(up_to, up_to[rows] + point - was_point),
    )


def _lead_time_demand(item: GammaDemand) -> Floats:
    """In whole units, the nearest: a slow mover's fraction must not add a unit to the override."""
    mean = item.demand_over(item.lead_time_days)[0]
    return np.where(item.is_whole, mean.round(), round_up(mean, item.is_whole))


def _in_step(point: Floats, computed: Floats, raised_by: Floats) -> Floats:
    """A higher target than the method's never gives less stock, nor a lower one more."""
    at_least = np.where(raised_by >= 0, np.maximum(point, computed), point)
    return np.where(raised_by <= 0, np.minimum(at_least, computed), at_least)


def override_costs(
    portfolio: Portfolio, risk: StockoutRisk, overridden: Policy, holding_rate: float
) -> pd.DataFrame:
    """The figures of `override_costs`, with the `row` of each override."""
    computed, rows = risk.computed, np.flatnonzero(is_overridden(portfolio))
    before, after = computed.reorder_point[rows], overridden.reorder_point[rows]
    (was_served, was_held), (served, held) = risk.at(rows, before), risk.at(rows, after)
    added = (held - was_held) * portfolio.column("unit_cost")[rows]
    given = portfolio.items.iloc[rows].reset_index(drop=True)
    return pd.DataFrame(
        {
            "row": rows,
            "computed_safety_stock": computed.safety_stock[rows],
            "safety_stock": overridden.safety_stock[rows],
            "computed_reorder_point": before,
            "reorder_point": after,
            "computed_service": was_served,
            "service": served,
            "added_stock_value": added,
            "added_yearly_cost": added * holding_rate,
            "reason": given["override_reason"],
            "valid_to": given["override_valid_to"],
        }
    )
