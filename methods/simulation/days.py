"""The simulator's loop over the days on which something happens at a site."""

import math
from typing import Any

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Days, Floats, Ints, kernel
from stockpoint.methods.simulation.ordering_rules import (
    drawn_lead_time,
    next_review,
    order_size,
    sampled_index,
)
from stockpoint.methods.simulation.sites import ORDER, RECEIPT, REQUEST, count_stock, write_off


@kernel
def simulate(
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
    supply: Any,
    room: tuple[int, int, int],
    counts: Any,
    trace: Floats,
    balances: Floats,
    net_stock: Floats,
    levels: int | None,
    bounds: Ints,
) -> Any:
    """Jumps from event to event. One function, as calls that pass arrays would halve its speed.

    `levels` is None if the sites are alone, nothing expires and no day is traced. Numba then
    compiles the loop without the parts under `is_full`, which is much faster.
    """
    is_full, depth = levels is not None, 0 if levels is None else levels
    waiting, requests = np.empty(room[0]), np.empty(room[2], REQUEST)
    orders, receipts = np.empty(room[1], ORDER), np.empty(room[1], RECEIPT)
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
                for place in range(site.first_supply, site.end_supply if period == 0 else 0):
                    receipts[site.end_receipt] = supply[place]
                    site.end_receipt += 1
                    site.position += supply[place].quantity
                    if is_full and site.lane_source >= 0:
                        site.in_transit += supply[place].quantity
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
                    count_stock(site, count, today)
                    if is_full and site.perishes:
                        write_off(site, receipts, today)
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
                        receipt = receipts[site.first_receipt]
                        on_hand += receipt.quantity
                        site.received += receipt.quantity
                        if is_full and site.lane_source >= 0:
                            site.in_transit -= receipt.quantity
                        if is_full and site.perishes:
                            site.stock_seen += max(receipt.quantity, 0.0)
                            site.next_expiry = min(site.next_expiry, receipt.expiry_day + 1)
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
                    has_rule = period >= site.first_period and (
                        rule.reorder_point > 0 or rule.reorder_point == -math.inf
                    )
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
                            count_stock(to, counts[order.site, period], today)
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
                        receipts[place].expiry_day = arrival + to.shelf_life_days - 1
                        to.end_receipt += 1
                        to.next_event = min(to.next_event, arrival)
                        next_day = min(next_day, arrival)

                    if line < site.end_line:
                        next_event = min(next_event, day[np.uint64(line)])
                    if site.first_receipt < site.end_receipt:
                        next_event = min(next_event, receipts[site.first_receipt].day)
                    if is_full and site.perishes:
                        next_event = min(next_event, max(site.next_expiry, today + 1))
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
                count_stock(site, count, end)
                if len(balances) > 0:
                    stock = site.on_hand, site.backordered, site.position
                    for column, value in enumerate((*stock, site.received, site.expired)):
                        balances[site.row, period, column] = value
                    site.received = site.expired = 0.0
                if period == len(edges) - 2 and site.cycle_has_demand:
                    count.cycles += 1
                    count.cycles_met += site.cycle_is_met
    return orders
