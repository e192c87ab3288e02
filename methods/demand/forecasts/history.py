"""Each row's ordinary demand by period: without one-offs, stock-outs and what promotions added."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel, month_start, ratio, row_sums
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import in_longer_periods, period_days, period_edges, span_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.outliers import one_off_limits

_MONTHS_BY_WEEK = 4
"""The latest months are cut into weeks, so that a change shows before a month is over."""


class History(NamedTuple):
    """Tables are rows by periods, oldest first."""

    edges: Ints
    quantity: Floats
    line_count: Floats
    days: Floats
    """Those that show demand: since the launch, and with stock."""
    size_cv2: Floats
    """The squared coefficient of variation of each row's line sizes."""

    def between(self, edges: Ints) -> "History":
        """In longer periods, whose edges are among its own. The last edge is its own last."""
        quantity, line_count, days = (in_longer_periods(t, self.edges, edges) for t in self[1:4])
        return History(edges, quantity, line_count, days, self.size_cv2)

    @property
    def line_size(self) -> Floats:
        return ratio(row_sums(self.quantity), row_sums(self.line_count), 1.0)

    @property
    def age_days(self) -> Floats:
        """From the middle of each period to the end of the last."""
        return np.asarray(self.edges[-1] - (self.edges[:-1] + self.edges[1:]) / 2)


def month_edges(portfolio: Portfolio, months: int) -> Ints:
    """Of so many months before today."""
    return period_edges(portfolio, "month", month_start(portfolio.today, -months))


def history_edges(portfolio: Portfolio, months: int) -> Ints:
    """`month_edges`, with the latest months cut into weeks where the history shows weeks."""
    edges = month_edges(portfolio, months)
    if portfolio.grain == "month":
        return edges
    return np.union1d(edges, edges[-_MONTHS_BY_WEEK:, None] - np.array([7, 14, 21]))


def line_totals(lines: Lines, edges: Ints, limit: Floats) -> tuple[Floats, Floats, Floats]:
    """The quantity and the lines of each row and period, and each row's sum of squared sizes.

    A line counts as no more than its row's `limit`.
    """
    lines = lines.since(int(edges[0])).before(int(edges[-1]))
    (quantity, count), squares = np.zeros((2, len(limit), len(edges) - 1)), np.zeros(len(limit))
    flat = lines.starts, lines.ends, lines.day, lines.quantity
    _add_up(*flat, np.array(limit), edges, quantity, count, squares)
    return quantity, count, squares


@kernel
def _add_up(
    starts: Ints, ends: Ints, day: Days, size: Floats, limit: Floats, edges: Ints,
    quantity: Floats, count: Floats, squares: Floats,
) -> None:  # fmt: skip
    for row in range(len(starts)):
        period = 0
        for line in range(starts[row], ends[row]):
            while day[line] >= edges[period + 1]:
                period += 1
            counted = min(size[line], limit[row])
            quantity[row, period] += counted
            count[row, period] += 1
            squares[row] += counted * counted


def ordinary_history(customers: Portfolio, edges: Ints, uplift: Floats | None = None) -> History:
    """`customers` is `Portfolio.with_promotions`. Without an `uplift`, promoted sales stay whole.

    A period with the share s of its days on promotion is divided by 1 + s · (uplift − 1).
    """
    quantity, count, squares = line_totals(customers.lines, edges, one_off_limits(customers))
    size_cv2 = ratio(squares * row_sums(count), row_sums(quantity) ** 2, 1.0) - 1
    if uplift is not None and len(customers.events):
        promoted = span_days(customers.events, edges, len(customers))
        quantity /= 1 + promoted / np.maximum(np.diff(edges), 1) * np.nan_to_num(
            uplift[:, None] - 1
        )
    return History(edges, quantity, count, period_days(customers, edges), np.maximum(size_cv2, 0))
