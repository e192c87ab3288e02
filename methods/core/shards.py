"""Runs per-item work in shards: on this machine's cores, or wherever a runner sends them."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass
from functools import cache, partial
from threading import Lock
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from stockpoint.methods.core.lines import LINES_A_SHARD, Lines
from stockpoint.methods.core.portfolio import Portfolio

Runner = Callable[[Sequence[Callable[[], Any]]], list[Any]]
_Result = TypeVar("_Result")
_Shared = TypeVar("_Shared")

_MOST_ROWS = 12_500
_LEAST_ROWS = 250
_LEAST_SHARDS = 4
_OVERLAP = 2
_LEAST_SENT_ROWS = 10_000  # fewer are done here before they could travel


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(row_count: int) -> int:
    """How many threads it pays to share so many rows among."""
    return max(min(row_count // _LEAST_ROWS, _core_count()), 1)


def in_threads(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """Within one of these threads, tasks run one after another, as the cores are taken."""
    if len(tasks) <= 1 or _is_in_thread.get():
        return [task() for task in tasks]
    context = copy_context()
    with ThreadPoolExecutor(_core_count()) as pool:
        return list(pool.map(lambda task: context.copy().run(in_one_thread, task), tasks))


def side_by_side(tasks: Sequence[Callable[[], _Result]], row_count: int) -> list[_Result]:
    """In threads, if each is about so many rows that this pays."""
    return in_threads(tasks) if thread_count(row_count) > 1 else [task() for task in tasks]


def overlapping(tasks: Iterable[Callable[[], _Result]], row_count: int) -> Iterator[_Result]:
    """Each task's result in turn, while the next two are at work, if that pays for so many rows.

    It is for tasks that use all cores only part of the time, and whose results are large.
    """
    if thread_count(row_count) == 1 or _is_in_thread.get():
        yield from (task() for task in tasks)
        return
    with ThreadPoolExecutor(_OVERLAP) as pool:
        begun = deque[Future[_Result]]()
        for task in tasks:
            begun.append(pool.submit(copy_context().run, task))
            if len(begun) > _OVERLAP:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()


def shared_cache(function: Callable[[int], _Result]) -> Callable[[int], _Result]:
    """Like `functools.cache`, but a thread waits for a result that another is working out."""
    cached, locks = cache(function), dict[int, Any]()

    def result(key: int) -> _Result:
        with locks.setdefault(key, Lock()):
            return cached(key)

    return result


_is_in_thread: ContextVar[bool] = ContextVar("is_in_thread", default=False)
_runner: ContextVar[Runner] = ContextVar("runner", default=in_threads)


@contextmanager
def running_on(runner: Runner) -> Iterator[None]:
    """Send the work of `run_tasks` and `spread_items` to `runner` while the block lasts."""
    token = _runner.set(runner)
    try:
        yield
    finally:
        _runner.reset(token)


def is_sent(row_count: int) -> bool:
    """Whether work on so many rows goes to other machines."""
    return _runner.get() is not in_threads and row_count >= _LEAST_SENT_ROWS


def in_one_thread(task: Callable[[], _Result]) -> _Result:
    """For a thread or a cluster's worker that has one core to itself."""
    context = copy_context()
    context.run(_is_in_thread.set, True)
    return context.run(task)


def run_tasks(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """Each task's result, in order. A task is a `partial` of a module-level function."""
    return _runner.get()(tasks) if tasks else []


@dataclass(eq=False)
class SentOnce:
    """A runner sends its value to each worker once, however many tasks refer to it."""

    value: Any


def share_out(
    shared: _Shared, tasks: Sequence[Callable[[_Shared], _Result]], row_count: int
) -> list[_Result]:
    """`task(shared)` for each task, in threads or on a cluster's workers."""
    if not is_sent(row_count):
        return side_by_side([partial(task, shared) for task in tasks], row_count)
    return run_tasks([partial(_with_sent, SentOnce(shared), task) for task in tasks])


def _with_sent(shared: SentOnce, task: Callable[[Any], _Result]) -> _Result:
    return task(shared.value)


def map_items(function: Callable[..., _Result], *per_item: Any, **shared: Any) -> _Result:
    """Call `function(*per_item, **shared)` shard by shard, and join the results.

    Positional arguments have one entry a row (a Portfolio, Lines, a frame or an array whose first
    axis is the row). So has the result, which may be a tuple of frames and arrays. A row's result
    must not depend on the other rows of its shard.
    """
    return cast(_Result, joined(in_threads(_shards(function, per_item, shared))))


def spread_items(function: Callable[..., _Result], *per_item: Any, **shared: Any) -> _Result:
    """`map_items` for work that is heavy enough to be worth sending to other machines."""
    run = run_tasks if is_sent(_row_count(per_item[0])) else in_threads
    return cast(_Result, joined(run(_shards(function, per_item, shared))))


def _row_count(whole: Any) -> int:
    return len(whole.starts) if isinstance(whole, Lines) else len(whole)


def _shards(
    function: Callable[..., Any], per_item: Sequence[Any], shared: dict[str, Any]
) -> list[Callable[[], Any]]:
    rows = _row_count(per_item[0])
    least_shards = 1 if _is_in_thread.get() else _LEAST_SHARDS
    least_rows = _LEAST_ROWS * (8 if isinstance(per_item[0], Portfolio) else 1)  # slow to cut up
    size = min(max(-(-rows // least_shards), least_rows), _MOST_ROWS)
    if isinstance(lines := getattr(per_item[0], "lines", per_item[0]), Lines):
        size = min(size, rows * LINES_A_SHARD // max(int(lines.counts.sum()), 1) + 1)
    spans = [(start, min(start + size, rows)) for start in range(0, max(rows, 1), size)]
    return [partial(function, *(_part(a, *span) for a in per_item), **shared) for span in spans]


def _part(whole: Any, start: int, stop: int) -> Any:
    if isinstance(whole, Portfolio):
        return whole.take(np.arange(start, stop))
    if isinstance(whole, Lines):
        return whole.take(slice(start, stop))
    if isinstance(whole, pd.DataFrame):
        return whole.iloc[start:stop].reset_index(drop=True)
    return whole[start:stop]


def joined(parts: list[Any]) -> Any:
    """Arrays, frames or tuples of them, end to end."""
    if len(parts) == 1 and isinstance(parts[0], np.ndarray):
        return parts[0]
    if isinstance(parts[0], tuple):
        columns = [joined(list(column)) for column in zip(*parts, strict=True)]
        return getattr(parts[0], "_make", tuple)(columns)
    if isinstance(parts[0], pd.DataFrame):
        return pd.concat(parts, ignore_index=True)
    return np.concatenate(parts)
