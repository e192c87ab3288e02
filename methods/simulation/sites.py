"""What the simulator keeps of each site, of its orders and of its batches."""

from typing import Any

import numpy as np

from stockpoint.methods.core.arrays import Ints, kernel
from stockpoint.methods.simulation.ordering_rules import Rules
from stockpoint.methods.simulation.outcome import Outcome

NEVER = 2**40
"""The expiry day of what keeps."""


def _record(floats: str, integers: str = "", places: str = "") -> np.dtype[np.void]:
    """Places in an array are unsigned, which spares Numba its test for a negative index."""
    groups = {"f8": floats, "i8": integers, "u4": places}
    return np.dtype(
        [(n, kind) for kind, names in groups.items() for n in names.split()], align=True
    )


RULE, COUNT = _record(" ".join(Rules._fields)), _record(" ".join(Outcome._fields))
LINK = _record("quantity_per", "site source is_component")
ORDER = _record("quantity", "day shipped_day parts_missing", "site")
RECEIPT = _record("quantity", "day expiry_day")
REQUEST = _record("quantity", "order")  # the part of an order that one source is to ship
SITE = _record(
    "on_hand position backordered in_transit received expired stock_seen",
    "row seed first_period next_event counted_until next_line end_line lane_source "
    "first_supply end_supply shelf_life_days perishes next_expiry",
    "counts_cycles cycle_has_demand cycle_is_met first_link end_link "
    # Each site has a stretch of the arrays of waiting lines, orders, receipts and requests.
    "first_waiting end_waiting first_order end_order first_batch first_receipt end_receipt "
    "first_request first_new_request end_request",
)


@kernel
def empty_sites(rows: Ints, by_row: Ints, bounds: Ints, links: Any, edges: Ints) -> Any:
    """The sites before their first day, and the room for waiting lines, orders and requests.

    One network after another uses that room. A site orders at most once a day, and only after a
    line, a request, a write-off or a change of its rule.
    """
    sites, requests = np.zeros(len(rows), SITE), np.zeros(len(rows), np.int64)
    room, link = (0, 0, 0), 0
    for network in range(len(bounds) - 1):
        waiting = orders = requested = 0
        for number in range(bounds[network], bounds[network + 1]):
            site, row = sites[number], rows[number]
            site.next_line, site.end_line, site.seed, site.first_period = by_row[:4, row]
            site.first_supply, site.end_supply, site.shelf_life_days, site.perishes = by_row[
                4:, row
            ]
            site.row, site.counted_until, site.cycle_is_met = row, edges[0], True
            lines = site.end_line - site.next_line
            site.counts_cycles = lines > 0 or bounds[network + 1] - bounds[network] == 1
            most_orders = edges[-1] - edges[0]
            if not site.perishes:
                most_orders = min(lines + requests[number] + len(edges), most_orders)
            site.first_link, site.lane_source = link, -1
            while link < len(links) and links[link].site == number:
                requests[links[link].source] += most_orders
                if not links[link].is_component:
                    site.lane_source = links[link].source
                link += 1
            site.end_link = link
            site.first_waiting = site.end_waiting = waiting
            site.first_order = site.end_order = site.first_receipt = site.end_receipt = orders
            site.first_batch = orders
            site.first_request = site.first_new_request = site.end_request = requested
            waiting += lines + 1
            orders += most_orders + site.end_supply - site.first_supply
            requested += requests[number]
        room = max(room[0], waiting), max(room[1], orders), max(room[2], requested)
    return sites, room


@kernel
def count_stock(site: Any, count: Any, until: int) -> None:
    """Adds the stock of the evenings since the site's last event."""
    count.unit_days += max(site.on_hand, 0.0) * (until - site.counted_until)
    if site.in_transit > 0:
        count.transit_days += site.in_transit * (until - site.counted_until)
    site.counted_until = until


@kernel
def write_off(site: Any, receipts: Any, today: int) -> None:
    """Takes what has left since the last call from the batches that expire first, and then writes
    off those that are past their last day. A receipt that has arrived is a batch."""
    issued, site.next_expiry = max(site.stock_seen - site.on_hand, 0.0), NEVER
    while site.first_batch < site.first_receipt:
        if receipts[site.first_batch].quantity <= 0:
            site.first_batch += 1
            continue
        oldest = receipts[site.first_batch]
        for place in range(site.first_batch, site.first_receipt):
            if receipts[place].quantity > 0 and receipts[place].expiry_day < oldest.expiry_day:
                oldest = receipts[place]
        left, issued = oldest.quantity - issued, max(issued - oldest.quantity, 0.0)
        oldest.quantity = left
        if left > 0 and oldest.expiry_day >= today:
            site.next_expiry = oldest.expiry_day + 1
            break
        if left > 0:
            oldest.quantity = 0.0
            site.on_hand -= left
            site.position -= left
            site.expired += left
    site.stock_seen = site.on_hand
