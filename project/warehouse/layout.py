"""The published file's format: its version, its tables and the way up from older versions."""

from collections.abc import Callable, Collection
from pathlib import Path

from stockpoint import __version__
from stockpoint.errors import StockpointError
from stockpoint.project.database import Connection
from stockpoint.project.tables import published_tables
from stockpoint.project.tables.schema import CYCLE, Column, Table
from stockpoint.sql import identifier, literal, load

FORMAT_VERSION = 2


def _from_format_1(connection: Connection) -> None:
    if "cycle_scores" in _relations(connection):
        connection.execute(load("warehouse/own_targets"))
    if "demand_statistics" in _relations(connection):
        connection.execute(load("warehouse/usual_demand"))


# From each version to the next. New tables and columns need no entry: `upgrade` adds them.
MIGRATIONS: dict[int, Callable[[Connection], None]] = {1: _from_format_1}

FORMAT = Table(
    "stockpoint_format",
    "One row that says how this file is laid out.",
    (
        Column("format_version", "bigint", "The version of the file's layout."),
        Column("product_version", "varchar", "The Stockpoint release that last wrote the file."),
        Column("table_names", "varchar", "Stockpoint's own tables, separated by commas."),
    ),
    has_cycles=False,
)


def stored_columns(table: Table) -> tuple[Column, ...]:
    return (CYCLE, *table.columns) if table.has_cycles else table.columns


def _relations(connection: Connection) -> set[str]:
    rows = connection.execute(
        "select lower(table_name) from information_schema.tables"
        " where table_catalog = current_database() and table_schema = 'main'"
    ).fetchall()
    return {name for (name,) in rows}


def read_format(connection: Connection, path: Path) -> tuple[int, set[str]]:
    """The format version and our own tables; a newer format is refused."""
    if FORMAT.name not in _relations(connection):
        return FORMAT_VERSION, set()
    rows = connection.execute(
        "select format_version, product_version, table_names from main.stockpoint_format"
    ).fetchall()
    version, product, names = max(rows, default=(FORMAT_VERSION, "", ",".join(published_tables())))
    if version > FORMAT_VERSION:
        raise StockpointError(
            f"{path} has format version {version}, written by Stockpoint {product}. This is "
            f"Stockpoint {__version__}, which reads up to version {FORMAT_VERSION}. "
            "Upgrade Stockpoint; the file is unchanged."
        )
    return version, {FORMAT.name, *names.split(",")}


def is_current(connection: Connection, path: Path) -> bool:
    """Whether the file has this release's format, and every declared table and column."""
    version, _ = read_format(connection, path)
    found = connection.execute(
        "select table_name, column_name from duckdb_columns()"
        " where database_name = current_database() and schema_name = 'main'"
    ).fetchall()
    declared = {(name, each) for name, table in published_tables().items() for each in table.names}
    return version == FORMAT_VERSION and declared <= set(found)


def upgrade(connection: Connection, path: Path, study_tables: Collection[str] | None) -> None:
    """Bring the connection's current database to this release's format, to publish into it."""
    _, ours = read_format(connection, path)
    if taken := sorted((_relations(connection) - ours) & {FORMAT.name, *published_tables()}):
        raise StockpointError(
            f"{path} has your own table or view named {', '.join(taken)}, and Stockpoint needs "
            "that name. Rename yours, then run again; the file is unchanged."
        )
    upgrade_copy(connection, path, study_tables)


def upgrade_copy(
    connection: Connection, path: Path, study_tables: Collection[str] | None = None
) -> None:
    """The same for a reader's copy, where a user's table may keep a name that we need.

    Without `study_tables`, they are those that the file takes for such.
    """
    if study_tables is None:
        studies = connection.execute(
            "select view_name from duckdb_views() where database_name = current_database()"
            " and schema_name = 'latest' and not contains(sql, 'main.cycles')"
        ).fetchall()
        study_tables = [name for (name,) in studies]
    version, ours = read_format(connection, path)
    for step in range(version, FORMAT_VERSION):
        MIGRATIONS[step](connection)
    users = _relations(connection) - ours
    tables = [table for table in (FORMAT, *published_tables().values()) if table.name not in users]
    comments, shown = _comments(connection, "main"), _comments(connection, "latest")
    statements, views = ["create schema if not exists latest"], []
    for table in tables:
        wanted = {column.name: column.comment for column in stored_columns(table)}
        wanted[""] = table.description
        if wanted != comments.get(table.name):
            statements += _definition(table, comments.get(table.name, {}))
        if table != FORMAT and not wanted == comments.get(table.name) == shown.get(table.name):
            views += _latest(table, table.name in study_tables)
    connection.execute(";\n".join(statements + views))
    names = ",".join(sorted(ours | {table.name for table in tables}))
    connection.execute("delete from main.stockpoint_format")
    connection.execute(
        "insert into main.stockpoint_format values (?, ?, ?)", [FORMAT_VERSION, __version__, names]
    )


def _comments(connection: Connection, schema: str) -> dict[str, dict[str, str]]:
    """By table or view, and by column; under an empty name, that of the whole."""
    found: dict[str, dict[str, str]] = {}
    rows = connection.execute(load("warehouse/comments"), {"schema": schema}).fetchall()
    for table, column, comment in rows:
        found.setdefault(table, {})[column] = comment
    return found


def _definition(table: Table, comments: dict[str, str]) -> list[str]:
    name, columns = f"main.{identifier(table.name)}", stored_columns(table)
    typed = {column: f"{identifier(column.name)} {column.type}" for column in columns}
    statements = [
        f"create table if not exists {name} ({', '.join(typed.values())})",
        f"comment on table {name} is {literal(table.description)}",
    ]
    for column in columns:
        if comments and column.name not in comments:
            statements.append(f"alter table {name} add column {typed[column]}")
        if comments.get(column.name) != column.comment:
            target = f"{name}.{identifier(column.name)}"
            statements.append(f"comment on column {target} is {literal(column.comment)}")
    return statements


def _latest(table: Table, is_study: bool) -> list[str]:
    """A study runs on demand, so its newest cycle is its own and not the monthly job's."""
    name = identifier(table.name)
    newest = f" where cycle = (select max(cycle) from main.{name if is_study else 'cycles'})"
    rows = f"select * from main.{name}{newest if table.has_cycles else ''}"
    return [
        f"create or replace view latest.{name} as {rows}",
        f"comment on view latest.{name} is {literal(table.description)}",
        *(
            f"comment on column latest.{name}.{identifier(each.name)} is {literal(each.comment)}"
            for each in stored_columns(table)
        ),
    ]
