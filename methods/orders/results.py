"""What an order plan leads to: each row's stock by week."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.shards import map_items
from stockpoint.methods.inventory.loss_functions import gamma_tail
from stockpoint.methods.orders.plan import OrderPlan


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
