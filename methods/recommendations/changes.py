"""What a recommendation changes in the settings in force, and whether that is worth loading.

A frame of *figures* has the columns `FIGURES`, with NaN for one that is not known or not used.
"""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.inventory.safety_stock import undershoot

FIGURES = ["safety_stock", "reorder_point", "order_quantity"]
ERP_DECIMALS = 3


def rounded_figures(basis: Basis, policy: Policy) -> pd.DataFrame:
    """The figures as an ERP takes them, with each row's `unit_step` and `mean_undershoot`.

    Stock levels are never negative, and are rounded up: to whole units where demand comes so, else
    to thousandths.
    """
    scale = np.where(basis.is_whole, 1, 10**ERP_DECIMALS)

    def level(quantity: Floats) -> Floats:
        return np.maximum(np.ceil(quantity * scale - 1e-6), 0) / scale + 0.0

    days = policy.review_days_or(basis.review_days)
    below, _ = undershoot(
        basis.planned.to_cover * days, basis.planned_sd() ** 2 * days, is_gamma=False
    )
    return pd.DataFrame(
        {
            "safety_stock": level(policy.safety_stock),
            "reorder_point": level(policy.reorder_point),
            "order_quantity": policy.order_quantity.round(ERP_DECIMALS).clip(10**-ERP_DECIMALS),
            "unit_step": 1 / scale,
            "mean_undershoot": below,
        }
    )


def changes(
    new: pd.DataFrame,
    in_erp: pd.DataFrame,
    last_upload: pd.DataFrame,
    unit_cost: Floats,
    is_overridden: Bools,
    min_share: float,
    min_value: float,
) -> pd.DataFrame:
    """The baseline that the new figures are compared with, `change_value` and `is_large`.

    The baseline is what the ERP shows, or else what was last uploaded. Comparing with that, and not
    with the last cycle, keeps small moves from adding up unseen.
    """
    wanted, erp, last = (own[FIGURES].to_numpy(np.float64).T for own in (new, in_erp, last_upload))
    is_in_erp, was_uploaded = (~np.isnan(own[:2]).all(axis=0) for own in (erp, last))
    baseline = np.where(is_in_erp, erp, last)
    baseline[2] = np.where(np.isnan(erp[2]), last[2], erp[2])

    compared = baseline.copy()
    compared[:2, ~is_in_erp & ~was_uploaded] = 0
    move = np.abs(wanted - compared).round(ERP_DECIMALS)
    is_large = (move > (min_share * compared).round(9)) & (move * unit_cost >= min_value)
    # A planner's own figure goes to the ERP however little it differs.
    is_large[:2] |= (move[:2] > 0) & is_overridden
    change = wanted - baseline
    return pd.DataFrame(
        {
            "baseline_source": np.select([is_in_erp, was_uploaded], ["erp", "last_upload"], "none"),
            **{f"baseline_{name}": values for name, values in zip(FIGURES, baseline, strict=True)},
            "change_value": np.where(np.isnan(change[1]), change[0], change[1]) * unit_cost,
            "is_large": is_large.any(axis=0),
        }
    )
