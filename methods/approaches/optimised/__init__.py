"""Stock where it buys the most service, at a price that the replayed past bears out."""

import numpy as np

from stockpoint.methods.approaches.optimised import monthly_decisions, notices, reasons
from stockpoint.methods.approaches.optimised.rolling_origin import rolling_origin as origin
from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.inventory.policy import Policy


@approach
def optimised(planning: Planning) -> Policy:
    """See docs/optimised.md. The months of a back-test share their cycle's `MonthlyDecisions`."""
    cycle, today = planning.later or planning, planning.portfolio.today
    rows = np.flatnonzero(cycle.get(origin).is_planned(today))
    decided = cycle.get(monthly_decisions.monthly_decisions).on(today).take(rows)
    is_own = planning.later is None and len(planning.portfolio) > 0
    return Policy(
        reorder_point=decided.point,
        safety_stock=decided.safety_stock,
        order_quantity=decided.lot,
        service_target=cycle.get(origin).stated_service(today, rows, decided),
        method=np.full(len(decided.point), "optimised", object),
        reasons=lambda: reasons.reasons(planning, decided.lot),
        demand_model=lambda: reasons.demand_model(planning),
        notices=notices.notices(planning) if is_own else (),
    )
