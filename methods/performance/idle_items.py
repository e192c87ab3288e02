"""How long items have stood idle, and how often such items sold again."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Ints, month_start
from stockpoint.methods.core.portfolio import Portfolio

# An export for "the last three years" begins with the first working day, not on the 1st.
_GRACE_DAYS = 7


def history_start(portfolio: Portfolio) -> int:
    return int(portfolio.start_day.min(initial=portfolio.today))


def _year_edges(portfolio: Portfolio) -> Ints:
    """From before the first line up to today, a year apart."""
    years = (portfolio.today - history_start(portfolio)) // 365 + 1
    return np.array([month_start(portfolio.today, -12 * back) for back in range(years, -1, -1)])


def idle_years(portfolio: Portfolio) -> Ints:
    """Whole years since the last demand; without any, since the launch or the history's start."""
    portfolio = portfolio.with_promotions
    lines = portfolio.lines
    since = np.fmax(portfolio.column("launch_day"), history_start(portfolio) - _GRACE_DAYS)
    has_sold = lines.counts > 0
    since[has_sold] = lines.day[lines.ends[has_sold] - 1] + 1
    edges = _year_edges(portfolio)[:-1]
    return len(edges) - np.searchsorted(edges, since)


def demand_chances(portfolio: Portfolio) -> pd.DataFrame:
    """For each number of idle years, how often the next year had demand."""
    lines = portfolio.lines
    before = np.array([lines.before(day).counts for day in _year_edges(portfolio)])
    has_demand = np.diff(before, axis=0) > 0
    cases, sales = np.zeros((2, len(has_demand)), np.int64)
    idle = np.zeros(len(lines.starts), np.int64)
    for has_sold, sells in zip(before[:-1] > 0, has_demand, strict=True):
        cases += np.bincount(idle[has_sold], minlength=len(cases))
        sales += np.bincount(idle[has_sold & sells], minlength=len(cases))
        idle = np.where(sells, 0, idle + 1)
    seen = np.flatnonzero(cases)
    return pd.DataFrame(
        {
            "idle_years": seen,
            "case_count": cases[seen],
            "demand_count": sales[seen],
            "demand_chance": sales[seen] / cases[seen],
        }
    )
