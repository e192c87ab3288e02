"""One month's or one day's place in the work database, and what its steps keep in memory."""

from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from stockpoint import sql
from stockpoint.assets.versions import Versions
from stockpoint.project.cache import FolderCache
from stockpoint.project.database import ROW_GROUP, Connection
from stockpoint.project.folder import Project
from stockpoint.project.tables.schema import Table
from stockpoint.quality.engine import Outcome


class Partition:
    """Its tables stand in a schema of their own. Steps reach it only through a `Cycle`."""

    def __init__(
        self, name: str, project: Project, connection: Connection, what_if_lanes: Path | None = None
    ) -> None:
        self.name, self.project, self.connection = name, project, connection
        self.what_if_lanes = what_if_lanes
        self.confirms_inputs = False
        """Whether the user has said that a collapse of the inputs is a true change."""
        is_day = name.count("-") == 2
        self.start = date.fromisoformat(name if is_day else f"{name}-01") + timedelta(is_day)
        """The first day that is not yet known."""
        self.schema = f"cycle_{name.replace('-', '_')}"
        self.versions = Versions(connection, project, name, what_if_lanes)
        self.cache = FolderCache(project.state / "cache")
        self.memory: dict[object, tuple[Any, set[str], set[str]]] = {}
        """Results, each with the tables and the other things that it was computed from."""
        self.others_read: set[str] = set()
        """The settings and the like that the running computation has read."""
        self.built: set[str] = set()
        execute = connection.execute
        if self.versions.outdated([self.schema]):  # it is new, or another release wrote it
            execute("delete from main.asset_versions where part = ?", [name])
            execute(f"drop schema if exists {self.schema} cascade")
            self.versions.record(self.schema, ["code"])
        execute(f"create schema if not exists {self.schema}; use {self.schema}")
        execute("set variable cycle_start = ?::date", [self.start])
        execute("set streaming_buffer_size = '96MB'")  # reads on while a batch is being sorted
        execute(sql.load("work/cycle_setup"))

    def drop_others(self) -> None:
        """Other months' tables, or other days', would only take up room."""
        self.connection.execute(
            "delete from main.asset_versions where len(part) = len($own) and part != $own",
            {"own": self.name},
        )
        query = "select schema_name from duckdb_schemas() where database_name = current_database()"
        for (schema,) in self.connection.execute(query).fetchall():
            is_alike = schema.startswith("cycle_") and len(schema) == len(self.schema)
            if is_alike and schema != self.schema:
                self.connection.execute(f"drop schema {sql.identifier(schema)} cascade")


def store_outcomes(
    connection: Connection, target: str, topic: str, table: str, outcomes: Sequence[Outcome]
) -> None:
    if outcomes:
        rows = ", ".join(["(?, ?, ?, ?, ?, ?, ?)"] * len(outcomes))
        values = [value for outcome in outcomes for value in (topic, table, *outcome)]
        connection.execute(f"insert into {target} values {rows}", values)


def typed_columns(table: Table) -> str:
    names = map(sql.identifier, table.names)
    return ", ".join(f"{n}::{c.type} as {n}" for n, c in zip(names, table.columns, strict=True))


def store_rows(
    connection: Connection, target: str, rows: pd.DataFrame | pa.Table, columns: str = "*"
) -> None:
    if isinstance(rows, pd.DataFrame):
        rows = pa.Table.from_pandas(rows, preserve_index=False)
    connection.register("new_rows", pa.Table.from_batches(rows.to_batches(ROW_GROUP), rows.schema))
    try:
        connection.execute(f"create or replace table {target} as select {columns} from new_rows")
    finally:
        connection.unregister("new_rows")
