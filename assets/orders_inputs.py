"""Fetches what an order plan rests on: a cycle's tables, and the inputs on supply."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import pandas as pd

from stockpoint import sql
from stockpoint.errors import SettingsError
from stockpoint.methods.orders.book import CYCLE_FIGURES, OrderInputs
from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import ITEM_KEY

Read = Callable[[str, Sequence[str]], pd.DataFrame]
"""Gives some columns of one of the cycle's tables."""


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


def order_inputs(tables: Connection, read: Read) -> OrderInputs:
    def query(text: str) -> pd.DataFrame:
        return tables.execute(text).df()

    def keyed(table: str, columns: Sequence[str]) -> pd.DataFrame:
        return read(table, [*ITEM_KEY, *columns]).astype(dict.fromkeys(ITEM_KEY, "str"))

    figures = (keyed(table, columns) for table, columns in CYCLE_FIGURES.items())
    return OrderInputs(
        cycle=reduce(lambda left, right: left.merge(right, how="left"), figures),
        demand_forecasts=keyed("demand_forecasts", ["period", "own_ordinary_quantity", "source"]),
        demand_season=read("demand_season", ["day", "activity"]),
        suppliers=query("from suppliers"),
        sources=sources_by_row(tables),
        bom_links=query("from exploded_bom"),
    )


def sources_by_row(tables: Connection) -> pd.DataFrame:
    query = "select item_row as row, * exclude (item_row, item_id, location_id) from item_sources"
    return tables.execute(query).df()


def with_supplier_names(rows: pd.DataFrame, suppliers: pd.DataFrame) -> pd.DataFrame:
    names = suppliers.dropna(subset="name").groupby("supplier_id")["name"].max().to_dict()
    return rows.assign(supplier_name=rows["supplier_id"].map(names).astype("str"))


def without_placed(
    proposals: pd.DataFrame, decisions: pd.DataFrame, order_date: str
) -> pd.DataFrame:
    """A line that a buyer has placed on this very day is settled, even with less than it asked."""
    is_today = pd.to_datetime(decisions["from_date"]) == order_date
    placed = decisions.loc[(decisions["action"] == "place") & is_today, [*ITEM_KEY, "name"]]
    source = (
        proposals["source_location_id"].astype("str").fillna(proposals["supplier_id"].astype("str"))
    )
    lines = proposals[list(ITEM_KEY)].assign(
        name=source.fillna("–").mask(proposals["kind"] == "production", "production")
    )
    return proposals[~pd.MultiIndex.from_frame(lines).isin(list(placed.itertuples(index=False)))]
