"""How demand varied at this time of year."""

import numpy as np

from stockpoint.methods.core.arrays import Bools, month_start
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.profiles import SEASONAL
from stockpoint.methods.demand.moments import Demand, usual_demand
from stockpoint.methods.demand.statistics import demand_profiles
from stockpoint.methods.options import PlanningOptions

_MID_MONTH = 14
_LEAST_DAYS = 21


def same_months_demand(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Demand:
    """In earlier years, over the months up to the arrival of an order placed mid-month."""
    today = portfolio.today
    arrival = (today + _MID_MONTH + basis.lead_time_days).astype("datetime64[D]")
    this_month = np.datetime64(today, "D").astype("datetime64[M]")
    months = np.minimum((arrival.astype("datetime64[M]") - this_month).astype(np.int64) + 1, 12)

    def in_year(years_ago: int) -> Demand:
        ends = np.array([month_start(today, month - 12 * years_ago) for month in range(13)])
        return usual_demand(portfolio, options.statistics, int(ends[0]), ends[months])

    return sum(map(in_year, range(2, options.segmented.seasonal_years + 1)), in_year(1))


def in_season(
    recent: Demand, portfolio: Portfolio, basis: Basis, options: PlanningOptions
) -> tuple[Demand, Bools]:
    """`recent`, with `same_months_demand` for the rows that follow a season, and those rows."""
    if (mode := options.segmented.seasonal) == "off":
        return recent, np.zeros(len(portfolio), bool)
    same_months = same_months_demand(portfolio, basis, options)
    follows = same_months.days >= _LEAST_DAYS
    if mode != "all":
        follows &= demand_profiles(portfolio, basis, options.forecasts).profile == SEASONAL
    return same_months.where(follows, recent), follows
