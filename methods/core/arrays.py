"""Array types, day and month numbers, and the decorator for compiled loops."""

from collections.abc import Callable
from datetime import date
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Days = NDArray[np.int32]
Bools = NDArray[np.bool_]
Texts = NDArray[Any]
Arrays = dict[str, NDArray[Any]]

DAYS_A_YEAR = 365.25
DAYS_A_MONTH = DAYS_A_YEAR / 12
SLACK = 1e-9  # fractional quantities do not add up exactly

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a loop. It frees the interpreter lock, so shards run side by side in threads.

    That compiles several times faster than `parallel=True`, and serves a cluster as it is.
    """
    return cast(_Function, update_wrapper(_Kernel(function), function))


def summing_kernel(function: _Function) -> _Function:
    """A `kernel` that may add terms in another order, and so several at a time.

    Its last digits depend on the kind of processor, as those of NumPy's logarithms do.
    """
    return cast(_Function, update_wrapper(_Kernel(function, {"reassoc"}), function))


class _Kernel:
    """Loads Numba on its first call, as a run that plans nothing would wait a second for it."""

    def __init__(self, function: Callable[..., Any], fastmath: set[str] | None = None) -> None:
        self._function, self._fastmath = function, fastmath or False

    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)

    @cached_property
    def compiled(self) -> Any:
        import numba
        from numba.extending import typeof_impl

        typeof_impl.register(_Kernel, lambda called, _: numba.typeof(called.compiled))
        # Stated even where it is off, as a kernel would else take it from its first caller.
        options = {"nogil": True, "error_model": "numpy", "fastmath": self._fastmath}
        compile_it = partial(numba.njit, self._function, **options)
        try:
            return compile_it(cache=True)
        except RuntimeError:  # no folder is writable for the cache
            return compile_it()


def ratio(
    numerator: Floats | float, denominator: Floats, otherwise: Floats | float = 0.0
) -> Floats:
    """The quotient, or `otherwise` where the denominator is not positive."""
    positive = denominator > 0
    return np.where(positive, numerator / np.where(positive, denominator, 1.0), otherwise)


def row_sums(table: Floats) -> Floats:
    """`table.sum(axis=1)`, which is slow on short rows."""
    return np.asarray(np.einsum("rp->r", table))


def totals(group: Ints, values: Floats, group_count: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(group, values, group_count).astype(np.float64, copy=False)


def day_number(day: date | str) -> int:
    """Days since 1970-01-01; `2026-12` means the first of that month."""
    return int(np.datetime64(day, "D").astype(np.int64))


def month_start(day: int, months_later: int = 0) -> int:
    """The first day of the month that holds `day`, moved by whole months."""
    month = np.datetime64(int(day), "D").astype("datetime64[M]") + months_later
    return int(month.astype("datetime64[D]").astype(np.int64))


def months_between(day: int, later_day: int) -> int:
    """How many months lie between the months that hold the two days."""
    months = np.array([day, later_day], "datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return int(months[1] - months[0])


def month_label(day: int) -> str:
    """`YYYY-MM` of a day number."""
    return str(np.datetime64(int(day), "D").astype("datetime64[M]"))


def luck(seeds: Ints) -> Floats:
    """A number in [0, 1) for each seed, evenly spread even where the seeds are not."""
    bits = (seeds.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return np.asarray((bits >> np.uint64(11)) / 2.0**53)
