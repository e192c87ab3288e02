"""Which rows are new, and which are on their way out."""

import numpy as np

from stockpoint.methods.core.arrays import Bools, Floats
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.moments import measure

_LEAST_DAYS, _MOST_DAYS = 14, 91  # that a run-down is measured over


def is_phasing_out(portfolio: Portfolio) -> Bools:
    """Marked so, or replaced by a successor that has begun to sell."""
    is_marked = portfolio.items["lifecycle_status"] == "phase_out"
    return np.asarray(is_marked | is_replaced(portfolio), bool)


def is_replaced(portfolio: Portfolio) -> Bools:
    return portfolio.with_promotions.column("replaced_day") < portfolio.today


def run_down_start(portfolio: Portfolio) -> Floats:
    """The day from which a replaced row's demand is measured; NaN for other rows."""
    today, replaced_day = portfolio.today, portfolio.with_promotions.column("replaced_day")
    since = np.maximum(replaced_day, today - _MOST_DAYS)
    return np.where(replaced_day < today, since, np.nan)


def run_down(portfolio: Portfolio) -> Floats:
    """Units a day since a successor took over; NaN for other rows."""
    since, daily = run_down_start(portfolio), np.full(len(portfolio), np.nan)
    if len(rows := np.flatnonzero(~np.isnan(since))):
        sold = measure(portfolio.take(rows), since[rows].astype(np.int64))
        daily[rows] = sold.measured_quantity / np.maximum(sold.days, _LEAST_DAYS)
    return daily


def is_new(portfolio: Portfolio, since: int) -> Bools:
    """Phasing in, or with a history that begins after `since`.

    What never sold and shows no launch is not new.
    """
    has_begun = (
        (portfolio.lines.counts > 0)
        | ~np.isnan(portfolio.column("launch_day"))
        | (portfolio.column("predecessor_row") >= 0)
    )
    is_recent = (portfolio.start_day > since) & has_begun
    is_phasing_in = np.asarray(portfolio.items["lifecycle_status"] == "phase_in", bool)
    return np.asarray((is_phasing_in | is_recent) & ~is_phasing_out(portfolio))
