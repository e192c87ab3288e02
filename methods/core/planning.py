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
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options import PlanningOptions

_Result = TypeVar("_Result")
Arrays = dict[str, NDArray[Any]]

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

    def remembered_on(self, day: int, name: str, compute: Callable[[], Arrays]) -> Arrays:
        """`compute()`, or its result from the cache.

        It must follow from `as_planned_on(day)` and `name` alone.
        """
        arrays = self.recalled(day, name)
        if arrays is None:
            arrays = compute()
            if self.cache is not None:
                self.cache[self.key(day, name)] = arrays
        return arrays

    def recalled(self, day: int, name: str) -> Arrays | None:
        """What `remembered_on` has kept, if anything."""
        return None if self.cache is None else self.cache.get(self.key(day, name))

    def key(self, day: int, name: str) -> str:
        """Of a result in the cache."""
        digests = self.get(_digests)
        if day not in digests:
            digests[day] = _digest(self, int(day))
        return hashlib.sha256(
            digests[day] + (self.options.model_dump_json() + name).encode()
        ).hexdigest()


def _digests(_: Planning) -> dict[int, bytes]:
    return {}


def _master_hashes(planning: Planning) -> NDArray[np.uint64]:
    """64 bits for each row's master data, whatever its position among the rows."""
    items = planning.portfolio.items
    seeds = np.append(items["seed"], -1)
    links = {name: seeds[items[name]] for name in ("predecessor_row", "source_row")}
    # The seed stands for the key, whose text is slow to hash.
    lasting = items.drop(
        columns=["item_id", "is_blocked", *_ONLY_SHOWN, *_TODAY_ONLY], errors="ignore"
    )
    return np.asarray(pd.util.hash_pandas_object(lasting.assign(**links), index=False), np.uint64)


def _digest(planning: Planning, day: int) -> bytes:
    """Of the portfolio that `as_planned_on(day)` would hold, without building it."""
    known, start_day = planning.portfolio.before(day), planning.portfolio.start_day
    has_history, lines = start_day < day, known.lines
    digest = hashlib.sha256(f"{day} {known.grain} {has_history.sum()}".encode())
    line_hashes = _row_hashes(lines.starts, lines.ends, lines.day, lines.quantity)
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
def _row_hashes(starts: Ints, ends: Ints, day: Days, quantity: Floats) -> NDArray[np.uint64]:
    """64 bits for each row's lines, many times faster than SHA-256 would read them."""
    bits = quantity.view(np.uint64)
    hashes = np.empty(len(starts), np.uint64)
    for row in range(len(starts)):
        state = np.uint64(ends[row] - starts[row])
        for line in range(starts[row], ends[row]):
            state = (state ^ np.uint64(day[line])) * np.uint64(0xBF58476D1CE4E5B9)
            state = (state ^ (state >> np.uint64(29)) ^ bits[line]) * np.uint64(0x94D049BB133111EB)
            state ^= state >> np.uint64(32)
        hashes[row] = state
    return hashes
