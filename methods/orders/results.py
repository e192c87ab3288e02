"""What an order plan leads to: stock by week, and purchases by month."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.shards import map_items
from stockpoint.methods.inventory.loss_functions import gamma_tail
from stockpoint.methods.orders.plan import OrderPlan
from stockpoint.methods.orders.sources import priced


def projected_stock(plan: OrderPlan) -> pd.DataFrame:
    """The columns of that table, with `row`, for the rows whose stock is known."""
    book, weekly = plan.book, plan.projection.weekly
    rows, weeks = np.flatnonzero(book.items["is_counted"]), weekly.demand.shape[1]
    cover = weekly.lowest + weekly.exposed + book.column("smallest")[:, None] / 2
    chance = map_items(gamma_tail, cover, weekly.exposed, plan.demand.sd(weekly.exposed))
    chance[cover < 0] = 1
    names = ("demand", "open_receipts", "planned_receipts", "expired", "on_hand", "shortfall")
    figures = {name: getattr(weekly, name) for name in names} | {"stockout_chance": chance}
    return pd.DataFrame(
        {
            "row": np.repeat(rows, weeks),
            "period": np.tile(book.dates(1 + 7 * np.arange(weeks)), len(rows)),
            **{name: np.abs(table[rows].ravel().round(4)) for name, table in figures.items()},
        }
    )


def purchase_spend(plan: OrderPlan) -> pd.DataFrame:
    """The columns of that table, for the months that the horizon covers whole."""
    book, planned = plan.book, plan.projection.orders
    opened = book.open_orders[book.open_orders["source_location_id"].isna()]
    orders = pd.concat([opened, planned], ignore_index=True)
    items = book.items[["kind", "supplier_id", "unit_cost"]].reindex(orders["row"])
    items, is_open = items.reset_index(drop=True), orders.index < len(opened)
    if "is_rush" in orders:
        is_open &= orders["is_rush"].isna().to_numpy()
    supplier = orders["supplier_id"].astype("str").fillna(items["supplier_id"].astype("str"))
    known = orders[["row", "quantity"]].assign(supplier_id=supplier)
    value = orders["quantity"] * priced(book, known)["price"]
    days = np.append(orders["day"], 7 * book.order_options.horizon_weeks + 1)
    months = book.dates(days).astype("datetime64[M]")
    spend = pd.DataFrame(
        {
            "supplier_id": supplier,
            "period": months[:-1].astype("datetime64[s]"),
            "open_value": value * is_open,
            "planned_value": value * ~is_open,
        }
    )
    spend = spend[(items["kind"] == "purchase") & (months[:-1] < months[-1])]
    return pd.DataFrame(spend.groupby(["supplier_id", "period"], dropna=False).sum()).reset_index()
