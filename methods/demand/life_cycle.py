"""Which rows are new, and which are on their way out."""

import numpy as np

from stockpoint.methods.core.arrays import Bools, Floats, month_start
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.demand.moments import inherited, measure

_LEAST_DAYS, _MOST_DAYS = 14, 91  # that a run-down is measured over


def is_phasing_out(planning: Planning) -> Bools:
    """Marked so, or replaced by a successor that has begun to sell."""
    is_marked = planning.portfolio.items["lifecycle_status"] == "phase_out"
    return np.asarray(is_marked | planning.get(is_replaced), bool)


def is_replaced(planning: Planning) -> Bools:
    return planning.get(inherited).column("replaced_day") < planning.portfolio.today


def run_down(planning: Planning) -> Floats:
    """Units a day since a successor took over; NaN for other rows."""
    portfolio, daily = planning.portfolio, np.full(len(planning.portfolio), np.nan)
    if len(rows := np.flatnonzero(planning.get(is_replaced))):
        replaced_day = planning.get(inherited).column("replaced_day")[rows]
        since = np.clip(replaced_day, portfolio.today - _MOST_DAYS, portfolio.today - _LEAST_DAYS)
        daily[rows] = measure(portfolio.take(rows), since.astype(np.int64)).mean
    return daily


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
