"""Exports dropped on the page. Each waits outside `inputs/` until it reads well and is added."""

import filecmp
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO

from starlette.exceptions import HTTPException

from stockpoint.erp.discovery import HISTORY_TABLES, exports_of, find_files
from stockpoint.erp.history import archive_folder
from stockpoint.erp.ingest import forget_table, ingest_table
from stockpoint.erp.recognition import tables_of
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.workspace import open_work, project_lock
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.files import written_whole
from stockpoint.workbench.waiting_answers import WaitingAnswers

_SUFFIXES = "csv|tsv|txt|dat|xlsx|xlsm|xlsb|xls|ods|parquet|gz|zip"
_NAME = re.compile(rf"\w[\w .,()+&-]*\.({_SUFFIXES})", re.IGNORECASE)
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *\.", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200
_MOST_FILES = 500
_STUDY_TABLES = ("design_", "chain_")


class DroppedFiles:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._folder = project.state / "dropped"

    def names(self) -> list[str]:
        return sorted(path.name for path in self._folder.glob("[!.]*"))

    def path(self, name: str) -> Path:
        if name not in self.names():
            raise HTTPException(404, f"{name} has been added or discarded already.")
        return self._folder / name

    @contextmanager
    def receiving(self, name: str) -> Iterator[IO[bytes]]:
        is_plain = _NAME.fullmatch(name) and not _WINDOWS_DEVICE.match(name)
        if not is_plain or len(name.encode()) > _LONGEST_NAME_BYTES:
            raise HTTPException(
                422,
                f"“{name}” cannot be taken. Give it a short name of letters, digits, spaces and "
                f"- _ . , ( ) + &, ending in one of {_SUFFIXES.replace('|', ', ')}.",
            )
        if len(self.names()) >= _MOST_FILES:
            raise HTTPException(422, f"{_MOST_FILES} files are waiting. Add or discard some first.")
        self._folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=self._folder) as drafts:
            with (Path(drafts) / name).open("wb") as file:
                yield file
            Path(file.name).replace(self._folder / name)

    def add_to_inputs(self, name: str, table: str, *, replaces: bool) -> Path | None:
        """Copies it there. What it replaces is kept, in the folder that is returned."""
        project, source = self._project, self.path(name)
        section = project.settings.inputs.of(table)
        if section.path or section.query:
            raise HTTPException(
                409,
                f"inputs.{table}.{'path' if section.path else 'query'} is set in stockpoint.toml, "
                "so a run would not read this file. Remove that line, or put the file there.",
            )
        target = project.inputs / table / name
        leaving = [own.path for own in find_files(project, table) if replaces or own.path == target]
        archive = archive_folder(project)
        has_history = target in leaving and table in HISTORY_TABLES
        with (
            _overwriting(project, table, replaces) if has_history else nullcontext(),
            written_whole(target) as copy,
            source.open("rb") as content,
        ):
            shutil.copyfileobj(content, copy)
            for path in leaving:
                kept = archive / path.relative_to(project.inputs)
                kept.parent.mkdir(parents=True, exist_ok=True)
                shutil.move(path, kept)
            WaitingAnswers(project, source).save(table)
        return archive.relative_to(project.root) if leaving else None

    def further_table(self, name: str) -> str | None:
        """One export may be two tables, such as items and stock. The one that still lacks it."""
        path = self.path(name)
        with suppress(DataError):
            chosen = [guess.table for guess in tables_of(path, self._project) if guess.is_chosen]
            copies = {table: self._project.inputs / table / name for table in chosen}
            lacking = [
                table
                for table, copy in copies.items()
                if not (copy.exists() and filecmp.cmp(path, copy, shallow=False))
            ]
            if 0 < len(lacking) < len(chosen):
                return lacking[0]
        return None


@contextmanager
def _overwriting(project: Project, table: str, replaces: bool) -> Iterator[None]:
    """Reads the input before and after, as two runs would, so that its earlier days are kept."""
    with project_lock(project, print), open_work(project, print) as work:
        with suppress(DataError):  # the next run tells of it
            (forget_table if replaces else ingest_table)(work, project, table)
        yield
        with suppress(DataError):
            ingest_table(work, Project.at(project.root), table)  # with the new file's answers


def input_files(project: Project, published: list[Row]) -> dict[str, list[Row]]:
    """Each table's files: as the last run read them, and those that are new since."""
    published_at = project.database.stat().st_mtime if published else 0
    found: dict[str, list[Row]] = {}
    for table in (name for name in INPUT_TABLES if not name.startswith(_STUDY_TABLES)):
        read = {row["source_file"]: row for row in published if row["input_table"] == table}
        files = {name: row for name, row in read.items() if row["rows_read"]}
        try:
            for own in exports_of(project, table):
                if own.path.stat().st_mtime > published_at or own.name not in read:
                    files[own.name] = {"source_file": own.name, "notes": "The next run reads it."}
        except DataError as error:
            files[""] = {"source_file": "Not found", "notes": str(error)}
        if files:
            found[table] = [files[name] for name in sorted(files)]
    return found
