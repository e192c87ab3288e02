"""Dagster's event log, with connections that stay open."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cached_property
from typing import Any

from dagster._core.storage.event_log import SqliteEventLogStorage
from sqlalchemy import Connection, Engine, create_engine, event, inspect

_INDEX = "index"
_WAIT_SECONDS = 60


class OpenEventLog(SqliteEventLogStorage):
    """The same files. Dagster's class connects, and compiles its SQL, anew for every event."""

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    @cached_property
    def _engines(self) -> dict[str, Engine]:
        return {}

    def run_connection(self, run_id: str | None = None) -> AbstractContextManager[Connection]:
        return self._open(run_id or _INDEX)

    def index_connection(self) -> AbstractContextManager[Connection]:
        return self._open(_INDEX)

    def has_table(self, table_name: str) -> bool:
        return table_name in self._tables

    @cached_property
    def _tables(self) -> list[str]:
        with self.index_connection() as connection:
            return inspect(connection).get_table_names()

    @contextmanager
    def _open(self, shard: str) -> Iterator[Connection]:
        if shard not in self._engines:
            with super().run_connection(shard):  # which makes its tables
                engine = create_engine(
                    self.conn_string_for_shard(shard), connect_args={"timeout": _WAIT_SECONDS}
                )
            # In write-ahead mode, a power cut may then cost the last events, and never the log.
            event.listen(
                engine, "connect", lambda own, _: own.execute("pragma synchronous = normal")
            )
            self._engines[shard] = engine
        with self._engines[shard].begin() as connection:
            yield connection

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()
