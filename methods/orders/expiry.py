"""The batches that will be written off, and the sites at which they would still sell."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_YEAR, SLACK
from stockpoint.methods.orders.demand import demand_until
from stockpoint.methods.orders.plan import OrderPlan


def expiring_stock(plan: OrderPlan) -> pd.DataFrame:
    """The columns of that table but for the order date, with `row`."""
    book, movements = plan.book, plan.book.movements
    expired = movements[movements["kind"] == "expired"]
    coming = book.batches.assign(quantity=plan.projection.written_off)
    batches = pd.concat([expired.assign(quantity=-expired["quantity"]), coming], ignore_index=True)
    batches = batches[(batches["quantity"] > SLACK) & (batches["expiry_day"] <= DAYS_A_YEAR)]
    batches = batches[["row", "item_id", "batch_id", "expiry_date", "expiry_day", "quantity"]]

    sites = book.items[["item_id", "location_id"]].reset_index(names="other")
    pairs = batches.reset_index(names="batch").merge(sites[book.items["is_counted"]])
    pairs = pairs[pairs["other"] != pairs["row"]]
    row, other, last = pairs[["row", "other", "expiry_day"]].to_numpy(np.int64).T
    # It travels as long as the slower site's lane takes, and sells after the stock that is there.
    transit = book.column("lead_time_days") * (book.items["kind"] == "transfer").to_numpy()
    arrival = np.minimum(np.maximum(transit[row], transit[other]).astype(np.int64) + 1, last)
    before, until = (demand_until(plan.demand.forecast, other, d.clip(0)) for d in (arrival, last))
    unmet = until - np.maximum(before, (book.column("on_hand") - book.column("owed"))[other])
    pairs["sells_quantity"] = np.minimum(np.floor(unmet), pairs["quantity"])
    best = pairs[pairs["sells_quantity"] > 0].sort_values(["sells_quantity", "other"])
    best = best.drop_duplicates("batch", keep="last").set_index("batch")
    return batches.drop(columns="item_id").assign(
        quantity=batches["quantity"].round(4),
        value=batches["quantity"] * book.column("unit_cost")[batches["row"]],
        sells_at_location_id=best["location_id"],
        sells_quantity=best["sells_quantity"].round(4),
    )
