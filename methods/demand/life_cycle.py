"""Which rows are new, and which are on their way out."""

import numpy as np

from stockpoint.methods.core.arrays import Bools, Floats, month_start, ratio
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.demand.moments import inherited, measure, planning_demand

_LEAST_DAYS, _MOST_DAYS = 14, 91  # that a run-down is measured over


def is_phasing_out(planning: Planning) -> Bools:
    """Marked so, or replaced by a successor that has begun to sell."""
    is_marked = planning.portfolio.items["lifecycle_status"] == "phase_out"
    return np.asarray(is_marked | planning.get(is_replaced), bool)


def is_replaced(planning: Planning) -> Bools:
    return planning.get(inherited).column("replaced_day") < planning.portfolio.today


def run_down_start(planning: Planning) -> Floats:
    """The day from which a replaced row's demand is measured; NaN for other rows."""
    today, replaced_day = planning.portfolio.today, planning.get(inherited).column("replaced_day")
    since = np.clip(replaced_day, today - _MOST_DAYS, today - _LEAST_DAYS)
    return np.where(planning.get(is_replaced), since, np.nan)


def run_down(planning: Planning) -> Floats:
    """Units a day since a successor took over; NaN for other rows."""
    portfolio, daily = planning.portfolio, np.full(len(planning.portfolio), np.nan)
    if len(rows := np.flatnonzero(planning.get(is_replaced))):
        since = planning.get(run_down_start)[rows].astype(np.int64)
        daily[rows] = measure(portfolio.take(rows), since).mean
    return daily


def remaining_demand(planning: Planning) -> tuple[Floats, Floats]:
    """The daily mean and deviation to plan on.

    A successor has its predecessor's history, so that one keeps only what it still sells.
    """
    demand = planning.get(planning_demand)
    left = np.fmin(ratio(planning.get(run_down), demand.mean, 1.0), 1)
    return demand.mean * left, demand.sd * left**0.5


def is_new(planning: Planning) -> Bools:
    """Phasing in, or with a short history. What never sold and shows no launch is not new."""
    portfolio = planning.portfolio
    is_recent = portfolio.start_day > month_start(
        portfolio.today, -planning.options.segments.new_months
    )
    has_begun = (
        (portfolio.lines.counts > 0)
        | ~np.isnan(portfolio.column("launch_day"))
        | (portfolio.column("predecessor_row") >= 0)
    )
    is_phasing_in = np.asarray(portfolio.items["lifecycle_status"] == "phase_in", bool)
    return np.asarray((is_phasing_in | (is_recent & has_begun)) & ~planning.get(is_phasing_out))
