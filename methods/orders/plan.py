"""Today's orders, and the stock that follows from them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.core.keys import row_totals
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.demand import Demand
from stockpoint.methods.orders.excess import move_excess
from stockpoint.methods.orders.minimum_value import Minimums, meet_minimums
from stockpoint.methods.orders.netting import Today
from stockpoint.methods.orders.profit import orders_for_profit
from stockpoint.methods.orders.projection import Projection, Timing, project, timing
from stockpoint.methods.orders.sharing import shares
from stockpoint.methods.orders.sources import rush_orders


@dataclass(frozen=True)
class OrderPlan:
    book: OrderBook
    demand: Demand
    timing: Timing
    need: Today
    """What each row calls for by itself."""
    stock_at_arrival: Floats
    """Expected, for the rows that are ordered for profit under lost sales; NaN for the others."""
    moves: pd.DataFrame
    """Transfers of excess."""
    minimums: Minimums
    due: Floats
    """To order after those transfers, were there no minimum order values."""
    rush: pd.DataFrame
    """Orders at a faster supplier. The book has them among its open orders."""
    sent: Floats
    """Of today's orders: what is proposed, as a source may have too little."""
    projection: Projection
    """With today's orders as they are proposed."""


def plan_orders(book: OrderBook, demand: Demand) -> OrderPlan:
    days = timing(book)
    given, at_arrival = orders_for_profit(book, demand, days)
    first = project(book, demand, given)
    if len(rush := rush_orders(book, demand, first, days)):
        orders = pd.concat([book.open_orders, rush.assign(is_listed=False, is_rush=True)])
        book = replace(book, open_orders=orders.sort_values(["row", "day"], ignore_index=True))
        given, at_arrival = orders_for_profit(book, demand, days)
        first = project(book, demand, given)
    # Those rows have no reorder point, so the one is taken that gives the same order.
    step = given - book.column("lot") + book.column("smallest")
    point = first.today.position + np.where(given > 0, step, 0)
    need = first.today._replace(point=np.where(np.isnan(given), first.today.point, point))

    moves, due = move_excess(book, demand, need)
    moved = need._replace(position=need.position + row_totals(moves, len(book)))
    minimums = meet_minimums(book, demand, moved, days, due)
    quantity, projection = due * ~minimums.is_put_off + minimums.top_up, first
    final, sent = _with_moves(book, moves), shares(book, demand, need.position, quantity)
    if len(moves) or (quantity != need.quantity).any():
        projection = project(final, demand, quantity, is_final=True)
    # Sites were planned before their sources, so a source's shortage reaches one level a round.
    source, held = book.items["source_row"].to_numpy(np.int64), np.full((2, len(book)), np.inf)
    waits = (source >= 0) & book.items["is_counted"].to_numpy()[source]
    for _ in range(book.level.max(initial=0)):
        dry = np.array([projection.today.dry_from, projection.today.dry_until])[:, source]
        if np.array_equal(dry := np.where(waits, dry, np.inf), held):
            break
        held = dry
        projection = project(final, demand, quantity, True, np.vstack([sent, held]))
    found = need, at_arrival, moves, minimums, due, rush, sent, projection
    return OrderPlan(book, demand, days, *found)


def _with_moves(book: OrderBook, moves: pd.DataFrame) -> OrderBook:
    sent = moves.assign(row=moves["sending_row"], day=1, kind="open_transfer")
    return replace(
        book,
        open_orders=pd.concat([book.open_orders, moves[["row", "day", "quantity"]]]),
        firm_demand=pd.concat([book.firm_demand, sent[book.firm_demand.columns]]),
    )
