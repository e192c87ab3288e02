"""What each approach would have delivered, and how earlier cycles' recommendations fared."""

import json
from collections import defaultdict

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Earlier, Notice, Relation, Results, keyed
from stockpoint.methods.approaches.optimised.multiplier_curve import scaled_multipliers
from stockpoint.methods.approaches.past_plans import past_plans as planned_months
from stockpoint.methods.approaches.registry import switched_on
from stockpoint.methods.core.arrays import Arrays, day_number, month_label, month_start
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.policy import CostOptions
from stockpoint.methods.options.service import ServiceOptions
from stockpoint.methods.simulation.backtest import (
    Backtest,
    Window,
    backtest_window,
    figures,
    monthly_rules,
    warm_up_months,
)
from stockpoint.methods.simulation.replay import Outcome
from stockpoint.methods.simulation.service_curve import (
    curve_panel,
    scaled_safety_stocks,
    service_curve,
    stock_needed,
)
from stockpoint.project.database import Connection
from stockpoint.project.tables.backtest import (
    BACKTEST_ITEMS,
    BACKTEST_MONTHS,
    BACKTEST_SEGMENTS,
    BACKTEST_SUMMARY,
    CYCLE_SCORES,
    SERVICE_CURVE,
)
from stockpoint.project.tables.plans import PAST_PLANS
from stockpoint.project.tables.schema import ITEM_KEY, Table

_OPTIMISED = "optimised"
_SCORED_CYCLES = 12
_RULES = ("reorder_point", "order_quantity", "review_days", "order_up_to")


@table_asset(name=PAST_PLANS.name)
def past_plans(
    portfolio: Portfolio, planning_basis: Basis, options: PlanningOptions, cache: Cache
) -> Results:
    """Each month of the back-test, as each approach but `optimised` would have planned it."""
    window = backtest_window(portfolio, planning_basis, options.backtest)
    names = [n for n in switched_on(portfolio, options) if n != _OPTIMISED and window.scored_months]
    yield (
        PAST_PLANS,
        planned_months(portfolio, planning_basis, options, names, window.origins, cache),
    )


def stored_backtest(
    tables: Connection, approach: str, portfolio: Portfolio, basis: Basis, options: PlanningOptions
) -> Backtest:
    """From the relations `past_plans` and `optimised_plans`."""
    window = backtest_window(portfolio, basis, options.backtest)
    plans = tables.execute(sql.load("portfolio/plans"), {"approach": approach}).df()
    monthly = monthly_rules(plans, window.origins, len(portfolio))
    return Backtest(portfolio, basis, options.service, window, monthly)


@table_asset(BACKTEST_ITEMS, BACKTEST_MONTHS, BACKTEST_SEGMENTS, SERVICE_CURVE, BACKTEST_SUMMARY)
def backtest(
    portfolio: Portfolio,
    planning_basis: Basis,
    past_plans: Relation,
    optimised_plans: Relation,
    scaled_plans: pd.DataFrame | None,
    service_prices: pd.DataFrame,
    segments: pd.DataFrame,
    tables: Connection,
    options: PlanningOptions,
) -> Results:
    window, costs = backtest_window(portfolio, planning_basis, options.backtest), options.costs
    if not window.scored_months:
        if options.backtest.months:
            yield Notice(
                "The history is too short for a back-test, which needs four weeks to plan from "
                "and a whole month after them. No figure of this cycle has been checked.",
                "warning",
            )
        return
    days, panel = float(np.ptp(window.scored_edges)), curve_panel(portfolio)
    grouped = segments.groupby(["location_id", "segment"])
    group, sizes = grouped.ngroup().to_numpy(), grouped.size().reset_index(name="item_count")
    found: dict[Table, list[pd.DataFrame]] = defaultdict(list)
    for name in switched_on(portfolio, options):
        tested = stored_backtest(tables, name, portfolio, planning_basis, options)
        by_row, by_month = tested.totals()
        by_row = by_row.valued(portfolio.column("unit_cost"))
        by_segment = Outcome._make(np.bincount(group, figure) for figure in by_row)
        if name == _OPTIMISED and scaled_plans is not None:
            steps = scaled_multipliers(tested, panel.rows, scaled_plans)
        else:
            steps = scaled_safety_stocks(tested, panel.rows)
        frames = {
            BACKTEST_ITEMS: keyed(figures(costs, by_row, days), portfolio),
            BACKTEST_MONTHS: _months(costs, by_month, window),
            BACKTEST_SEGMENTS: sizes.join(figures(costs, by_segment, days)),
            SERVICE_CURVE: service_curve(tested, by_month.total(), panel, steps, costs),
            BACKTEST_SUMMARY: figures(costs, by_month.total(), days),
        }
        for table, frame in frames.items():
            found[table].append(frame.assign(approach=name))
    joined = {table: pd.concat(parts) for table, parts in found.items()}
    summary = _summary(joined[BACKTEST_SUMMARY], joined[SERVICE_CURVE], service_prices, options)
    joined[BACKTEST_SUMMARY] = summary.assign(
        first_month=month_label(window.scored_edges[0]), month_count=window.scored_months
    )
    yield from joined.items()


def _months(costs: CostOptions, by_month: Outcome, window: Window) -> pd.DataFrame:
    frame = figures(costs, by_month, np.diff(window.scored_edges).astype(np.float64))
    return frame.assign(month=[month_label(day) for day in window.scored_edges[:-1]])


def _summary(
    totals: pd.DataFrame, curves: pd.DataFrame, prices: pd.DataFrame, options: PlanningOptions
) -> pd.DataFrame:
    summary, chosen = (
        _promise(options.service, totals).set_index("approach", drop=False),
        options.policy.approach,
    )
    achieved = float(summary["achieved_service"][chosen])
    equal = {n: stock_needed(curves[curves["approach"] == n], achieved) for n in summary.index}
    lines = prices["calibration_line_count"]
    calibrated = (
        (prices["calibration_service"] * lines).sum() / lines.sum() if lines.any() else np.nan
    )
    return summary.assign(
        calibration_service=pd.Series({_OPTIMISED: calibrated}),
        stock_value_at_equal_service=pd.Series(equal | {chosen: summary["stock_value"][chosen]}),
    )


def _promise(service: ServiceOptions, frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(
        measure=service.measure,
        service_target=service.target
        if service.stock_budget is None and service.objective == "service"
        else np.nan,
        achieved_service=frame[service.measure],
    )


@table_asset(CYCLE_SCORES)
def cycle_scores(
    portfolio: Portfolio,
    planning_basis: Basis,
    earlier_recommendations: Earlier,
    earlier_cycles: Earlier,
    service: ServiceOptions,
    costs: CostOptions,
) -> pd.DataFrame | None:
    """A cycle's recommendations stay in force until the next that was published.

    Each is scored by the measure and the target that it was planned with.
    """
    warm_up = warm_up_months(planning_basis.lead_time_days)
    columns = [*ITEM_KEY, "approach", *_RULES]
    earlier = earlier_recommendations.rows(columns, _SCORED_CYCLES + warm_up)
    if earlier.empty:
        return None
    keys = pd.MultiIndex.from_frame(portfolio.items[list(ITEM_KEY)])
    names, approaches, monthly = [], [], []
    for name, rows in earlier.groupby("cycle"):
        aligned = rows.set_index(list(ITEM_KEY))[list(_RULES)].reindex(keys)
        rules: Arrays = {rule: aligned[rule].to_numpy(np.float64) for rule in _RULES}
        names.append(str(name))
        approaches.append(rows["approach"].iloc[0])
        monthly.append(rules)
    edges = np.array([*map(day_number, names), portfolio.today])
    tested = Backtest(portfolio, planning_basis, service, Window(edges, 0), monthly)
    scored = _months(costs, tested.totals()[1], tested.window).assign(
        scored_cycle=names,
        approach=approaches,
        is_warm_up=edges[:-1] < month_start(edges[0], warm_up),
    )
    planned = earlier_cycles.rows(["settings"], _SCORED_CYCLES)
    return pd.concat(
        _promise(
            ServiceOptions.model_validate(json.loads(settings)["service"]),
            scored[scored["scored_cycle"] == name],
        )
        for name, settings in planned.itertuples(index=False)
    )
