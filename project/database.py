"""Opens DuckDB the one way that the product does: offline, in UTC, readable by 1.x clients."""

from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection
ROW_GROUP = 51_200
"""Under half of DuckDB's usual size: a thread gets whole row groups, and a published table's last
one is written anew with each cycle's rows. Rows are copied fastest between groups of one size."""


def connect(
    path: Path | str | None = None, *, read_only: bool = False, **config: str
) -> Connection:
    """A connection to the file, or to a private in-memory database."""
    connection = duckdb.connect(
        str(path or ":memory:"),
        read_only=read_only,
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "storage_compatibility_version": "v1.2.0",
            **config,
        },
    )
    connection.execute("set enable_progress_bar = false; set timezone = 'UTC'")
    return connection


def table_names(connection: Connection) -> set[str]:
    """Of the tables and views that a query can name without a schema."""
    return {name for (name,) in connection.execute("show tables").fetchall()}
