"""A supplier's minimum order value: add the lots that are needed soonest, or wait."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_YEAR, SLACK, Bools, Floats, Ints, kernel, ratio
from stockpoint.methods.inventory.loss_functions import gamma_tail
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.demand import Demand
from stockpoint.methods.orders.netting import Today
from stockpoint.methods.orders.projection import Timing

_MOST_STEPS = 40  # of one item; small lots are added several at a time
_MOST_NODES = 200_000


class Minimums(NamedTuple):
    """One entry a row."""

    top_up: Floats
    days_early: Floats
    """Before the first lot of the top-up would have been ordered anyway."""
    is_put_off: Bools
    is_out_of_reach: Bools
    """Not even a year's demand for the supplier's items would reach the minimum."""
    due_value: Floats
    """What was due from the row's supplier."""


def meet_minimums(
    book: OrderBook, demand: Demand, today: Today, timing: Timing, quantity: Floats
) -> Minimums:
    """`quantity` is what each row would buy today."""
    supplier, minimum = book.items["supplier"].to_numpy(), book.suppliers.min_order_value
    cost, count = book.column("unit_cost"), len(minimum)

    def by_supplier(values: Floats, number: Ints = supplier) -> Floats:
        return np.bincount(number % count, values, count).astype(np.float64)

    due = by_supplier(quantity * cost)
    shortfall = np.where((due > 0) & (due < minimum - SLACK), minimum - due, 0)
    is_open = timing.release < book.column("review_days")
    lots = _coming_lots(book, demand, today, quantity, shortfall[supplier] * is_open)
    lots = lots.assign(supplier=supplier[lots["row"]]).sort_values(["supplier", "days", "row"])
    value, days = lots["quantity"].to_numpy() * cost[lots["row"]], lots["days"].to_numpy()
    edges = np.searchsorted(lots["supplier"], np.arange(count + 1))
    taken = _top_ups(value, days, edges, shortfall)
    lots, value, days = lots[taken], value[taken], days[taken]

    # Waiting for the next order day holds the top-up that much shorter, and the due items late.
    wait = (timing.next_release - timing.release).astype(np.float64)
    saved = by_supplier(value * np.minimum(days, wait[lots["row"]]), lots["supplier"].to_numpy())
    late = np.flatnonzero((shortfall[supplier] > 0) & (quantity > 0))
    lateness = np.zeros(len(book))
    lateness[late] = wait[late] * (_risk_ratio(book, demand, today, wait, late) - 1)
    is_out_of_reach = (shortfall > 0) & ~np.isin(np.arange(count), lots["supplier"])
    waits = is_out_of_reach | (saved > by_supplier(quantity * cost * lateness))

    added = lots[~waits[lots["supplier"]]].groupby("row").agg({"quantity": "sum", "days": "min"})
    top_up, days_early = added.reindex(range(len(book)), fill_value=0).to_numpy(np.float64).T
    is_put_off = waits[supplier] & (quantity > 0)
    return Minimums(top_up, days_early, is_put_off, is_out_of_reach[supplier], due[supplier])


def _risk_ratio(book: OrderBook, demand: Demand, today: Today, wait: Floats, rows: Ints) -> Floats:
    """The risk of running out while waiting, over the risk at the reorder point.

    At its reorder point a day's delay costs as much in service as holding the lot for a day does.
    That prices the risk. Firm demand that would go uncovered does not wait.
    """
    mean, sd = today.covered_demand[rows], demand.sd(today.covered_demand)[rows]
    position, half = today.position[rows], book.column("smallest")[rows] / 2
    later = position - (demand.daily_rate * wait / 2)[rows]
    risk, accepted = (gamma_tail(stock + half, mean, sd) for stock in (later, today.point[rows]))
    is_firm = position < today.for_demand[rows] - SLACK
    return np.where(is_firm, np.inf, np.maximum(ratio(risk, accepted, np.inf), 1))


def _coming_lots(
    book: OrderBook, demand: Demand, today: Today, quantity: Floats, shortfall: Floats
) -> pd.DataFrame:
    """The lots that a year's demand will call for: `row`, `quantity` and the `days` until then."""
    rate, lot, items = demand.daily_rate, book.column("lot"), book.items
    is_ending = items["lifecycle_status"] == "phase_out"
    can_add = (items["is_counted"] & ~items["is_blocked"] & ~is_ending).to_numpy()
    rows = np.flatnonzero((shortfall > 0) & (rate > 0) & can_add)
    needed = shortfall[rows] / book.column("unit_cost")[rows]
    size = lot[rows] * np.ceil(needed / lot[rows] / _MOST_STEPS)
    at, step = np.nonzero(np.arange(_MOST_STEPS + 1) * size[:, None] < needed[:, None])
    row, size = rows[at], size[at]
    spare = np.maximum(today.position + quantity - today.point, 0) + demand.undershoot
    # Lots that are added together count by the middle one.
    days = (spare[row] + step * size + (size - lot[row]) / 2) / rate[row]
    sells = quantity[row] + (step + 1) * size <= today.saleable[row] + SLACK
    lots = pd.DataFrame({"row": row, "quantity": size, "days": days})
    return lots[sells & (days <= DAYS_A_YEAR)]


@kernel
def _top_ups(value: Floats, days: Floats, edges: Ints, shortfall: Floats) -> Bools:
    taken = np.zeros(len(value), np.bool_)
    for supplier in np.flatnonzero(shortfall):
        own = slice(edges[supplier], edges[supplier + 1])
        taken[own] = cheapest_top_up(value[own], days[own], shortfall[supplier])
    return taken


@kernel
def cheapest_top_up(value: Floats, days: Floats, shortfall: float) -> Bools:
    """The lots that reach the shortfall with the least Σ value · days early; none if none can.

    A covering knapsack, by branch and bound. `days` must rise. The first answer tried is the
    soonest lots, and a search that grows too long keeps the best so far.

    >>> cheapest_top_up(np.array([40.0, 500, 60]), np.array([1.0, 2, 3]), 100).tolist()
    [True, False, True]
    """
    values = np.concatenate((np.zeros(1), np.cumsum(value)))
    costs = np.concatenate((np.zeros(1), np.cumsum(value * days)))
    best, least = np.zeros(len(value), np.bool_), np.inf
    path, depth, lot, missing, cost = np.empty(len(value), np.int64), 0, 0, shortfall, 0.0
    for _ in range(_MOST_NODES + len(value)):
        if missing <= SLACK and cost < least:
            least, best[:] = cost, False
            best[path[:depth]] = True
        # The bound takes the next lots in turn, and only a part of the last.
        last = np.searchsorted(values, values[lot] + missing - SLACK)
        if missing > SLACK and last <= len(value):
            spare = values[last] - values[lot] - missing
            if cost + costs[last] - costs[lot] - spare * days[last - 1] < least:
                path[depth], missing, cost = (
                    lot,
                    missing - value[lot],
                    cost + value[lot] * days[lot],
                )
                depth, lot = depth + 1, lot + 1
                continue
        if depth == 0:
            break
        depth -= 1
        lot = path[depth]
        missing, cost, lot = missing + value[lot], cost - value[lot] * days[lot], lot + 1
    return best
