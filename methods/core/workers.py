"""Shares out tasks that need a whole planning: to threads, or to a cluster's workers.

Each worker gets its own copy of the planning once, and keeps what it has worked out from it. What
tasks remember in its cache comes back into the cache here.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

from stockpoint.methods.core.planning import Arrays, Planning
from stockpoint.methods.core.shards import is_sent, run_tasks, side_by_side

_Result = TypeVar("_Result")
_Entries = dict[str, Arrays]


@dataclass(eq=False)
class WorkersCopy:
    """A runner sends it once, however many tasks refer to it."""

    planning: Planning


def share_out(
    planning: Planning,
    tasks: Sequence[Callable[[Planning], _Result]],
    keys: Iterable[str] = (),
) -> list[_Result]:
    """Each task's result. A task is a module-level function, or a `partial` of one.

    `keys` are those of the cached results that workers need not work out again.
    """
    if planning.cache is None or not (tasks and is_sent(len(planning.portfolio))):
        return side_by_side([partial(task, planning) for task in tasks], len(planning.portfolio))
    known = {key: arrays for key in keys if (arrays := planning.cache.get(key)) is not None}
    copy = planning.get(_workers_copy)
    done = run_tasks([partial(_on_worker, copy, known, task) for task in tasks])
    for _, added in done:
        for key, arrays in added.items():
            planning.cache[key] = arrays
    return [result for result, _ in done]


def _workers_copy(planning: Planning) -> WorkersCopy:
    return WorkersCopy(Planning(planning.portfolio, planning.options.model_copy(), {}))


def _on_worker(
    copy: WorkersCopy, known: _Entries, task: Callable[[Planning], _Result]
) -> tuple[_Result, _Entries]:
    cache = cast(_Entries, copy.planning.cache)
    cache.update(known)
    before = set(cache)
    return task(copy.planning), {key: cache[key] for key in set(cache) - before}
