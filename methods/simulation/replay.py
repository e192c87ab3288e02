"""Replays real order lines against stocking rules that may change from period to period.

A day runs in this order. Receipts arrive. Waiting lines ship, oldest first. Each new line ships
whole or waits. Last, on a review day, an inventory position below the reorder point is raised. An
order of day t with lead time L can be used from the morning of day t + L + 1.

| policy | rules |
|---|---|
| (R, s, nQ) | `reorder_point`, `order_quantity`, `review_days` |
| (R, s, S) | `order_up_to` as well |
| base stock, order-up-to | `order_up_to` equal to `reorder_point` |
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import SLACK, Days, Floats, Ints, kernel
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import NO_LINKS, Links
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.simulation import ordering_rules as r
from stockpoint.methods.simulation import outcome as o
from stockpoint.methods.simulation.network_replay import replay_networks
from stockpoint.methods.simulation.ordering_rules import Rules
from stockpoint.methods.simulation.outcome import Outcome

__all__ = ["Outcome", "Rules", "daily_trace", "replay"]


def replay(
    lines: Lines,
    edges: Ints,
    rules: Rules,
    seeds: Ints,
    first_period: Ints | int = 0,
    opening_stock: Floats | float = math.nan,
    *,
    links: Links = NO_LINKS,
    lost_sales: bool = False,
) -> Outcome:
    """Replay the periods `[edges[p], edges[p + 1])`.

    A row joins in its `first_period`, with `opening_stock` on hand (negative for backorders; NaN
    for its reorder point) and nothing on order. A lead time follows from the row's seed and the
    day of the order, so that rival policies meet the same luck. `lines` are customers' only: what
    rows order from each other follows from `links`. With `lost_sales`, a line that cannot ship
    whole takes what there is, and the rest is lost.

    >>> lines = Lines.from_rows([0] * 4, [0, 1, 2, 3], [15] * 4, 1)
    >>> outcome = replay(lines, np.array([0, 7]), Rules(0, 1, 30), np.array([0]), opening_stock=40)
    >>> float(outcome.total().service("line_fill_rate"))
    0.5
    """
    per_row = _per_row(lines, edges, rules, seeds, first_period, opening_stock)
    shared: dict[str, Any] = {"edges": edges, "lost_sales": lost_sales}
    if links.exist:
        counts = _replay_shard(lines, *per_row, links=links, **shared)
    else:
        counts = map_items(_replay_shard, lines, *per_row, **shared)
    return Outcome._make(counts)


def daily_trace(
    lines: Lines,
    edges: Ints,
    rules: Rules,
    seeds: Ints,
    first_period: Ints | int = 0,
    opening_stock: Floats | float = math.nan,
    *,
    links: Links = NO_LINKS,
    lost_sales: bool = False,
) -> pd.DataFrame:
    """Each evening of `replay`, for a few rows.

    Columns: row, day, demand, on_hand, backordered, position, reorder_point, lines_short.
    """
    per_row = _per_row(lines, edges, rules, seeds, first_period, opening_stock)
    names = ["demand", "on_hand", "backordered", "position", "reorder_point", "lines_short"]
    days, rows = np.arange(edges[0], edges[-1]), len(lines.starts)
    trace = np.full((rows, len(days), len(names)), np.nan)
    _replay_shard(lines, *per_row, edges=edges, lost_sales=lost_sales, links=links, trace=trace)
    frame = pd.DataFrame(trace.reshape(-1, len(names)), columns=names)
    frame.insert(0, "day", np.tile(days, rows))
    frame.insert(0, "row", np.repeat(np.arange(rows), len(days)))
    return frame.dropna().reset_index(drop=True)


def _per_row(lines: Lines, edges: Ints, rules: Rules, *others: Any) -> list[Any]:
    """Views with one entry a row, which take memory only once they are in a shard."""
    shape = len(lines.starts), len(edges) - 1
    columns = [np.asarray(rule)[:, None] if np.ndim(rule) == 1 else rule for rule in rules]
    return [np.broadcast_to(other, shape[0]) for other in others] + [
        np.broadcast_to(column, shape) for column in columns
    ]


def _replay_shard(
    lines: Lines,
    seeds: Ints,
    first_period: Ints,
    opening_stock: Floats,
    *rule_columns: Floats,
    edges: Ints,
    lost_sales: bool,
    links: Links = NO_LINKS,
    trace: Floats | None = None,
) -> tuple[Floats, ...]:
    rules = Rules(*rule_columns)
    table = np.empty((len(seeds), len(edges) - 1, 6))
    table[..., r.POINT], table[..., r.LOT] = np.fmax(rules.reorder_point, 0), rules.order_quantity
    table[..., r.UP_TO], table[..., r.REVIEW] = rules.order_up_to, rules.review_days
    table[..., r.LEAD_TIME] = rules.lead_time_days
    table[..., r.LEAD_TIME_SD] = rules.lead_time_sd_days
    eve = np.arange(edges[0] - 1, edges[-1]).astype("datetime64[D]")
    month_starts = (eve.astype("datetime64[M]") + 1).astype("datetime64[D]").astype(np.int64)
    counts = np.zeros((len(seeds), len(edges) - 1, len(Outcome._fields)))
    own = lines.since(np.asarray(edges)[np.minimum(first_period, len(edges) - 1)])
    trace = np.empty((0, 0, 0)) if trace is None else trace

    def settings(first: Ints) -> tuple[Any, ...]:
        stream, opening = np.array(seeds).astype(np.uint64), np.array(opening_stock, np.float64)
        return np.array(edges, np.int64), table, stream, first, opening, month_starts, lost_sales

    first = np.array(first_period, np.int64)
    if links.exist:
        replay_networks(own, links, settings(first), counts, trace)
        first[links.row] = first[links.source_row] = len(edges)
    rest: tuple[Any, ...] = (*settings(first), counts, trace)
    _replay_rows(np.array(own.starts), np.array(own.ends), own.day, own.quantity, *rest)
    return tuple(_by_figure(counts))


@kernel
def _by_figure(counts: Floats) -> Floats:
    """Each figure in one piece, which makes sums of it several times faster."""
    rows, periods, figures = counts.shape
    found = np.empty((figures, rows, periods))
    for row in range(rows):
        for figure in range(figures):
            for period in range(periods):
                found[figure, row, period] = counts[row, period, figure]
    return found


@kernel
def _replay_rows(
    starts: Ints,
    ends: Ints,
    day: Days,
    quantity: Floats,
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
    """Jumps from event to event. One loop, as calls that pass arrays would halve its speed."""
    periods, most_lines = len(edges) - 1, 0
    for row in range(len(starts)):
        most_lines = max(most_lines, ends[row] - starts[row])
    waiting = np.empty(most_lines + 1)
    due_units = np.empty(most_lines + periods + 1)  # an order follows a line or a new rule
    due_day = np.empty(most_lines + periods + 1, np.int64)
    for row in range(len(starts)):
        if first_period[row] >= periods:
            continue
        position = opening_stock[row]
        if math.isnan(position):
            position = rules[row, first_period[row], r.POINT]
        on_hand, backordered = max(position, 0.0), max(-position, 0.0)
        waiting[0] = backordered
        oldest, newest = 0, 1 if backordered > 0 else 0
        line, next_due, last_due = starts[row], 0, 0
        cycle_has_demand, cycle_is_met = False, True
        for period in range(first_period[row], periods):
            rule, count = rules[row, period], counts[row, period]
            today, point = edges[period], rule[r.POINT]
            while today < edges[period + 1]:
                if next_due < last_due and due_day[next_due] == today:
                    count[o.CYCLES] += 1
                    count[o.CYCLES_MET] += 1.0 if cycle_is_met else 0.0
                    while next_due < last_due and due_day[next_due] == today:
                        on_hand += due_units[next_due]
                        next_due += 1
                    while oldest < newest and waiting[oldest] <= on_hand + SLACK:
                        on_hand -= waiting[oldest]
                        backordered -= waiting[oldest]
                        oldest += 1
                    cycle_has_demand, cycle_is_met = False, oldest == newest

                demand, short = 0.0, 0.0
                while line < ends[row] and day[line] == today:
                    size = quantity[line]
                    count[o.LINES] += 1
                    count[o.UNITS_SHIPPED] += min(size, max(on_hand - backordered, 0.0))
                    if size <= on_hand + SLACK:
                        on_hand -= size
                        count[o.LINES_SHIPPED] += 1
                        count[o.VALUE_SHIPPED] += size
                    else:
                        if lost_sales:
                            position, on_hand = position + size - on_hand, 0.0
                        else:
                            waiting[newest] = size
                            newest += 1
                            backordered += size
                        short += 1
                        cycle_is_met = False
                    demand += size
                    position -= size
                    cycle_has_demand = True
                    line += 1
                count[o.UNITS] += demand
                count[o.VALUE] += demand

                next_event = edges[period + 1]
                if point - position > SLACK:
                    review = r.next_review(rule[r.REVIEW], today, month_starts[today - edges[0]])
                    if review > today:
                        next_event = min(next_event, review)
                    else:
                        order = r.order_size(point, rule[r.LOT], rule[r.UP_TO], position)
                        lead_time = rule[r.LEAD_TIME], rule[r.LEAD_TIME_SD]
                        arrival = today + 1 + r.drawn_lead_time(*lead_time, seeds[row], today)
                        place = last_due
                        while place > next_due and due_day[place - 1] > arrival:
                            due_day[place] = due_day[place - 1]
                            due_units[place] = due_units[place - 1]
                            place -= 1
                        due_day[place], due_units[place] = arrival, order
                        last_due += 1
                        position = max(position + order, point)
                        count[o.ORDERS] += 1

                if line < ends[row]:
                    next_event = min(next_event, day[line])
                if next_due < last_due:
                    next_event = min(next_event, due_day[next_due])
                if len(trace) > 0:
                    next_event = today + 1
                    for column, value in enumerate(
                        (demand, on_hand, backordered, position, point, short)
                    ):
                        trace[row, today - edges[0], column] = value
                count[o.UNIT_DAYS] += max(on_hand, 0.0) * (next_event - today)
                today = next_event
        if cycle_has_demand:
            counts[row, periods - 1, o.CYCLES] += 1
            counts[row, periods - 1, o.CYCLES_MET] += 1.0 if cycle_is_met else 0.0
