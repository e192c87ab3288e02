"""The one cache: what was worked out for a past month, under a digest of all that was known then.

A new month of data leaves the earlier months' digests as they were, so a cycle need only forecast
and plan its own month. Losing the cache costs time and changes no figure.
"""

import hashlib
from collections.abc import Callable, Collection
from threading import Lock
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from stockpoint.methods.core.arrays import Arrays, Days, Floats, Ints, kernel
from stockpoint.methods.core.portfolio import TODAY_ONLY, Portfolio
from stockpoint.methods.options.base import Options

Hashes = NDArray[np.uint64]

_ONLY_SHOWN = ("stock_date", "override_reason", "override_valid_to", "planner")
_TERMS = (
    *("unit_cost", "unit_cost_source", "unit_price", "write_down_share", "is_strategic"),
    *("min_order_quantity", "rounding_quantity", "fixed_lot_size", "shelf_life_days"),
    *("current_safety_stock", "current_reorder_point", "current_method", "description"),
)
"""Master data that often changes, and says nothing of any row's demand or lead time."""
_GOALS: Any = {
    "costs": True,
    "lots": True,
    "service": {"target", "value_target", "location_targets", "stock_budget", "stock_budget_by"},
}
"""The settings that say nothing of it either."""


class Cache(Protocol):
    """Keeps numeric arrays from one cycle to the next; a dict will do.

    A cache that outlives the process must keep the product's versions apart. It may forget anything
    at any time.
    """

    def get(self, key: str, /) -> Arrays | None: ...

    def __setitem__(self, key: str, arrays: Arrays, /) -> None: ...


class MonthCache:
    """Results by origin and name. Each must follow from `portfolio.planned_on(origin)` alone.

    The results named in `forecasts` rest on no cost, lot, target or current setting, and outlive a
    change to those.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        options: Options,
        cache: Cache | None = None,
        forecasts: Collection[str] = (),
    ) -> None:
        self._digests = None if cache is None else _Digests(portfolio)
        self._cache, self._forecasts = cache, forecasts
        self._settings = options.model_dump_json()
        self._forecast_settings = options.model_dump_json(exclude=_GOALS)
        self.results: dict[tuple[int, str], Arrays] = {}
        """Those that were read or written so far."""
        self._locks: dict[tuple[int, str], Lock] = {}

    def get(self, origin: int, name: str) -> Arrays | None:
        if self._cache is None or (origin, name) in self.results:
            return self.results.get((origin, name))
        if (arrays := self._cache.get(self._key(origin, name))) is not None:
            self.results[origin, name] = arrays
        return arrays

    def put(self, origin: int, name: str, arrays: Arrays) -> None:
        self.results[origin, name] = arrays
        if self._cache is not None:
            self._cache[self._key(origin, name)] = arrays

    def cached(self, origin: int, name: str, compute: Callable[[], Arrays]) -> Arrays:
        """A thread waits for a result that another is working out."""
        with self._locks.setdefault((origin, name), Lock()):
            if (arrays := self.get(origin, name)) is None:
                self.put(origin, name, arrays := compute())
        return arrays

    def forget(self, origin: int, name: str) -> None:
        """Frees the memory. The cache keeps it."""
        self.results.pop((origin, name), None)

    def _key(self, origin: int, name: str) -> str:
        assert self._digests
        history, terms = self._digests.on(int(origin))
        known = history + self._forecast_settings.encode()
        if name not in self._forecasts:
            known = history + terms + self._settings.encode()
        return hashlib.sha256(known + name.encode()).hexdigest()


class _Digests:
    """Of the portfolio that `planned_on` would give, without building it."""

    def __init__(self, portfolio: Portfolio) -> None:
        items, self._portfolio = portfolio.items, portfolio
        seeds = np.append(items["seed"], -1)
        # The seed stands for a row's key, whose text is slow to hash and whose position may move.
        links = {name: seeds[items[name]] for name in ("predecessor_row", "source_row")}
        others = ["item_id", "is_blocked", *_ONLY_SHOWN, *TODAY_ONLY, *_TERMS]
        self._master = _hashed(items.drop(columns=others, errors="ignore").assign(**links))
        self._terms = _hashed(items.filter([*_TERMS, "seed"]))
        breaks, self._terms = portfolio.price_breaks, self._terms.copy()
        np.add.at(self._terms, breaks["row"], _hashed(breaks.drop(columns="row")))
        self._ends, self._lines = portfolio.lines.starts, np.zeros(len(items), np.uint64)
        self._by_origin, self._lock = dict[int, tuple[bytes, bytes]](), Lock()

    def on(self, origin: int) -> tuple[bytes, bytes]:
        """Of the history, and of the terms."""
        with self._lock:
            if origin not in self._by_origin:
                terms = self._terms[self._portfolio.start_day < origin].tobytes()
                self._by_origin[origin] = self._of_history(origin), hashlib.sha256(terms).digest()
        return self._by_origin[origin]

    def _of_history(self, origin: int) -> bytes:
        known, start_day = self._portfolio.before(origin), self._portfolio.start_day
        has_history, lines = start_day < origin, known.lines
        has_history[known.forecasts["row"]] = True  # a launch's forecast counts at its sources
        # Updated from the origin that was asked for last, as most lines are in both.
        old = np.array(self._ends), lines.ends, lines.day, lines.quantity, self._lines
        self._ends, self._lines = lines.ends, _moved(lines.starts, *old)
        digest = hashlib.sha256(f"{origin} {known.grain} {has_history.sum()}".encode())
        for by_row in (self._lines, self._master, np.minimum(start_day, origin)):
            digest.update(by_row[has_history].tobytes())
        new_row = np.cumsum(has_history)
        for events in (known.receipts, known.forecasts, known.stockouts, known.events, known.bom):
            row = events["row"].to_numpy(np.int64)
            kept = has_history[row]
            digest.update(np.append(kept.sum(), new_row[row[kept]]).tobytes())
            for name in events.columns.drop("row"):
                digest.update(events[name].to_numpy(np.float64)[kept].tobytes())
        return digest.digest()


def _hashed(rows: pd.DataFrame) -> Hashes:
    return np.asarray(pd.util.hash_pandas_object(rows, index=False), np.uint64)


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
