"""What follows for a policy from blocked items, and from overrides within a network."""

from dataclasses import replace

import numpy as np

from stockpoint.methods.approaches.optimised.curves import Curves
from stockpoint.methods.approaches.optimised.stated_service import stated
from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.demand.bom_dates import DatedLinks
from stockpoint.methods.inventory.policy import Policy

_BLOCKED = "No stock: the item is blocked or disabled in the ERP, so it is not replenished."
_FOR_BLOCKED = "No stock: every site or product that takes it is blocked in the ERP."
_REFITTED = (
    "The reorder point is {point:exact} instead of {was:exact}, to fit an override at another site "
    "or component that it shares its customers with."
)


def without_blocked(portfolio: Portfolio, policy: Policy) -> Policy:
    """Whatever the approach. The back-test keeps such items, as they were not blocked then."""
    is_blocked, links = portfolio.items["is_blocked"].to_numpy(bool), DatedLinks.of(portfolio)
    is_wanted = portfolio.customer_lines.since(portfolio.today - 365).counts > 0
    is_wanted |= portfolio.items["is_strategic"].to_numpy(bool)
    is_wanted[portfolio.forecasts["row"]] = True
    is_wanted |= ~np.isin(np.arange(len(portfolio)), links.links.source_row)
    is_idle = links.reaches(is_blocked) & ~links.reaches(is_wanted, ~is_blocked[links.links.row])
    rows = np.flatnonzero(is_blocked | is_idle)
    none, texts = np.zeros(len(rows)), np.where(is_blocked[rows], _BLOCKED, _FOR_BLOCKED)
    return _changed(policy, rows, (none, none, none), texts.astype(object))


def around_overrides(
    portfolio: Portfolio, curves: Curves | None, computed: Policy, overridden: Policy
) -> Policy:
    """Under `optimised`, the other rows of a network are chosen again around an overridden one."""
    is_fixed = (overridden.method != "optimised") | portfolio.items["is_blocked"].to_numpy(bool)
    network = portfolio.networks
    is_moved = (computed.method == "optimised") & (
        overridden.reorder_point != computed.reorder_point
    )
    rows = np.flatnonzero(np.isin(network, network[is_moved]) & (np.bincount(network)[network] > 1))
    if curves is None or not len(rows):
        return overridden
    own, given, fixed = curves.take(rows), overridden.reorder_point[rows], is_fixed[rows]
    links, cost = portfolio.links.among(rows), portfolio.column("unit_cost")[rows]
    decided = own.chosen_around(np.where(fixed, given, np.nan), links, cost)
    moved = np.flatnonzero(~fixed & (decided.point != given))
    point, safety_stock = decided.point[moved], decided.safety_stock[moved]
    service = stated(decided.modelled_service, own.shift, own.slope)[moved]
    texts = sentences([_REFITTED], np.zeros(len(moved), np.int64), point=point, was=given[moved])
    return _changed(overridden, rows[moved], (point, safety_stock, service), texts)


def _changed(
    policy: Policy, rows: Ints, figures: tuple[Floats, Floats, Floats], texts: np.ndarray
) -> Policy:
    """With the reorder point, safety stock, service and reason of some rows replaced."""
    if not len(rows):
        return policy

    def patched(values: np.ndarray, new: np.ndarray) -> np.ndarray:
        result = values.copy()
        result[rows] = new
        return result

    point, safety_stock, service = figures
    return replace(
        policy,
        reorder_point=patched(policy.reorder_point, point),
        safety_stock=patched(policy.safety_stock, safety_stock),
        service_target=patched(policy.service_target, service),
        order_up_to=None
        if policy.order_up_to is None
        else patched(
            policy.order_up_to, np.where(np.isnan(policy.order_up_to[rows]), np.nan, point)
        ),
        reasons=lambda: patched(np.asarray(policy.reasons(), object), texts),
    )
