"""The ledger of stock, supply and demand, as of a cycle's first morning."""

import pandas as pd

from stockpoint import sql
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Relation
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.ledger import documents
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.project.database import Connection
from stockpoint.project.tables.ledger import LEDGER


def known_documents(tables: Connection, orders: OrderOptions) -> documents.Documents:
    def read(name: str, **values: int) -> pd.DataFrame:
        return tables.execute(sql.load(f"ledger/{name}"), values).df()

    return documents.Documents(
        stock=read("stock"),
        receipts=read("receipts"),
        order_lines=read("order_lines"),
        open_orders=read("open_orders", placed_days=orders.placed_days),
        open_sales=tables.execute("from known_open_sales").df(),
        bom_links=tables.execute("from exploded_bom").df(),
    )


@table_asset(LEDGER)
def ledger(
    portfolio: Portfolio,
    item_master: Relation,
    home_sites: Relation,
    stock: Relation,
    known_receipts: Relation,
    cycle_lines: Relation,
    known_open_orders: Relation,
    known_open_sales: Relation,
    decisions_in_force: Relation,
    exploded_bom: Relation,
    tables: Connection,
    options: PlanningOptions,
    orders: OrderOptions,
) -> pd.DataFrame:
    return documents.ledger(portfolio, known_documents(tables, orders), options)
