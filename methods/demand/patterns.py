"""How fast and how evenly an item moves."""

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.demand.moments import Demand
from stockpoint.methods.options.demand import StatisticsOptions

MOVEMENTS = ("fast", "slow", "intermittent", "none")
FAST, SLOW, INTERMITTENT, NONE = range(4)
PATTERNS = (*MOVEMENTS, "erratic", "lumpy", "clumped")


def movement_of(demand: Demand, lead_time_days: Floats, options: StatisticsOptions) -> Ints:
    """A place in `MOVEMENTS`. Rare demand is intermittent however large it is."""
    tests = [
        demand.line_count == 0,
        demand.interval_days >= options.intermittent_interval_days,
        demand.mean * lead_time_days > options.fast_lead_time_demand,
    ]
    return np.select(tests, [NONE, INTERMITTENT, FAST], SLOW)


def patterns(demand: Demand, lead_time_days: Floats, options: StatisticsOptions) -> Ints:
    """A place in `PATTERNS`: the movement, refined by how much line sizes vary."""
    movement = movement_of(demand, lead_time_days, options)
    varies = demand.size_cv > options.erratic_size_cv
    is_constant = (demand.size_cv == 0) & (demand.line_count > 1)
    rare = movement == INTERMITTENT
    tests = [(movement == FAST) & varies, rare & varies, rare & is_constant]
    return np.select(tests, [PATTERNS.index(p) for p in ("erratic", "lumpy", "clumped")], movement)
