"""The ERP's own settings."""

import numpy as np

from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.lot_sizes import order_quantities, round_up
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions

# Business Central's policies in English and German, and ERPNext's request types. Under these an ERP
# orders at its reorder point, and not only below it.
FIXED_REORDER_QUANTITY = "fixed reorder q.*|feste bestellmenge"
MAXIMUM_QUANTITY = "maximum q.*|auffüllen auf maximalbestand"
_ORDERS_AT_POINT = f"{FIXED_REORDER_QUANTITY}|{MAXIMUM_QUANTITY}|purchase|transfer|manufacture"

_REASONS = (
    "The ERP's reorder point of {point:exact}.",
    "The ERP's safety stock of {safety:exact}, on top of {cycle} for the demand in the lead time.",
    "The ERP has no safety stock or reorder point, so only the {cycle} demanded in the lead time "
    "is covered.",
)


def current_points(portfolio: Portfolio, cycle: Floats, is_whole: Bools) -> tuple[Floats, Ints]:
    """The ERP's reorder point and the place in `_REASONS`. `cycle` is the lead time's demand."""
    point, safety = (portfolio.column(f"current_{n}") for n in ("reorder_point", "safety_stock"))
    if not np.isnan(point).all():
        names = portfolio.items["current_method"].fillna("").astype("str")
        orders_at_point = np.asarray(names.str.fullmatch(_ORDERS_AT_POINT, case=False), bool)
        point = point + orders_at_point * np.where(is_whole, 1, 0.001)
    point = np.maximum(point, 0)
    # Under forecast-based planning, an ERP keeps a safety stock and leaves the reorder point at 0.
    has_point = (point > 0) | ((point == 0) & ~(safety > 0))
    implied = round_up(cycle + np.fmax(safety, 0), is_whole)
    case = np.select([has_point, ~np.isnan(safety)], [0, 1], 2)
    return np.where(has_point, point, implied), case


@approach
def current(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Policy:
    """Where the ERP lacks one of the two figures, reorder point = μ·L + safety stock gives it."""
    cycle, is_whole = basis.usual.mean * basis.lead_time_days, basis.is_whole
    point, case = current_points(portfolio, cycle, is_whole)
    safety, has_point = portfolio.column("current_safety_stock"), case == 0
    names = portfolio.items["current_method"].fillna("").astype("str")
    implied = round_up(np.maximum(point - cycle, 0), is_whole) * has_point
    safety = np.where(np.isnan(safety), implied, np.maximum(safety, 0))
    unset = int((case == 2).sum())
    notice = (
        f"{unset:,} of {len(case):,} item-locations have no current safety stock or reorder point; "
        "`current` takes them to cover lead-time demand only."
    )
    return Policy(
        reorder_point=point,
        safety_stock=safety,
        order_quantity=order_quantities(portfolio, basis, options),
        service_target=np.full(len(case), np.nan),
        method=names.replace("", "unstated").to_numpy(object),
        reasons=lambda: sentences(_REASONS, case, point=point, safety=safety, cycle=cycle),
        notices=(notice,) if unset else (),
    )
