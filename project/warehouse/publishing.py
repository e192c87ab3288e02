"""Replaces the published file in one rename, so that a reader sees the old cycle or the new."""

import shutil
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from stockpoint.errors import StockpointError
from stockpoint.project.database import ROW_GROUP, Connection, connect
from stockpoint.project.warehouse import files, held, layout
from stockpoint.sql import identifier, literal

_RENAME_PATIENCE_SECONDS = 30.0
_begun: dict[Path, Future[files.Stamp]] = {}
"""By published file: the copy that `copying_ahead` is making."""


@contextmanager
def copying_ahead(database: Path) -> Iterator[None]:
    """Makes the copy that `publish` needs while the block computes, as the file grows with each
    cycle. The caller holds the project's lock."""
    database = database.resolve()
    try:
        with ThreadPoolExecutor(1) as thread:
            _begun[database] = thread.submit(files.copy, database, _draft_of(database))
            yield
    finally:
        _begun.pop(database, None)
        files.remove(_draft_of(database))


def _draft_of(database: Path) -> Path:
    return database.with_name(f".{database.name}.draft")


def _copied(database: Path) -> files.Stamp:
    """A copy that was made ahead serves if the file has not been written since."""
    ahead = _begun.pop(database, None)
    has_ended_well = ahead and not ahead.exception()  # which waits for it
    _settle(database)
    if ahead and has_ended_well and ahead.result() == files.stamp(database):
        return ahead.result()
    return files.copy(database, _draft_of(database))


def publish(
    work: Connection,
    database: Path,
    write: Callable[[Connection], None],
    study_tables: Collection[str] | None = None,
) -> list[str]:
    """Let `write` change a copy of the file, then swap the copy in. Returns what to tell the user.

    `write` gets a connection whose current database is the copy and that also sees `work`'s.
    The caller holds the project's lock.
    """
    database = database.resolve()
    draft = _draft_of(database)
    try:
        for _ in range(files.ATTEMPTS):
            copied = _copied(database)
            ended = held.ended_sessions(database)
            with work.cursor() as connection:
                digests, notices = _edit(connection, database, draft, ended, write, study_tables)
            files.flush(draft)
            if files.stamp(database) == copied:
                notices += _swap(draft, database, digests)
                for old in ended:
                    held.discard(old)
                return notices
        raise files.keeps_changing(database)
    finally:
        files.remove(draft)


def _settle(database: Path) -> None:
    """Leave beside the file only a log that is its own, and none where no one is writing."""
    held.undo_unfinished_swap(database)
    held.return_stray_log(database)
    if not database.exists():
        files.remove(database)
    elif files.log_of(database).exists():
        with suppress(duckdb.Error), connect(database) as connection:  # refused while it is held
            connection.execute("checkpoint")


def _edit(
    connection: Connection,
    database: Path,
    draft: Path,
    ended: list[Path],
    write: Callable[[Connection], None],
    study_tables: Collection[str] | None,
) -> tuple[dict[str, str], list[str]]:
    # Under its usual name, so that users' views which spell it out still bind.
    catalog = identifier(database.stem)
    if not draft.exists():
        connect(draft).close()  # in the storage version that older clients read
    connection.execute(f"attach {literal(draft)} as {catalog} (row_group_size {ROW_GROUP})")
    try:
        connection.execute(f"use {catalog}; begin")
        layout.upgrade(connection, database, study_tables)
        write(connection)
        connection.execute("commit")
        _, ours = layout.read_format(connection, database)
        notices = _take_over(connection, ended, ours)
        digests = held.user_objects(connection, database.stem, ours)
        connection.execute(f"checkpoint {catalog}")
    finally:
        with suppress(duckdb.Error):
            connection.execute("rollback")
        with suppress(duckdb.Error):
            connection.execute(f"use work; detach {catalog}")
    return digests, notices


def _take_over(connection: Connection, ended: list[Path], ours: set[str]) -> list[str]:
    """Merge the ended sessions' files; one that cannot be merged stays, and leaves `ended`."""
    notices = []
    for old in list(ended):
        try:
            held.take_over(connection, old, ours)
        except duckdb.Error as error:
            ended.remove(old)
            notices.append(
                f"Your changes in {old} could not be taken over ({error}). "
                "Copy what you need from that file, then delete its folder."
            )
    return notices


def _swap(draft: Path, database: Path, digests: dict[str, str]) -> list[str]:
    notices = []
    if database.exists():
        shutil.copymode(database, draft)
        if is_held := files.has_writer(database):
            notices.append(
                f"Another program has {database.name} open for writing and still sees the old "
                "tables. Reopen the file there before you write to it again."
            )
        if is_held or files.log_of(database).exists():
            held.set_aside(database, digests)
    deadline = time.monotonic() + _RENAME_PATIENCE_SECONDS
    while True:
        try:
            draft.replace(database)
            break
        except PermissionError:  # Windows, while any program has the file open
            if time.monotonic() >= deadline:
                held.undo_unfinished_swap(database)
                raise StockpointError(
                    f"{database} cannot be replaced: a program has it open, or it is read-only. "
                    "Close that program and run again; the published tables are unchanged."
                ) from None
            time.sleep(0.5)
    files.flush(database.parent)
    return notices
