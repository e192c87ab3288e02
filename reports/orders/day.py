"""What `orders` published for one order date."""

from typing import NamedTuple

import pandas as pd

from stockpoint.project.database import Connection
from stockpoint.project.tables.ledger import EXPIRING_STOCK
from stockpoint.project.tables.orders import DEFERRED_ORDERS, OPEN_ORDER_ACTIONS, ORDER_PROPOSALS
from stockpoint.project.tables.schema import Table

ACTIONS = {
    "expedite": "Expedite",
    "overdue": "Overdue",
    "put_off": "Put off",
    "cancel": "Cancel",
    "unplanned": "Unknown item",
}
_NO_SUPPLIER = "No supplier named"


class OrderDay(NamedTuple):
    """Rows of `order_proposals`, `open_order_actions` and `deferred_orders`."""

    order_date: str
    proposals: pd.DataFrame
    actions: pd.DataFrame | None = None
    deferred: pd.DataFrame | None = None
    warnings: tuple[str, ...] = ()
    expiring: pd.DataFrame | None = None

    @staticmethod
    def warnings_of(published: Connection, order_date: str) -> tuple[str, ...]:
        query = "select message from cycle_notices where cycle = ? and severity = 'warning'"
        return tuple(text for (text,) in published.execute(query, [order_date]).fetchall())

    @classmethod
    def read(cls, published: Connection, order_date: str) -> "OrderDay":
        def rows(table: Table, order: str) -> pd.DataFrame:
            query = f"from {table.name} where order_date = ? order by {order}, item_id, location_id"
            return published.execute(query, [order_date]).df()

        return cls(
            order_date,
            rows(ORDER_PROPOSALS, "supplier_id, source_location_id, top_up_quantity = quantity"),
            rows(OPEN_ORDER_ACTIONS, "value_at_stake desc"),
            rows(DEFERRED_ORDERS, "cause, supplier_id"),
            cls.warnings_of(published, order_date),
            rows(EXPIRING_STOCK, "value desc"),
        )


def sources(rows: pd.DataFrame) -> "pd.Series[str]":
    """Whom each order goes to, such as `V410 Acme` or `Transfer from HAMBURG`."""
    supplier, name, site = (
        rows[column].astype("str")
        for column in ("supplier_id", "supplier_name", "source_location_id")
    )
    source = (supplier + (" " + name).fillna("")).mask(site.notna(), "Transfer from " + site)
    is_made = rows["kind"] == "production" if "kind" in rows else pd.Series(False, rows.index)
    return source.mask(is_made, "Production").fillna(_NO_SUPPLIER)


def order_totals(proposals: pd.DataFrame) -> pd.DataFrame:
    """One row an order, by its source: suppliers first, and the largest first."""
    totals = proposals.assign(
        is_internal=proposals["kind"] != "purchase",
        top_up_value=proposals["value"] * proposals["top_up_quantity"] / proposals["quantity"],
    ).groupby(sources(proposals).rename("source"))
    figures = {"is_internal": "first", "release_date": "min", "value": "sum", "top_up_value": "sum"}
    return (
        totals.agg(figures)
        .assign(line_count=totals.size())
        .sort_values(["is_internal", "value"], ascending=[True, False], kind="stable")
    )
