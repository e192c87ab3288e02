"""Order quantities."""

import numpy as np

from stockpoint.methods.core.arrays import DAYS_A_YEAR, Bools, Floats
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.policy import CostOptions, LotOptions

_NOISE = 1e-9
_SIGNIFICANT_DIGITS = 4


def economic_order_quantity(
    yearly_demand: Floats, order_cost: float, holding_cost: Floats, backorder_cost: Floats | None
) -> Floats:
    """√(2·K·D / h), and with planned backorders times √((h + b) / b).

    >>> economic_order_quantity(np.array([1300.0]), 8, np.array([0.225]), None).round(1)
    array([304.])
    """
    lot = np.sqrt(2 * order_cost * yearly_demand / holding_cost)
    if backorder_cost is None:
        return lot
    return lot * np.sqrt((holding_cost + backorder_cost) / backorder_cost)


def round_up(quantity: Floats, is_whole: Bools) -> Floats:
    """Up to a whole unit, or for goods sold in fractions to four significant digits."""
    scale = np.ones_like(quantity)
    fine = ~is_whole & (np.abs(quantity) > _NOISE)
    digits = np.floor(np.log10(np.abs(quantity[fine]))) + 1
    scale[fine] = 10 ** np.maximum(_SIGNIFICANT_DIGITS - digits, 0)
    return np.ceil(quantity * scale - _NOISE) / scale + 0.0  # the sum turns −0 into 0


def feasible_lots(
    portfolio: Portfolio, wanted: Floats, is_whole: Bools, lots: LotOptions
) -> Floats:
    """At least the minimum quantity and value, then rounded up to the pack. A fixed lot wins."""
    by_value = lots.min_order_value / portfolio.column("unit_cost")
    lot = np.fmax(np.maximum(wanted, by_value), portfolio.column("min_order_quantity"))
    pack, fixed = portfolio.column("rounding_quantity"), portfolio.column("fixed_lot_size")
    packs = np.maximum(np.ceil(lot / np.where(pack > 0, pack, 1.0) - _NOISE), 1)
    loose = round_up(lot, is_whole)
    lot = np.where(pack > 0, packs * pack, np.where(loose > 0, loose, 1.0))
    return np.where(fixed > 0, fixed, lot)


def order_quantities(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Floats:
    """`economic_lots` for the demand plan."""
    return economic_lots(
        portfolio, basis.planned.for_lots, basis.is_whole, options.costs, options.lots
    )


def economic_lots(
    portfolio: Portfolio,
    daily_demand: Floats,
    is_whole: Bools,
    costs: CostOptions,
    lots: LotOptions,
) -> Floats:
    """The economic lot, held to some weeks of demand, as it can be ordered."""
    unit_cost = portfolio.column("unit_cost")
    backorder_cost = None if costs.backorder_rate is None else costs.backorder_rate * unit_cost
    economic = economic_order_quantity(
        daily_demand * DAYS_A_YEAR, costs.order_cost, costs.holding_rate * unit_cost, backorder_cost
    )
    most = daily_demand * 7 * lots.max_weeks
    return feasible_lots(portfolio, np.minimum(economic, most), is_whole, lots)


def minimum_lots(portfolio: Portfolio, is_whole: Bools, lots: LotOptions) -> Floats:
    """The least that can be ordered."""
    return feasible_lots(portfolio, np.zeros(len(portfolio)), is_whole, lots)
