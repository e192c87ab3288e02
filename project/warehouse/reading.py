"""Opens the published tables for reading, whoever else holds the file."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import duckdb

from stockpoint.errors import StockpointError
from stockpoint.project.database import Connection, connect, table_names
from stockpoint.project.warehouse import files, held
from stockpoint.project.warehouse.layout import read_format
from stockpoint.sql import load


@contextmanager
def open_published(database: Path) -> Iterator[Connection]:
    """A read-only connection; to a private copy while another program holds the file to write."""
    if not database.exists():
        raise StockpointError(
            f"There is no {database} yet. Run `stockpoint run`, or name the project's folder."
        )
    with suppress(PermissionError):  # someone who may only read the folder cannot tidy it
        held.return_stray_log(database)
    with ExitStack() as stack:
        try:
            connection = connect(database, read_only=True)
        except duckdb.Error as error:
            if not (files.is_lock_conflict(error) or isinstance(error, duckdb.ConnectionException)):
                raise StockpointError(
                    f"{database} cannot be opened: {error}\nRestore it from a backup, or move it "
                    "away and run the cycles again."
                ) from error
            private = Path(stack.enter_context(tempfile.TemporaryDirectory())) / database.name
            files.copy(database, private)
            connection = connect(private, read_only=True)
        stack.enter_context(connection)
        read_format(connection, database)
        yield connection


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
            tables = table_names(published)
            if "cycles" in tables:
                rows = published.sql("select cycle, * from cycles order by all").fetchall()
            if "order_lines" in tables:
                ((first,),) = published.execute(load("warehouse/first_possible_cycle")).fetchall()
    return PublishedCycles(rows, first)
