"""The demand plan of one origin: baseline, promotions, the user's forecast and the result."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.core.periods import in_longer_periods, month_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.promotions import promotion_factors
from stockpoint.methods.demand.forecasts.rolling import Baseline
from stockpoint.methods.demand.forecasts.user_forecasts import given_forecasts
from stockpoint.methods.demand.life_cycle import is_phasing_out, run_down
from stockpoint.methods.demand.moments import idle_discounts
from stockpoint.methods.options import WithDemandOptions

_MONTHS_BY_DAYS, _DAYS_A_PERIOD = 3, 4
"""The first months are cut into short periods, so that a promotion or a launch has its own days."""
_RECORD_MONTHS = 3
"""A row's forecasts have a record as far as so many of the latest months had one."""


class DemandPlan(NamedTuple):
    """Of each row's own customers. Tables are rows by periods, in units."""

    edges: Ints
    months: Ints
    """The edges at which a month begins, and the last."""
    baseline: Floats
    statistical: Floats
    """The baseline with the promotions."""
    user: Floats
    """NaN in a month without the user's forecast."""
    user_weight: Floats
    """Rows by months."""
    quantity: Floats
    ordinary: Floats
    """`quantity` without the share that is due to promotions."""

    def by_month(self, table: Floats) -> Floats:
        return in_longer_periods(table, self.edges, self.months)


def demand_plan(customers: Portfolio, baseline: Baseline, options: WithDemandOptions) -> DemandPlan:
    """A figure of the user's is the month's whole demand, so no promotion is added to it."""
    today = customers.today
    months = edges = month_days(today, 0, baseline.rates.shape[1])
    promotions = customers.with_promotions.events
    if len(promotions) or (customers.column("launch_day") > today).any():
        edges = np.union1d(months, np.arange(today, months[_MONTHS_BY_DAYS], _DAYS_A_PERIOD))
    month = np.searchsorted(months, edges[:-1], "right") - 1
    days = _days_on_sale(customers, edges)
    ordinary = (
        _run_down(customers, baseline.rates, options.forecasts.phase_out_months)[:, month] * days
    )
    if options.statistics.idle_discount < 1:
        ordinary *= idle_discounts(customers.with_promotions, options.statistics)[:, None]
    factor = promotion_factors(promotions, baseline.uplift, edges)
    statistical = ordinary * factor

    given = given_forecasts(customers, months[:-1], today)
    weight = _user_weights(
        customers,
        given,
        float(baseline.user_weight[0]) if options.forecasts.weigh_by_record else 1.0,
    )
    shape = (days + 1e-9) * factor
    user = shape * (given / in_longer_periods(shape, edges, months))[:, month]
    quantity = statistical + weight[:, month] * np.nan_to_num(user - statistical)
    return DemandPlan(
        edges, months, ordinary, statistical, user, weight, quantity, ratio(quantity, factor)
    )


def _days_on_sale(customers: Portfolio, edges: Ints) -> Floats:
    """Rows by periods. A row that has not sold begins at its launch, which ends its predecessor."""
    begins = np.where(customers.lines.counts == 0, customers.column("launch_day"), np.nan)
    ends, predecessor = np.full(len(begins), np.inf), customers.items["predecessor_row"].to_numpy()
    follows = (
        (predecessor >= 0) & (begins > customers.today) & (customers.column("is_borrower") == 0)
    )
    np.minimum.at(ends, predecessor[follows], begins[follows])
    days = np.minimum(ends[:, None], edges[1:]) - np.fmax(begins[:, None], edges[:-1])
    return np.asarray(np.maximum(days, 0))


def _run_down(customers: Portfolio, rates: Floats, months: int) -> Floats:
    """A phase-out item falls to nothing in a straight line, and its successor takes that up."""
    if not (is_ending := is_phasing_out(customers)).any():
        return rates
    still_sold = run_down(customers)
    left = np.maximum(1 - (np.arange(rates.shape[1]) + 0.5) / months, 0)
    rates = np.where(is_ending[:, None], np.fmin(rates, still_sold[:, None]) * left, rates)
    predecessor = customers.items["predecessor_row"].to_numpy()
    heirs = np.flatnonzero((predecessor >= 0) & (customers.column("is_borrower") == 0))
    heirs = heirs[~np.isnan(still_sold[predecessor[heirs]]) & ~is_ending[heirs]]
    taken = rates[predecessor[heirs]] * customers.column("predecessor_units")[heirs, None]
    rates[heirs] = np.maximum(rates[heirs] - taken, 0)
    return rates


def _user_weights(customers: Portfolio, given: Floats, by_record: float) -> Floats:
    """A typed figure counts in full. So does a file's, until its row has sales and a record."""
    if customers.forecasts.empty:
        return np.zeros(given.shape)
    months = month_days(customers.today, -_RECORD_MONTHS, given.shape[1] - 1)
    made_before = np.minimum(months + 1, customers.today)
    in_file = ~np.isnan(given_forecasts(customers, months, made_before, from_file=True))
    has_sold = customers.with_promotions.lines.counts > 0
    record = in_file[:, :_RECORD_MONTHS].mean(axis=1) * has_sold
    weight = 1 - (1 - by_record) * record[:, None] * in_file[:, _RECORD_MONTHS:]
    return np.asarray(weight * ~np.isnan(given))
