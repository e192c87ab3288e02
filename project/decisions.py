"""`decisions.sqlite`: the append-only record of what people decided in the workbench.

Each change is one transaction, which is on the disk before it returns. The file uses SQLite's
rollback journal, so at rest it is one file that can be copied.
"""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from stockpoint import __version__, sql
from stockpoint.errors import StockpointError
from stockpoint.project.tables.decisions import DECISIONS, SIGN_OFFS, SIGNED_UPLOADS
from stockpoint.project.tables.schema import Table

FORMAT_VERSION = 1
RECORD = (DECISIONS, SIGN_OFFS, SIGNED_UPLOADS)

Row = dict[str, Any]

_WAIT_SECONDS = 30
_SUBJECT = ("topic", "item_id", "location_id", "name", "from_date")
_TOPICS_AFTER_SIGN_OFF = {"order", "calendar"}
_ARROW_TYPES = {
    "varchar": pa.string(),
    "double": pa.float64(),
    "bigint": pa.int64(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
}


class Decision(NamedTuple):
    """The columns of `decisions` that say what was decided."""

    topic: str
    action: str
    item_id: str | None = None
    location_id: str | None = None
    name: str | None = None
    from_date: date | None = None
    to_date: date | None = None
    reorder_point: float | None = None
    safety_stock: float | None = None
    value: float | None = None
    previous_value: float | None = None
    owner: str | None = None
    reason: str | None = None


class Editor(NamedTuple):
    """Who decides, in which cycle, and the newest decision that their page showed."""

    name: str
    cycle: str
    seen_decision_id: int


class StaleEditError(StockpointError):
    """Someone has decided on the same thing since the editor's page was drawn."""

    def __init__(self, newer: Sequence[Row]) -> None:
        super().__init__("Nothing was saved, as there is a newer decision that you had not seen.")
        self.newer = newer


@dataclass(frozen=True)
class DecisionStore:
    """Reading never creates the file."""

    path: Path

    def record(self, editor: Editor, decisions: Sequence[Decision]) -> None:
        """Save all of the decisions, or none."""
        rows = [tuple(_stored(value) for value in decision) for decision in decisions]
        places = [Decision._fields.index(name) for name in _SUBJECT]
        subjects = {tuple(row[place] for place in places) for row in rows}
        with self._writing() as store:
            if {decision.topic for decision in decisions} - _TOPICS_AFTER_SIGN_OFF:
                _require_open(store, editor.cycle)
            _require_seen(
                [
                    row
                    for row in _unseen(store, editor)
                    if tuple(row[name] for name in _SUBJECT) in subjects
                ]
            )
            signature = _signature(editor)
            _insert(
                store,
                DECISIONS,
                [*signature, *Decision._fields],
                [(*signature.values(), *row) for row in rows],
            )

    def sign_off(
        self,
        editor: Editor,
        note: str | None,
        rows: Sequence[tuple[str, str, float, float]],
        files: Mapping[str, bytes],
    ) -> None:
        """Freeze the upload: its files, and each row's item, site, reorder point, safety stock."""
        with self._writing() as store:
            _require_open(store, editor.cycle)
            _require_seen([row for row in _unseen(store, editor) if row["topic"] == "stock"])
            number = _add_sign_off(store, editor, "sign_off", note, len(rows))
            _insert(store, SIGNED_UPLOADS, SIGNED_UPLOADS.names, [(number, *row) for row in rows])
            store.executemany(
                "insert into signed_files values (?, ?, ?)",
                [(number, *file) for file in files.items()],
            )

    def reopen(self, editor: Editor, sign_off_id: int, reason: str) -> None:
        with self._writing() as store:
            if not (signed := _standing_sign_off(store, editor.cycle)):
                raise StockpointError(f"Cycle {editor.cycle} is open already.")
            if signed["sign_off_id"] != sign_off_id:
                raise StockpointError(
                    f"Nothing was saved, as {signed['decided_by']} has signed off again since "
                    f"this page was drawn. Look at that sign-off first."
                )
            _add_sign_off(store, editor, "reopen", reason, None)

    def signed_off(self, cycle: str) -> Row | None:
        """The sign-off that holds, if the cycle has one."""
        with self._reading() as store:
            return _standing_sign_off(store, cycle)

    def frozen_files(self, cycle: str) -> dict[str, bytes]:
        """The upload's files by name; none unless the cycle is signed off."""
        with self._reading() as store:
            signed = _standing_sign_off(store, cycle)
            query = "select name, content from signed_files where sign_off_id = ?"
            return dict(store.execute(query, [signed["sign_off_id"]])) if signed else {}

    def sign_offs(self) -> list[Row]:
        """Newest first."""
        with self._reading() as store:
            return _rows(store.execute("select * from sign_offs order by sign_off_id desc"))

    def newest(self, count: int, skipped: int = 0, **equal: str) -> list[Row]:
        """Decisions and sign-offs that have these values, newest first."""
        wanted = "".join(f" and {sql.identifier(name)} = ?" for name in equal)
        query = (
            f"select * from ({sql.load('decisions/record')}) where 1{wanted} order by decision_id "
            f"desc, sign_off_id desc limit ? offset ?"
        )
        with self._reading() as store:
            return _rows(store.execute(query, [*equal.values(), count, skipped]))

    def forecasts_before(self, decision_id: int) -> list[Row]:
        """The decisions on forecasts that were in force just before this one."""
        query = (
            f"select *, max(decision_id) from decisions where topic = 'forecast' and decision_id "
            f"< ? group by {', '.join(_SUBJECT)}"
        )
        with self._reading() as store:
            return _rows(store.execute(query, [decision_id]))

    def decisions_after(self, decision_id: int) -> pa.Table:
        with self._reading() as store:
            return _arrow(store, DECISIONS, decision_id)

    def tables(self) -> list[pa.Table]:
        """The rows of `RECORD`, as they stood at one moment."""
        with self._reading() as store:
            return [_arrow(store, table) for table in RECORD]

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with self._transaction(self.path if self.path.exists() else ":memory:", "begin") as store:
            if self._version(store):
                yield store
                return
        with self._transaction(":memory:", "begin") as store:
            _create(store)
            yield store

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._transaction(self.path, "begin immediate") as store:
            if not self._version(store):
                _create(store)
            yield store
            store.commit()

    @contextmanager
    def _transaction(self, path: Path | str, begin: str) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(path, _WAIT_SECONDS, isolation_level=None)) as store:
                store.execute("pragma synchronous = extra")
                store.execute(begin)
                yield store
        except sqlite3.Error as error:
            raise StockpointError(
                f"{self.path} cannot be used: {error}. It is unchanged. Make sure that it is "
                "writable and the disk not full; if it is damaged, restore it from a backup."
            ) from error

    def _version(self, store: sqlite3.Connection) -> int:
        """0 for a file without tables."""
        ((version,),) = store.execute("pragma user_version")
        if version > FORMAT_VERSION:
            raise StockpointError(
                f"{self.path} has format version {version}. This is Stockpoint {__version__}, "
                f"which reads up to version {FORMAT_VERSION}. Upgrade Stockpoint; the file is "
                "unchanged."
            )
        return int(version)


def _create(store: sqlite3.Connection) -> None:
    for statement in sql.load("decisions/store").split(";"):
        store.execute(statement)
    for (table,) in store.execute("select name from sqlite_master where type = 'table'").fetchall():
        for change in ("update", "delete"):
            store.execute(
                f"create trigger no_{change}_of_{table} before {change} on {table}"
                " begin select raise(abort, 'this record is append-only'); end"
            )
    store.execute(f"pragma user_version = {FORMAT_VERSION}")


def _stored(value: object) -> object:
    return value.isoformat() if isinstance(value, date) else value


def _rows(cursor: sqlite3.Cursor) -> list[Row]:
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def _arrow(store: sqlite3.Connection, table: Table, after: int = 0) -> pa.Table:
    query = f"select {', '.join(table.names)} from {table.name} where rowid > ?"
    rows = store.execute(query, [after]).fetchall()
    return pa.table(
        {
            column.name: pa.array([row[place] for row in rows]).cast(_ARROW_TYPES[column.type])
            for place, column in enumerate(table.columns)
        }
    )


def _insert(
    store: sqlite3.Connection, table: Table, names: Sequence[str], rows: Sequence[Sequence[object]]
) -> None:
    marks = ", ".join("?" * len(names))
    store.executemany(f"insert into {table.name} ({', '.join(names)}) values ({marks})", rows)


def _signature(editor: Editor) -> Row:
    now = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"
    return {"cycle": editor.cycle, "decided_at": now, "decided_by": editor.name}


def _last_decision_id(store: sqlite3.Connection) -> int:
    return int(store.execute("select coalesce(max(decision_id), 0) from decisions").fetchone()[0])


def _unseen(store: sqlite3.Connection, editor: Editor) -> list[Row]:
    query = "select * from decisions where decision_id > ? order by decision_id desc"
    return _rows(store.execute(query, [editor.seen_decision_id]))


def _require_seen(newer: Sequence[Row]) -> None:
    if newer:
        raise StaleEditError(newer)


def _standing_sign_off(store: sqlite3.Connection, cycle: str) -> Row | None:
    query = "select * from sign_offs where cycle = ? order by sign_off_id desc limit 1"
    newest = _rows(store.execute(query, [cycle]))
    return newest[0] if newest and newest[0]["action"] == "sign_off" else None


def _require_open(store: sqlite3.Connection, cycle: str) -> None:
    if signed := _standing_sign_off(store, cycle):
        raise StockpointError(
            f"Nothing was saved, as {signed['decided_by']} has signed off cycle {cycle}. An "
            "approver can reopen it."
        )


def _add_sign_off(
    store: sqlite3.Connection, editor: Editor, action: str, reason: str | None, count: int | None
) -> int:
    row = _signature(editor) | {
        "action": action,
        "reason": reason,
        "item_count": count,
        "last_decision_id": _last_decision_id(store),
    }
    _insert(store, SIGN_OFFS, list(row), [list(row.values())])
    return int(store.execute("select last_insert_rowid()").fetchone()[0])
