"""Keeps freed memory while a step works, and gives it back after a long one."""

import ctypes
import gc
import platform
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb
import pyarrow as pa

from stockpoint.project.database import Connection

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_LONG_SECONDS = 2.0
_glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def reuse_freed_memory() -> None:
    """The GNU C library gives large arrays back at once, and the next pays for each page again."""
    if _glibc:
        _glibc.mallopt(_M_MMAP_THRESHOLD, 4 * 2**20)
        _glibc.mallopt(_M_TRIM_THRESHOLD, 64 * 2**20)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """Dagster and Great Expectations make a million objects, which the collector's usual pace
    would spend seconds on."""
    usual = gc.get_threshold()
    gc.set_threshold(100_000, 20)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def freeing_afterwards(work: Connection, memory_limit_gb: float) -> Iterator[None]:
    """Large arrays are too few objects to set off the collector. A short step has made few."""
    started = time.monotonic()
    yield
    if time.monotonic() - started > _LONG_SECONDS:
        gc.collect()
        _drop_cached_blocks(work, memory_limit_gb)
        pa.default_memory_pool().release_unused()
        if _glibc:
            _glibc.malloc_trim(0)


def _drop_cached_blocks(work: Connection, memory_limit_gb: float) -> None:
    """DuckDB keeps every block that it has written until its limit is reached."""
    with suppress(duckdb.OutOfMemoryException):
        work.execute("set memory_limit = '64MB'")
    work.execute("set memory_limit = ?", [f"{memory_limit_gb}GB"])
