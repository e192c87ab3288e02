"""Stock against service over the back-test's months."""

from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.panel import Panel, draw_networks, importance
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import side_by_side
from stockpoint.methods.options.policy import CostOptions
from stockpoint.methods.simulation.backtest import Backtest, figures
from stockpoint.methods.simulation.replay import Outcome

_SAFETY_STOCK_FACTORS = (-2, -0.7, 0, 0.35, 0.7, 1, 1.3, 1.7, 2.2, 3, 4.5, 9)
_PANEL_ROWS = 5000


def curve_panel(portfolio: Portfolio) -> Panel:
    seeds = portfolio.items["seed"].to_numpy()
    weights = importance(portfolio, by_value=True)
    return draw_networks(portfolio.networks, seeds, weights, _PANEL_ROWS)


def scaled_safety_stocks(backtest: Backtest, rows: Ints) -> list[Outcome]:
    """Replays of these rows, from a negative safety stock to nine times the approach's own."""
    first, *others = (partial(backtest.outcome, rows, each) for each in _SAFETY_STOCK_FACTORS)
    return [first(), *side_by_side(others, len(rows))]


def service_curve(
    backtest: Backtest, whole: Outcome, panel: Panel, steps: Iterable[Outcome], costs: CostOptions
) -> pd.DataFrame:
    """The steps that buy service, from replays of the panel.

    `whole` is the valued total of the back-test itself. The panel's error at that point is known,
    and is taken off every step.
    """
    cost = backtest.portfolio.column("unit_cost")[panel.rows]
    days = float(np.ptp(backtest.window.scored_edges))

    def estimated(outcome: Outcome) -> Floats:
        return np.asarray((np.array(outcome.total(1).valued(cost)) * panel.weight).sum(axis=1))

    own = figures(costs, Outcome(*estimated(backtest.outcome(panel.rows))), days).iloc[0]
    true = figures(costs, whole, days).iloc[0]
    curve = figures(costs, Outcome(*np.column_stack([estimated(step) for step in steps])), days)
    if own["stock_value"] > 0:
        curve["stock_value"] *= true["stock_value"] / own["stock_value"]
    for name in ("line_fill_rate", "unit_fill_rate", "cycle_service_level", "value_fill_rate"):
        if own[name] < 1:
            curve[name] = (1 - (1 - curve[name]) * (1 - true[name]) / (1 - own[name])).clip(0, 1)
    curve = curve.assign(service=curve[backtest.service.measure]).dropna(subset="service")
    curve = curve.sort_values(["stock_value", "service"], ascending=[True, False])
    curve = curve[curve["service"] > curve["service"].cummax().shift(fill_value=-1) + 1e-9]
    slope = curve["stock_value"].diff() / (100 * curve["service"].diff())
    return curve.assign(step=np.arange(len(curve)), stock_value_per_point=slope.shift(-1))


def stock_needed(curve: pd.DataFrame, service: float) -> float:
    """The stock at which a curve reaches `service`; NaN if that lies off the curve."""
    if curve.empty:
        return np.nan
    return float(np.interp(service, curve["service"], curve["stock_value"], np.nan, np.nan))
