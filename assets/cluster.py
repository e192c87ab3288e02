"""Sends the per-item work to a Dask cluster, where the settings name one."""

import gc
import io
import pickle
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache, partial
from importlib import import_module
from threading import Lock
from typing import Any

import numpy as np

from stockpoint import __version__
from stockpoint.errors import SettingsError, StockpointError
from stockpoint.methods.core.arrays import Ints
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.mapped_arrays import file_of, opened
from stockpoint.methods.core.shards import SentOnce, in_one_thread, running_on
from stockpoint.project.memory import reuse_freed_memory

_CONNECT_SECONDS = 15
_WORKER_WAIT_SECONDS = 120


@contextmanager
def using_cluster(address: str) -> Iterator[None]:
    """Without an address, the work stays on this machine's cores."""
    if not address:
        yield
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise SettingsError(
            'compute.dask_scheduler needs the dask extra. Install it: pip install ".[dask]"'
        ) from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise StockpointError(
            f"The Dask scheduler at {address} cannot be reached ({error}). Start it, or clear "
            "compute.dask_scheduler to work on this machine."
        ) from None
    with client, running_on(_Workers(client).run), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        _require_workers(client)
        try:
            yield
        finally:
            with suppress(OSError):  # a scheduler that is gone has been reported already
                client.run(_forget, on_error="ignore")


class _Workers:
    def __init__(self, client: Any) -> None:
        self._client, self._see_folder, self._lock = client, True, Lock()
        self._shared: object = None
        self._sent: Any = None

    def run(self, tasks: Sequence[Callable[[], Any]]) -> list[Any]:
        """Workers that see the project's folder read the lines there. Others are sent them."""
        with self._lock:
            see_folder, pickled = self._see_folder, [self._pickled(task) for task in tasks]
        try:
            return self._results(pickled)
        except (FileNotFoundError, PermissionError):
            if not see_folder:
                raise
        with self._lock:
            self._see_folder, self._shared = False, None
        return self.run(tasks)

    def _pickled(self, whole: object) -> bytes:
        workers = self

        class Pickler(import_module("cloudpickle").Pickler):  # type: ignore[misc]
            def persistent_id(self, part: object) -> str | None:
                return workers._send_once(part) if isinstance(part, SentOnce) else None

            def reducer_override(self, part: Any) -> Any:
                if workers._see_folder and isinstance(part, Lines):
                    files = file_of(part.day), file_of(part.quantity)
                    if all(files):
                        return _read_lines, (part.starts, part.ends, *files)
                return super().reducer_override(part)

        Pickler(pickled := io.BytesIO()).dump(whole)
        return pickled.getvalue()

    def _send_once(self, shared: SentOnce) -> str:
        """As a task, which the scheduler keeps: scattered data would be lost with its worker."""
        if shared.value is not self._shared:
            sent = self._client.submit(bytes, self._pickled(shared.value), pure=False)
            self._shared, self._sent = shared.value, sent
        return "shared"

    def _results(self, tasks: Sequence[bytes]) -> list[Any]:
        submit = partial(self._client.submit, _call, __version__, pure=False)
        futures = [submit(task, self._sent) for task in tasks]
        while waiting := [future for future in futures if not future.done()]:
            try:
                waiting[0].result(timeout=_CONNECT_SECONDS)
            except TimeoutError:
                _require_workers(self._client)
        return list(self._client.gather(futures))


def _read_lines(starts: Ints, ends: Ints, day_file: str, quantity_file: str) -> Lines:
    return Lines(starts, ends, opened(day_file, np.int32), opened(quantity_file, np.float64))


def _require_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
    except TimeoutError:
        raise StockpointError(
            f"The Dask scheduler has had no worker for {_WORKER_WAIT_SECONDS} seconds. Start one, "
            "or clear compute.dask_scheduler to work on this machine."
        ) from None


def _call(version: str, task: bytes, shared: bytes | None) -> Any:
    if version != __version__:
        raise StockpointError(
            f"A Dask worker has Stockpoint {__version__} and this machine has {version}. "
            "Install the same release on both."
        )

    reuse_freed_memory()

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, _: object) -> SentOnce:
            return _loaded(shared)

    return in_one_thread(Unpickler(io.BytesIO(task)).load())


@lru_cache(1)
def _loaded(shared: bytes) -> SentOnce:
    return SentOnce(pickle.loads(shared))


def _forget() -> None:
    """Frees the worker's memory, and the files of the lines."""
    _loaded.cache_clear()
    gc.collect()
