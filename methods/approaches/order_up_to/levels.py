"""The safety stock and order-up-to level of each month, under each variant."""

from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.approaches.order_up_to.cycles import past_cycles, review_days
from stockpoint.methods.approaches.order_up_to.tuning import tune
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Bools, Floats
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.core.shards import spread_items
from stockpoint.methods.demand.forecasts import forecasts
from stockpoint.methods.demand.lead_times import lead_time_days
from stockpoint.methods.demand.life_cycle import is_phasing_out
from stockpoint.methods.demand.moments import inherited, planning_demand
from stockpoint.methods.inventory.lot_sizes import round_up
from stockpoint.methods.options.approaches import SafetyStockVariant

_SD_PER_MAD = 1.25


class SafetyStocks(NamedTuple):
    by_month: Floats
    """Rows by past months, and then today's."""
    is_tuned: Bools
    """Elsewhere the normal formula stands in."""
    alpha: Floats


def forecast_error_sd(planning: Planning) -> Floats:
    """1.25 · MAD · √(L + R), with the time in months."""
    months = planning.get(lead_time_days) / DAYS_A_MONTH + 1
    return np.asarray(_SD_PER_MAD * planning.get(forecasts).mad * np.sqrt(months))


def safety_stocks(planning: Planning, variant: SafetyStockVariant) -> SafetyStocks:
    cycles, edges = planning.get(past_cycles), planning.get(review_days)
    year = np.minimum(np.arange(len(edges)) // 12, cycles.target.shape[1] - 1)
    by_year = scipy.special.ndtri(cycles.target) * planning.get(forecast_error_sd)[:, None]
    normal = round_up(by_year, cycles.is_whole[:, None])[:, year]
    if variant == "normal":
        return SafetyStocks(normal, np.zeros(len(normal), bool), np.ones(len(normal)))
    lines = planning.get(inherited).lines
    tuned = spread_items(
        tune, lines, *cycles, variant=variant, edges=edges, options=planning.options
    )
    is_tuned = ~np.isnan(tuned.safety_stock[:, -1])
    by_month = np.where(is_tuned[:, None], tuned.safety_stock, normal)
    return SafetyStocks(by_month, is_tuned, tuned.alpha)


def most_needed(planning: Planning) -> Floats:
    """What a phase-out can still sell, and nothing without recent lines or a user's forecast.

    Without this, a safety stock tuned on an item's good years would outlive its demand.
    """
    forecast = planning.get(forecasts)
    is_expected = (forecast.quantity * forecast.is_given).any(axis=1)
    is_idle = (planning.get(planning_demand).line_count == 0) & ~is_expected
    cases = [is_idle, planning.get(is_phasing_out)]
    return np.select(cases, [0, forecast.quantity.sum(axis=1)], np.inf)


def todays_levels(planning: Planning, stocks: SafetyStocks) -> Floats:
    cycles = planning.get(past_cycles)
    wanted = cycles.forecast[:, -1] + stocks.by_month[:, -1]
    return round_up(np.clip(wanted, 0, planning.get(most_needed)), cycles.is_whole)
