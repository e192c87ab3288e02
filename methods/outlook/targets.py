"""The outlook's stock at any pair of targets, from a grid of prices of service.

The grid has the columns of the table `target_stocks`. Along a `mix` the price rises, and from one
mix to the next more of it is put on value. Rates are interpolated as log odds, and stock as its
logarithm.
"""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats

_LIFTS = (0.3, 0.6, 1.0)
"""In log odds: the value targets of `value_curve` beyond what the service target allows."""


class AtTargets(NamedTuple):
    stock_value: float
    service: float
    value_fill_rate: float
    binding: Literal["service", "value", "both"]


def _log_odds(rate: Floats) -> Floats:
    rate = np.clip(rate, 1e-6, 1 - 1e-6)
    return np.asarray(np.log(rate / (1 - rate)))


def _curves(grid: pd.DataFrame) -> list[Floats]:
    """For each mix: the logs of the stock, and the log odds of both rates, none of them falling."""
    curves = []
    for _, own in grid.sort_values("step").groupby("mix"):
        stock, *rates = own[["stock_value", "service", "value_fill_rate"]].to_numpy(np.float64).T
        figures = np.array([np.log(stock + 1e-9), *_log_odds(np.nan_to_num(rates, nan=0.5))])
        curves.append(np.maximum.accumulate(figures, axis=1))
    return curves


def _where(curve: Floats, figure: int, goal: float) -> Floats:
    """A curve's first point at which a figure reaches the goal; NaN if there is none."""
    along = curve[figure] + 1e-9 * np.arange(curve.shape[1])
    return np.array([np.interp(goal, along, own, right=np.nan) for own in curve])


def _found(point: Floats, binding: Literal["service", "value", "both"]) -> AtTargets | None:
    service, value = 1 / (1 + np.exp(-point[1:]))
    return (
        None
        if np.isnan(point).any()
        else AtTargets(float(np.exp(point[0])), service, value, binding)
    )


def at_targets(grid: pd.DataFrame, target: float, value_target: float = 0) -> AtTargets | None:
    """As `optimised` chooses: the least share of the price on value that meets both. None beyond
    the grid."""
    curves, (goal, value_goal) = _curves(grid), _log_odds(np.array([target, value_target]))
    at_target = np.column_stack([_where(curve, 1, goal) for curve in curves])
    if len(curves) == 1 or not value_target or not at_target[2, 0] < value_goal:
        return _found(at_target[:, 0], "service")
    at_target = np.maximum.accumulate(at_target[:, ~np.isnan(at_target[0])], axis=1)
    both = _found(_where(at_target, 2, value_goal), "both")
    return both or _found(_where(curves[-1], 2, value_goal), "value")


def anchored(
    grid: pd.DataFrame, stock_value: float, target: float, value_target: float
) -> pd.DataFrame:
    """Scaled so that the plan's own targets give the outlook's own stock, which has more paths and
    the overrides."""
    own = at_targets(grid, target, value_target)
    return grid.assign(
        stock_value=grid["stock_value"] * (stock_value / own.stock_value if own else 1)
    )


def value_curve(grid: pd.DataFrame, target: float) -> pd.DataFrame:
    """The columns of that table: the service target with ever more value, and then beyond it."""
    curves, goal = _curves(grid), float(_log_odds(np.array(target)))
    reached = np.array([_where(curve, 1, goal)[2] for curve in curves])
    odds = np.sort(np.append(reached, np.fmax.reduce(reached) + np.array(_LIFTS)))
    found = (at_targets(grid, target, 1 / (1 + np.exp(-own))) for own in odds[~np.isnan(odds)])
    curve = pd.DataFrame([own for own in found if own], columns=AtTargets._fields)
    curve = curve[
        curve["value_fill_rate"] > curve["value_fill_rate"].cummax().shift(fill_value=-1) + 1e-3
    ]
    slope = (curve["stock_value"].diff() / (100 * curve["value_fill_rate"].diff())).clip(lower=0)
    return curve.assign(step=np.arange(len(curve)), stock_value_per_point=slope.shift(-1))
