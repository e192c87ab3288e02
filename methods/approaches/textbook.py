"""One service level for every item, with normal demand over lead time and review."""

import numpy as np
import scipy

from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.arrays import Texts
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.demand.lead_times import lead_time_days
from stockpoint.methods.demand.moments import planning_demand, whole_units
from stockpoint.methods.inventory.lot_sizes import order_quantities, round_up
from stockpoint.methods.inventory.normal_model import normal_model, protection_demand
from stockpoint.methods.inventory.policy import Policy

_REASONS = (
    "No stock: there was no demand in the months of the statistics.",
    "Demand in the {days} days of lead time and review averages {mean}, give or take {sd}. Taken "
    "as normal, {target:%} of order cycles need no more than {point}.",
)


@approach
def textbook(planning: Planning) -> Policy:
    """Reorder point = μ·(L + R) + z·√((L + R)·σ² + σ_L²·μ²)."""
    mean, sd = protection_demand(planning, planning.get(planning_demand))
    target, is_whole = (
        np.full(len(mean), planning.options.service.target),
        planning.get(whole_units),
    )
    safety_stock = scipy.special.ndtri(planning.options.service.target) * sd
    point = round_up(np.maximum(mean + safety_stock, 0), is_whole)

    def reasons() -> Texts:
        days = planning.get(lead_time_days) + planning.options.policy.review_days
        figures = {"days": days, "mean": mean, "sd": sd, "target": target, "point": point}
        return sentences(_REASONS, (mean > 0).astype(np.int64), **figures)

    return Policy(
        reorder_point=point,
        safety_stock=round_up(np.maximum(safety_stock, 0), is_whole),
        order_quantity=planning.get(order_quantities),
        service_target=target,
        method=np.full(len(mean), "normal", object),
        reasons=reasons,
        demand_model=lambda: normal_model(mean, sd),
    )
