"""Today's plan at other prices of service, from which the stock at other targets is read."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.candidate_points import POINT
from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.approaches.optimised.service_multiplier import MOST_MIX
from stockpoint.methods.core.arrays import Floats, Ints, ratio

_MIXES = (-np.inf, -3.0, -1.8, -0.7, MOST_MIX)
_LOG_STEPS = (-3, -1.7, -0.7, 0, 0.7, 1.5, 2.5, 4)


def price_grid(origin: RollingOrigin, rows: Ints) -> tuple[pd.DataFrame, Floats]:
    """For each `mix` and `step`, the `service` and `value_fill_rate` that the calibration expects;
    and these rows' reorder points, with a column for each."""
    (found,) = origin.share_out([partial(_grid, rows)])
    return found


def _grid(rows: Ints, origin: RollingOrigin) -> tuple[pd.DataFrame, Floats]:
    today, group = origin.portfolio.today, origin.groups.group[rows]
    trial, own = origin.calibration(today), origin.multipliers(today)
    record = np.array([own.record_factor, own.value_record_factor])
    base = trial.log_price(*ratio(np.array(own[:2]), record))
    chooser, month = origin.chooser(rows), origin.final_candidates(today, rows)
    lines, points = [], []
    for (number, mix), (place, step) in product(enumerate(_MIXES), enumerate(_LOG_STEPS)):
        tried = base + step, np.full(len(base), mix)
        found, prices = trial(*tried), record * trial.multipliers(*tried)
        rates = (
            ratio(np.array(rate @ weight), np.array(weight.sum()), np.nan).clip(0, 1)
            for rate, weight in ((found.service, found.asked), (found.value, found.sold_value))
        )
        lines.append((number, place, *map(float, rates)))
        points.append(chooser(month, prices[:, group], np.full(len(rows), np.nan))[0][POINT])
    columns = ["mix", "step", "service", "value_fill_rate"]
    return pd.DataFrame(lines, columns=columns), np.column_stack(points)
