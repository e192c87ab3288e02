"""The replay of rows that supply each other, day by day, as an ERP with reorder points runs them.

A row's day is that of `replay`. Waiting orders of other rows ship after waiting customers, oldest
first and whole. In the evening each row orders before its sources do, and a source ships that order
at once if it has all of it. The lead time starts when every source has shipped its part.
"""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Bools, Days, Floats, Ints, kernel
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.shards import in_threads, thread_count
from stockpoint.methods.simulation import ordering_rules as r
from stockpoint.methods.simulation import outcome as o


def replay_networks(
    lines: Lines, links: Links, settings: tuple[Any, ...], counts: Floats, trace: Floats
) -> None:
    """Fills in `counts` and `trace` for the linked rows. `settings` are those of `_replay`."""
    count, edges = len(lines.starts), settings[0]
    network, level = links.networks(count), links.levels(count)
    rows = np.union1d(links.row, links.source_row)
    rows = rows[np.lexsort((level[rows], network[rows]))]
    bounds = np.append(np.flatnonzero(np.diff(network[rows], prepend=-1)), len(rows))
    links = links.where(np.argsort(links.row, kind="stable"))
    first_link = np.searchsorted(links.row, np.arange(count + 1))
    most_orders, most_waiting = _most_orders(
        rows, bounds, first_link, links.source_row, lines.counts, edges
    )
    shared: tuple[Any, ...] = (
        first_link, links.source_row, links.quantity_per, links.is_component,
        np.array(lines.starts), np.array(lines.ends), lines.day, lines.quantity,
        most_orders, most_waiting, *settings, counts, trace,
    )  # fmt: skip
    cuts = np.linspace(0, len(bounds) - 1, thread_count(len(rows)) + 1).astype(np.int64)
    in_threads([partial(_replay, rows, bounds[a : b + 1], *shared) for a, b in pairwise(cuts)])


@kernel
def _most_orders(
    rows: Ints, bounds: Ints, first_link: Ints, source_row: Ints, line_counts: Ints, edges: Ints
) -> tuple[int, int]:
    """In any one network: orders, and lines that may wait. An order follows a line or a rule."""
    asked, most_orders, most_waiting = line_counts.copy(), 0, 0
    for network in range(len(bounds) - 1):
        orders = waiting = 0
        for row in rows[bounds[network] : bounds[network + 1]]:
            own = min(asked[row] + len(edges), edges[-1] - edges[0])
            orders, waiting = orders + own, waiting + asked[row]
            for link in range(first_link[row], first_link[row + 1]):
                asked[source_row[link]] += own
        most_orders, most_waiting = max(most_orders, orders), max(most_waiting, waiting)
    return most_orders, most_waiting


@kernel
def _replay(
    rows: Ints,
    bounds: Ints,
    first_link: Ints,
    source_row: Ints,
    quantity_per: Floats,
    is_component: Bools,
    line: Ints,
    ends: Ints,
    day: Days,
    quantity: Floats,
    most_orders: int,
    most_waiting: int,
    edges: Ints,
    rules: Floats,
    seeds: Any,
    first_period: Ints,
    opening_stock: Floats,
    month_starts: Ints,
    lost_sales: bool,
    counts: Floats,
    trace: Floats,
) -> None:
    """The queues are linked lists: `after` has each entry's successor, or -1."""
    count, periods, last_day = len(line), len(edges) - 1, edges[-1] - 1
    on_hand, position, owed = np.zeros(count), np.zeros(count), np.zeros(count)
    in_transit, demand, short = np.zeros(count), np.zeros(count), np.zeros(count)
    has_customers, received_on = ends > line, np.full(count, edges[0] - 1)
    cycle_has_demand, cycle_is_met = np.zeros(count, np.bool_), np.ones(count, np.bool_)
    oldest, newest = np.full((count, 2), -1), np.full((count, 2), -1)  # customers; other rows
    wanted, wanted_for = np.empty(most_waiting), np.empty(most_waiting, np.int64)
    after = np.empty(most_waiting, np.int64)
    ordered, orders = np.empty(most_orders), np.empty((most_orders, 4), np.int64)
    by, on_day, parts_missing, due_after = 0, 1, 2, 3  # the columns of `orders`
    due = np.empty(edges[-1] - edges[0], np.int64)
    shipped = np.empty(most_orders, np.int64)
    for network in range(len(bounds) - 1):
        members = rows[bounds[network] : bounds[network + 1]]
        due[:], order_count, waiting_count, period = -1, 0, 0, 0
        for today in range(edges[0], edges[-1]):
            period += today == edges[period + 1]
            order, shipped_count = due[today - edges[0]], 0
            while order >= 0:
                row = orders[order, by]
                on_hand[row] += ordered[order]
                in_transit[row] -= ordered[order]
                received_on[row], order = today, orders[order, due_after]

            for row in members:
                if today == edges[period] and period == first_period[row]:
                    opening = opening_stock[row]
                    opening = rules[row, period, r.POINT] if math.isnan(opening) else opening
                    on_hand[row] += max(opening, 0.0)
                    position[row] += opening
                    received_on[row] = today if oldest[row, 1] >= 0 else received_on[row]
                if received_on[row] == today:
                    for queue in range(2):
                        entry = oldest[row, queue]
                        while entry >= 0 and wanted[entry] <= on_hand[row] + SLACK:
                            on_hand[row] -= wanted[entry]
                            owed[row] -= wanted[entry]
                            if queue == 1:
                                orders[wanted_for[entry], parts_missing] -= 1
                                if orders[wanted_for[entry], parts_missing] == 0:
                                    shipped[shipped_count] = wanted_for[entry]
                                    shipped_count += 1
                            entry = after[entry]
                        oldest[row, queue] = entry
                    if has_customers[row]:
                        counts[row, period, o.CYCLES] += 1
                        counts[row, period, o.CYCLES_MET] += 1.0 if cycle_is_met[row] else 0.0
                        cycle_has_demand[row], cycle_is_met[row] = False, oldest[row, 0] < 0
                demand[row] = short[row] = 0.0
                while line[row] < ends[row] and day[line[row]] == today:
                    size, free = quantity[line[row]], max(on_hand[row] - owed[row], 0.0)
                    counts[row, period, o.LINES] += 1
                    counts[row, period, o.UNITS] += size
                    counts[row, period, o.VALUE] += size
                    counts[row, period, o.UNITS_SHIPPED] += min(size, free)
                    demand[row] += size
                    cycle_has_demand[row] = True
                    line[row] += 1
                    if size <= on_hand[row] + SLACK:
                        on_hand[row] -= size
                        position[row] -= size
                        counts[row, period, o.LINES_SHIPPED] += 1
                        counts[row, period, o.VALUE_SHIPPED] += size
                        continue
                    short[row] += 1
                    cycle_is_met[row] = False
                    if lost_sales:
                        on_hand[row] -= min(size, free)
                        position[row] -= min(size, free)
                        continue
                    position[row] -= size
                    owed[row] += size
                    wanted[waiting_count], after[waiting_count] = size, -1
                    if oldest[row, 0] < 0:
                        oldest[row, 0] = waiting_count
                    else:
                        after[newest[row, 0]] = waiting_count
                    newest[row, 0] = waiting_count
                    waiting_count += 1

            for row in members:
                point = rules[row, period, r.POINT] if period >= first_period[row] else 0.0
                if point - position[row] <= SLACK:
                    continue
                review = rules[row, period, r.REVIEW]
                if r.next_review(review, today, month_starts[today - edges[0]]) > today:
                    continue
                lot, up_to = rules[row, period, r.LOT], rules[row, period, r.UP_TO]
                size = r.order_size(point, lot, up_to, position[row])
                position[row] = max(position[row] + size, point)
                counts[row, period, o.ORDERS] += 1
                order, order_count = order_count, order_count + 1
                ordered[order], orders[order, by], orders[order, on_day] = size, row, today
                orders[order, parts_missing] = 0
                for link in range(first_link[row], first_link[row + 1]):
                    source, part = source_row[link], size * quantity_per[link]
                    position[source] -= part
                    demand[source] += part
                    counts[source, period, o.TRANSFERS] += 1
                    if part <= on_hand[source] + SLACK:
                        on_hand[source] -= part
                        counts[source, period, o.TRANSFERS_SHIPPED] += 1
                        continue
                    owed[source] += part
                    orders[order, parts_missing] += 1
                    wanted[waiting_count], after[waiting_count] = part, -1
                    wanted_for[waiting_count] = order
                    if oldest[source, 1] < 0:
                        oldest[source, 1] = waiting_count
                    else:
                        after[newest[source, 1]] = waiting_count
                    newest[source, 1] = waiting_count
                    waiting_count += 1
                if orders[order, parts_missing] == 0:
                    shipped[shipped_count] = order
                    shipped_count += 1

            for order in shipped[:shipped_count]:
                row = orders[order, by]
                counts[row, period, o.WAIT_DAYS] += today - orders[order, on_day]
                in_transit[row] += ordered[order]
                mean, sd = rules[row, period, r.LEAD_TIME], rules[row, period, r.LEAD_TIME_SD]
                arrival = today + 1 + r.drawn_lead_time(mean, sd, seeds[row], today)
                if arrival <= last_day:
                    orders[order, due_after] = due[arrival - edges[0]]
                    due[arrival - edges[0]] = order
            for row in members:
                counts[row, period, o.UNIT_DAYS] += max(on_hand[row], 0.0)
                link = first_link[row]
                if link < first_link[row + 1] and not is_component[link]:
                    counts[row, period, o.TRANSIT_DAYS] += max(in_transit[row], 0.0)
                if len(trace) > 0 and period >= first_period[row]:
                    point = rules[row, period, r.POINT]
                    figures = demand[row], on_hand[row], owed[row], position[row], point, short[row]
                    for column, value in enumerate(figures):
                        trace[row, today - edges[0], column] = value
        for row in members:
            if cycle_has_demand[row]:
                counts[row, periods - 1, o.CYCLES] += 1
                counts[row, periods - 1, o.CYCLES_MET] += 1.0 if cycle_is_met[row] else 0.0
