"""What a reorder point and lot give in the long run, for steady gamma demand with backorders."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats, ratio
from stockpoint.methods.core.shards import spread_items
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.gamma_demand import GammaDemand, gamma_demand
from stockpoint.methods.inventory.loss_functions import gamma_loss, gamma_tail
from stockpoint.methods.inventory.policy import Policy


def expected_performance(basis: Basis, policy: Policy) -> pd.DataFrame:
    """Each row's long-run figures, and its range of the inventory position after a review."""
    point = policy.reorder_point
    item = gamma_demand(basis, policy, None)
    # Whole positions s … s + Q − 1 stand for the range from s − ½ to s + Q − ½.
    half = 0.5 * item.is_whole
    item = item._replace(
        supply_sd=basis.planned.to_cover * basis.lead_time_sd_days,
        is_whole=np.zeros(len(half), bool),
    )
    highest = point + policy.order_quantity
    if policy.order_up_to is not None:
        highest = np.where(np.isnan(policy.order_up_to), highest, policy.order_up_to)
    return spread_items(long_run, point - half, basis.planned_sd(), *item).assign(
        min_stock=point,
        max_stock=highest,
        stockout_probability=gamma_tail(point + half, item.mean, item.sd),
    )


def long_run(point: Floats, daily_sd: Floats, *fields: np.ndarray) -> pd.DataFrame:
    """For (R, s, nQ) and the fields of a `GammaDemand`.

    With backorders B(t) at t days after a review, the unit fill rate is 1 − (B(L + R) − B(L)) / μR.
    """
    item = GammaDemand._make(fields)
    lead_time, review = item.lead_time_days, item.review_days
    stock, owed = item.evening(point)
    at_the_end = owed if (review == 1).all() else item.backorders(point, lead_time + review)
    new_backorders = at_the_end - item.backorders(point, lead_time)
    ordered, _ = item.demand_over(review)
    order_chance = (ordered - gamma_loss(item.lot, ordered, daily_sd * np.sqrt(review))) / item.lot
    return pd.DataFrame(
        {
            "expected_stock": stock,
            "expected_backorders": owed,
            "expected_orders_a_year": np.clip(order_chance, 0, 1) * DAYS_A_YEAR / review,
            "expected_unit_fill_rate": np.clip(1 - ratio(new_backorders, ordered), 0, 1),
        }
    )
