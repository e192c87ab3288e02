"""Replays real order lines against stocking rules that may change from period to period.

`simulator.py` gives the order of events in a day.

| policy | rules |
|---|---|
| (R, s, nQ) | `reorder_point`, `order_quantity`, `review_days` |
| (R, s, S) | `order_up_to` as well |
| base stock, order-up-to | `order_up_to` equal to `reorder_point` |
"""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import NO_LINKS, Links
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.simulation.ordering_rules import Rules
from stockpoint.methods.simulation.outcome import Outcome
from stockpoint.methods.simulation.simulator import BALANCES, TRACED, Simulator

__all__ = ["Outcome", "Rules", "closing_balances", "daily_trace", "replay"]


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
    count, periods = len(lines.starts), len(edges) - 1
    per_row = [np.broadcast_to(each, count) for each in (seeds, first_period, opening_stock)]
    for rule in rules:  # as views, which take memory only once they are in a shard
        column = np.asarray(rule)[:, None] if np.ndim(rule) == 1 else rule
        per_row.append(np.broadcast_to(column, (count, periods)))
    run = partial(_replay_shard, edges=edges, links=links, lost_sales=lost_sales)
    return run(lines, *per_row) if links.exist else map_items(run, lines, *per_row)


def _replay_shard(
    lines: Lines,
    seeds: Ints,
    first_period: Ints,
    opening_stock: Floats,
    *rules: Floats,
    edges: Ints,
    links: Links,
    lost_sales: bool,
) -> Outcome:
    simulator = Simulator(lines, edges, seeds, first_period, links, lost_sales=lost_sales)
    return simulator.run(Rules(*rules), opening_stock)[0]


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
    days, rows = np.arange(edges[0], edges[-1]), len(lines.starts)
    seeds, first, opening = (np.broadcast_to(a, rows) for a in (seeds, first_period, opening_stock))
    trace = np.full((rows, len(days), len(TRACED)), np.nan)
    simulator = Simulator(lines, edges, seeds, first, links, lost_sales=lost_sales)
    simulator.run(rules, opening, trace=trace)
    frame = pd.DataFrame(trace.reshape(-1, len(TRACED)), columns=TRACED)
    frame.insert(0, "day", np.tile(days, rows))
    frame.insert(0, "row", np.repeat(np.arange(rows), len(days)))
    return frame.dropna().reset_index(drop=True)


def closing_balances(
    lines: Lines, edges: Ints, rules: Rules, seeds: Ints, first_period: Ints, **options: Any
) -> Floats:
    """The `BALANCES` by row on the last evening of `replay`."""
    balances = np.zeros((len(seeds), len(edges) - 1, len(BALANCES)))
    simulator = Simulator(lines, edges, seeds, first_period, **options)
    simulator.run(rules, np.full(len(seeds), np.nan), balances=balances)
    return np.asarray(balances[:, -1].T)
