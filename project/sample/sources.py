"""The sample company's second source, its foreign currency, and its batches that expire."""

import numpy as np
import pandas as pd

_IMPORTED, _PERISHABLE = "Electric motor", "Filter cartridge"
_DOLLAR = 0.9


def source_tables(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Motors are bought in dollars, for less from 20 on, and a wholesaler has them in a week."""
    motors = rows[(rows["name"] == _IMPORTED) & (rows["source_row"] < 0)]
    cost, usual = motors["unit_cost"], motors[["item_id", "supplier_id"]].assign(currency="USD")
    offers = [
        usual.assign(min_quantity=0, unit_cost=(cost / _DOLLAR).round(2)),
        usual.assign(min_quantity=20, unit_cost=(0.96 * cost / _DOLLAR).round(2)),
        motors[["item_id"]].assign(
            supplier_id="V800", lead_time_days=7, unit_cost=(1.12 * cost).round(2)
        ),
    ]
    return {
        "sources": pd.concat(offers).sort_values("item_id", kind="stable"),
        "exchange_rates": pd.DataFrame({"currency": ["USD"], "rate": _DOLLAR}),
    }


def with_batches(stock: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The newest count has the filters in two batches, of which the older has weeks left."""
    is_batched = stock["item_id"].isin(rows["item_id"][rows["name"] == _PERISHABLE])
    is_batched &= (stock["snapshot_date"] == stock["snapshot_date"].max()) & (stock["on_hand"] > 1)
    filters = stock[is_batched]
    day, older = filters["snapshot_date"], np.ceil(filters["on_hand"] / 2)
    weeks = pd.to_timedelta(7 * (2 + 3 * (np.arange(len(filters)) % 5)), unit="D")
    batches = [
        filters.assign(on_hand=older, batch_id="F1", expiry_date=day + weeks),
        filters.assign(on_hand=filters["on_hand"] - older, on_order=0, backordered=0).assign(
            batch_id="F2", expiry_date=day + pd.Timedelta(days=600)
        ),
    ]
    return pd.DataFrame(pd.concat([stock[~is_batched], *batches]))
