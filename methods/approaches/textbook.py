"""One service level for every item, with normal demand over lead time and review."""

import numpy as np
import scipy

from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.arrays import Texts
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.moments import lead_time_demand_sd
from stockpoint.methods.inventory.lot_sizes import order_quantities, round_up
from stockpoint.methods.inventory.normal_model import normal_model
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions

_REASONS = (
    "No stock: there was no demand in the months of the statistics.",
    "Demand in the {days} days of lead time and review averages {mean}, give or take {sd}. Taken "
    "as normal, {target:%} of order cycles need no more than {point}.",
)


@approach
def textbook(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Policy:
    """Reorder point = μ·(L + R) + z·√((L + R)·σ² + σ_L²·μ²).

    It is the yardstick, so it alone takes μ from the history and not from the demand plan.
    """
    demand, days = basis.usual, basis.lead_time_days + basis.review_days
    mean = demand.mean * days
    sd = lead_time_demand_sd(demand.mean, demand.sd, days, basis.lead_time_sd_days)
    target, is_whole = np.full(len(mean), options.service.target), basis.is_whole
    safety_stock = scipy.special.ndtri(options.service.target) * sd
    point = round_up(np.maximum(mean + safety_stock, 0), is_whole)

    def reasons() -> Texts:
        figures = {"days": days, "mean": mean, "sd": sd, "target": target, "point": point}
        return sentences(_REASONS, (mean > 0).astype(np.int64), **figures)

    return Policy(
        reorder_point=point,
        safety_stock=round_up(np.maximum(safety_stock, 0), is_whole),
        order_quantity=order_quantities(portfolio, basis, options),
        service_target=target,
        method=np.full(len(mean), "normal", object),
        reasons=reasons,
        demand_model=lambda: normal_model(mean, sd),
    )
