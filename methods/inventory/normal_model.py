"""Normal demand over lead time and review, as the classic formulas assume it."""

import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats
from stockpoint.methods.core.wording import json_objects
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.moments import lead_time_demand_sd


def protection_demand(basis: Basis, review_days: Floats | float) -> tuple[Floats, Floats]:
    """μ·(L + R) and √((L + R)·σ² + σ_L²·μ²), with the demand plan's μ."""
    mean, days = basis.planned.to_cover, basis.lead_time_days + review_days
    return mean * days, lead_time_demand_sd(mean, basis.planned_sd(), days, basis.lead_time_sd_days)


def normal_model(mean: Floats, sd: Floats, is_used: Bools | bool = True) -> pd.DataFrame:
    """As `Policy.demand_model` gives it; none for a row without variation, or that uses none."""
    has_spread = pd.Series((sd > 0) & is_used)
    return pd.DataFrame(
        {
            "distribution": pd.Series("normal", has_spread.index, dtype="str").where(has_spread),
            "parameters": json_objects({"mean": mean, "sd": sd}).where(has_spread),
            "mean": mean,
            "sd": sd,
        }
    )
