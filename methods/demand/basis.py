"""The figures of each row that the segments and every approach plan on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, month_start, months_between, ratio
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand import life_cycle
from stockpoint.methods.demand.forecasts.planned_demand import PlannedDemand, planned_demand
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.demand.moments import (
    Demand,
    dispersion,
    measure,
    planning_start,
    usual_demand,
    whole_units,
    window_start,
)
from stockpoint.methods.options import WithDemandOptions


class Basis(NamedTuple):
    """One entry a row. The demand is that of the months of the statistics."""

    own: Demand
    """Exactly as it was."""
    usual: Demand
    """Without promotions and one-offs, and with the predecessors'."""
    dispersion: Floats
    """The variance of a usual day over its mean."""
    lead_time_days: Floats
    lead_time_sd_days: Floats
    review_days: Floats
    is_whole: Bools
    """Whether it is stocked in whole units."""
    is_new: Bools
    has_inherited: Bools
    """Whether it succeeds an item whose history is too long to count as new."""
    is_phasing_out: Bools
    run_down: Floats
    """Units a day since a successor took over; NaN for other rows."""
    plans: PlannedDemand
    """From the demand plan of each origin. All means to plan on are these."""

    @property
    def planned(self) -> PlannedDemand:
        """Today's."""
        return self.plans.on(0)

    def remaining_demand(self) -> tuple[Floats, Floats]:
        """The history's daily mean and deviation, for the studies of a steady state.

        A successor has its predecessor's history, so that one keeps only what it still sells.
        """
        left = np.fmin(ratio(self.run_down, self.usual.mean, 1.0), 1)
        return self.usual.mean * left, self.usual.sd * left**0.5

    def planned_sd(self) -> Floats:
        """The daily deviation at the planned mean, as the variance grows in step with the mean."""
        return np.asarray(np.sqrt(self.dispersion * self.planned.to_cover))


def planning_basis(
    portfolio: Portfolio,
    options: WithDemandOptions,
    supply: pd.DataFrame | None = None,
    plans: PlannedDemand | None = None,
) -> Basis:
    """`supply` and `plans` are the results of `lead_times` and `planned_demand`, if at hand."""
    if supply is None:
        supply = lead_times(portfolio, options.lead_time, options.calendar)
    new_since = month_start(portfolio.today, -options.segments.new_months)
    is_successor = portfolio.column("predecessor_row") >= 0
    since, usual = (
        window_start(portfolio, options.statistics),
        usual_demand(portfolio, options.statistics),
    )
    return Basis(
        own=measure(portfolio, since),
        usual=usual,
        dispersion=dispersion(portfolio, usual, since),
        lead_time_days=np.array(supply["lead_time_days"], np.float64),
        lead_time_sd_days=np.array(supply["lead_time_sd_days"], np.float64),
        review_days=np.full(len(portfolio), float(options.policy.review_days)),
        is_whole=whole_units(portfolio, options.statistics),
        is_new=life_cycle.is_new(portfolio, new_since),
        has_inherited=is_successor & (planning_start(portfolio) < new_since),
        is_phasing_out=life_cycle.is_phasing_out(portfolio),
        run_down=life_cycle.run_down(portfolio),
        plans=plans or planned_demand(portfolio, options),
    )


def earlier_basis(
    portfolio: Portfolio, basis: Basis, options: WithDemandOptions, origin: int
) -> tuple[Ints, Portfolio, Basis]:
    """The rows that had a history on an earlier origin, what was known of them, and their basis."""
    rows, known = portfolio.planned_on(origin)
    plans = basis.plans.until(months_between(origin, portfolio.today))
    plans = plans if len(rows) == len(portfolio) else plans.take(rows)
    return rows, known, planning_basis(known, options, plans=plans)
