"""The figures of each row that forecasts, segments and every approach plan on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, month_start, ratio
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand import life_cycle
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.demand.moments import (
    Demand,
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

    def remaining_demand(self) -> tuple[Floats, Floats]:
        """The daily mean and deviation to plan on.

        A successor has its predecessor's history, so that one keeps only what it still sells.
        """
        left = np.fmin(ratio(self.run_down, self.usual.mean, 1.0), 1)
        return self.usual.mean * left, self.usual.sd * left**0.5


def planning_basis(
    portfolio: Portfolio, options: WithDemandOptions, supply: pd.DataFrame | None = None
) -> Basis:
    """`supply` is the result of `lead_times`, where the caller has it already."""
    if supply is None:
        supply = lead_times(portfolio, options.lead_time, options.calendar)
    new_since = month_start(portfolio.today, -options.segments.new_months)
    is_successor = portfolio.column("predecessor_row") >= 0
    return Basis(
        own=measure(portfolio, window_start(portfolio, options.statistics)),
        usual=usual_demand(portfolio, options.statistics),
        lead_time_days=np.array(supply["lead_time_days"], np.float64),
        lead_time_sd_days=np.array(supply["lead_time_sd_days"], np.float64),
        review_days=np.full(len(portfolio), float(options.policy.review_days)),
        is_whole=whole_units(portfolio, options.statistics),
        is_new=life_cycle.is_new(portfolio, new_since),
        has_inherited=is_successor & (planning_start(portfolio) < new_since),
        is_phasing_out=life_cycle.is_phasing_out(portfolio),
        run_down=life_cycle.run_down(portfolio),
    )
