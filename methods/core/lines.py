"""The order lines of many rows, as two flat arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel, luck
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.mapped_arrays import long_array

LINES_A_SHARD = 2_000_000
"""About so many are worked on at once, where that takes memory for each."""
_QUARTER_DAYS = 91
_MOST_PARTS = {False: 2, True: 8}
"""A week's total, and a month's, is spread into no more lines than this."""


@kernel
def _first_on_or_after(starts: Ints, ends: Ints, day: Days, limits: Ints) -> Ints:
    found = np.empty(len(starts), np.int64)
    for row in range(len(starts)):
        low, count, limit = starts[row], ends[row] - starts[row], limits[row]
        if count > 0 and day[low + count - 1] < limit:
            low += count
        elif count > 0 and day[low] < limit:
            while count > 1:  # without a branch, which would be mispredicted half of the time
                half = count >> 1
                low += half * (day[np.uint64(low + half)] < limit)
                count -= half
            low += 1
        found[row] = low
    return found


@kernel
def _copy(starts: Ints, ends: Ints, old: tuple[Days, Floats], new: tuple[Days, Floats]) -> Ints:
    """The lines with a quantity, end to end, and the edges of their rows. It may work in place."""
    edges, at = np.zeros(len(starts) + 1, np.int64), 0
    (day, quantity), (new_day, new_quantity) = old, new
    for row in range(len(starts)):
        for line in range(starts[row], ends[row]):
            if not np.isnan(quantity[line]):
                new_day[at], new_quantity[at] = day[line], quantity[line]
                at += 1
        edges[row + 1] = at
    return edges


@kernel
def _count_parts(
    starts: Ints, ends: Ints, period: Ints, quantity: Floats, most: int, parts: Ints
) -> None:
    """1 / CV², from sums in which each earlier period counts a tenth less. The empty period before
    a row's first one counts too, so that a first total is a single line."""
    for row in range(len(starts)):
        periods, total, squares = 1.0, 0.0, 0.0
        for line in range(starts[row], ends[row]):
            size = quantity[line]
            kept = 0.9 ** (period[line] - period[line - 1] if line > starts[row] else 1)
            periods = periods * kept + (1 - kept) / 0.1
            total, squares = total * kept + size, squares * kept + size * size
            cv2 = max(squares * periods / total**2 - 1, 1 / most)
            parts[line] = max(min(1 / cv2 + 0.5, size if size == int(size) else most), 1)


def flat_arrays(count: int) -> tuple[Days, Floats]:
    """Room for so many lines."""
    return long_array(count, np.int32), long_array(count, np.float64)


def positions(starts: Ints, counts: Ints) -> Ints:
    """`range(start, start + count)` for each pair, end to end."""
    shifts: Ints = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    return shifts + np.arange(len(shifts))


@dataclass(frozen=True)
class Lines:
    """Order lines with a positive quantity. Row r has `starts[r]:ends[r]`, oldest first.

    Windows share the flat arrays, so positions outside those ranges must never be read.
    """

    starts: Ints
    ends: Ints
    day: Days
    quantity: Floats

    @classmethod
    def from_rows(cls, row: Any, day: Any, quantity: Any, row_count: int) -> Lines:
        """From three arrays in any order; lines of one day keep their order."""
        order = np.lexsort((day, row))
        edges = np.searchsorted(np.asarray(row)[order], np.arange(row_count + 1))
        days, quantities = np.asarray(day, np.int32), np.asarray(quantity, np.float64)
        return cls(edges[:-1], edges[1:], days[order], quantities[order])

    @property
    def counts(self) -> Ints:
        return self.ends - self.starts

    def _find(self, day: int | Ints) -> Ints:
        limits = np.array(np.broadcast_to(day, self.starts.shape), np.int64)
        return _first_on_or_after(self.starts, self.ends, self.day, limits)

    def before(self, day: int | Ints) -> Lines:
        return replace(self, ends=self._find(day))

    def since(self, day: int | Ints) -> Lines:
        return replace(self, starts=self._find(day))

    def take(self, rows: Ints | slice) -> Lines:
        return replace(self, starts=self.starts[rows], ends=self.ends[rows])

    def packed(self) -> Lines:
        """A copy whose flat arrays hold these lines and no others."""
        return self._copied(flat_arrays(int(self.counts.sum())))

    def _copied(self, into: tuple[Days, Floats]) -> Lines:
        edges = _copy(np.array(self.starts), np.array(self.ends), (self.day, self.quantity), into)
        return Lines(edges[:-1], edges[1:], into[0][: edges[-1]], into[1][: edges[-1]])

    def first_day(self, default: int) -> Ints:
        """Each row's first day with demand, or `default`."""
        days = np.full(len(self.starts), default, np.int64)
        days[self.counts > 0] = self.day[self.starts[self.counts > 0]]
        return days

    def passed_on(self, links: Links) -> Lines:
        """With each row's lines added to its sources'. The flat arrays only grow at their end.

        A component gets one line a day, as it may serve thousands of products.
        """
        lines, level = self, links.levels(len(self.starts))
        for height in range(1, level.max(initial=0) + 1):
            into, end = links.where(level[links.source_row] == height), len(lines.day)
            passed = np.bincount(into.source_row, lines.counts[into.row], len(level))
            rows = np.flatnonzero(level == height)
            most = (lines.counts + passed.astype(np.int64))[rows]
            day, quantity = flat_arrays(end + int(most.sum()))
            day[:end], quantity[:end] = lines.day, lines.quantity
            starts, ends = lines.starts.copy(), lines.ends.copy()
            for some in _shards(rows, most):
                merged = lines._merged(some, into.where(np.isin(into.source_row, some)))
                starts[some], ends[some] = end + merged.starts, end + merged.ends
                first, end = end, end + len(merged.day)
                day[first:end], quantity[first:end] = merged.day, merged.quantity
            lines = Lines(starts, ends, day[:end], quantity[:end])
        return lines

    def with_rows(self, others: Lines, links: Links) -> Lines:
        """With each `links.row` of `others` added to its `links.source_row` of these."""
        if not links.exist:
            return self
        count = len(self.starts)
        both = self.followed_by(others).passed_on(links._replace(row=links.row + count))
        return both.take(slice(count))

    def followed_by(self, others: Lines) -> Lines:
        """These rows, and then the others."""
        day, quantity, shift = self.day, self.quantity, 0
        if others.day is not day:
            others, shift = others.packed(), len(day)
            day, quantity = flat_arrays(shift + len(others.day))
            day[:shift], quantity[:shift] = self.day, self.quantity
            day[shift:], quantity[shift:] = others.day, others.quantity
        starts, ends = (
            np.r_[self.starts, others.starts + shift],
            np.r_[self.ends, others.ends + shift],
        )
        return Lines(starts, ends, day, quantity)

    def _merged(self, sources: Ints, into: Links) -> Lines:
        parts = self.take(np.concatenate([sources, into.row])).packed()
        place = np.searchsorted(sources, np.concatenate([sources, into.source_row]))
        per = np.concatenate([np.ones(len(sources)), into.quantity_per])
        is_use = np.concatenate([np.zeros(len(sources), bool), into.is_component])
        place, per, is_use = (np.repeat(each, parts.counts) for each in (place, per, is_use))
        key = (place << 33) + (parts.day.astype(np.int64) << 1) + is_use
        order = np.argsort(key, kind="stable")
        firsts = np.flatnonzero(~is_use[order] | (np.diff(key[order], prepend=-1) != 0))
        quantity = np.add.reduceat((parts.quantity * per)[order], firsts)
        edges = np.searchsorted(place[order[firsts]], np.arange(len(sources) + 1))
        return Lines(edges[:-1], edges[1:], parts.day[order[firsts]], quantity)

    def outside(self, row: Ints, from_day: Ints, to_day: Ints) -> Lines:
        """A copy without the lines in these spans."""
        own = self.packed()
        inside = own.take(row).since(from_day).before(to_day)
        own.quantity[positions(inside.starts, inside.counts)] = np.nan
        return own._copied((own.day, own.quantity))

    def repeated_in(self, row: Ints, from_day: Ints, to_day: Ints) -> Lines:
        """Lines for these spans, each up to its first sale: those of thirteen weeks earlier.

        The spans are sorted and do not overlap. Where those weeks were in a span too, its lines
        are repeated in turn.
        """
        to_day = np.minimum(to_day, self.take(row).since(from_day).first_day(2**31 - 1))
        begins, ends = (np.append(-1, (row << 32) + day) for day in (from_day, to_day))
        own = self.take(rows := np.unique(row)).packed()
        key, quantity = (np.repeat(rows, own.counts) << 32) + own.day, own.quantity
        found = [(key[:0], quantity[:0])]
        while len(key):
            key = key + _QUARTER_DAYS
            is_inside = key < ends[np.searchsorted(begins, key, "right") - 1]
            found.append((key := key[is_inside], quantity := quantity[is_inside]))
        key, quantity = map(np.concatenate, zip(*found, strict=True))
        return Lines.from_rows(key >> 32, key & 0xFFFFFFFF, quantity, len(self.starts))

    def spread(self, is_monthly: bool, seeds: Ints) -> Lines:
        """Totals by week or by month, each as lines on days of its period, drawn from the seed.

        A total is split into 1 / CV² equal lines, where CV is the coefficient of variation of the
        row's totals up to then. Lines that come at random would vary just as much. So a steady
        total is many small lines, and a rare one is a single line.
        """
        own, most = self.packed(), _MOST_PARTS[is_monthly]
        number, days = own.day.astype(np.int64) // 7, np.full(len(own.day), 7)
        if is_monthly:
            month = own.day.astype("datetime64[D]").astype("datetime64[M]")
            number, days = (
                month.astype(np.int64),
                ((month + 1).astype("M8[D]") - month).astype(np.int64),
            )
        parts = np.empty(len(days), np.int64)
        _count_parts(own.starts, own.ends, number, own.quantity, most, parts)
        total, part = np.repeat(np.arange(len(parts)), parts), positions(0 * parts, parts)
        key = (np.repeat(seeds, own.counts) * 1_000_003 + own.day)[total] * most + part
        day = own.day[total] + ((part + luck(key)) * (days / parts)[total]).astype(np.int32)
        so_far = own.quantity[total] * (part + np.array([[0], [1]])) / parts[total]
        is_whole = (own.quantity == np.floor(own.quantity))[total]
        quantity = np.diff(np.where(is_whole, np.round(so_far), so_far), axis=0)[0]
        edges = np.append(0, np.cumsum(parts))
        return Lines(edges[own.starts], edges[own.ends], day, quantity)

    def __reduce__(self) -> tuple[Any, ...]:
        # A shard that travels to a worker takes its own lines only.
        own = self.packed()
        return Lines, (own.starts, own.ends, own.day, own.quantity)


def _shards(rows: Ints, line_counts: Ints) -> list[Ints]:
    shard = np.cumsum(line_counts) // LINES_A_SHARD
    return np.split(rows, np.flatnonzero(np.diff(shard)) + 1)
