"""The item-locations that a cycle plans, and what is missing from their data."""

from stockpoint import sql
from stockpoint.assets import history
from stockpoint.assets.cycle import Cycle
from stockpoint.assets.framework import Query, table_asset
from stockpoint.errors import DataError
from stockpoint.project.tables.cycle import PLANNING_ITEMS

_WITHOUT = {
    "items": "costs, lead times and lot sizes are the defaults, and there are no current settings",
    "receipts": "lead times are the master data's and do not vary unless it says so",
    "stock": "stock health is unknown",
    "forecasts": "forecasts are statistical",
}


@table_asset(
    PLANNING_ITEMS, deps=["order_lines", "items", "stock", "forecasts", "lanes", "overrides"]
)
def planning_items(cycle: Cycle) -> Query:
    history.prepare(cycle.connection)
    if not cycle.connection.execute("from sold limit 1").fetchall():
        ((first,),) = cycle.connection.sql(
            "select min(order_date) from staged.order_lines"
        ).fetchall()
        raise DataError(
            f"Cycle {cycle.name} has no order lines before it: the first is dated {first}. "
            "Choose a later cycle, or add older exports to the inputs."
        )
    for (table,) in cycle.connection.execute(sql.load("quality/absent_inputs")).fetchall():
        dated = "" if table == "items" else f", or none dated before {cycle.name}-01"
        cycle.notice(f"There is no {table} input{dated}, so {_WITHOUT[table]}.")
    for (message,) in cycle.connection.execute(sql.load("quality/loose_ends")).fetchall():
        cycle.notice(message, "warning")
    return Query("marts/planning_items", {"default_cost": cycle.settings.costs.default_unit_cost})
