"""Data versions. A step is current while the code and all that it last read are the same.

The version of a plain table is a digest of its rows, so a change that leaves them as they were goes
no further. That of a step with results in memory is the digest of its reads. Both stand in the work
database beside the tables, and are reported to Dagster.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from stockpoint import sql
from stockpoint.assets.reads import SETTING
from stockpoint.project.cache import code_version
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.warehouse.reading import published_cycles
from stockpoint.quality.user_suites import suite_file

EARLIER_CYCLES = "earlier cycles"
WHAT_IF_LANES = "what-if lanes"
OWN_SUITE = "expectations/"
WHOLE = ""
"""The partition of the inputs, and of each job's last publication."""


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def rows_digest(connection: Connection, table: str) -> object:
    """Changes whenever the table's rows do, whatever their order."""
    query = f"select count(*), sum(hash(whole_row)) from {table} as whole_row"
    return connection.execute(query).fetchall()


class Stored(NamedTuple):
    version: str
    reads: list[str]
    reads_digest: str


class Versions:
    """Of one partition's assets, and of the inputs."""

    def __init__(
        self,
        connection: Connection,
        project: Project,
        partition: str = WHOLE,
        what_if_lanes: Path | None = None,
    ) -> None:
        self._connection, self._project, self.partition = connection, project, partition
        self._what_if_lanes = what_if_lanes
        connection.execute(sql.load("work/setup"))

    def stored(self) -> dict[str, Stored]:
        query = "select * exclude (part) from main.asset_versions where part in (?, ?)"
        found = self._connection.execute(query, [WHOLE, self.partition]).fetchall()
        return {asset: Stored(*rest) for asset, *rest in found}

    def outdated(self, names: Iterable[str]) -> list[str]:
        """Those that were never built, or that read something that has changed since."""
        stored = self.stored()

        def is_current(own: Stored) -> bool:
            return not own.reads or own.reads_digest == self._of(own.reads, stored)

        return [name for name in names if name not in stored or not is_current(stored[name])]

    def forget(self, name: str) -> None:
        query = "delete from main.asset_versions where asset = ? and part = ?"
        self._connection.execute(query, [name, self.partition])

    def record(self, name: str, reads: Iterable[str] = (), *, content: object = None) -> str:
        """The version follows from the `content`, or without one from the reads."""
        names = sorted(reads)
        reads_digest = self._of(names, self.stored()) if names else ""
        version = reads_digest if content is None else digest(content)
        self.forget(name)
        row = [name, self.partition, version, names, reads_digest]
        self._connection.execute("insert into main.asset_versions values (?, ?, ?, ?, ?)", row)
        return version

    def _of(self, reads: list[str], stored: dict[str, Stored]) -> str:
        states = [stored[read].version if read in stored else self._state(read) for read in reads]
        return digest(code_version(), self.partition, reads, states)

    def _state(self, read: str) -> object:
        if read.startswith(SETTING):
            section = getattr(self._project.settings, read.removeprefix(SETTING))
            return section.model_dump_json(exclude_unset=True)
        if read.startswith(OWN_SUITE):
            path = suite_file(self._project, read.removeprefix(OWN_SUITE))
            return path.exists() and path.read_bytes()
        if read == WHAT_IF_LANES and self._what_if_lanes:
            return self._what_if_lanes, self._what_if_lanes.read_bytes()
        if read == EARLIER_CYCLES:
            rows = published_cycles(self._project.database).rows
            return digest(*(row for row in rows if row[0] < self.partition))
        return None
