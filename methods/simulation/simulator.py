"""The simulator: stock, orders and shipments in networks of sites. A lone site is a network of one.

A day at a site runs in this order.

1. Receipts arrive. Waiting customers' lines ship, then other sites' waiting orders: oldest first.
2. Each new line ships whole, or else waits or is lost.
3. Each new order of another site ships whole, or else waits.
4. On a review day, an inventory position below the reorder point is raised by an order.

Each site has its day before its sources have theirs, so a source sees an order on the day that it
is placed. The lead time L starts on the day t on which every source has shipped its part, and the
goods can be used from the morning of day t + L + 1.
"""

import math
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Days, Floats, Ints, kernel
from stockpoint.methods.core.lines import Lines, positions
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.shards import in_threads, thread_count
from stockpoint.methods.simulation.ordering_rules import (
    Rules,
    drawn_lead_time,
    next_firsts_of_month,
    next_review,
    order_size,
    sampled_index,
)
from stockpoint.methods.simulation.outcome import Outcome

TRACED = ("demand", "on_hand", "backordered", "position", "reorder_point", "lines_short")
_NO_LEAD_TIMES, _NO_TRACE, _NO_NET_STOCK = np.empty(0, np.int64), np.empty((0, 0, 0)), np.empty(0)


def _record(floats: str, integers: str = "", places: str = "") -> np.dtype[np.void]:
    """Places in an array are unsigned, which spares Numba its test for a negative index."""
    groups = {"f8": floats, "i8": integers, "u4": places}
    return np.dtype(
        [(n, kind) for kind, names in groups.items() for n in names.split()], align=True
    )


_RULE, _COUNT = _record(" ".join(Rules._fields)), _record(" ".join(Outcome._fields))
_LINK = _record("quantity_per", "site source is_component")
_ORDER = _record("quantity", "day shipped_day parts_missing", "site")
_RECEIPT = _record("quantity", "day")
_REQUEST = _record("quantity", "order")  # the part of an order that one source is to ship
_SITE = _record(
    "on_hand position backordered in_transit",
    "row seed first_period next_event counted_until next_line end_line lane_source",
    "counts_cycles cycle_has_demand cycle_is_met first_link end_link "
    # Each site has a stretch of the arrays of waiting lines, orders, receipts and requests.
    "first_waiting end_waiting first_order end_order first_receipt end_receipt "
    "first_request first_new_request end_request",
)


class Simulator:
    """Customers' lines in the periods `[edges[p], edges[p + 1])`, on which rules can be tried.

    `replay` explains the arguments. If there are `observed_lead_times`, a row without a source
    draws each lead time from them.
    """

    def __init__(
        self,
        lines: Lines,
        edges: Ints,
        seeds: Ints,
        first_period: Ints,
        links: Links,
        *,
        lost_sales: bool = False,
        observed_lead_times: Ints = _NO_LEAD_TIMES,
    ) -> None:
        self._edges = edges = np.array(edges, np.int64)
        self._lines = lines.since(edges[np.minimum(first_period, len(edges) - 1)])
        self._lost_sales, self._observed_lead_times = lost_sales, observed_lead_times
        self._next_month = next_firsts_of_month(edges[0], edges[-1])

        # The sites are the rows in the order of a day: by network, and there before their sources.
        count = len(seeds)
        self._rows, self._bounds, self._levels = np.arange(count), np.arange(count + 1), 1
        self._site_of, self._links = self._rows, np.empty(len(links.row), _LINK)
        if links.exist:
            network, level = links.networks(count), links.levels(count)
            self._rows, self._levels = np.lexsort((level, network)), level.max() + 1
            self._bounds = np.flatnonzero(np.diff(network[self._rows], prepend=-1, append=-1))
            self._site_of = site_of = np.argsort(self._rows)
            links = links.where(np.argsort(site_of[links.row], kind="stable"))
            self._links[["site", "source", "quantity_per", "is_component"]] = np.rec.fromarrays(
                [site_of[links.row], site_of[links.source_row], *links[2:]]
            )
        by_row = self._lines.starts, self._lines.ends, seeds, first_period
        self._by_row = np.array(by_row, np.int64)

    def run(
        self,
        rules: Rules,
        opening_stock: Floats,
        *,
        trace: Floats = _NO_TRACE,
        net_stock: Floats = _NO_NET_STOCK,
    ) -> tuple[Outcome, Any]:
        """The counts by row and period, and the orders of the last network as `_ORDER` records.

        An order's `site` is its row, and `shipped_day` is the last edge if it never left. `trace`
        is filled by row, day and `TRACED`. `net_stock` is filled like `lines.quantity`, with the
        stock on hand less backorders that each line finds.
        """
        rows, links, edges = self._rows, self._links, self._edges
        sites, room = _empty_sites(rows, self._by_row, self._bounds, links, edges)
        table = np.empty((len(rows), len(edges) - 1), _RULE)
        for name, rule in rules._asdict().items():
            by_site = np.asarray(rule)[rows] if np.ndim(rule) and len(links) else rule
            table[name] = np.asarray(by_site)[:, None] if np.ndim(rule) == 1 else by_site
        counts = np.zeros((*table.shape, len(Outcome._fields)))
        is_plain = not (len(links) or len(trace) or len(net_stock))
        run = partial(
            _simulate, sites, links, self._lines.day, self._lines.quantity, edges, self._next_month,
            table, np.asarray(opening_stock, np.float64)[rows], self._lost_sales,
            self._observed_lead_times, room, counts.view(_COUNT)[..., 0], trace, net_stock,
            None if is_plain else self._levels,
        )  # fmt: skip
        threads, networks = thread_count(len(rows)) if len(links) else 1, len(self._bounds) - 1
        cuts = pairwise(networks * thread // threads for thread in range(threads + 1))
        orders = in_threads([partial(run, self._bounds[a : b + 1]) for a, b in cuts])[-1]
        last = sites[self._bounds[-2:][0] :]
        first, end = (last[name].astype(np.int64) for name in ("first_order", "end_order"))
        orders = orders.take(positions(first, end - first))
        orders["site"] = rows[orders["site"]]
        return Outcome(*_by_figure(counts, self._site_of)), orders


@kernel
def _empty_sites(rows: Ints, by_row: Ints, bounds: Ints, links: Any, edges: Ints) -> Any:
    """The sites before their first day, and the room for waiting lines, orders and requests.

    One network after another uses that room. A site orders at most once a day, and only after a
    line, a request or a change of its rule.
    """
    sites, requests = np.zeros(len(rows), _SITE), np.zeros(len(rows), np.int64)
    room, link = (0, 0, 0), 0
    for network in range(len(bounds) - 1):
        waiting = orders = requested = 0
        for number in range(bounds[network], bounds[network + 1]):
            site, row = sites[number], rows[number]
            site.next_line, site.end_line, site.seed, site.first_period = by_row[:, row]
            site.row, site.counted_until, site.cycle_is_met = row, edges[0], True
            lines = site.end_line - site.next_line
            site.counts_cycles = lines > 0 or bounds[network + 1] - bounds[network] == 1
            most_orders = min(lines + requests[number] + len(edges), edges[-1] - edges[0])
            site.first_link, site.lane_source = link, -1
            while link < len(links) and links[link].site == number:
                requests[links[link].source] += most_orders
                if not links[link].is_component:
                    site.lane_source = links[link].source
                link += 1
            site.end_link = link
            site.first_waiting = site.end_waiting = waiting
            site.first_order = site.end_order = site.first_receipt = site.end_receipt = orders
            site.first_request = site.first_new_request = site.end_request = requested
            waiting += lines + 1
            orders += most_orders
            requested += requests[number]
        room = max(room[0], waiting), max(room[1], orders), max(room[2], requested)
    return sites, room


@kernel
def _by_figure(counts: Floats, site_of: Ints) -> Floats:
    """Each figure in one piece, which makes sums of it several times faster."""
    rows, periods, figures = counts.shape
    found = np.empty((figures, rows, periods))
    for row in range(rows):
        for figure in range(figures):
            for period in range(periods):
                found[figure, row, period] = counts[site_of[row], period, figure]
    return found


@kernel
def _count_stock(site: Any, count: Any, until: int) -> None:
    """Adds the stock of the evenings since the site's last event."""
    count.unit_days += max(site.on_hand, 0.0) * (until - site.counted_until)
    if site.in_transit > 0:
        count.transit_days += site.in_transit * (until - site.counted_until)
    site.counted_until = until


@kernel
def _simulate(
    sites: Any,
    links: Any,
    day: Days,
    quantity: Floats,
    edges: Ints,
    next_month: Ints,
    rules: Any,
    opening_stock: Floats,
    lost_sales: bool,
    observed_lead_times: Ints,
    room: tuple[int, int, int],
    counts: Any,
    trace: Floats,
    net_stock: Floats,
    levels: int | None,
    bounds: Ints,
) -> Any:
    """Jumps from event to event. One function, as calls that pass arrays would halve its speed.

    `levels` is None if the sites are alone and only counts are wanted. Numba then compiles the loop
    without the parts under `is_full`, which is much faster.
    """
    is_full, depth = levels is not None, 0 if levels is None else levels
    waiting, requests = np.empty(room[0]), np.empty(room[2], _REQUEST)
    orders, receipts = np.empty(room[1], _ORDER), np.empty(room[1], _RECEIPT)
    shipped = np.empty(room[2] + 1, np.uint32)
    # For time-phased rules. `planned[s, k]` is what site s is forecast to order within the lead
    # times of its source and of the k sites above that. `expected` adds it up at the source.
    planned, expected = np.zeros((len(sites), depth)), np.zeros((len(sites), depth))
    for network in range(len(bounds) - 1):
        first = bounds[network]
        members = range(first, bounds[network + 1] if is_full else first + 1)
        for period in range(len(edges) - 1):
            today, end = edges[period], edges[period + 1]
            for number in members:
                site = sites[number]
                site.next_event = today
                if period == site.first_period:
                    opening = opening_stock[number]
                    if math.isnan(opening):
                        opening = np.fmax(rules[number, period].reorder_point, 0.0)
                    site.on_hand += max(opening, 0.0)
                    site.position += opening
                    if opening < 0:
                        waiting[site.end_waiting] = -opening
                        site.end_waiting += 1
                        site.backordered -= opening

            while today < end:
                next_day = end
                for number in members:
                    site = sites[number]
                    if is_full and site.next_event > today:
                        next_day = min(next_day, site.next_event)
                        continue
                    rule, count = rules[number, period], counts[number, period]
                    _count_stock(site, count, today)
                    on_hand, backordered, position = site.on_hand, site.backordered, site.position
                    shipments, demand, lines_short = 0, 0.0, 0.0

                    # 1. Receipts. Opening stock counts as one for the orders that waited for it.
                    has_receipt = (
                        is_full
                        and site.first_request < site.first_new_request
                        and period == site.first_period
                        and today == edges[period]
                    )
                    while (
                        site.first_receipt < site.end_receipt
                        and receipts[site.first_receipt].day == today
                    ):
                        on_hand += receipts[site.first_receipt].quantity
                        if is_full and site.lane_source >= 0:
                            site.in_transit -= receipts[site.first_receipt].quantity
                        site.first_receipt += 1
                        has_receipt = True
                    if has_receipt:
                        while site.first_waiting < site.end_waiting:
                            size = waiting[site.first_waiting]
                            if size > on_hand + SLACK:
                                break
                            on_hand -= size
                            backordered -= size
                            site.first_waiting += 1
                        while is_full and site.first_request < site.first_new_request:
                            request = requests[site.first_request]
                            if request.quantity > on_hand + SLACK:
                                break
                            on_hand -= request.quantity
                            backordered -= request.quantity
                            site.first_request += 1
                            shipped[shipments] = request.order
                            shipments += 1
                        if site.counts_cycles:
                            count.cycles += 1
                            count.cycles_met += site.cycle_is_met
                            site.cycle_has_demand = False
                            site.cycle_is_met = site.first_waiting == site.end_waiting

                    # 2. Customers' lines.
                    line = site.next_line
                    while line < site.end_line and day[np.uint64(line)] == today:
                        size, net = quantity[np.uint64(line)], on_hand - backordered
                        if is_full and len(net_stock) > 0:
                            net_stock[line] = net
                        covered = min(size, max(net, 0.0))
                        line += 1
                        site.cycle_has_demand = True
                        demand += size
                        count.lines += 1
                        count.units_shipped += covered
                        if size <= on_hand + SLACK:
                            on_hand -= size
                            position -= size
                            count.lines_shipped += 1
                            count.value_shipped += size
                            continue
                        lines_short += 1
                        site.cycle_is_met = False
                        if lost_sales:
                            on_hand -= covered
                            position -= covered
                        else:
                            waiting[site.end_waiting] = size
                            site.end_waiting += 1
                            backordered += size
                            position -= size
                    site.next_line = line
                    count.units += demand
                    count.value += demand

                    # 3. Other sites' new orders. Those that must wait stay in the queue.
                    if is_full and site.first_new_request < site.end_request:
                        for new in range(site.first_new_request, site.end_request):
                            request = requests[new]
                            demand += request.quantity
                            position -= request.quantity
                            count.transfers += 1
                            if request.quantity <= on_hand + SLACK:
                                on_hand -= request.quantity
                                count.transfers_shipped += 1
                                shipped[shipments] = request.order
                                shipments += 1
                            else:
                                backordered += request.quantity
                                requests[site.first_new_request] = request
                                site.first_new_request += 1
                        site.end_request = site.first_new_request

                    # 4. The review. Before its first period a site orders only what it owes.
                    next_event = end
                    has_rule = period >= site.first_period and rule.reorder_point > 0
                    own_point = point = rule.reorder_point if has_rule else 0.0
                    is_time_phased = is_full and not math.isnan(rule.daily_forecast)
                    if is_time_phased:
                        point += expected[number, 0]
                    if point - position > SLACK:
                        review = next_review(rule.review_days, today, next_month[today - edges[0]])
                        if review > today:
                            next_event = min(next_event, review)
                        else:
                            order = orders[site.end_order]
                            order.quantity = order_size(rule, point, position)
                            order.site, order.day, order.shipped_day = number, today, edges[-1]
                            order.parts_missing = max(site.end_link - site.first_link, 1)
                            for link in range(site.first_link, site.end_link):
                                source = sites[links[link].source]
                                request = requests[source.end_request]
                                request.quantity = order.quantity * links[link].quantity_per
                                request.order = site.end_order
                                source.end_request += 1
                                source.next_event = today
                            if site.first_link == site.end_link:  # a supplier ships at once
                                shipped[shipments] = site.end_order
                                shipments += 1
                            site.end_order += 1
                            position = max(position + order.quantity, point)
                            count.orders += 1
                    if is_time_phased:
                        above, k, need = site.lane_source, 0, own_point
                        while above >= 0:
                            days = rules[above, period].lead_time_days + 1
                            need += rule.daily_forecast * days
                            size = order_size(rule, need + expected[number, k + 1], position)
                            if size != planned[number, k]:
                                expected[site.lane_source, k] += size - planned[number, k]
                                planned[number, k] = size
                                sites[site.lane_source].next_event = today
                            above, k = sites[above].lane_source, k + 1

                    # An order whose last part has shipped joins its site's receipts, in date order.
                    for shipment in range(shipments):
                        order = orders[shipped[shipment]]
                        order.parts_missing -= 1
                        if order.parts_missing > 0:
                            continue
                        to, order.shipped_day = sites[order.site], today
                        counts[order.site, period].wait_days += today - order.day
                        if is_full and to.lane_source >= 0:
                            _count_stock(to, counts[order.site, period], today)
                            to.in_transit += order.quantity
                        if len(observed_lead_times) > 0 and to.first_link == to.end_link:
                            drawn = sampled_index(len(observed_lead_times), to.seed, today)
                            lead_time = observed_lead_times[drawn]
                        else:
                            lead_time = drawn_lead_time(rules[order.site, period], to.seed, today)
                        arrival, place = today + 1 + lead_time, to.end_receipt
                        while place > to.first_receipt and receipts[place - 1].day > arrival:
                            receipts[place] = receipts[place - 1]
                            place -= 1
                        receipts[place].day, receipts[place].quantity = arrival, order.quantity
                        to.end_receipt += 1
                        to.next_event = min(to.next_event, arrival)
                        next_day = min(next_day, arrival)

                    if line < site.end_line:
                        next_event = min(next_event, day[np.uint64(line)])
                    if site.first_receipt < site.end_receipt:
                        next_event = min(next_event, receipts[site.first_receipt].day)
                    if is_full and len(trace) > 0 and period >= site.first_period:
                        next_event = today + 1
                        stock = on_hand, backordered, position
                        for column, value in enumerate((demand, *stock, point, lines_short)):
                            trace[site.row, today - edges[0], column] = value
                    site.next_event, next_day = next_event, min(next_day, next_event)
                    site.on_hand, site.backordered, site.position = on_hand, backordered, position
                today = next_day

            for number in members:
                site = sites[number]
                count = counts[number, period]
                _count_stock(site, count, end)
                if period == len(edges) - 2 and site.cycle_has_demand:
                    count.cycles += 1
                    count.cycles_met += site.cycle_is_met
    return orders
