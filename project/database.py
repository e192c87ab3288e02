"""Opens DuckDB the one way that the product does: offline, in UTC, readable by 1.x clients."""

from pathlib import Path

import duckdb

Connection = duckdb.DuckDBPyConnection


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
