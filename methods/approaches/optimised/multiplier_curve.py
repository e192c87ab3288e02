"""The back-test of `optimised` again, at lower and higher prices of service."""

from functools import partial

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.candidate_points import POINT
from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.shards import side_by_side
from stockpoint.methods.simulation.backtest import Backtest
from stockpoint.methods.simulation.replay import Outcome

_PRICE_FACTORS = 2.0 ** np.array([-5, -4, -3, -2, -1.5, -1, -0.5, 0.5, 1, 2, 3, 4, 6])


def scaled_plans(origin: RollingOrigin, rows: Ints, origins: Ints) -> pd.DataFrame:
    """For each `origin` and `row`, the reorder point at that month's price times each factor."""
    (scaled,) = origin.share_out([partial(_scaled_points, rows, origins.tolist())])
    keys = {"origin": np.tile(origins, len(rows)), "row": np.repeat(rows, len(origins))}
    names = (f"at_{factor:.3g}" for factor in _PRICE_FACTORS)
    return pd.DataFrame(keys | dict(zip(names, map(np.ravel, scaled), strict=True)))


def scaled_multipliers(backtest: Backtest, rows: Ints, plans: pd.DataFrame) -> list[Outcome]:
    """Replays of these rows: the back-test's own, and one for each factor of `scaled_plans`."""
    (rules, first_period), points = backtest.rules(rows), plans.drop(columns=["origin", "row"])
    steps = [
        partial(backtest.replayed, rows, rules._replace(reorder_point=scaled), first_period)
        for scaled in points.to_numpy(np.float64).T.reshape(points.shape[1], len(rows), -1)
    ]
    return [backtest.outcome(rows), *side_by_side(steps, len(rows))]


def _scaled_points(rows: Ints, days: list[int], origin: RollingOrigin) -> list[Floats]:
    chooser, months = origin.chooser(rows), [origin.candidates(day, rows) for day in days]
    prices = [origin.prices(day, rows) for day in days]

    def points(factor: float) -> Floats:
        chosen = chooser.by_month(months, [factor * price for price in prices])
        return np.column_stack([month[POINT] for month in chosen])

    return side_by_side([partial(points, factor) for factor in _PRICE_FACTORS], len(rows))
