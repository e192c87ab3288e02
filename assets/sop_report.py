"""Stock health, KPIs and the review list."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.assets.backtest import stored_backtest
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Relation, Results, keyed
from stockpoint.methods.core.arrays import month_start
from stockpoint.methods.core.keys import rows_of
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.gamma_demand import GammaDemand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.ledger.positions import at_position
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.service import ServiceOptions
from stockpoint.methods.outlook.budget import headline_months
from stockpoint.methods.performance import stock_health as health
from stockpoint.methods.performance.idle_items import demand_chances
from stockpoint.methods.performance.kpis import kpis as key_figures
from stockpoint.methods.recommendations import review, review_charts
from stockpoint.project.database import Connection
from stockpoint.project.settings.outputs import HealthSettings, OutputSettings
from stockpoint.project.tables import sop_report


@table_asset(sop_report.IDLE_DEMAND_CHANCES)
def idle_demand_chances(portfolio: Portfolio) -> pd.DataFrame:
    return demand_chances(portfolio)


@table_asset(sop_report.STOCK_HEALTH)
def stock_health(
    portfolio: Portfolio,
    ledger: pd.DataFrame,
    planning_basis: Basis,
    recommendations: Policy,
    users_months: pd.DataFrame,
    idle_demand_chances: pd.DataFrame,
    settings: HealthSettings,
) -> Results:
    judged = health.stock_health(
        at_position(portfolio, ledger),
        planning_basis,
        recommendations,
        users_months,
        idle_demand_chances,
        settings.dead_after_years,
    )
    is_counted = portfolio.is_counted
    if omitted := int((is_counted & portfolio.items["on_hand"].isna()).sum()):
        yield Notice(f"The stock count omits {omitted:,} item-location(s), taken to have none.")
    yield sop_report.STOCK_HEALTH, keyed(judged, portfolio)[is_counted]


@table_asset(sop_report.KPIS, sop_report.LOCATION_KPIS)
def kpis(
    portfolio: Portfolio,
    ledger: pd.DataFrame,
    item_master: Relation,
    snapshots: Relation,
    segments: Relation,
    stock_plan: Relation,
    stock_health: Relation,
    outlook_items: Relation,
    tables: Connection,
    service: ServiceOptions,
) -> Results:
    month = month_start(portfolio.today, headline_months(service, portfolio.today) - 1)
    period = pd.to_datetime(month, unit="D")
    facts = tables.execute(sql.load("sop_report/kpi_facts"), {"period": period}).df()
    portfolio = at_position(portfolio, ledger)
    customers, sites = (
        replace(portfolio, lines=portfolio.customer_lines),
        portfolio.items["location_id"],
    )
    yield (
        sop_report.KPIS,
        key_figures(customers, facts, pd.Series("", facts.index)).assign(outlook_period=period),
    )
    yield (
        sop_report.LOCATION_KPIS,
        key_figures(portfolio, facts, sites).reset_index().assign(outlook_period=period),
    )


@table_asset(sop_report.REVIEW_ITEMS, sop_report.REVIEW_HISTORY, sop_report.REVIEW_DISTRIBUTIONS)
def review_items(
    portfolio: Portfolio,
    ledger: pd.DataFrame,
    planning_basis: Basis,
    recommendations: Policy,
    expected_demand: GammaDemand,
    best_fits: pd.DataFrame,
    stock_plan: Relation,
    demand_statistics: Relation,
    segments: Relation,
    tables: Connection,
    outputs: OutputSettings,
) -> Results:
    facts = tables.execute(sql.load("sop_report/item_facts")).df()
    listed = review.review_items(
        at_position(portfolio, ledger), expected_demand, facts, outputs.review_item_count
    )
    rows, points = np.sort(listed["row"].to_numpy(np.int64)), recommendations.reorder_point
    bins = review_charts.binned_demand(
        portfolio, planning_basis, best_fits, expected_demand, rows, recommendations.model(), points
    )
    yield sop_report.REVIEW_ITEMS, keyed(listed, portfolio)
    yield (
        sop_report.REVIEW_HISTORY,
        keyed(review_charts.monthly_history(portfolio, rows), portfolio),
    )
    yield sop_report.REVIEW_DISTRIBUTIONS, keyed(bins, portfolio)


@table_asset(sop_report.REVIEW_REPLAY)
def review_replay(
    portfolio: Portfolio,
    planning_basis: Basis,
    review_items: pd.DataFrame,
    past_plans: Relation,
    optimised_plans: Relation,
    tables: Connection,
    options: PlanningOptions,
) -> pd.DataFrame | None:
    backtest = stored_backtest(tables, options.policy.approach, portfolio, planning_basis, options)
    if review_items.empty or not backtest.window.scored_months:
        return None
    days = keyed(backtest.trace(np.sort(rows_of(portfolio.items, review_items))), portfolio)
    return days.assign(
        day=pd.to_datetime(days["day"], unit="D"),
        on_hand=days["on_hand"].clip(lower=0),
        short_line_count=days["lines_short"],
    )
