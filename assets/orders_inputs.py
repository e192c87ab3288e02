"""Fetches what an order plan rests on: a cycle's tables, and the inputs on supply."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import pandas as pd

from stockpoint import sql
from stockpoint.assets.cycle import Cycle
from stockpoint.errors import SettingsError
from stockpoint.methods.orders.book import CYCLE_FIGURES, OrderInputs
from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import ITEM_KEY

Read = Callable[[str, Sequence[str]], pd.DataFrame]
"""Gives those of the columns that a cycle's table has."""


def newest_cycle(published: Connection, order_date: str) -> str:
    cycles = [name for (name,) in published.sql("select cycle from cycles order by all").fetchall()]
    if begun := [name for name in cycles if name < order_date]:
        return str(begun[-1])
    later = f", or choose a --date from {cycles[0]}-01 on" if cycles else ""
    raise SettingsError(
        f"No published cycle had begun by {order_date}, and orders follow a cycle's reorder "
        f"points. Run `stockpoint run --cycle {order_date[:7]}`{later}."
    )


class PublishedCycle(NamedTuple):
    published: Connection
    name: str

    def read(self, table: str, columns: Sequence[str]) -> pd.DataFrame:
        chosen = {"table": table, "columns": columns, "before": f"{self.name}-01", "count": 1}
        return self.published.execute(sql.load("warehouse/earlier"), chosen).df()


def order_inputs(cycle: Cycle, read: Read) -> OrderInputs:
    def query(text: str) -> pd.DataFrame:
        return cycle.connection.execute(text).df()

    def keyed(table: str, columns: Sequence[str]) -> pd.DataFrame:
        names = [*ITEM_KEY, *columns]  # an earlier release's cycle may lack one
        return read(table, names).reindex(columns=names).astype(dict.fromkeys(ITEM_KEY, "str"))

    figures = (keyed(table, columns) for table, columns in CYCLE_FIGURES.items())
    return OrderInputs(
        cycle=reduce(lambda left, right: left.merge(right, how="left"), figures),
        demand_forecasts=keyed("demand_forecasts", ["period", "quantity", "statistical_quantity"]),
        stock_moves=query(sql.load("orders/stock_moves")),
        open_orders=query("from known_open_orders"),
        open_sales=query("from known_open_sales"),
        suppliers=query("from staged.suppliers"),
        bom_links=query("from exploded_bom"),
    )


def with_supplier_names(cycle: Cycle, rows: pd.DataFrame) -> pd.DataFrame:
    query = "select supplier_id, max(name) from staged.suppliers group by all"
    names = dict(cycle.connection.execute(query).fetchall())
    return rows.assign(supplier_name=rows["supplier_id"].map(names).astype("str"))
