"""Tells, without loading Dagster, that a run would only repeat the last one.

It compares the stamps of all files that a cycle reads and writes. After any difference the steps'
data versions decide what is computed again.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from stockpoint.erp.discovery import files_in
from stockpoint.erp.stamps import file_stamps, input_stamp
from stockpoint.project.cache import code_digest
from stockpoint.project.folder import Project
from stockpoint.project.tables.decisions import DECISIONS
from stockpoint.project.tables.inputs import INPUT_TABLES


@dataclass
class Finished:
    """What the summary tells of the last cycle that was run."""

    cycle: str = ""
    notices: list[tuple[str, str]] = field(default_factory=list)
    paths: list[str] = field(default_factory=list)


def sources_digest(project: Project) -> str | None:
    """Of all that a cycle reads; None if it asks a database, whose rows have no stamp."""
    stamps = [input_stamp(project, name) for name in (*INPUT_TABLES, DECISIONS.name)]
    parts = code_digest("pipelines", "reports"), project.today(), stamps
    return hashlib.sha256(repr(parts).encode()).hexdigest() if all(stamps) else None


def remember(project: Project, sources: str | None, finished: Finished, is_default: bool) -> None:
    """`sources` is the digest from before the run, so that a file saved during it counts as new."""
    written = _written(project, finished)
    record = {"sources": sources, "is_default": is_default, "written": written}
    unfinished = _record(project).with_suffix(".tmp")
    unfinished.write_text(json.dumps(record | {"finished": asdict(finished)}), encoding="utf-8")
    unfinished.replace(_record(project))


def unchanged(project: Project, cycle: str | None) -> Finished | None:
    """The last run's result, if running this cycle, or else the default one, would give it."""
    if not (last := _last(project)):
        return None
    sources, finished, is_default = last
    is_asked = finished.cycle == cycle if cycle else is_default
    return finished if is_asked and sources and sources == sources_digest(project) else None


@contextmanager
def keeping_the_cycle(project: Project) -> Iterator[None]:
    """Around a job that publishes only tables of its own, under the project's lock."""
    last = _last(project)
    yield
    if last:
        remember(project, *last)


def _last(project: Project) -> tuple[str | None, Finished, bool] | None:
    """Only while the files that it wrote are as it left them."""
    try:
        record = json.loads(_record(project).read_text("utf-8"))
        finished = Finished(**record["finished"])
        is_intact = record["written"] == _written(project, finished)
        return (record["sources"], finished, record["is_default"]) if is_intact else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _record(project: Project) -> Path:
    return project.state / "last_run.json"


def _written(project: Project, finished: Finished) -> dict[str, str]:
    beside = files_in(project.root.glob(f"{project.database.name}.*"))  # its log, and held files
    return file_stamps([*map(Path, finished.paths), *beside])
