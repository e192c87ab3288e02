"""Answers about a dropped file. They wait beside it, and count only once it is added."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stockpoint.erp.settings_file import save_settings, with_changes
from stockpoint.project.folder import Project
from stockpoint.reports.files import written_whole


class WaitingAnswers:
    def __init__(self, project: Project, dropped: Path) -> None:
        self._project = project
        self._path = dropped.parent / ".answers" / f"{dropped.name}.json"

    def changes(self) -> list[Any]:
        return list(json.loads(self._path.read_bytes())) if self._path.exists() else []

    def applied(self) -> Project:
        """The project as it would be with these answers."""
        return with_changes(self._project, *self.changes())

    def add(self, changes: Mapping[str, Any]) -> None:
        with_changes(self.applied(), changes)  # refuses what could not be saved
        with written_whole(self._path) as file:
            file.write(json.dumps([*self.changes(), changes]).encode())

    def save(self, table: str) -> None:
        """Those that were given for the file as this table."""
        for changes in self.changes():
            if table in changes["inputs"]:
                save_settings(self._project, changes)

    def discard(self) -> None:
        self._path.unlink(missing_ok=True)
