"""The job `orders`: what to order on one evening, from the newest cycle and that day's inputs."""

from pathlib import Path

import numpy as np
import pandas as pd

from stockpoint.assets import decisions, items
from stockpoint.assets.framework import STEPS, Job, file_asset, table_asset
from stockpoint.assets.history import customer_portfolio
from stockpoint.assets.interface import (
    Checked,
    Notice,
    Period,
    Published,
    Query,
    Relation,
    Request,
    Results,
    keyed,
)
from stockpoint.assets.ledger import known_documents
from stockpoint.assets.orders_inputs import (
    PublishedCycle,
    newest_cycle,
    order_inputs,
    with_supplier_names,
    without_placed,
)
from stockpoint.erp.orders_file import write_order_file
from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.ledger import documents
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.orders import plan, proposals, results
from stockpoint.methods.orders.book import OrderBook, order_book
from stockpoint.methods.orders.demand import demand_to_plan
from stockpoint.methods.orders.expiry import expiring_stock
from stockpoint.methods.orders.open_orders import open_order_actions
from stockpoint.methods.orders.supplier_calendar import WEEKDAYS, supplier_calendar
from stockpoint.methods.orders.weekly_forecast import weekly_forecast as by_week
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.project.settings.inputs import InputsSettings
from stockpoint.project.settings.outputs import OutputSettings
from stockpoint.project.tables import orders
from stockpoint.project.tables.ledger import EXPIRING_STOCK, ORDER_LEDGER
from stockpoint.quality.collapses import COLLAPSE, check_collapse, last_good
from stockpoint.quality.orders import WARNINGS, find_warnings, require_stock
from stockpoint.reports.orders.day import OrderDay
from stockpoint.reports.orders.workbook import write_buyer_workbook


def _cron(settings: Settings) -> str:
    when = settings.orders
    weekday = (WEEKDAYS.index(when.schedule) + 1) % 7 if when.schedule in WEEKDAYS else "*"
    return "" if when.schedule == "off" else f"0 {when.hour} * * {weekday}"


ORDERS = Job(
    "orders",
    "Read the inputs, then propose and publish one evening's orders.",
    "published_orders",
    is_daily=True,
    cron=_cron,
)
_BOOK_FRAMES = ("items", "movements", "open_orders", "firm_demand", "links", "sources")
_REPEATED = tuple(
    STEPS[step.__name__]
    for step in (
        decisions.applied_decisions,
        items.valid_overrides,
        items.item_master,
        items.demand_events,
    )
)


@table_asset(
    name="order_items",
    parts=_REPEATED,
    working=tuple(name for step in _REPEATED for name in (step.name, *step.working)),
    job=ORDERS,
)
def order_items() -> None:
    """The item-locations with their master data, stock and events, as known on that evening."""


@table_asset(
    ORDER_LEDGER,
    name="order_book",
    working=(
        "customers",
        "weekly_forecast",
        "latest_sales",
        *(f"book_{n}" for n in _BOOK_FRAMES),
    ),
    warnings=WARNINGS,
    is_early=True,
    job=ORDERS,
)
def book(
    item_master: Relation,
    home_sites: Relation,
    known_open_orders: Relation,
    known_open_sales: Relation,
    exploded_bom: Relation,
    cycle_lines: Relation,
    stock: Relation,
    known_receipts: Relation,
    decisions_in_force: Relation,
    item_sources: Relation,
    suppliers: Relation,
    item_sites: Relation,
    sold: Relation,
    snapshots: Relation,
    known_forecasts: Relation,
    demand_events: Relation,
    published: Published,
    tables: Connection,
    period: Period,
    inputs: InputsSettings,
    options: PlanningOptions,
    order_options: OrderOptions,
) -> Results:
    """The newest cycle's reorder points, with the stock, open orders and open sales."""
    cycle = newest_cycle(published, period.name)
    given = order_inputs(tables, PublishedCycle(published, cycle).read)
    customers, _ = customer_portfolio(tables, day_number(period.start), inputs)
    require_stock(customers, period.name)
    if given.demand_season.empty:
        raise SettingsError(
            f"Cycle {cycle} was planned by an earlier release, and has no demand plan to order by. "
            f"Run `stockpoint run --cycle {cycle}` first."
        )
    as_known = known_documents(tables, order_options)
    ledger = documents.ledger(customers, as_known, options)
    yield ORDER_LEDGER, ledger.assign(order_date=pd.Timestamp(period.name))
    known = order_book(customers, ledger, options, given, order_options)
    yield from (
        Checked("order_book", own) for own in find_warnings(cycle, customers, tables, known)
    )
    yield from ((f"book_{name}", getattr(known, name)) for name in _BOOK_FRAMES)
    yield "customers", customers
    weekly, updates = by_week(customers, known, given)
    yield "weekly_forecast", pd.DataFrame(weekly).add_prefix("week_")
    yield "latest_sales", updates


@table_asset(orders.ORDER_POSITIONS, warnings=COLLAPSE, is_early=True, job=ORDERS)
def order_positions(
    item_master: Relation,
    cycle_lines: Relation,
    receipts: Relation,
    stock: Relation,
    open_orders: Relation,
    book_items: Relation,
    published: Published,
    tables: Connection,
    period: Period,
    request: Request,
) -> Results:
    """It waits for `book_items`, as `order_book` first refuses a run with no stock at all."""
    since, rows = last_good(published, newest_cycle(published, period.name), period.name)
    yield "last_good", rows
    outcome = check_collapse(tables, since, request.confirms_inputs)
    yield Checked(orders.ORDER_POSITIONS.name, outcome)
    yield orders.ORDER_POSITIONS, Query("orders/positions")


@table_asset(
    orders.ORDER_PROPOSALS,
    orders.FORECAST_UPDATES,
    orders.DEFERRED_ORDERS,
    orders.OPEN_ORDER_ACTIONS,
    orders.PROJECTED_STOCK,
    EXPIRING_STOCK,
    name="order_plan",
    kept_by_day=(orders.ORDER_PROPOSALS,),
    job=ORDERS,
)
def order_plan(
    customers: Portfolio,
    weekly_forecast: pd.DataFrame,
    latest_sales: pd.DataFrame,
    book_items: pd.DataFrame,
    book_movements: pd.DataFrame,
    book_open_orders: pd.DataFrame,
    book_firm_demand: pd.DataFrame,
    book_links: pd.DataFrame,
    book_sources: pd.DataFrame,
    suppliers: pd.DataFrame,
    decisions_in_force: pd.DataFrame,
    published: Published,
    period: Period,
    options: PlanningOptions,
    order_options: OrderOptions,
) -> Results:
    """Stock and orders day by day, level by level, under the suppliers' rules."""
    day, frames = (
        customers.today - 1,
        (book_items, book_movements, book_open_orders, book_firm_demand, book_links, book_sources),
    )
    known = OrderBook(day, *frames, supplier_calendar(suppliers, day), options, order_options)
    planned = plan.plan_orders(
        known, demand_to_plan(known, np.ascontiguousarray(weekly_forecast), customers)
    )
    proposed = proposals.order_proposals(planned).assign(cycle=newest_cycle(published, period.name))
    proposed = without_placed(proposed, decisions_in_force, period.name)
    found = {
        orders.FORECAST_UPDATES: keyed(latest_sales, customers),
        orders.ORDER_PROPOSALS: with_supplier_names(proposed, suppliers),
        orders.DEFERRED_ORDERS: with_supplier_names(proposals.deferred_orders(planned), suppliers),
        orders.OPEN_ORDER_ACTIONS: with_supplier_names(open_order_actions(planned), suppliers),
        EXPIRING_STOCK: keyed(expiring_stock(planned), customers),
        orders.PROJECTED_STOCK: keyed(results.projected_stock(planned), customers),
    }
    for table, rows in found.items():
        yield table, rows.assign(order_date=pd.Timestamp(period.name))


@file_asset("orders.xlsx", job=ORDERS)
def buyer_workbook(
    published: Published, period: Period, outputs: OutputSettings, path: Path
) -> None:
    """A sheet for each supplier, the open orders to act on, and the orders that are held back."""
    write_buyer_workbook(OrderDay.read(published, period.name), outputs, path)


@file_asset("erp_orders.csv", job=ORDERS)
def order_file(
    published: Published, period: Period, outputs: OutputSettings, path: Path
) -> Results:
    """The proposals, for the ERP."""
    day = OrderDay.read(published, period.name)
    for warning in write_order_file(day.proposals, published, outputs, path):
        yield Notice(warning, "warning")
