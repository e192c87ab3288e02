"""Exports dropped on the page. Each waits outside `inputs/` until it reads well and is added."""

import filecmp
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from starlette.exceptions import HTTPException

from stockpoint.erp.recognition import tables_of
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.workbench import input_files
from stockpoint.workbench.waiting_answers import WaitingAnswers

_SUFFIXES = "csv|tsv|txt|dat|xlsx|xlsm|xlsb|xls|ods|parquet|gz|zip"
_NAME = re.compile(rf"\w[\w .,()+&-]*\.({_SUFFIXES})", re.IGNORECASE)
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *\.", re.IGNORECASE)
_LONGEST_NAME_BYTES = 200
_MOST_FILES = 500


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

    def add_to_inputs(self, name: str, table: str, *, replaces: bool) -> bool:
        """With its answers. Tells whether it has replaced a file."""
        WaitingAnswers(self._project, self.path(name)).save(table)
        return input_files.add(
            Project.at(self._project.root), self.path(name), table, replaces=replaces
        )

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
