"""The safety stock and order-up-to level of each month, under each variant."""

from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.approaches.order_up_to.cycles import Past
from stockpoint.methods.approaches.order_up_to.tuning import tune
from stockpoint.methods.core.arrays import Bools, Floats
from stockpoint.methods.core.shards import spread_items
from stockpoint.methods.inventory.lot_sizes import round_up
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.approaches import SafetyStockVariant


class SafetyStocks(NamedTuple):
    by_month: Floats
    """Rows by past months, and then today's."""
    is_tuned: Bools
    """Elsewhere the normal formula stands in."""
    alpha: Floats


def safety_stocks(
    past: Past, variant: SafetyStockVariant, options: PlanningOptions
) -> SafetyStocks:
    cycles, edges = past.cycles, past.edges
    year = np.minimum(np.arange(len(edges)) // 12, cycles.target.shape[1] - 1)
    by_year = scipy.special.ndtri(cycles.target) * past.error_sd[:, None]
    normal = round_up(by_year, cycles.is_whole[:, None])[:, year]
    if variant == "normal":
        return SafetyStocks(normal, np.zeros(len(normal), bool), np.ones(len(normal)))
    tuned = spread_items(tune, past.lines, *cycles, variant=variant, edges=edges, options=options)
    is_tuned = ~np.isnan(tuned.safety_stock[:, -1])
    by_month = np.where(is_tuned[:, None], tuned.safety_stock, normal)
    return SafetyStocks(by_month, is_tuned, tuned.alpha)


def todays_levels(past: Past, stocks: SafetyStocks) -> Floats:
    wanted = past.cycles.forecast[:, -1] + stocks.by_month[:, -1]
    return round_up(np.clip(wanted, 0, past.most_needed), past.cycles.is_whole)
