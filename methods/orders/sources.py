"""The price of an order at its supplier, and a faster supplier where a shortage is worth it."""

from functools import partial

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import SLACK, Floats
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.demand import Demand, demand_until
from stockpoint.methods.orders.projection import Projection, Timing

_PRICE = ["price", "purchase_price", "currency", "purchase_unit", "purchase_unit_size"]


def priced(sources: pd.DataFrame, unit_cost: Floats, orders: pd.DataFrame) -> pd.DataFrame:
    """With the terms of the highest break that each order reaches, or else of the first.

    `orders` have `row`, `supplier_id` and `quantity`. With no source, `price` is the unit cost.
    """
    orders = orders.reset_index(drop=True)
    keys = orders[["row", "supplier_id", "quantity"]].astype({"supplier_id": "str"})
    tiers = keys.reset_index(names="order").merge(sources.astype({"supplier_id": "str"}))
    is_reached = tiers["min_quantity"] <= tiers["quantity"] + SLACK
    tiers["merit"] = np.where(is_reached, tiers["min_quantity"], -tiers["min_quantity"])
    best = tiers.sort_values("merit").drop_duplicates("order", keep="last").set_index("order")
    orders = orders.join(best[_PRICE])
    cost = pd.Series(unit_cost[orders["row"]])
    return orders.assign(price=orders["price"].astype(np.float64).fillna(cost))


def rush_orders(book: OrderBook, demand: Demand, first: Projection, days: Timing) -> pd.DataFrame:
    """For each row that runs short before its own supplier can deliver, the best other one.

    A unit that comes in time saves its margin. That must pay for the price and one more order.
    The frame has `row`, `supplier_id`, `quantity`, `day`, `saved` units and the `extra_cost`.
    """
    items, today = book.items, first.today
    can_buy = items["is_counted"] & ~items["is_blocked"] & (today.short > 0)
    offers = book.sources[~book.sources["is_chosen"] & book.sources["lead_time_days"].notna()]
    offers = offers[can_buy.to_numpy()[offers["row"]]].drop_duplicates(["row", "supplier_id"])
    row = offers["row"].to_numpy(np.int64)
    own = book.column("lead_time_days") - book.column("supplier_days")  # processing and receipt
    day = np.ceil(offers["lead_time_days"].to_numpy(float) + own[row].clip(0)).astype(np.int64) + 1
    since = np.maximum(day, today.dry_from[row].astype(np.int64))
    until = np.maximum(np.minimum(today.dry_until, days.arrival).astype(np.int64)[row], since)
    before, by_then = (demand_until(first.weekly.demand, row, d - 1) for d in (since, until))
    saved = np.minimum(by_then - before, today.short[row])

    is_lost = book.options.service.unmet_demand == "lost"
    least = np.fmax(
        saved if is_lost else today.short[row], offers["min_order_quantity"].astype(float)
    )
    pack = np.fmax(offers["rounding_quantity"].astype(float), book.column("smallest")[row])
    rush = offers[["row", "supplier_id"]].assign(
        quantity=np.ceil(least / pack - SLACK) * pack,
        day=day,
        saved=saved,
        least_quantity=offers["min_order_quantity"],
        pack_quantity=pack,
    )
    with_prices = partial(priced, book.sources, book.column("unit_cost"))
    rush = with_prices(rush)
    usual = with_prices(
        rush[["row"]].assign(
            supplier_id=items["supplier_id"].array[row], quantity=book.column("lot")[row]
        ),
    )
    rush["extra_cost"] = (rush["price"] - usual["price"]) * rush[
        "quantity"
    ] + book.options.costs.order_cost
    rush["gain"] = saved * (book.column("unit_price")[row] - usual["price"]) - rush["extra_cost"]
    supplier = book.suppliers.ids.get_indexer(pd.Index(rush["supplier_id"]))
    takes_it = (book.suppliers.until_release[supplier, 0] == 0) & (
        rush["price"] * rush["quantity"] >= book.suppliers.min_order_value[supplier]
    )
    rush = rush[(rush["gain"] > 0) & (saved > 0) & takes_it].sort_values(["row", "gain"])
    return pd.DataFrame(rush.drop_duplicates("row", keep="last")).drop(columns=[*_PRICE, "gain"])
