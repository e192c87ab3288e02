"""Poses each row's order as the newsvendor problem of `lost_sales`, where the settings ask so."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, ratio
from stockpoint.methods.core.keys import row_totals
from stockpoint.methods.orders import lost_sales
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.demand import Demand, demand_until
from stockpoint.methods.orders.projection import Timing

_DAYS_AFTER = 14  # whose demand says how long what is left over will stay


def _is_for_profit(book: OrderBook) -> Bools:
    """A planner's override, a floor, and a duty to other sites or to production all come first."""
    service, items = book.options.service, book.items
    is_set = service.objective == "profit" and service.unmet_demand == "lost"
    is_bound = ~items["is_optimised"] | items["has_rule"] | items["is_strategic"] | (book.level > 0)
    return np.asarray(is_set & ~is_bound & (items["unit_price"] > items["unit_cost"]))


def orders_for_profit(book: OrderBook, demand: Demand, days: Timing) -> tuple[Floats, Floats]:
    """The order and the stock expected at its arrival; NaN where the reorder point decides."""
    orders, at_arrival = np.full((2, len(book)), np.nan)
    is_chosen = _is_for_profit(book)
    if not is_chosen.any():
        return orders, at_arrival
    rows, start = np.arange(len(book)), days.arrival - 1
    review_days = book.items["review_days"].to_numpy(np.int64)
    window = np.maximum(days.next_arrival - days.arrival, review_days)
    before, until, later = (
        demand_until(demand.forecast, rows, start + more)
        for more in (0, window, window + _DAYS_AFTER)
    )
    stock, lot = book.column("on_hand") - book.column("owed"), book.column("lot")
    owed = pd.DataFrame({"row": rows, "day": start, "quantity": -stock})[stock < 0]
    firm = pd.concat([book.firm_demand, owed])
    moves = pd.concat([book.open_orders, firm.assign(quantity=-firm["quantity"])])
    moves = moves.loc[np.append(is_chosen, False)[moves["row"]], ["row", "day", "quantity"]]
    moves = moves.sort_values(["row", "day", "quantity"], ascending=[True, True, False])
    late = moves["day"] - start[moves["row"]]
    early, within = moves[late <= 0], moves[(late > 0) & (late <= window[moves["row"]])]
    # Customers who have ordered wait, even where others do not.
    still_owed = np.minimum(np.maximum(stock, 0) + row_totals(early, len(book)), 0)

    rate = (until - before) / window
    orders_open = start / np.maximum(window, ratio(lot, rate, np.inf))
    problem = lost_sales.Newsvendor(
        stock=np.maximum(stock, 0),
        demand_before=before,
        demand_within=until - before,
        demand_after=(later - until) * window / _DAYS_AFTER,
        movement_within=row_totals(within, len(book)) + still_owed,
        dispersion=demand.dispersion,
        level_cv2=demand.level_cv2,
        timing_variance=(rate * book.column("lead_time_sd_days")) ** 2,
        holding_cost=book.daily_holding_cost * window * lost_sales.overstock_factor(orders_open),
        margin=book.column("unit_price") - book.column("unit_cost"),
        lot=lot,
        step=book.column("pack"),
        unit=book.column("smallest"),
    )
    row, day = early[["row", "day"]].to_numpy(np.int64).T
    movements = lost_sales.Movements(
        (np.cumsum(is_chosen) - 1)[row],
        early["quantity"].to_numpy(),
        demand_until(demand.forecast, row, np.maximum(day - 1, 0)),
    )
    chosen = lost_sales.Newsvendor._make(column[is_chosen] for column in problem)
    orders[is_chosen], at_arrival[is_chosen] = lost_sales.best_orders(chosen, movements)
    return orders, at_arrival
