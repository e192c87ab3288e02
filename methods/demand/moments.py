"""The moments of each row's demand over a stretch of its history."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    DAYS_A_YEAR,
    Bools,
    Days,
    Floats,
    Ints,
    kernel,
    month_start,
    ratio,
)
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import lost_days, period_edges, period_table
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.demand.outliers import one_off_limits
from stockpoint.methods.options.demand import StatisticsOptions

_LEAST_HISTORY_DAYS = 28
_ROUNDING_NOISE = 1e-12


def sample_sd(squares: Floats, explained: Floats, count: Floats) -> Floats:
    """From a sum of squares and the part of it that the mean explains."""
    rest = squares - explained
    return np.sqrt(ratio(np.where(rest > _ROUNDING_NOISE * squares, rest, 0.0), count - 1))


def lead_time_demand_sd(mean: Floats, sd: Floats, days: Floats, days_sd: Floats) -> Floats:
    """√(L·σ² + σ_L²·μ²), for independent days of demand and a number of them that varies.

    >>> lead_time_demand_sd(*np.array([[10], [4], [16], [1.2]]))
    array([20.])
    """
    return np.sqrt(days * sd**2 + (days_sd * mean) ** 2)


@dataclass(frozen=True)
class Demand:
    """Sums over a stretch of history; those of two stretches add up.

    A period is a day, or the week or month that the history comes in. With q in a period of e days,
    the daily mean is μ = Σq / Σe and the daily variance Σ (q − μe)² / e / (periods − 1).
    """

    line_count: Floats
    quantity: Floats
    line_squares: Floats
    periods_with_demand: Floats
    period_squares: Floats
    """Σ q² / e."""
    measured_quantity: Floats
    """`quantity` less that of a period which the stretch cuts."""
    days: Floats
    periods: Floats

    def __add__(self, other: Demand) -> Demand:
        return Demand(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def where(self, keep: Bools, other: Demand) -> Demand:
        """These sums for the rows to keep, and the other's for the rest."""
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return Demand(*(np.where(keep, own, others) for own, others in pairs))

    def scaled(self, factor: Floats) -> Demand:
        """As if every line had been so many times as large."""
        return replace(
            self,
            quantity=self.quantity * factor,
            measured_quantity=self.measured_quantity * factor,
            line_squares=self.line_squares * factor**2,
            period_squares=self.period_squares * factor**2,
        )

    @cached_property
    def mean(self) -> Floats:
        """Of a calendar day."""
        return ratio(self.measured_quantity, self.days)

    @cached_property
    def sd(self) -> Floats:
        """Of a calendar day."""
        return sample_sd(self.period_squares, self.mean * self.measured_quantity, self.periods)

    @cached_property
    def size_mean(self) -> Floats:
        return ratio(self.quantity, self.line_count)

    @cached_property
    def size_cv(self) -> Floats:
        sd = sample_sd(self.line_squares, self.size_mean * self.quantity, self.line_count)
        return ratio(sd, self.size_mean)

    @cached_property
    def interval_days(self) -> Floats:
        """Mean days from one period with demand to the next; with none, the days watched."""
        return self.days / np.maximum(self.periods_with_demand, 1)


@kernel
def _add_up(starts: Ints, ends: Ints, day: Days, quantity: Floats, out: Floats) -> None:
    for row in range(len(starts)):
        total = line_squares = day_squares = that_day = 0.0
        days, last_day = 0, np.iinfo(np.int32).min
        for line in range(np.uint64(starts[row]), np.uint64(ends[row])):
            size, is_new = quantity[line], day[line] != last_day
            total += size
            line_squares += size * size
            day_squares += is_new * (that_day * that_day)
            that_day = that_day * (not is_new) + size
            days, last_day = days + is_new, day[line]
        out[row, 0], out[row, 1], out[row, 2] = total, line_squares, days
        out[row, 3] = day_squares + that_day * that_day


def _line_sums(lines: Lines, since: Ints, until: Ints) -> tuple[Floats, ...]:
    lines = lines.since(since).before(until)
    sums = np.empty((len(since), 4))
    _add_up(lines.starts, lines.ends, lines.day, lines.quantity, sums)
    return lines.counts.astype(np.float64), *sums.T


def _period_sums(
    portfolio: Portfolio, since: Ints, until: Ints, edges: Ints
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    quantity, days = period_table(portfolio, edges, since)
    # Whole periods only, but for the one in which the history begins.
    begins_inside = (edges[:-1] >= since[:, None]) | (portfolio.start_day >= since)[:, None]
    days = days * (begins_inside & (edges[1:] <= until[:, None]))
    quantity = quantity * (days > 0)
    parts = quantity > 0, ratio(quantity**2, days), quantity, days, days > 0
    active, squares, total, all_days, periods = (p.sum(axis=1, dtype=np.float64) for p in parts)
    return active, squares, total, all_days, periods


def measure(
    portfolio: Portfolio,
    since: Ints | int,
    until: Ints | int | None = None,
    start_day: Ints | None = None,
) -> Demand:
    """Demand in `[since, until)`. Days count from `start_day` on, and stock-outs not at all."""
    start = portfolio.start_day if start_day is None else start_day
    to_day = np.broadcast_to(portfolio.today if until is None else until, start.shape)
    from_day = np.minimum(np.maximum(since, start), to_day)
    count, total, squares, active, day_squares = map_items(
        _line_sums, portfolio.lines, from_day, to_day
    )
    if portfolio.grain == "day":
        days = to_day - from_day - lost_days(portfolio, from_day, to_day)
        return Demand(count, total, squares, active, day_squares, total, days, days)
    edges = period_edges(portfolio, portfolio.grain, int(np.min(since, initial=portfolio.today)))
    by_period = map_items(_period_sums, portfolio, from_day, to_day, edges=edges)
    return Demand(count, total, squares, *by_period)


def window_start(portfolio: Portfolio, options: StatisticsOptions) -> int:
    """The first day of the months that the statistics cover."""
    return month_start(portfolio.today, -options.months)


def recent_start(portfolio: Portfolio, days: int) -> int:
    """So many days ago; for a monthly history, the nearest number of whole months."""
    if portfolio.grain == "month":
        return month_start(portfolio.today, -max(round(days / DAYS_A_MONTH), 1))
    return portfolio.today - days


def last_day(lines: Lines, default: int) -> Ints:
    """Each row's last day with demand, or `default`."""
    days = np.full(len(lines.starts), default, np.int64)
    days[lines.counts > 0] = lines.day[lines.ends[lines.counts > 0] - 1]
    return days


def planning_start(portfolio: Portfolio) -> Ints:
    """Where the history that stock is planned on begins.

    One of under four weeks is lengthened, and the less the more lines it has, so that a first order
    yesterday does not pass for a daily rate.
    """
    start, counts = portfolio.usual.start_day, portfolio.usual.lines.counts
    if portfolio.grain != "day":
        return start
    missing = np.maximum(_LEAST_HISTORY_DAYS - (portfolio.today - start), 0)
    return start - np.where(counts > 0, missing // np.maximum(counts, 1), 0)


def usual_demand(
    portfolio: Portfolio,
    options: StatisticsOptions,
    since: int | None = None,
    until: Ints | None = None,
) -> Demand:
    """Ordinary demand, by default over the months of the statistics."""
    since = window_start(portfolio, options) if since is None else since
    demand = measure(portfolio.usual, since, until, planning_start(portfolio))
    if options.idle_discount == 1:
        return demand
    return demand.scaled(idle_discounts(portfolio.usual, options))


def dispersion(portfolio: Portfolio, usual: Demand, since: int) -> Floats:
    """A day's variance over its mean, in the `usual_demand` since a day, with one-offs cut down.

    A row without demand in that time varies as lines like its last, or single units, at random do.
    """
    ever, limit = portfolio.usual.lines, one_off_limits(portfolio.usual)
    last_size = np.ones(len(limit))
    last_size[ever.counts > 0] = ever.quantity[ever.ends[ever.counts > 0] - 1]
    found = np.where(usual.mean > 0, ratio(usual.sd**2, usual.mean), last_size)
    if len(rows := np.flatnonzero(np.isfinite(limit))):
        part = portfolio.usual.take(rows)
        lines = part.lines.packed()
        np.minimum(lines.quantity, np.repeat(limit[rows], lines.counts), out=lines.quantity)
        capped = measure(replace(part, lines=lines), since)
        found[rows] = ratio(capped.sd**2, capped.mean, 1.0)
    return found


def idle_discounts(portfolio: Portfolio, options: StatisticsOptions) -> Floats:
    idle_days = portfolio.today - last_day(portfolio.lines, portfolio.today)
    return np.asarray(options.idle_discount ** (idle_days / DAYS_A_YEAR))


def whole_lines(portfolio: Portfolio, options: StatisticsOptions) -> Bools:
    """Whether a row's recent lines are all for whole units, as pieces are and kilograms are not."""
    return _all_whole(portfolio.usual.lines.since(window_start(portfolio, options)))


def whole_units(portfolio: Portfolio, options: StatisticsOptions) -> Bools:
    """Whether it is stocked so. Pieces are, even if a bill or its scrap takes parts of them."""
    sold, is_whole = portfolio.usual.sold_lines, whole_lines(portfolio, options)
    if sold is None or is_whole.all():
        return is_whole
    sells_whole = _all_whole(sold.since(window_start(portfolio, options)))
    return np.asarray(is_whole | (portfolio.items["is_in_pieces"].to_numpy(bool) & sells_whole))


def _all_whole(lines: Lines) -> Bools:
    return _are_whole(lines.starts, np.array(lines.ends), lines.quantity)


@kernel
def _are_whole(starts: Ints, ends: Ints, quantity: Floats) -> Bools:
    found = np.empty(len(starts), np.bool_)
    for row in range(len(starts)):
        fractions = 0
        for line in range(ends[row] - starts[row]):
            size = quantity[np.uint64(starts[row] + line)]
            fractions += size != np.floor(size)
        found[row] = fractions == 0
    return found
