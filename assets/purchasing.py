"""The cycle's view of its suppliers: what it will spend with them, and how they have delivered."""

from collections.abc import Sequence

import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Query, Relation
from stockpoint.assets.orders_inputs import order_inputs, with_supplier_names
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.orders import plan, results
from stockpoint.methods.orders.book import order_book
from stockpoint.methods.orders.demand import demand_to_plan
from stockpoint.methods.orders.weekly_forecast import weekly_forecast
from stockpoint.project.database import Connection
from stockpoint.project.tables.orders import PURCHASE_SPEND, SUPPLIER_SCORECARD


@table_asset(PURCHASE_SPEND)
def purchase_spend(
    portfolio: Portfolio,
    ledger: pd.DataFrame,
    exploded_bom: Relation,
    item_sources: Relation,
    suppliers: Relation,
    recommendations: Relation,
    demand_statistics: Relation,
    optimised_workings: Relation,
    demand_forecasts: Relation,
    forecast_workings: Relation,
    demand_season: Relation,
    tables: Connection,
    options: PlanningOptions,
    orders: OrderOptions,
) -> pd.DataFrame:
    def read(table: str, columns: Sequence[str]) -> pd.DataFrame:
        return pd.DataFrame(tables.table(table).select(*columns).df())

    customers, given = portfolio.of_customers(), order_inputs(tables, read)
    book = order_book(customers, ledger, options, given, orders)
    weekly = weekly_forecast(customers, book, given).quantity
    planned = plan.plan_orders(book, demand_to_plan(book, weekly, customers))
    return with_supplier_names(results.purchase_spend(planned), given.suppliers)


@table_asset(SUPPLIER_SCORECARD)
def supplier_scorecard(
    item_master: Relation,
    known_receipts: Relation,
    suppliers: Relation,
    recommendations: Relation,
    demand_statistics: Relation,
) -> Query:
    return Query("orders/supplier_scorecard")
