"""Before a site buys, it takes back the excess of the sites that its lanes lead to."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_YEAR, SLACK, Floats, ratio
from stockpoint.methods.core.keys import row_totals
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.demand import Demand
from stockpoint.methods.orders.netting import Today


def move_excess(book: OrderBook, demand: Demand, today: Today) -> tuple[pd.DataFrame, Floats]:
    """The transfers, and what each row then still has to order.

    Transfers have `row`, `sending_row`, `quantity`, the sender's `excess`, and the `day` of first
    use. One must be no slower than the supplier, and save more holding cost than it costs.
    """
    lot, pack, rate = book.column("lot"), book.column("pack"), demand.daily_rate
    later = np.maximum(row_totals(book.firm_demand, len(book)) - today.for_demand, 0)
    kept = np.fmax(today.point + lot * (rate > 0), book.column("order_up_to")) + later
    excess = np.minimum(book.column("on_hand") - book.column("owed"), today.position) - kept
    moves = _routes(book, np.flatnonzero((excess > SLACK) & ~book.items["is_strategic"]))
    row, sender = moves["row"].to_numpy(), moves["sending_row"].to_numpy()
    # The unit that is moved last would have sold first.
    idle_days = np.minimum(ratio(lot + excess / 2, rate, np.inf), DAYS_A_YEAR)
    gain = (book.daily_holding_cost * idle_days)[sender] - moves["transport_cost"]
    moves = moves.assign(excess=excess[sender], gain=gain, day=moves["days"] + 1)
    moves["offer"] = np.floor(moves["excess"] / pack[sender] + SLACK) * pack[sender]
    is_worth = (
        gain * np.minimum(moves["offer"], today.quantity[row]) > book.options.costs.order_cost
    )
    is_bought = (book.items["kind"] == "purchase").to_numpy()[row]
    is_quick = moves["days"] <= book.column("lead_time_days")[row]
    moves = moves[is_worth & is_bought & is_quick].sort_values(["row", "days", "sending_row"])

    earlier = moves.groupby("row")["offer"].cumsum() - moves["offer"]
    moves["quantity"] = np.minimum(moves["offer"], today.quantity[moves["row"]] - earlier)
    moves = moves[moves["quantity"] > SLACK]
    moved = row_totals(moves, len(book))
    missing = np.minimum(today.point - today.position, today.quantity) - moved
    rest = np.where(missing > SLACK, np.ceil(missing / lot - SLACK) * lot, 0)
    helps = (moved > 0) & (rest < today.quantity)
    return moves[helps[moves["row"]]], np.where(helps, rest, today.quantity)


def _routes(book: OrderBook, senders: np.ndarray) -> pd.DataFrame:
    """From each sender back along its lanes, to the `row` that no other site supplies."""
    source = book.items["source_row"].to_numpy()
    senders = senders[source[senders] >= 0]
    row, days, cost = senders.copy(), np.zeros(len(senders), np.int64), np.zeros(len(senders))
    while (moving := source[row] >= 0).any():
        days += book.items["lead_time_days"].to_numpy(np.int64)[row] * moving
        cost += np.nan_to_num(book.column("transport_cost"))[row] * moving
        row = np.where(moving, source[row], row)
    return pd.DataFrame({"row": row, "sending_row": senders, "days": days, "transport_cost": cost})
