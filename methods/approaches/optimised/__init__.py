"""Stock where it buys the most service, at a price that the replayed past bears out."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised import notices, reasons
from stockpoint.methods.approaches.optimised.curves import Curves
from stockpoint.methods.approaches.optimised.monthly_decisions import MonthlyDecisions
from stockpoint.methods.approaches.optimised.prices import service_prices
from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.approaches.optimised.workings import todays_workings
from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions


class OptimisedPlan(NamedTuple):
    policy: Policy
    workings: pd.DataFrame
    curves: Curves
    prices: pd.DataFrame


@approach
def optimised(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Policy:
    """See docs/optimised.md."""
    return todays_plan(MonthlyDecisions(RollingOrigin(portfolio, basis, options))).policy


def todays_plan(months: MonthlyDecisions) -> OptimisedPlan:
    origin, (rows, curves) = months.origin, todays_workings(months)
    prices, lot = service_prices(origin, rows), curves.month.lot
    policy = Policy(
        reorder_point=np.array(rows["reorder_point"]),
        safety_stock=np.array(rows["safety_stock"]),
        order_quantity=lot,
        service_target=np.array(rows["expected_service"]),
        method=np.full(len(rows), "optimised", object),
        reasons=lambda: reasons.reasons(origin, rows, prices, lot),
        demand_model=lambda: reasons.demand_model(rows),
        notices=notices.notices(prices, origin.portfolio, origin.options),
    )
    return OptimisedPlan(policy, rows, curves, prices)
