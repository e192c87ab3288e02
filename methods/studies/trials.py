"""Plans and back-tests under other settings than the project's."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stockpoint.errors import DataError, SettingsError
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.approaches.optimised import todays_plan
from stockpoint.methods.approaches.optimised.monthly_decisions import MonthlyDecisions
from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.approaches.past_plans import past_plans
from stockpoint.methods.core.arrays import Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis, earlier_basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.policy import CostOptions
from stockpoint.methods.options.service import BacktestOptions
from stockpoint.methods.simulation.backtest import (
    Backtest,
    Window,
    backtest_window,
    figures,
    monthly_rules,
)

Figures = dict[str, float]


def changed(options: PlanningOptions, **sections: Mapping[str, Any]) -> PlanningOptions:
    """A copy with some keys of some sections replaced."""
    update = {
        name: getattr(options, name).model_copy(update=keys) for name, keys in sections.items()
    }
    return options.model_copy(update=update)


def at_target(options: PlanningOptions, target: float) -> PlanningOptions:
    """With one target for the whole portfolio, in place of a budget or the locations' own."""
    return changed(
        options, service={"target": target, "stock_budget": None, "location_targets": {}}
    )


def study_window(portfolio: Portfolio, basis: Basis, options: BacktestOptions) -> Window:
    """The back-test's months, which a study cannot do without."""
    if options.months == 0:
        raise SettingsError("The study replays past months. Set backtest.months above 0.")
    window = backtest_window(portfolio, basis, options)
    if window.scored_months == 0:
        raise DataError(
            "The study replays past months, and the order lines cover too few. Add at least "
            "two whole months before the cycle; a year or more gives firmer results."
        )
    if not portfolio.lines.since(int(window.scored_edges[0])).counts.any():
        raise DataError(
            "The study replays the months before the cycle, and they hold no order line. "
            "Choose an earlier cycle with --cycle."
        )
    return window


def past_months(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, window: Window
) -> Iterator[tuple[Ints, Portfolio, Basis]]:
    """For each month of the window: the rows known by then, and what was known of them."""
    return (earlier_basis(portfolio, basis, options, day) for day in window.origins.tolist())


def figures_of(backtest: Backtest, costs: CostOptions) -> Figures:
    """Service, stock and cost of all rows over the scored months."""
    days = float(np.ptp(backtest.window.scored_edges))
    row = figures(costs, backtest.totals()[1].total(), days).iloc[0]
    return {str(name): float(value) for name, value in row.items()}


def back_tested(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, approach: str, window: Window
) -> tuple[Figures, Callable[[], Policy]]:
    """The approach's figures over the window, and a function that gives today's policy."""
    if approach == "optimised":  # its months share their models
        months = MonthlyDecisions(RollingOrigin(portfolio, basis, options))
        plans, today = months.past_plans(window.origins), lambda: todays_plan(months).policy
    else:
        plans = past_plans(portfolio, basis, options, [approach], window.origins)
        today = partial(APPROACHES[approach], portfolio, basis, options)
    monthly = monthly_rules(pd.concat(plans), window.origins, len(portfolio))
    backtest = Backtest(portfolio, basis, options.service, window, monthly)
    return figures_of(backtest, options.costs), today
