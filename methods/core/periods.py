"""Demand by week or month, and the days on which it could be seen."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_MONTH, Days, Floats, Ints, kernel, totals
from stockpoint.methods.core.lines import Lines, positions
from stockpoint.methods.core.portfolio import Grain, Portfolio

PERIOD_DAYS: dict[Grain, float] = {"day": 1.0, "week": 7.0, "month": DAYS_A_MONTH}


class Spans(NamedTuple):
    """Days `[from_day, to_day)` of a row."""

    row: Ints
    from_day: Ints
    to_day: Ints


class PeriodTable(NamedTuple):
    """Rows by periods. A period that shows nothing of demand has no days."""

    quantity: Floats
    days: Floats


def period_edges(portfolio: Portfolio, period: Grain, since: int) -> Ints:
    """The bounds of the whole periods from `since` to today; weeks count back from today.

    History that comes in weeks keeps its own, and a month then has the weeks that begin in it.
    """
    step = 7 if period == "week" or portfolio.grain == "week" else 1
    last = portfolio.today
    if portfolio.grain == "week":
        last = int(portfolio.week_starts(np.array(last)))
    if period != "month":
        return np.arange(last - max(last - since, 0) // step * step, last + 1, step)
    months = np.array([since - 1, portfolio.today], "datetime64[D]").astype("datetime64[M]")
    starts = np.arange(min(months[0] + 1, months[1]), months[1] + 1)
    edges = starts.astype("datetime64[D]").astype(np.int64)
    return np.asarray(np.minimum(edges + (last - edges) % step, last))


def month_days(today: int, first: int, last: int) -> Ints:
    """The first days of the months from `first` to `last`, counted from today's."""
    months = np.datetime64(int(today), "D").astype("datetime64[M]") + np.arange(first, last + 1)
    return np.asarray(months.astype("datetime64[D]").astype(np.int64))


def demand_before(table: Floats, edges: Ints, days: Floats | Ints) -> Floats:
    """Each row's demand from the first edge up to each of its days. The last period's rate goes on.

    >>> demand_before(np.array([[10.0, 40]]), np.array([0, 10, 20]), np.array([[5.0, 15, 30]]))
    array([[ 5., 30., 90.]])
    """
    days = np.array(np.broadcast_to(days, (len(table), days.shape[1])), np.float64, order="C")
    found = np.empty(days.shape)
    _add_before(np.ascontiguousarray(table, np.float64), np.array(edges, np.float64), days, found)
    return found


@kernel
def _add_before(table: Floats, edges: Floats, days: Floats, found: Floats) -> None:
    until = np.empty(len(edges))
    for row in range(len(table)):
        total, period = 0.0, 0
        for at in range(len(edges) - 1):
            until[at] = total = total + table[row, at]
        for at in range(days.shape[1]):
            day = days[row, at]
            while period > 0 and day < edges[period]:
                period -= 1
            while period < len(edges) - 2 and day >= edges[period + 1]:
                period += 1
            later = table[row, period] * (edges[period + 1] - day)
            found[row, at] = until[period] - later / (edges[period + 1] - edges[period])


def in_longer_periods(table: Floats, edges: Ints, longer_edges: Ints) -> Floats:
    """Each row's sums over longer periods, whose edges are among its own."""
    places = np.searchsorted(edges, longer_edges)
    sums = table.take(places[:-1], axis=1)
    for period in np.flatnonzero(np.diff(places) > 1):
        for part in range(places[period] + 1, places[period + 1]):
            sums[:, period] += table[:, part]
    return sums


def cut_spans(spans: pd.DataFrame | Spans, edges: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """A piece for each span and period that overlap: the span's place, the period and the days."""
    from_day, to_day = (
        np.clip(np.asarray(day, np.int64), edges[0], edges[-1])
        for day in (spans.from_day, spans.to_day)
    )
    first = np.searchsorted(edges, from_day, "right") - 1
    count = (np.searchsorted(edges, to_day) - first) * (to_day > from_day)
    span, period = np.repeat(np.arange(len(first)), count), positions(first, count)
    days = np.maximum(from_day[span], edges[period]), np.minimum(to_day[span], edges[period + 1])
    return span, period, *days


def span_days(
    spans: pd.DataFrame | Spans, edges: Ints, row_count: int, weight: Floats | None = None
) -> Floats:
    """Rows by periods: the days that the spans cover, each times its span's weight."""
    span, period, from_day, to_day = cut_spans(spans, edges)
    days = (to_day - from_day) * (1.0 if weight is None else weight[span])
    cell = np.asarray(spans.row, np.int64)[span] * (len(edges) - 1) + period
    return totals(cell, days, row_count * (len(edges) - 1)).reshape(row_count, len(edges) - 1)


def lost_spans(portfolio: Portfolio) -> Spans:
    """The stock-outs. Where days are known, a sale ends one: it shows that stock was back."""
    if portfolio.stockouts.empty:
        return Spans(*np.empty((3, 0), np.int64))
    row, from_day, to_day = (portfolio.stockouts[name].to_numpy(np.int64) for name in Spans._fields)
    if portfolio.grain == "day":
        lines = portfolio.lines.take(row)
        sold_out_that_day = lines.since(from_day).first_day(portfolio.today) == from_day
        from_day = from_day + sold_out_that_day
        to_day = np.minimum(to_day, lines.since(from_day).first_day(portfolio.today))
    return Spans(row, from_day, np.maximum(to_day, from_day))


def lost_days(portfolio: Portfolio, since: Ints, until: Ints) -> Floats:
    """Each row's stock-out days in `[since, until)`."""
    row, from_day, to_day = lost_spans(portfolio)
    overlap = np.minimum(to_day, until[row]) - np.maximum(from_day, since[row])
    return totals(row, np.maximum(overlap, 0), len(portfolio))


@kernel
def _totals(
    starts: Ints, ends: Ints, day: Days, quantity: Floats, edges: Ints, out: Floats
) -> None:
    for row in range(len(starts)):
        period = 0
        for line in range(starts[row], ends[row]):
            while day[line] >= edges[period + 1]:
                period += 1
            out[row, period] += quantity[line]


def period_totals(lines: Lines, edges: Ints) -> Floats:
    """Each row's quantity between each two edges."""
    lines = lines.since(int(edges[0])).before(int(edges[-1]))
    quantity = np.zeros((len(lines.starts), len(edges) - 1))
    _totals(lines.starts, lines.ends, lines.day, lines.quantity, edges, quantity)
    return quantity


def period_days(portfolio: Portfolio, edges: Ints) -> Floats:
    """The days of `period_table` alone."""
    if len(portfolio.stockouts):
        return period_table(portfolio, edges).days
    return _days_since(portfolio.start_day, edges)


def _days_since(start: Ints, edges: Ints) -> Floats:
    starts, which = np.unique(start, return_inverse=True)
    days: Floats = np.clip(edges[1:] - starts[:, None], 0, np.diff(edges)).astype(np.float64)
    return days[which]


def period_table(portfolio: Portfolio, edges: Ints, start_day: Ints | None = None) -> PeriodTable:
    """Quantity and days by period, less the days before the history began or without stock."""
    start = portfolio.start_day if start_day is None else start_day
    quantity = period_totals(portfolio.lines, edges)
    in_life = _days_since(start, edges)
    row, from_day, to_day = lost_spans(portfolio)
    if not len(row):
        return PeriodTable(quantity, in_life)
    lost = Spans(row, np.maximum(from_day, start[row]), to_day)
    days = in_life - span_days(lost, edges, len(portfolio))
    # Sales in a period said to be wholly without stock belie the stock-out.
    return PeriodTable(quantity, np.where(days > 0, days, in_life * (quantity > 0)))
