"""Opens the published tables for reading, whoever else holds the file."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from stockpoint.errors import StockpointError
from stockpoint.project.database import Connection, connect
from stockpoint.project.warehouse import files, held, layout
from stockpoint.sql import load


@contextmanager
def open_published(database: Path) -> Iterator[Connection]:
    """A read-only connection, on which every declared table and column exists.

    It is to a private copy if an earlier release wrote the file, or another program is writing it.
    """
    if not database.exists():
        raise StockpointError(
            f"There is no {database} yet. Run `stockpoint run`, or name the project's folder."
        )
    with suppress(PermissionError):  # someone who may only read the folder cannot tidy it
        held.return_stray_log(database)
    try:
        connection = connect(database, read_only=True)
    except duckdb.Error as error:
        if not (files.is_lock_conflict(error) or isinstance(error, duckdb.ConnectionException)):
            raise _damaged(database, error) from error
    else:
        with connection:
            if layout.is_current(connection, database):
                yield connection
                return
    with tempfile.TemporaryDirectory() as folder:
        private = Path(folder) / database.name
        open_copy(database, private).close()
        with connect(private, read_only=True) as connection:
            yield connection


def open_copy(database: Path, target: Path) -> Connection:
    """Copy the published file to `target`, and open that for writing, in this release's format."""
    files.copy(database, target)
    try:
        connection = connect(target)
    except duckdb.Error as error:
        raise _damaged(database, error) from error
    with ExitStack() as on_failure:
        on_failure.enter_context(connection)
        if not layout.is_current(connection, database):
            layout.upgrade_copy(connection, database)
        on_failure.pop_all()
    return connection


def _damaged(database: Path, error: duckdb.Error) -> StockpointError:
    return StockpointError(
        f"{database} cannot be opened: {error}\nRestore it from a backup, or move it away and run "
        "the cycles again."
    )


class PublishedCycles(NamedTuple):
    rows: list[tuple[Any, ...]]
    """Of the table `cycles`, oldest first. Each begins with its month."""
    first_possible: str | None
    """The earliest month that the order lines allow."""


def published_cycles(database: Path) -> PublishedCycles:
    """Read once for as long as the file stays as it is."""
    return _published_cycles(database, files.stamp(database))


@lru_cache(1)
def _published_cycles(database: Path, _: files.Stamp) -> PublishedCycles:
    rows, first = [], None
    if database.exists():
        with open_published(database) as published:
            rows = published.sql("select cycle, * from cycles order by all").fetchall()
            ((first,),) = published.execute(load("warehouse/first_possible_cycle")).fetchall()
    return PublishedCycles(rows, first)
