"""The one rule for skipping a step: it is current while its key is the same.

The key is a digest of the code, the step's settings and the versions of its arguments. An asset's
version is a digest of its rows, so a change that leaves them as they were goes no further.
"""

import hashlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from stockpoint import sql
from stockpoint.assets.framework import STEPS, Step
from stockpoint.assets.interface import Earlier, Published, Request, Variant
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.base import Options
from stockpoint.project.cache import code_version
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.scenarios import ScenarioFiles
from stockpoint.project.settings import Settings
from stockpoint.project.warehouse.reading import published_cycles
from stockpoint.quality.user_suites import suite_file

WHOLE = ""
"""The partition of the inputs, and of each job's last publication."""


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def rows_digest(connection: Connection, table: str, in_order: bool = False) -> object:
    """Changes whenever the table's rows do; with `in_order`, also when they change places."""
    hashed = "hash(rowid, whole_row)" if in_order else "hash(whole_row)"
    return connection.execute(
        f"select count(*), sum({hashed}) from {table} as whole_row"
    ).fetchall()


def contents(step: Step, digests: Mapping[str, object]) -> dict[str, object]:
    """What each asset's version is of, given the digest of each table that the step stored."""
    tables = {name: [name, *step.working] if name == step.name else [name] for name in step.assets}
    return {name: [digests.get(table) for table in own] for name, own in tables.items()}


def sections_of(kind: Any) -> list[str]:
    """The sections of the settings that an argument with this annotation holds."""
    kind = {Project: Settings, Variant: PlanningOptions}.get(kind, kind)
    own = [name for name, section in Settings.model_fields.items() if section.annotation is kind]
    is_settings = isinstance(kind, type) and issubclass(kind, Options)
    return own or (list(kind.model_fields) if is_settings else [])


class Stored(NamedTuple):
    version: str
    key: str


class Versions:
    """Of one partition's assets, and of the inputs."""

    def __init__(
        self,
        connection: Connection,
        project: Project,
        partition: str = WHOLE,
        request: Request | None = None,
    ) -> None:
        self._connection, self._project, self.partition = connection, project, partition
        self._request = request or Request()
        connection.execute(sql.load("work/setup"))

    def stored(self) -> dict[str, Stored]:
        query = "select asset, version, step_key from main.asset_keys where part in (?, ?)"
        found = self._connection.execute(query, [WHOLE, self.partition]).fetchall()
        return {asset: Stored(*rest) for asset, *rest in found}

    def outdated(self, names: Iterable[str]) -> list[str]:
        """Those that were never built, or whose step has another key now."""
        stored = self.stored()
        return [
            name
            for name in names
            if name not in stored
            or (name in STEPS and stored[name].key != self.key(STEPS[name], stored))
        ]

    def forget(self, *names: str) -> None:
        query = "delete from main.asset_keys where list_contains(?, asset) and part = ?"
        self._connection.execute(query, [names, self.partition])

    def record(self, name: str, content: object, key: str = "") -> str:
        self.forget(name)
        row = [name, self.partition, version := digest(content), key]
        self._connection.execute("insert into main.asset_keys values (?, ?, ?, ?)", row)
        return version

    def key(self, step: Step, stored: Mapping[str, Stored]) -> str:
        versions = [stored[dep].version if dep in stored else None for dep in step.deps]
        suites = [_content(suite_file(self._project, table.name)) for table in step.tables]
        others = [self._state(kind) for kind in step.arguments.values()]
        return digest(code_version(), self.partition, versions, suites, others)

    def _state(self, kind: Any) -> object:
        """Of an argument that is no table."""
        if kind in (Earlier, Published):
            rows = published_cycles(self._project.database).rows
            return [row for row in rows if row[0] < self.partition]
        if kind is ScenarioFiles:
            paths = ScenarioFiles(self._project.scenarios).paths()
            return [(name, _content(path)) for name, path in paths.items()]
        if kind is Request:
            return self._request, _content(self._request.what_if_lanes)
        sections = (getattr(self._project.settings, name) for name in sections_of(kind))
        return [section.model_dump_json(exclude_unset=True) for section in sections]


def _content(path: Path | None) -> bytes | None:
    return path.read_bytes() if path and path.is_file() else None
