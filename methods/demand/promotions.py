"""How much planned promotions raise demand."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats, ratio, totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.moments import measure


def planned_promotions(portfolio: Portfolio) -> pd.DataFrame:
    """The events that are promotions still to end, each with a factor.

    Where none is given it is what the row's past promotions sold against its usual demand, or else
    the median of that over all rows. Without any such past it stays NaN.
    """
    promotions = portfolio.events[~portfolio.events["is_one_off"]]
    is_over = promotions["to_day"] <= portfolio.today
    planned, past = promotions[~is_over], promotions[is_over]
    if past.empty or planned["factor"].notna().all():
        return planned
    periods = portfolio.in_periods(past)
    row, from_day, to_day = (periods[n].to_numpy(np.int64) for n in ("row", "from_day", "to_day"))
    lines = portfolio.customer_lines.take(row).since(from_day).before(to_day).packed()
    sold = totals(np.repeat(row, lines.counts), lines.quantity, len(portfolio))
    usual = measure(portfolio.without_events(), portfolio.today - int(2 * DAYS_A_YEAR)).mean
    # The rest of a promotion's week or month is taken to have sold as usual.
    days = np.bincount(row, past["to_day"] - past["from_day"], len(portfolio))
    other_days = np.bincount(row, to_day - from_day, len(portfolio)) - days
    found = pd.Series(ratio(sold - usual * other_days, usual * days, np.nan))
    lift = found.fillna(found.median()).clip(lower=1).to_numpy()
    return planned.assign(
        factor=planned["factor"].fillna(pd.Series(lift[planned["row"]], planned.index))
    )


def promotion_factors(portfolio: Portfolio, covered_days: Floats, planned_days: int) -> Floats:
    """By how much they raise the demand of so many days in a row, at most, in the days planned."""
    planned = planned_promotions(portfolio).dropna(subset="factor")
    row, from_day, to_day = (planned[n].to_numpy(np.int64) for n in ("row", "from_day", "to_day"))
    end = portfolio.today + covered_days[row] + planned_days
    overlap = np.minimum(to_day, end) - np.maximum(from_day, portfolio.today)
    rise = (planned["factor"].to_numpy() - 1) * np.clip(overlap / covered_days[row], 0, 1)
    most = np.zeros(len(portfolio))
    np.maximum.at(most, row, rise)
    return 1 + most
