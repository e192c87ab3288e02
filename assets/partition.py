"""One month's or one day's place in the work database."""

from collections.abc import Sequence

from stockpoint import sql
from stockpoint.assets.interface import Period, Request
from stockpoint.assets.versions import Versions
from stockpoint.project.cache import FolderCache, code_version
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.quality.engine import Outcome


class Partition:
    """Its tables stand in a schema of their own."""

    def __init__(
        self, name: str, project: Project, connection: Connection, request: Request | None = None
    ) -> None:
        self.name, self.project, self.connection = name, project, connection
        self.period, self.request = Period(name), request or Request()
        self.schema = f"cycle_{name.replace('-', '_')}"
        self.versions = Versions(connection, project, name, request)
        self.cache = FolderCache(project.state / "cache")
        self.loaded: dict[str, object] = {}
        """The portfolios and planning bases, as most steps take them and they are large."""
        self.schemas: dict[str, str] = {}
        """Where the tables stand that a variant has computed again. The others are the cycle's."""
        self._cycles_schema = self.schema
        self.built: set[str] = set()
        execute, made_by = connection.execute, self.versions.stored().get(self.schema)
        if not made_by or made_by.key != code_version():
            execute("delete from main.asset_keys where part = ?", [name])
            execute(f"drop schema if exists {self.schema} cascade")
            self.versions.record(self.schema, None, code_version())
        execute(f"create schema if not exists {self.schema}; use {self.schema}")
        execute("set variable cycle_start = ?::date", [self.period.start])
        execute(sql.load("work/cycle_setup"))

    def schema_of(self, table: str) -> str:
        return self.schemas.get(table, self._cycles_schema)

    def has(self, table: str) -> bool:
        query = "from duckdb_tables() where schema_name = ? and table_name = ?"
        return bool(self.connection.execute(query, [self.schema_of(table), table]).fetchall())

    def drop_others(self) -> None:
        """Other months' tables, or other days', would only take up room."""
        self.connection.execute(
            "delete from main.asset_keys where len(part) = len($own) and part != $own",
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
