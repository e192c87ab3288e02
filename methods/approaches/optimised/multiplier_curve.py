"""The back-test of `optimised` again, at lower and higher prices of service."""

from functools import partial

import numpy as np

from stockpoint.methods.approaches.optimised.candidate_points import POINT
from stockpoint.methods.approaches.optimised.rolling_origin import rolling_origin
from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.core.shards import side_by_side
from stockpoint.methods.simulation.backtest import Backtest
from stockpoint.methods.simulation.replay import Outcome
from stockpoint.methods.simulation.service_curve import curve_panel

_PRICE_FACTORS = 2.0 ** np.array([-5, -4, -3, -2, -1.5, -1, -0.5, 0.5, 1, 2, 3, 4, 6])


def scaled_multipliers(backtest: Backtest) -> list[Outcome]:
    """The curve panel's replays, with each month's own price times each factor."""
    own, rows = backtest.planning.get(rolling_origin), backtest.planning.get(curve_panel).rows
    days = backtest.window.edges[:-1].tolist()
    (scaled,) = own.share_out([partial(_scaled_points, rows, days)], days)
    rules, first_period = backtest.rules(rows)
    steps = [
        partial(backtest.replayed, rows, rules._replace(reorder_point=points), first_period)
        for points in scaled
    ]
    return [backtest.outcome(rows), *side_by_side(steps, len(rows))]


def _scaled_points(rows: Ints, days: list[int], planning: Planning) -> list[Floats]:
    own = planning.get(rolling_origin)
    chooser, months = own.chooser(rows), [own.candidates(day, rows) for day in days]
    prices = [own.prices(day, rows) for day in days]

    def points(factor: float) -> Floats:
        chosen = chooser.by_month(months, [factor * price for price in prices])
        return np.column_stack([month[POINT] for month in chosen])

    return side_by_side([partial(points, factor) for factor in _PRICE_FACTORS], len(rows))
