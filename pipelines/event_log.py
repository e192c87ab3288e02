"""Dagster's SQLite event log, with connections that last as long as the command.

Dagster's own opens the file and compiles its SQL anew for each event, which takes a third of a
small cycle's time. It takes another storage class by configuration, but the base class has no
public import path. So this is the one module that imports from `dagster._core`.
"""

import sqlite3
from collections.abc import Callable
from contextlib import AbstractContextManager, closing
from pathlib import Path
from typing import Any, Self

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._core.storage.event_log.sqlite.sqlite_event_log import INDEX_SHARD_NAME

Transaction = AbstractContextManager[sqlalchemy.Connection]
_BUSY_SECONDS = 30
_LAYOUT = "select sql from sqlite_master where name not like 'sqlite%' order by rowid"


class LastingEventLog(SqliteEventLogStorage):
    def __init__(self, base_dir: str, inst_data: Any = None) -> None:
        self._engines: dict[str | None, sqlalchemy.Engine] = {}
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> Self:
        return cls(inst_data=inst_data, **config_value)

    def run_connection(self, run_id: str | None = None) -> Transaction:
        return self._begin(run_id, lambda: SqliteEventLogStorage.run_connection(self, run_id))

    def index_connection(self) -> Transaction:
        return self._begin(None, super().index_connection)

    def _begin(self, run_id: str | None, connect_once: Callable[[], Transaction]) -> Transaction:
        if run_id not in self._engines:
            if not (run_id and self._create_like_index(run_id)):
                with connect_once():  # which makes the file and its tables
                    pass
            url = self.conn_string_for_shard(run_id or INDEX_SHARD_NAME)
            engine = sqlalchemy.create_engine(url, connect_args={"timeout": _BUSY_SECONDS})
            sqlalchemy.event.listen(engine, "connect", _flush_rarely)
            self._engines[run_id] = engine
        return self._engines[run_id].begin()

    def _create_like_index(self, run_id: str) -> bool:
        """A new run's file. Dagster would load all of its migrations twice to make it."""
        if (path := Path(self.path_for_shard(run_id))).exists():
            return False
        with self.index_connection() as index:
            layout = index.exec_driver_sql(_LAYOUT).scalars().all()
            revisions = index.exec_driver_sql("select * from alembic_version").all()
        with closing(sqlite3.connect(unfinished := path.with_suffix(".new"))) as new:
            new.executescript(f"begin; {'; '.join(layout)}; commit")
            new.executemany("insert into alembic_version values (?)", map(tuple, revisions))
            new.executescript("pragma journal_mode = wal")
        unfinished.replace(path)
        return True

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()


def _flush_rarely(connection: Any, _: object) -> None:
    """The log is in WAL mode, where a power cut then costs its last events and breaks nothing."""
    connection.execute("pragma synchronous = normal")
