"""Signs that an evening's orders rest on inputs that are old or that do not fit together."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from stockpoint.errors import DataError
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.keys import rows_of
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.moments import last_day
from stockpoint.methods.orders.book import OrderBook
from stockpoint.project.database import Connection
from stockpoint.quality.engine import Outcome

WARNINGS = {
    "recent_cycle": "The cycle began no more than 45 days before.",
    "recent_stock": "Each site's stock count is within orders.max_stock_age_days.",
    "recent_order_lines": "The order lines reach to the order date.",
    "review_fits_schedule": "The reorder points allow for the days between two scheduled runs.",
    "counted_sites": "Every site has a stock count.",
    "known_open_orders": "Every open order is for an item-location that is planned.",
    "known_open_sales": "Every open sale is for an item-location that is planned.",
    "items_in_cycle": "Every item-location was there when the cycle ran.",
    "known_suppliers": "The suppliers with terms are those that the items name.",
}
_SHOWN = 5
_OLDEST_CYCLE_DAYS = 45
_LONGEST_SILENCE_DAYS = {"day": 10, "week": 17, "month": 70}


def require_stock(portfolio: Portfolio, order_date: str) -> None:
    if portfolio.items["on_hand"].isna().all():
        raise DataError(
            f"Orders need the stock on hand, and the input `stock` has no count dated up to "
            f"{order_date}. Add one as inputs/stock.csv, or choose a later --date."
        )


def find_warnings(
    cycle: str, portfolio: Portfolio, tables: Connection, book: OrderBook
) -> Iterator[Outcome]:
    """One for each of `WARNINGS`."""
    items, today = book.items, book.order_day
    yield _warning(
        "recent_cycle",
        [cycle] * (today - day_number(cycle) > _OLDEST_CYCLE_DAYS),
        "The reorder points are those of an old cycle",
        "`stockpoint run` plans a newer one.",
    )
    counted = items.groupby("location_id")["stock_date"].max().dropna()
    age = today - counted.to_numpy("datetime64[D]").astype(np.int64)
    yield _warning(
        "recent_stock",
        [
            f"{site} on {day:%Y-%m-%d} ({days} days before)"
            for (site, day), days in zip(counted.items(), age, strict=True)
            if days > book.order_options.max_stock_age_days
        ],
        "The stock is old, as it was last counted at",
        "The order lines and receipts dated since then have been applied to it, but any other "
        "movement is missed. Export stock and open orders together, and run again.",
    )
    last = int(last_day(portfolio.lines, 0).max(initial=0))
    yield _warning(
        "recent_order_lines",
        [str(np.datetime64(last, "D"))] * (today - last > _LONGEST_SILENCE_DAYS[portfolio.grain]),
        "The forecast knows nothing of the days since the last order line",
        "Add the newer lines.",
    )
    review_days, between = book.options.policy.review_days, book.order_options.days_between_runs
    yield _warning(
        "review_fits_schedule",
        [f"policy.review_days = {review_days}"] * (review_days < between),
        "Orders are scheduled weekly, but the reorder points expect an earlier review",
        f"Set it to {between} and run the cycle again, or service will fall short.",
    )
    yield _warning(
        "counted_sites",
        sorted(set(items["location_id"][~items["is_counted"]])),
        "Nothing is proposed for these sites, as they have no stock count",
        "Add them to the input `stock`.",
    )
    for table, result in (
        ("open_orders", "are only listed among the open orders to act on"),
        ("open_sales", "nothing is ordered for them"),
    ):
        rows = tables.execute(f"from known_{table}").df()
        unknown = rows[rows_of(items, rows) < 0].astype("str")
        places = " (" + unknown["source_file"] + " row " + unknown["source_row"] + ")"
        yield _warning(
            f"known_{table}",
            (_names(unknown) + places).tolist(),
            f"These {table} are for an item that is unknown at its site, and {result}",
            "Correct the item or the site, or add the item to `items`.",
        )
    yield _warning(
        "items_in_cycle",
        _names(items[~items["is_in_cycle"]]).tolist(),
        f"These are not in cycle {cycle}, so only what is owed or sold ahead is ordered for them",
        "The next cycle gives them reorder points.",
    )
    with_terms = book.suppliers.ids
    yield _warning(
        "known_suppliers",
        [] if with_terms.isin(items["supplier_id"]).any() else with_terms.tolist(),
        "No item is bought from any of the suppliers, so their terms are not applied",
        "Give `items` a supplier_id that matches the input `suppliers`.",
    )


def _warning(rule: str, cases: list[str], problem: str, remedy: str) -> Outcome:
    return Outcome(rule, len(cases), cases[:_SHOWN], "warn").explained(problem, remedy)


def _names(rows: pd.DataFrame) -> "pd.Series[str]":
    return rows["item_id"] + " at " + rows["location_id"]
