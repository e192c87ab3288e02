"""Order quantities."""

import numpy as np

from stockpoint.methods.core.arrays import DAYS_A_YEAR, Bools, Floats
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.policy import CostOptions, LotOptions

SHELF_LIFE_SHARE = 0.5
"""A lot sells within this share of the shelf life. The rest is for the safety stock ahead of it."""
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
    """The economic lot, held to some weeks of demand and to the shelf life, as it can be ordered.

    With price breaks, each price's own economic lot is raised to its break, and the one with the
    least yearly cost of purchase, ordering and holding is taken.
    """
    keeps = np.where(
        portfolio.column("shelf_life_days") > 0, portfolio.column("shelf_life_days"), np.inf
    )
    most = daily_demand * np.minimum(7 * lots.max_weeks, SHELF_LIFE_SHARE * keeps)
    yearly = daily_demand * DAYS_A_YEAR

    def economic(price: Floats, least: Floats | float) -> Floats:
        waiting = None if costs.backorder_rate is None else costs.backorder_rate * price
        lot = economic_order_quantity(yearly, costs.order_cost, costs.holding_rate * price, waiting)
        return feasible_lots(portfolio, np.minimum(np.maximum(lot, least), most), is_whole, lots)

    best, breaks = economic(portfolio.column("unit_cost"), 0), portfolio.price_breaks
    if breaks.empty:
        return best
    row, tier = breaks["row"].to_numpy(np.int64), breaks.groupby("row").cumcount().to_numpy()
    least, price = np.full((2, tier.max() + 1, len(best)), np.inf)
    least[tier, row], price[tier, row] = breaks["min_quantity"] * (tier > 0), breaks["price"]
    price = np.where(np.isinf(price), portfolio.column("unit_cost"), price)
    tried = np.array(
        [economic(*own) for own in zip(price, np.nan_to_num(least, posinf=0), strict=True)]
    )
    reached = (least[:, None] <= tried + _NOISE).sum(axis=0) - 1
    paid = np.take_along_axis(price, reached.clip(0), axis=0)
    cost = yearly * (paid + costs.order_cost / tried) + costs.holding_rate * paid * tried / 2
    return np.asarray(np.take_along_axis(tried, cost.argmin(axis=0)[None], axis=0)[0])


def minimum_lots(portfolio: Portfolio, is_whole: Bools, lots: LotOptions) -> Floats:
    """The least that can be ordered."""
    return feasible_lots(portfolio, np.zeros(len(portfolio)), is_whole, lots)
