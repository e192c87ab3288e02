"""A portfolio with its settings, and the steps derived from them, each computed once."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stockpoint.methods.arrays import Days, Floats, Ints, kernel
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.portfolio import Portfolio

_Result = TypeVar("_Result")
Arrays = dict[str, NDArray[Any]]

_TODAY_ONLY = (
    "on_hand",
    "on_order",
    "backordered",
    "override_safety_stock",
    "override_service_target",
)


class Cache(Protocol):
    """Keeps numeric arrays from one cycle to the next; a dict will do.

    A key is a hex digest of all inputs and settings. A cache that outlives the process must keep
    the product's versions apart. It may forget anything at any time.
    """

    def get(self, key: str, /) -> Arrays | None: ...

    def __setitem__(self, key: str, arrays: Arrays, /) -> None: ...


class Planning:
    """Steps are plain functions of a Planning: `planning.get(lead_times)`."""

    def __init__(
        self,
        portfolio: Portfolio,
        options: PlanningOptions,
        previous: Floats | None = None,
        cache: Cache | None = None,
    ) -> None:
        self.portfolio = portfolio
        self.options = options
        self.previous_reorder_point = previous
        """What the last published cycle recommended for each row (NaN for none), if any did."""
        self.cache = cache
        self.later: Planning | None = None
        """Set by `as_planned_on`. Only for results that are worked out month by month, each from
        its own past, and so need not be worked out again."""
        self._results: dict[Callable[[Planning], Any], Any] = {}

    def get(self, step: Callable[[Planning], _Result]) -> _Result:
        """The step's result, shared by all who ask. Callers must not change it."""
        if step not in self._results:
            self._results[step] = step(self)
        return cast(_Result, self._results[step])

    def before(self, day: int) -> Planning:
        """The same rows and settings, on what was known on the morning of an earlier day."""
        known = self.portfolio.before(int(day))
        items = known.items.assign(**dict.fromkeys(_TODAY_ONLY, np.nan))
        return Planning(replace(known, items=items), self.options, cache=self.cache)

    def as_planned_on(self, day: int) -> tuple[Ints, Planning]:
        """Like `before`, but only the rows that had a history by then; and which those are."""
        known = self.before(day).portfolio
        rows = np.flatnonzero(known.start_day < day)
        earlier = Planning(known.take(rows), self.options, cache=self.cache)
        earlier.later = self.later or self
        return rows, earlier

    def remembered(self, name: str, compute: Callable[[], Arrays]) -> Arrays:
        """`compute()`, or its result from the cache.

        It must follow from this portfolio, these settings and `name` alone.
        """
        if self.cache is None:
            return compute()
        key = hashlib.sha256(self.get(_digest) + name.encode()).hexdigest()
        arrays = self.cache.get(key)
        if arrays is None:
            self.cache[key] = arrays = compute()
        return arrays


def _digest(planning: Planning) -> bytes:
    portfolio, lines = planning.portfolio, planning.portfolio.lines
    digest = hashlib.sha256(f"{portfolio.today} {portfolio.grain}".encode())
    digest.update(planning.options.model_dump_json().encode())
    digest.update(_row_hashes(lines.starts, lines.ends, lines.day, lines.quantity).data)
    digest.update(portfolio.start_day.tobytes())
    # The seed stands for the key, whose text is slow to hash.
    items = portfolio.items.drop(columns=["item_id"])
    for frame in (items, portfolio.receipts, portfolio.forecasts, portfolio.stockouts):
        digest.update(f"{frame.shape} {list(frame.columns)}".encode())
        digest.update(pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes())
    if planning.previous_reorder_point is not None:
        digest.update(planning.previous_reorder_point.tobytes())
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
