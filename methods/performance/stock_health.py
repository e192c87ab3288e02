"""Judges the stock on hand against the recommendation."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import SLACK, Bools, Floats, ratio
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.performance.idle_items import idle_years

_NEGLIGIBLE_CHANCE = 0.05


class _Forecast(NamedTuple):
    is_given: Bools
    total: Floats
    within_lead_time: Floats


def position(portfolio: Portfolio) -> Floats:
    """Of a portfolio `at_position`: on hand, owed, on order, sold ahead, and sold for soon."""
    names = ["on_hand", "backordered", "on_order", "open_sales", "near_open_sales"]
    return np.nan_to_num(np.array(portfolio.items[names], np.float64).T)


def stock_health(
    portfolio: Portfolio,
    basis: Basis,
    policy: Policy,
    users_months: pd.DataFrame,
    demand_chances: pd.DataFrame,
    dead_after_years: int,
) -> pd.DataFrame:
    """The columns of `stock_health` for every row, counted or not.

    `users_months` has the plan's `row`, `month_day` and `quantity` where the user gave a figure.
    """
    cost, is_strategic = portfolio.column("unit_cost"), portfolio.column("is_strategic") > 0
    on_hand, owed, on_order, sold, sold_soon = position(portfolio)
    lower, upper = _bounds(basis, policy)
    forecast, idle = _user_forecast(portfolio, basis, users_months), idle_years(portfolio)
    known_demand = owed + np.maximum(forecast.total, sold)
    excess = _positive(on_hand - owed - sold - upper) * ~is_strategic
    short = _positive(np.maximum(lower, sold_soon) + owed - on_hand - on_order)

    is_new = np.asarray(portfolio.items["lifecycle_status"] == "phase_in")
    is_dead = (idle >= dead_after_years) & (known_demand == 0) & (on_hand > 0) & ~is_new
    is_dead &= ~is_strategic
    is_deferrable = _is_quiet(basis, forecast) & (owed + sold_soon == 0) & ~is_dead & ~is_strategic
    chances = demand_chances.set_index("idle_years")["demand_chance"]
    return pd.DataFrame(
        {
            "status": np.select(
                [is_dead, short > 0, is_strategic, excess > 0],
                ["dead", "short", "strategic", "excess"],
                "healthy",
            ),
            "on_hand": on_hand,
            "stock_value": on_hand * cost,
            "lower_bound": lower,
            "upper_bound": upper,
            "excess_quantity": excess,
            "excess_value": excess * cost,
            "short_quantity": short * ~is_dead,
            "short_value": short * ~is_dead * cost,
            "known_demand": known_demand,
            "beyond_known_demand_value": np.where(
                forecast.is_given | (sold > 0), _positive(on_hand - known_demand) * cost, np.nan
            ),
            "deferrable_value": on_hand * cost * is_deferrable,
            "written_down_value": on_hand
            * cost
            * np.nan_to_num(portfolio.column("write_down_share")),
            "idle_years": idle,
            "demand_chance": chances.reindex(idle).where(portfolio.lines.counts > 0).to_numpy(),
            "days_on_hand": ratio(on_hand, basis.planned.for_lots, np.nan),
        }
    )


def _positive(quantity: Floats) -> Floats:
    return np.where(quantity > SLACK, quantity, 0.0)


def _bounds(basis: Basis, policy: Policy) -> tuple[Floats, Floats]:
    """No order lifts the position beyond the upper bound, so stock above has another cause."""
    lower = np.maximum(policy.safety_stock, np.minimum(policy.reorder_point, 1))
    upper = policy.reorder_point + policy.order_quantity
    if policy.order_up_to is not None:
        upper = np.where(np.isnan(policy.order_up_to), upper, policy.order_up_to)
    is_ever_ordered = (policy.reorder_point > 0) | (basis.planned.daily > 0)
    return lower, np.maximum(upper * is_ever_ordered, lower)


def _user_forecast(portfolio: Portfolio, basis: Basis, months: pd.DataFrame) -> _Forecast:
    row, quantity = months["row"].to_numpy(np.int64), months["quantity"].to_numpy(np.float64)
    is_near = months["month_day"].to_numpy() <= portfolio.today + basis.lead_time_days[row]
    return _Forecast(
        np.bincount(row, minlength=len(portfolio)) > 0,
        np.asarray(np.bincount(row, quantity, len(portfolio)), np.float64),
        np.asarray(np.bincount(row, quantity * is_near, len(portfolio)), np.float64),
    )


def _is_quiet(basis: Basis, forecast: _Forecast) -> Bools:
    """Whether no demand is to be expected within the lead time and the day of the order."""
    size = np.where(basis.usual.line_count > 0, basis.usual.size_mean, np.inf)
    lines = basis.planned.daily / size * (basis.lead_time_days + 1)
    is_unlikely = -np.expm1(-lines) < _NEGLIGIBLE_CHANCE
    return np.asarray(np.where(forecast.is_given, forecast.within_lead_time == 0, is_unlikely))
