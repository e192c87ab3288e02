"""The outlook: the one figure for future stock, and all that is read from it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.assets.backtest import stored_backtest
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Earlier, Notice, Query, Relation, Results, keyed
from stockpoint.assets.orders_inputs import sources_by_row, with_supplier_names
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.approaches.registry import switched_on
from stockpoint.methods.core.arrays import Floats, day_number, month_start, months_between
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.outlook import CURRENT, MONTHS, PLAN, later_rules
from stockpoint.methods.outlook.futures import Outlook
from stockpoint.methods.outlook.opening import Estimate, estimated_stock
from stockpoint.methods.outlook.tables import future_tables, lot_prices
from stockpoint.project.database import Connection
from stockpoint.project.tables.orders import PURCHASE_SPEND
from stockpoint.project.tables.outlook import (
    CAPACITY_LOAD,
    OUTLOOK,
    OUTLOOK_GROUPS,
    OUTLOOK_ITEMS,
    OUTLOOK_SCORES,
)
from stockpoint.project.tables.schema import ITEM_KEY

_NAMES_SHOWN = 5


def starting_approach(portfolio: Portfolio, options: PlanningOptions) -> str:
    """The one whose back-test stands in for a count: the ERP's, as that is what was followed."""
    return CURRENT if CURRENT in switched_on(portfolio, options) else options.policy.approach


@table_asset(name="estimated_stock", working=("computed_terms",))
def outlook_start(
    portfolio: Portfolio,
    planning_basis: Basis,
    computed_policy: Policy,
    past_plans: Relation,
    optimised_plans: Relation,
    tables: Connection,
    options: PlanningOptions,
) -> Results:
    """What the outlook takes from the back-test: the stock of the sites without a count, and how
    the reorder points follow demand."""
    approach, start = options.policy.approach, starting_approach(portfolio, options)
    tested = stored_backtest(tables, approach, portfolio, planning_basis, options)
    power = later_rules.safety_power(tested)
    yield (
        "computed_terms",
        later_rules.terms(portfolio, planning_basis, computed_policy, approach, power),
    )
    if start != approach and not portfolio.is_counted.all():
        tested = stored_backtest(tables, start, portfolio, planning_basis, options)
    yield "estimated_stock", estimated_stock(tested, computed_policy)


@table_asset(name="outlook_terms")
def outlook_terms(
    portfolio: Portfolio,
    planning_basis: Basis,
    computed_terms: pd.DataFrame,
    recommendations: Policy,
    planning_items: Relation,
    erp_settings: pd.DataFrame,
    item_sources: Relation,
    tables: Connection,
    options: PlanningOptions,
) -> pd.DataFrame:
    """The rules of each future: the recommendations, and the ERP's present settings."""
    query = "select override_valid_to from planning_items order by item_id, location_id"
    valid_to = tables.execute(query).df()["override_valid_to"]
    futures = {
        PLAN: later_rules.with_overrides(computed_terms, recommendations, portfolio.today, valid_to)
    }
    if portfolio.has_current_settings:
        policy = APPROACHES[CURRENT](portfolio, planning_basis, options)
        erp = portfolio.items[list(ITEM_KEY)].merge(erp_settings, how="left")
        current = later_rules.terms(portfolio, planning_basis, policy, CURRENT)
        futures[CURRENT] = later_rules.with_erp_lots(current, erp)
    sources = sources_by_row(tables)
    return pd.concat(
        own.assign(
            scenario=name, price=lot_prices(portfolio, sources, np.array(own["order_quantity"]))
        )
        for name, own in futures.items()
    )


@table_asset(OUTLOOK, OUTLOOK_ITEMS, OUTLOOK_GROUPS, PURCHASE_SPEND, CAPACITY_LOAD)
def outlook(
    portfolio: Portfolio,
    planning_basis: Basis,
    customer_plan: CustomerPlan,
    forecast_accuracy: Relation,
    ledger: pd.DataFrame,
    estimated_stock: Estimate,
    outlook_terms: pd.DataFrame,
    item_master: Relation,
    item_sources: Relation,
    suppliers: pd.DataFrame,
    capacities: Relation,
    item_resources: Relation,
    tables: Connection,
    options: PlanningOptions,
) -> Results:
    shared = Outlook.of(
        portfolio,
        planning_basis,
        customer_plan,
        company_errors(tables),
        ledger,
        estimated_stock,
        options,
    )
    terms = {str(name): own for name, own in outlook_terms.groupby("scenario", sort=False)}
    futures = dict(zip(terms, shared.futures([*terms.values()]), strict=True))
    months, sources = [], sources_by_row(tables)
    spend = pd.DataFrame()

    def by_item() -> Iterator[pd.DataFrame]:
        nonlocal spend
        for name in terms:
            found = future_tables(shared, futures.pop(name), terms[name], sources)
            months.append(found.outlook.assign(scenario=name))
            spend = found.purchase_spend if name == PLAN else spend
            yield keyed(found.outlook_items, portfolio).assign(scenario=name)[OUTLOOK_ITEMS.names]

    yield OUTLOOK_ITEMS, by_item()
    yield OUTLOOK, pd.concat(months)
    yield PURCHASE_SPEND, with_supplier_names(spend, suppliers)
    yield OUTLOOK_GROUPS, Query("outlook/groups")
    yield CAPACITY_LOAD, Query("outlook/capacity_load")
    if not portfolio.is_counted.all():
        where = (
            "at the sites without a stock count"
            if portfolio.is_counted.any()
            else "with no stock count"
        )
        yield Notice(f"The outlook starts from where the back-test ended, {where}.")
    if names := [
        name for (name,) in tables.execute(sql.load("outlook/unmatched_resources")).fetchall()
    ]:
        yield Notice(
            f"Only one of capacities and item_resources names {', '.join(names[:_NAMES_SHOWN])}"
            f"{' and others' * (len(names) > _NAMES_SHOWN)}, so their load is not checked. Give a "
            "resource the same name in both.",
            "warning",
        )


def company_errors(tables: Connection) -> Floats:
    query = (
        "select error from forecast_accuracy where level = 'company' and forecast = 'plan' order "
        "by months_ahead"
    )
    return tables.execute(query).df()["error"].to_numpy(np.float64)


@table_asset(OUTLOOK_SCORES)
def outlook_scores(
    portfolio: Portfolio,
    stock_health: Relation,
    earlier_outlook: Earlier,
    earlier_outlook_groups: Earlier,
    tables: Connection,
) -> pd.DataFrame | None:
    query = (
        "select location_id, sum(stock_value::decimal(38, 9))::double from stock_health group by "
        "all"
    )
    counted = dict(tables.execute(query).fetchall())
    last_month = pd.to_datetime(month_start(portfolio.today, -1), unit="D")

    def foreseen(earlier: Earlier, *columns: str) -> pd.DataFrame:
        rows = earlier.rows(["scenario", "period", "stock_value", *columns], MONTHS)
        return rows[rows["period"] == last_month].set_index("cycle")

    sites = foreseen(earlier_outlook_groups, "dimension", "name")
    sites = sites[(sites["dimension"] == "site") & sites["name"].isin(counted)].sort_values("name")
    erp, sites = (sites[sites["scenario"] == name] for name in (CURRENT, PLAN))
    if sites.empty:
        return None
    whole = foreseen(earlier_outlook, "stock_value_low", "stock_value_high")
    whole = whole[whole["scenario"] == PLAN]
    scores = sites.assign(counted_value=sites["name"].map(counted))
    scores = scores.groupby("cycle")[["stock_value", "counted_value"]].sum()
    share = (scores["stock_value"] / whole["stock_value"]).fillna(0)
    return scores.assign(
        scored_cycle=scores.index,
        months_ahead=[months_between(day_number(name), portfolio.today) for name in scores.index],
        stock_value_low=whole["stock_value_low"] * share,
        stock_value_high=whole["stock_value_high"] * share,
        current_stock_value=erp.groupby("cycle")["stock_value"].sum(),
        error=scores["stock_value"] / scores["counted_value"].replace(0, np.nan) - 1,
    )
