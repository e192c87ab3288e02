"""The job `orders`: what to order on one evening, from the newest cycle and that day's inputs."""

from pathlib import Path

import pandas as pd

from stockpoint.assets import bom_history, decisions, history, items
from stockpoint.assets.cycle import Cycle, held_by
from stockpoint.assets.framework import (
    MONTHLY,
    STEPS,
    Job,
    Query,
    file_asset,
    table_asset,
    upstream,
    working_asset,
)
from stockpoint.assets.orders_inputs import (
    PublishedCycle,
    newest_cycle,
    order_inputs,
    with_supplier_names,
)
from stockpoint.erp.orders_file import write_order_file
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.orders import open_orders, plan, proposals, results
from stockpoint.methods.orders.book import OrderBook, OrderInputs, order_book
from stockpoint.methods.orders.demand import demand_to_plan
from stockpoint.methods.orders.supplier_calendar import WEEKDAYS
from stockpoint.methods.orders.weekly_forecast import WeeklyForecast, best_forecast, cycle_forecast
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.project.tables import orders
from stockpoint.project.tables.schema import ITEM_KEY
from stockpoint.quality.collapses import COLLAPSE, check_collapse, last_good
from stockpoint.quality.orders import WARNINGS, find_warnings, require_stock
from stockpoint.reports.orders.day import OrderDay, forecast_note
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
_ITEMS, _BOOK, _PLAN = "order_items", "order_book", "order_plan"
# The cycle's own steps up to its items and events, which are run again for the order date.
_REACHED = upstream(
    step.__name__ for step in (decisions.applied_decisions, items.item_master, items.demand_events)
)
_REPEATED = [STEPS[name] for name in _REACHED if name in STEPS]


@working_asset(
    _ITEMS,
    deps=list(dict.fromkeys(n for step in _REPEATED for n in step.deps if n not in STEPS)),
    earlier=[name for step in _REPEATED for name in step.earlier],
    working=tuple(dict.fromkeys(n for step in _REPEATED for n in (step.name, *step.working))),
    job=ORDERS,
)
def order_items(cycle: Cycle) -> None:
    """The item-locations with their master data, stock and events, as known on that evening."""
    for step in _REPEATED:
        rows = step.run(cycle)
        if step.table:
            cycle.store(step.table, rows)


@held_by(_BOOK)
def _known(cycle: Cycle) -> tuple[str, Planning, OrderInputs, OrderBook]:
    with cycle.published() as published:
        name = newest_cycle(published, cycle.name)
        given = order_inputs(cycle, PublishedCycle(published, name).read)
    as_read = history.customer_portfolio(cycle.connection, day_number(cycle.start), cycle.settings)
    portfolio = bom_history.with_components(cycle.connection, as_read, cycle.settings).portfolio
    require_stock(portfolio, cycle.name)
    planning = Planning(portfolio, cycle.settings)
    return name, planning, given, order_book(planning, given, cycle.settings.orders)


@working_asset(
    _BOOK,
    deps=[MONTHLY.publication, _ITEMS, "order_lines", "receipts", "suppliers"],
    warnings=WARNINGS,
    is_early=True,
    job=ORDERS,
)
def book(cycle: Cycle) -> None:
    """The newest cycle's reorder points, with the stock, open orders and open sales."""
    name, planning, given, known = _known(cycle)
    cycle.record_checks(_BOOK, *find_warnings(name, planning.portfolio, given, known))


@table_asset(
    orders.ORDER_POSITIONS,
    deps=[MONTHLY.publication, _ITEMS, _BOOK, "order_lines", "receipts", "stock", "open_orders"],
    working=("_last_good",),
    warnings=COLLAPSE,
    is_early=True,
    job=ORDERS,
)
def order_positions(cycle: Cycle) -> Query:
    with cycle.published() as published:
        since, rows = last_good(published, _known(cycle)[0], cycle.name)
    cycle.store("_last_good", rows)
    outcome = check_collapse(cycle.connection, since, cycle.confirms_inputs)
    cycle.record_checks(orders.ORDER_POSITIONS.name, outcome)
    return Query("orders/positions")


@held_by(orders.FORECAST_CHOICES)
def _forecast(cycle: Cycle) -> WeeklyForecast:
    _, planning, given, known = _known(cycle)
    return best_forecast(planning, known, cycle_forecast(planning, known, given.demand_forecasts))


def _dated(cycle: Cycle, rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(order_date=pd.Timestamp(cycle.name))


@table_asset(orders.FORECAST_CHOICES, deps=[_BOOK], job=ORDERS, date_column="order_date")
def forecast_choices(cycle: Cycle) -> pd.DataFrame:
    choices = _forecast(cycle).choices
    cycle.notice(forecast_note(choices, cycle.settings.orders.forecast))
    return _dated(cycle, choices)


@held_by(_PLAN)
def _plan(cycle: Cycle) -> plan.OrderPlan:
    _, planning, _, known = _known(cycle)
    demand = demand_to_plan(known, _forecast(cycle), planning.portfolio)
    return plan.plan_orders(known, demand)


@working_asset(_PLAN, deps=[_BOOK, orders.FORECAST_CHOICES], job=ORDERS)
def order_plan(cycle: Cycle) -> None:
    """Stock and orders day by day, level by level, under the suppliers' rules."""
    _plan(cycle)


def _listed(cycle: Cycle, rows: pd.DataFrame) -> pd.DataFrame:
    return _dated(cycle, with_supplier_names(cycle, rows))


@table_asset(
    orders.ORDER_PROPOSALS, deps=[_BOOK, _PLAN, "suppliers"], job=ORDERS, date_column="order_date"
)
def order_proposals(cycle: Cycle) -> pd.DataFrame:
    return _listed(cycle, proposals.order_proposals(_plan(cycle))).assign(cycle=_known(cycle)[0])


@table_asset(orders.DEFERRED_ORDERS, deps=[_PLAN, "suppliers"], job=ORDERS)
def deferred_orders(cycle: Cycle) -> pd.DataFrame:
    return _listed(cycle, proposals.deferred_orders(_plan(cycle)))


@table_asset(orders.OPEN_ORDER_ACTIONS, deps=[_PLAN, "suppliers"], job=ORDERS)
def open_order_actions(cycle: Cycle) -> pd.DataFrame:
    return _listed(cycle, open_orders.open_order_actions(_plan(cycle)))


@table_asset(orders.PROJECTED_STOCK, deps=[_PLAN], job=ORDERS)
def projected_stock(cycle: Cycle) -> pd.DataFrame:
    weeks, keys = results.projected_stock(_plan(cycle)), _plan(cycle).book.items
    row = weeks["row"].to_numpy()
    return _dated(cycle, weeks.assign(**{name: keys[name].array.take(row) for name in ITEM_KEY}))


@file_asset("orders.xlsx", job=ORDERS)
def buyer_workbook(cycle: Cycle, published: Connection, path: Path) -> None:
    """A sheet for each supplier, the open orders to act on, and the orders that are held back."""
    write_buyer_workbook(OrderDay.read(published, cycle.name), cycle.settings.outputs, path)


@file_asset("erp_orders.csv", job=ORDERS)
def order_file(cycle: Cycle, published: Connection, path: Path) -> None:
    """The proposals, for the ERP."""
    day = OrderDay.read(published, cycle.name)
    if warning := write_order_file(day.proposals, cycle.settings.outputs.upload, path):
        cycle.notice(warning, "warning")
