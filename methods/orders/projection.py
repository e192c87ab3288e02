"""Stock and planned orders, level by level, as in material requirements planning."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.shards import in_threads
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.demand import Demand
from stockpoint.methods.orders.netting import Events, Flows, Rules, Today, Weekly, net_rows

_BLOCK_ROWS = 5_000


class Projection(NamedTuple):
    today: Today
    weekly: Weekly
    orders: pd.DataFrame
    """Today's and later ones: `row`, `release_day`, `day` of first use, and `quantity`."""
    written_off: Floats
    """Of each of the book's batches."""


class Timing(NamedTuple):
    """Days of an order at today's review, and of the one after it."""

    release: Ints
    arrival: Ints
    next_release: Ints
    next_arrival: Ints


def timing(book: OrderBook) -> Timing:
    supplier, lead_time, review = (
        book.items[name].to_numpy(np.int64)
        for name in ("supplier", "lead_time_days", "review_days")
    )

    def after_wait(waits: Ints, day: Ints) -> Ints:
        return np.asarray(day + waits[supplier, np.minimum(day, waits.shape[1] - 1)])

    days = []
    for review_day in (0 * review, review):
        release = after_wait(book.suppliers.until_release, review_day)
        days += [release, after_wait(book.suppliers.until_open, release + lead_time + 1)]
    return Timing(*days)


def project(
    book: OrderBook,
    demand: Demand,
    given: Floats,
    is_final: bool = False,
    held: Floats | None = None,
) -> Projection:
    """`given` replaces the reorder point in today's decision, except where it is NaN.

    If it is final, it has passed every rule already. `held` has the last three of the `Rules`.
    """
    count, weeks = demand.forecast.shape
    links, supplying = book.links, book.links["supplying_row"].to_numpy(np.int64)
    figures = {
        "can_order": book.items["is_counted"] & ~book.items["is_blocked"],
        "undershoot": demand.undershoot,
        "parent_lots": book.draws @ book.column("lot"),
        "given": given,
        "is_final": np.full(count, is_final),
    }
    held = np.zeros((3, count)) if held is None else held
    figures |= dict(zip(Rules._fields[-3:], held, strict=True))
    rules = Rules._make(
        np.array(figures[name] if name in figures else book.items[name], np.float64)
        for name in Rules._fields
    )
    today = Today._make(np.zeros(count) for _ in Today._fields)
    weekly = Weekly._make(np.zeros((count, weeks)) for _ in Weekly._fields)
    is_used = book.firm_demand["kind"] == "open_production"
    receipts, firm = _events(book.open_orders, count), _events(book.firm_demand[~is_used], count)
    batches = _events(book.batches.assign(day=book.batches["expiry_day"]), count)
    written_off = np.zeros(len(batches.day))
    orders, is_lost = [_frame(np.empty((0, 4)))], book.options.service.unmet_demand == "lost"
    for level in range(book.level.max(initial=0) + 1):
        drawn = _dependent_demand(pd.concat(orders), links[book.level[supplying] == level])
        flows = Flows(
            demand.forecast,
            demand.usual,
            demand.usual_dependent,
            firm,
            _events(pd.concat([book.firm_demand[is_used], drawn]), count),
            receipts,
            batches,
            written_off,
        )
        rows, waits = np.flatnonzero(book.level == level), book.suppliers
        shared = (
            *(rules, flows, waits.until_order_day, waits.until_open, waits.until_release),
            *(book.order_options.reschedule_days, is_lost, today, weekly),
        )
        blocks = [rows[start : start + _BLOCK_ROWS] for start in range(0, len(rows), _BLOCK_ROWS)]
        orders += map(_frame, in_threads([partial(net_rows, some, *shared) for some in blocks]))
    return Projection(today, weekly, pd.concat(orders, ignore_index=True), written_off)


def _frame(planned: Floats) -> pd.DataFrame:
    whole = pd.DataFrame(planned[:, :3].astype(np.int64), columns=["row", "release_day", "day"])
    return whole.assign(quantity=planned[:, 3])


def _dependent_demand(orders: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    both = orders.merge(links, left_on="row", right_on="parent_row")
    both = both[both["release_day"].between(both["from_day"], both["to_day"])]
    quantity = both["quantity"] * both["quantity_per"]
    return pd.DataFrame(
        {"row": both["supplying_row"], "day": both["release_day"], "quantity": quantity}
    )


def _events(frame: pd.DataFrame, count: int) -> Events:
    row = frame["row"].to_numpy(np.int64)
    order = np.argsort(row, kind="stable")
    return Events(
        np.searchsorted(row[order], np.arange(count + 1)),
        frame["day"].to_numpy(np.int64)[order],
        frame["quantity"].to_numpy(np.float64)[order],
    )
