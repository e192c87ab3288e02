"""The approach `optimised`, for today and for each month of the back-test."""

from collections.abc import Iterator

import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Results, keyed
from stockpoint.methods.approaches.optimised import todays_plan
from stockpoint.methods.approaches.optimised.curves import item_curves
from stockpoint.methods.approaches.optimised.monthly_decisions import MonthlyDecisions
from stockpoint.methods.approaches.optimised.multiplier_curve import scaled_plans
from stockpoint.methods.approaches.optimised.price_grid import price_grid
from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.approaches.registry import switched_on
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.backtest import backtest_window
from stockpoint.methods.simulation.service_curve import curve_panel
from stockpoint.methods.studies.trials import changed
from stockpoint.project.tables.backtest import (
    ITEM_CURVES,
    OPTIMISED_WORKINGS,
    SERVICE_PRICES,
)
from stockpoint.project.tables.plans import OPTIMISED_PLANS

_WORKING = (
    "optimised_policy",
    "optimised_curves",
    "optimised_plans",
    "scaled_plans",
    "price_grid",
    "grid_points",
)
_OF_THE_PLAN = ("season_factor", "forecast_factor", "pattern", "level_since", "one_off_above")


@table_asset(OPTIMISED_WORKINGS, SERVICE_PRICES, ITEM_CURVES, working=_WORKING)
def optimised(
    portfolio: Portfolio,
    planning_basis: Basis,
    forecast_workings: pd.DataFrame,
    mean_stock_budget: pd.DataFrame,
    options: PlanningOptions,
    cache: Cache,
) -> Results:
    if "optimised" not in switched_on(portfolio, options):
        yield OPTIMISED_PLANS, ()
        return
    budget, panel = options.service.stock_budget, curve_panel(portfolio).rows
    for mean in mean_stock_budget["stock_value"]:
        options = changed(options, service={"stock_budget": mean or None})
    origin = RollingOrigin(portfolio, planning_basis, options, cache)
    months, window = (
        MonthlyDecisions(origin),
        backtest_window(portfolio, planning_basis, options.backtest),
    )
    plans = months.past_plans(window.origins) if window.scored_months else ()
    yield OPTIMISED_PLANS, (plan.assign(approach="optimised") for plan in plans)
    if window.scored_months:
        yield "scaled_plans", scaled_plans(origin, panel, window.origins)

    policy, workings, curves, prices = todays_plan(months)
    figures = policy.to_frame(planning_basis.review_days)
    yield "optimised_policy", figures.assign(reason=figures["reason"] + forecast_workings["reason"])
    yield "optimised_curves", curves
    of_plan = forecast_workings[list(_OF_THE_PLAN)]
    pattern = of_plan["pattern"].astype("str").mask(workings["interval"].notna(), "periodic")
    yield OPTIMISED_WORKINGS, keyed(workings.join(of_plan).assign(pattern=pattern), portfolio)
    yield ITEM_CURVES, keyed(item_curves(curves, workings), portfolio)
    yield SERVICE_PRICES, prices.assign(stock_budget=budget)
    is_chosen = options.policy.approach == "optimised"
    if is_chosen:
        yield from _floor_notices(prices)
        yield from (Notice(text, "warning") for text in policy.notices)
    if is_chosen and prices["service_target"].notna().any() and not budget:
        grid, points = price_grid(origin, panel)
        yield "price_grid", grid
        yield "grid_points", pd.DataFrame(points).add_prefix("point_")


def _floor_notices(prices: pd.DataFrame) -> Iterator[Notice]:
    regular = prices["regular_demand_stock_value"].sum()
    if (added := prices["floor_stock_value"].sum() - regular) > 0:
        yield Notice(
            f"Floors, strategic items and launches add stock worth {added:,.0f}; the table "
            "optimised_workings has each item's part."
        )
    if regular > 0:
        yield Notice(
            f"Covering the items that sell on most days, or like clockwork, adds stock worth "
            f"{regular:,.0f}. service.cover_regular_demand = false lifts that."
        )
