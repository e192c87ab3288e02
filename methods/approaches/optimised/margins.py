"""What a missed unit costs when the objective is profit."""

import numpy as np

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options.service import ServiceOptions


def margins(portfolio: Portfolio, service: ServiceOptions) -> Floats:
    """Price less cost, by the median mark-up where there is no price; 1 under a service target."""
    if service.objective != "profit":
        return np.ones(len(portfolio))
    cost = portfolio.column("unit_cost")
    mark_up = portfolio.column("unit_price") / cost - 1
    if not (mark_up > 0).any():
        raise SettingsError(
            'service.objective = "profit" needs selling prices above the costs, and no item has '
            'one. Give items a unit_price and a unit_cost, or set objective = "service".'
        )
    return np.asarray(cost * np.maximum(np.nan_to_num(mark_up, nan=np.nanmedian(mark_up)), 0))
