"""The simulator: stock, orders and shipments in networks of sites. A lone site is a network of one.

A day at a site runs in this order.

1. Batches past their last day are written off, and receipts arrive. Waiting customers' lines ship,
   then other sites' waiting orders: oldest first. The batch that expires first is used first.
2. Each new line ships whole, or else waits or is lost.
3. Each new order of another site ships whole, or else waits.
4. On a review day, an inventory position below the reorder point is raised by an order.

Each site has its day before its sources have theirs, so a source sees an order on the day that it
is placed. The lead time L starts on the day t on which every source has shipped its part, and the
goods can be used from the morning of day t + L + 1.
"""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints, kernel
from stockpoint.methods.core.lines import Lines, positions
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.shards import in_threads, thread_count
from stockpoint.methods.simulation.days import simulate
from stockpoint.methods.simulation.ordering_rules import Rules, next_firsts_of_month
from stockpoint.methods.simulation.outcome import Outcome
from stockpoint.methods.simulation.sites import COUNT, LINK, NEVER, RECEIPT, RULE, empty_sites

TRACED = ("demand", "on_hand", "backordered", "position", "reorder_point", "lines_short")
BALANCES = ("on_hand", "backordered", "position", "received", "expired")
"""At the end of a period; the last two are totals over it."""
_NO_LEAD_TIMES, _NO_TABLE, _NO_NET_STOCK = np.empty(0, np.int64), np.empty((0, 0, 0)), np.empty(0)


class Supply(NamedTuple):
    """What is on its way at the start, by row and then by the `day` from which it can be used.

    A negative quantity leaves on that day. `expiry_day` is NaN where the shelf life decides.
    """

    row: Ints
    day: Ints
    quantity: Floats
    expiry_day: Floats

    def among(self, rows: Ints) -> "Supply":
        """That of these rows, which rise, numbered by their places."""
        kept = Supply._make(field[np.isin(self.row, rows)] for field in self)
        return kept._replace(row=np.searchsorted(rows, kept.row))


NO_SUPPLY = Supply(_NO_LEAD_TIMES, _NO_LEAD_TIMES, _NO_NET_STOCK, _NO_NET_STOCK)


class Simulator:
    """Customers' lines in the periods `[edges[p], edges[p + 1])`, on which rules can be tried.

    `replay` explains the arguments. If there are `observed_lead_times`, a row without a source
    draws each lead time from them. What arrives keeps for its row's `shelf_life_days`.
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
        supply: Supply = NO_SUPPLY,
        shelf_life_days: Floats | float = np.nan,
    ) -> None:
        self._edges = edges = np.array(edges, np.int64)
        self._lines = lines.since(edges[np.minimum(first_period, len(edges) - 1)])
        self._lost_sales, self._observed_lead_times = lost_sales, observed_lead_times
        self._next_month = next_firsts_of_month(edges[0], edges[-1])

        # The sites are the rows in the order of a day: by network, and there before their sources.
        count = len(seeds)
        self._rows, self._bounds, self._levels = np.arange(count), np.arange(count + 1), 1
        self._site_of, self._links = self._rows, np.empty(len(links.row), LINK)
        if links.exist:
            network, level = links.networks(count), links.levels(count)
            self._rows, self._levels = np.lexsort((level, network)), level.max() + 1
            self._bounds = np.flatnonzero(np.diff(network[self._rows], prepend=-1, append=-1))
            self._site_of = site_of = np.argsort(self._rows)
            links = links.where(np.argsort(site_of[links.row], kind="stable"))
            self._links[["site", "source", "quantity_per", "is_component"]] = np.rec.fromarrays(
                [site_of[links.row], site_of[links.source_row], *links[2:]]
            )
        keeps = np.broadcast_to(np.where(shelf_life_days > 0, shelf_life_days, NEVER), count)
        expiry = np.where(
            np.isnan(supply.expiry_day), supply.day + keeps[supply.row] - 1, supply.expiry_day
        )
        self._supply = np.empty(len(expiry), RECEIPT)
        self._supply[:] = np.rec.fromarrays([supply.quantity, supply.day, expiry])
        perishes = keeps < NEVER
        perishes[supply.row[expiry < edges[-1]]] = True
        self._has_expiry, first = perishes.any(), np.searchsorted(supply.row, np.arange(count + 1))
        ranges = self._lines.starts, self._lines.ends
        by_row = *ranges, seeds, first_period, first[:-1], first[1:], keeps, perishes
        self._by_row = np.array(by_row, np.int64)

    def run(
        self,
        rules: Rules,
        opening_stock: Floats,
        *,
        trace: Floats = _NO_TABLE,
        balances: Floats = _NO_TABLE,
        net_stock: Floats = _NO_NET_STOCK,
    ) -> tuple[Outcome, Any]:
        """The counts by row and period, and the orders of the last network as `ORDER` records.

        An order's `site` is its row, and `shipped_day` is the last edge if it never left. `trace`
        is filled by row, day and `TRACED`, and `balances` by row, period and `BALANCES`.
        `net_stock` is filled like `lines.quantity`, with the stock on hand less backorders that
        each line finds.
        """
        rows, links, edges = self._rows, self._links, self._edges
        sites, room = empty_sites(rows, self._by_row, self._bounds, links, edges)
        table = np.empty((len(rows), len(edges) - 1), RULE)
        for name, rule in rules._asdict().items():
            by_site = np.asarray(rule)[rows] if np.ndim(rule) and len(links) else rule
            table[name] = np.asarray(by_site)[:, None] if np.ndim(rule) == 1 else by_site
        counts = np.zeros((*table.shape, len(Outcome._fields)))
        is_plain = not (len(links) or len(trace) or len(net_stock) or self._has_expiry)
        run = partial(
            simulate, sites, links, self._lines.day, self._lines.quantity, edges, self._next_month,
            table, np.asarray(opening_stock, np.float64)[rows], self._lost_sales,
            self._observed_lead_times, self._supply, room, counts.view(COUNT)[..., 0], trace,
            balances, net_stock, None if is_plain else self._levels,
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
def _by_figure(counts: Floats, site_of: Ints) -> Floats:
    """Each figure in one piece, which makes sums of it several times faster."""
    rows, periods, figures = counts.shape
    found = np.empty((figures, rows, periods))
    for row in range(rows):
        for figure in range(figures):
            for period in range(periods):
                found[figure, row, period] = counts[site_of[row], period, figure]
    return found
