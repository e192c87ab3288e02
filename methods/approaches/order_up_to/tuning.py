"""Safety stocks that would have met each past year's target at least cost, without a search.

Adding a constant to every level and to the opening stock changes no order: it lifts the stock of
every day by that much. So each cycle has a least constant that meets it, a year's is a quantile of
those, transport costs the same for all, and the least that serves every year is the cheapest.
"""

from typing import Any, NamedTuple

import numpy as np

from stockpoint.methods.approaches.order_up_to.cycles import Cycles
from stockpoint.methods.approaches.order_up_to.ordering import (
    deliver,
    opening_stock,
    pallets_ordered,
)
from stockpoint.methods.core.arrays import SLACK, Bools, Floats, Ints
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.inventory.lot_sizes import round_up
from stockpoint.methods.options import PlanningOptions

_ALPHAS = np.arange(9, 0, -1) / 10
_JUST_OVER = 1e-6


class Tuned(NamedTuple):
    """One entry a row."""

    safety_stock: Floats
    """Rows by months, like `Cycles.forecast`; NaN for a row without a year to tune on."""
    alpha: Floats
    """The weight of the base in a smoothed safety stock; 1 for the others."""


def _by_year(table: Any) -> Any:
    return table[:, :-1].reshape(len(table), table.shape[1] // 12, 12)


def _least_by_year(needs: Floats, cycles: Cycles, min_months: int) -> Floats:
    """From each cycle's need, the least that meets the year's target; NaN if it does not count."""
    is_finished = _by_year(cycles.is_finished)
    count = is_finished.sum(axis=2)
    rising = np.sort(np.where(is_finished, _by_year(needs), np.inf), axis=2)
    rank = np.maximum(np.ceil(cycles.target * count - SLACK).astype(np.int64), 1)
    least = np.take_along_axis(rising, rank[..., None] - 1, 2)[..., 0]
    return np.where(count >= min_months, least, np.nan)


def _shifts_by_year(levels: Floats, cycles: Cycles, min_months: int) -> Floats:
    """The least constant to add to all levels for each year's sake."""
    opening = opening_stock(levels)
    pallets = pallets_ordered(levels, cycles.by_review, opening, cycles.pallet)
    needs = cycles.by_end - opening - pallets * cycles.pallet[:, None]
    needs[cycles.by_end == cycles.by_review] = -np.inf  # a position of zero will do
    no_stock = -np.fmax.reduce(levels, axis=1, keepdims=True)
    least = np.maximum(_least_by_year(needs, cycles, min_months), no_stock)
    return round_up(least, cycles.is_whole[:, None])


def _with_least_shift(part: Floats, cycles: Cycles, min_months: int) -> Floats:
    shifts = _shifts_by_year(cycles.forecast + part, cycles, min_months)
    return part + np.fmax.reduce(shifts, axis=1, keepdims=True)


def constant(cycles: Cycles, min_months: int) -> Floats:
    """One safety stock for all months."""
    return _with_least_shift(np.zeros_like(cycles.forecast), cycles, min_months)


def smoothed(cycles: Cycles, alpha: float, min_months: int) -> Floats:
    """α · base + (1 − α) · the latest error, with the least base."""
    following = round_up((1 - alpha) * cycles.error, cycles.is_whole[:, None])
    return _with_least_shift(following, cycles, min_months)


def yearly(cycles: Cycles, min_months: int) -> Floats:
    """For each year in turn the least, given what the years before have left in stock."""
    shifts, pallet = _shifts_by_year(cycles.forecast, cycles, min_months), cycles.pallet[:, None]
    first_year = (~np.isnan(shifts)).argmax(axis=1)
    safety_stock = np.take_along_axis(shifts, first_year[:, None], 1) + np.zeros_like(cycles.error)
    opening = opening_stock(cycles.forecast + safety_stock)
    # A cycle is met once any review has aimed above this, for then the last pallet is ordered.
    threshold = opening + (np.ceil((cycles.by_end - opening) / pallet - SLACK) - 1) * pallet
    threshold += _JUST_OVER * np.minimum(pallet, 1)
    aimed_at = cycles.forecast + cycles.by_review
    for year in range(1, shifts.shape[1]):
        before, from_now = np.s_[:, : 12 * year], np.s_[:, 12 * year :]
        left = np.fmax.reduce((aimed_at + safety_stock)[before], axis=1, keepdims=True)
        needs = np.full(threshold.shape, -np.inf)
        needs[from_now] = threshold[from_now] - np.fmax.accumulate(aimed_at[from_now], axis=1)
        needs[np.fmax(left, cycles.by_review) >= threshold] = -np.inf
        no_stock = -np.fmax.reduce(_by_year(cycles.forecast)[:, year], axis=1)
        least = np.maximum(_least_by_year(needs, cycles, min_months)[:, year], no_stock)
        changes: Bools = (year > first_year) & ~np.isnan(least)
        safety_stock[changes, 12 * year :] = round_up(least, cycles.is_whole)[changes, None]
    return np.asarray(safety_stock)


def tune(lines: Lines, *fields: Any, variant: str, edges: Ints, options: PlanningOptions) -> Tuned:
    """For the fields of `Cycles`. A varying safety stock must cost less than the constant one."""
    cycles, min_months = Cycles(*fields), options.order_up_to.min_months
    best, best_alpha = constant(cycles, min_months), np.ones(len(cycles.pallet))
    if variant == "constant":
        return Tuned(best, best_alpha)

    def cost(safety_stock: Floats) -> Floats:
        levels = cycles.forecast + np.nan_to_num(safety_stock)
        result = deliver(lines, cycles, levels, edges, options)
        return np.asarray((result.holding_cost + result.transport_cost).sum(axis=1))

    least_cost = cost(best)
    for alpha in _ALPHAS if variant == "smoothed" else [1.0]:
        rival = smoothed(cycles, alpha, min_months) if alpha < 1 else yearly(cycles, min_months)
        rival_cost = cost(rival)
        wins = (rival_cost < least_cost) & ~np.isnan(rival[:, -1])
        best[wins], best_alpha[wins], least_cost[wins] = rival[wins], alpha, rival_cost[wins]
    return Tuned(best, best_alpha)
