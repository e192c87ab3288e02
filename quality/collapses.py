"""Stops an order run whose stock count or open orders have collapsed since the last good ones."""

from datetime import date, timedelta

import pandas as pd

from stockpoint import sql
from stockpoint.errors import DataError
from stockpoint.project.database import Connection
from stockpoint.project.tables.cycle import PLANNING_ITEMS
from stockpoint.project.tables.orders import ORDER_POSITIONS
from stockpoint.quality.engine import Outcome

_RULE = "no_collapse"
COLLAPSE = {_RULE: "The stock count and the open orders are as whole as the last good ones."}
_FINDINGS = {
    "left_out": ("stock", "items that should still have stock are not in the count"),
    "shrunk": ("stock", "items that had stock are not in the count, or have next to none"),
    "open_orders": ("open_orders", "items on order have lost their orders, and nothing arrived"),
}
_SHOWN = 5


def last_good(published: Connection, cycle: str, order_date: str) -> tuple[str, pd.DataFrame]:
    """Its name and its positions. Only a run that was published counts, and no later evening's."""
    query = "select max(order_date) from order_positions where order_date <= ?::date"
    ((day,),) = published.execute(query, [order_date]).fetchall()
    chosen = {
        "table": ORDER_POSITIONS.name if day else PLANNING_ITEMS.name,
        "name": str(day or cycle),
        "known_on": day or date.fromisoformat(f"{cycle}-01") - timedelta(1),
        "cycle": cycle,
    }
    rows = published.execute(sql.load("orders/last_good_inputs"), chosen).df()
    return f"the order run of {day}" if day else f"cycle {cycle}", rows


def check_collapse(connection: Connection, since: str, is_confirmed: bool) -> Outcome:
    """Compares `item_master` with `last_good`. A collapse that is confirmed only warns."""
    files = {table: _files(connection, table) for table in ("stock", "open_orders")}
    cases: dict[tuple[str, str | None], str] = {}
    for finding, site, lost, count, items in connection.execute(
        sql.load("quality/collapses")
    ).fetchall():
        table, text = _FINDINGS[finding]
        if site or all(table != told for told, _ in cases):
            place = f"at {site}" if site else "over all sites"
            case = f"{files[table]}: {place}, {lost:,} of {count:,} {text}"
            cases.setdefault((table, site), f"{case} (such as {', '.join(items)})")
    outcome = Outcome(_RULE, len(cases), list(cases.values())[:_SHOWN], "warn")
    if cases and not is_confirmed:
        title = f"The inputs have collapsed since {since}, so nothing was ordered:"
        remedy = (
            "If an export is incomplete, replace it and run again. If the change is true, run "
            "again with --confirm-inputs (in Dagster, set the resource's confirm_inputs)."
        )
        raise DataError("\n".join([title, *(f"  {case}" for case in outcome.examples), remedy]))
    return outcome.explained(
        f"The inputs have collapsed since {since}", "This was confirmed as a true change."
    )


def _files(connection: Connection, table: str) -> str:
    query = f"select distinct source_file from {table} order by all desc limit {_SHOWN}"
    names = [name for (name,) in connection.execute(query).fetchall()]
    return ", ".join(names) or f"The input {table} has no rows"
