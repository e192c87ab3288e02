"""A portfolio with its settings, and a memo of what follows from them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options import PlanningOptions

_Result = TypeVar("_Result")
Arrays = dict[str, NDArray[Any]]
Hashes = NDArray[np.uint64]

_TODAY_ONLY = (
    "on_hand",
    "on_order",
    "backordered",
    "open_sales",
    "near_open_sales",
    "override_safety_stock",
    "override_service_target",
    "override_reorder_point",
)
_ONLY_SHOWN = ("stock_date", "override_reason", "override_valid_to", "planner")
_TERMS = (
    *("unit_cost", "unit_cost_source", "unit_price", "write_down_share", "is_strategic"),
    *("min_order_quantity", "rounding_quantity", "fixed_lot_size", "description"),
    *("current_safety_stock", "current_reorder_point", "current_method"),
)
"""Master data that often changes, and says nothing of any row's demand or lead time."""


class Cache(Protocol):
    """Keeps numeric arrays from one cycle to the next; a dict will do.

    A key is a hex digest of all inputs and settings. A cache that outlives the process must keep
    the product's versions apart. It may forget anything at any time.
    """

    def get(self, key: str, /) -> Arrays | None: ...

    def __setitem__(self, key: str, arrays: Arrays, /) -> None: ...


class Planning:
    """Results are pure functions of a Planning, each computed once: `planning.get(lead_times)`."""

    def __init__(
        self,
        portfolio: Portfolio,
        options: PlanningOptions,
        cache: Cache | None = None,
        memo: Callable[[Callable[[Planning], Any]], Any] | None = None,
    ) -> None:
        """A step of the pipeline passes its own `memo`, which holds it to its declared tables."""
        self._memo = memo
        self.portfolio = portfolio
        self.options = options
        self.cache = cache
        self.later: Planning | None = None
        """Set by `as_planned_on`. Only for results that are worked out month by month, each from
        its own past, and so need not be worked out again."""
        self._results: dict[Callable[[Planning], Any], Any] = {}

    def get(self, function: Callable[[Planning], _Result]) -> _Result:
        """The function's result, shared by all who ask. Callers must not change it."""
        if self._memo:
            return cast(_Result, self._memo(function))
        if function not in self._results:
            self._results[function] = function(self)
        return cast(_Result, self._results[function])

    def before(self, day: int) -> Planning:
        """The same rows and settings, on what was known on the morning of an earlier day."""
        known = self.portfolio.before(int(day))
        items = known.items.assign(is_blocked=False, **dict.fromkeys(_TODAY_ONLY, np.nan))
        return Planning(replace(known, items=items), self.options, cache=self.cache)

    def as_planned_on(self, day: int) -> tuple[Ints, Planning]:
        """Like `before`, but only the rows that had a history by then; and which those are."""
        known = self.before(day).portfolio
        rows = np.flatnonzero(known.start_day < day)
        earlier = Planning(known.take(rows), self.options, cache=self.cache)
        earlier.later = self.later or self
        return rows, earlier

    def release(self) -> None:
        """Drop all results. They refer back to the planning, so memory would be freed late."""
        self._results.clear()

    def remembered(self, name: str, compute: Callable[[], Arrays]) -> Arrays:
        """`remembered_on`, for a planning from `as_planned_on`."""
        if self.later is None:
            return compute()
        return self.later.remembered_on(self.portfolio.today, name, compute)

    def remembered_on(
        self, day: int, name: str, compute: Callable[[], Arrays], *, with_terms: bool = True
    ) -> Arrays:
        """`compute()`, or its result from the cache.

        It must follow from `as_planned_on(day)` and `name` alone. Without `with_terms`, it is also
        recalled for other costs, lots and current settings: for all that `term_hashes` covers.
        """
        arrays = self.recalled(day, name, with_terms=with_terms)
        if arrays is None:
            arrays = compute()
            if self.cache is not None:
                self.cache[self.key(day, name, with_terms=with_terms)] = arrays
        return arrays

    def recalled(self, day: int, name: str, *, with_terms: bool = True) -> Arrays | None:
        """What `remembered_on` has kept, if anything."""
        if self.cache is None:
            return None
        return self.cache.get(self.key(day, name, with_terms=with_terms))

    def key(self, day: int, name: str, *, with_terms: bool = True) -> str:
        """Of a result in the cache."""
        digests = self.get(_digests)
        if day not in digests:
            terms = self.get(term_hashes)[self.portfolio.start_day < day]
            digests[day] = _digest(self, int(day)), hashlib.sha256(terms.tobytes()).digest()
        inputs = b"".join(digests[day][: 1 + with_terms])
        return hashlib.sha256(inputs + (self.options.model_dump_json() + name).encode()).hexdigest()


def _digests(_: Planning) -> dict[int, tuple[bytes, bytes]]:
    return {}


def term_hashes(planning: Planning) -> Hashes:
    """64 bits for each row's costs, lots and current settings."""
    return _hashed(planning.portfolio.items.filter(_TERMS))


def _master_hashes(planning: Planning) -> Hashes:
    """The same for the rest of its master data, whatever its position among the rows."""
    items = planning.portfolio.items
    seeds = np.append(items["seed"], -1)
    links = {name: seeds[items[name]] for name in ("predecessor_row", "source_row")}
    # The seed stands for the key, whose text is slow to hash.
    others = ["item_id", "is_blocked", *_ONLY_SHOWN, *_TODAY_ONLY, *_TERMS]
    return _hashed(items.drop(columns=others, errors="ignore").assign(**links))


def _hashed(rows: pd.DataFrame) -> Hashes:
    return np.asarray(pd.util.hash_pandas_object(rows, index=False), np.uint64)


def _line_hashes(planning: Planning) -> Callable[[Lines], Hashes]:
    """For the lines before any day. Each is worked out from the last, as most lines are in both."""
    starts = planning.portfolio.lines.starts
    last = starts, np.zeros(len(starts), np.uint64)

    def hashes(lines: Lines) -> Hashes:
        nonlocal last
        ends, found = last
        found = _moved(starts, np.array(ends), lines.ends, lines.day, lines.quantity, found)
        last = lines.ends, found
        return found

    return hashes


def _digest(planning: Planning, day: int) -> bytes:
    """Of the portfolio that `as_planned_on(day)` would hold, without building it."""
    known, start_day = planning.portfolio.before(day), planning.portfolio.start_day
    has_history = start_day < day
    digest = hashlib.sha256(f"{day} {known.grain} {has_history.sum()}".encode())
    line_hashes = planning.get(_line_hashes)(known.lines)
    for by_row in (line_hashes, planning.get(_master_hashes), start_day):
        digest.update(by_row[has_history].tobytes())
    new_row = np.cumsum(has_history)
    for events in (known.receipts, known.forecasts, known.stockouts, known.events, known.bom):
        row = events["row"].to_numpy(np.int64)
        kept = has_history[row]
        digest.update(np.append(kept.sum(), new_row[row[kept]]).tobytes())
        for name in events.columns.drop("row"):
            digest.update(events[name].to_numpy(np.float64)[kept].tobytes())
    return digest.digest()


@kernel
def _moved(
    starts: Ints, old_ends: Ints, ends: Ints, day: Days, quantity: Floats, old: Hashes
) -> Hashes:
    """A row's hash joins those of its lines, each with its place, so lines can come and go."""
    bits, hashes = quantity.view(np.uint64), old.copy()
    for row in range(len(starts)):
        for line in range(min(old_ends[row], ends[row]), max(old_ends[row], ends[row])):
            state = np.uint64(((line - starts[row] + 1) << 32) + day[line])
            state *= np.uint64(0x9E3779B97F4A7C15)
            state = (state ^ (state >> np.uint64(29)) ^ bits[line]) * np.uint64(0xBF58476D1CE4E5B9)
            state = (state ^ (state >> np.uint64(32))) * np.uint64(0x94D049BB133111EB)
            hashes[row] ^= state ^ (state >> np.uint64(31))
    return hashes
