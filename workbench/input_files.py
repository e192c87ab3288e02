"""The files of each input. One that leaves goes to `replaced/<time>/`, and can come back."""

import glob
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from starlette.exceptions import HTTPException

from stockpoint.erp.discovery import (
    HISTORY_TABLES,
    exports_of,
    files_in,
    find_files,
    is_kept,
    is_live,
    kept_path,
    table_named,
)
from stockpoint.erp.history import archive_folder
from stockpoint.erp.ingest import forget_table, ingest_table
from stockpoint.erp.settings_file import save_settings
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES, PLANNING_INPUTS
from stockpoint.project.workspace import open_work, project_lock
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.files import written_whole


class Removed(NamedTuple):
    path: Path
    table: str
    folder: Path
    """That of the time at which it left."""


def add(
    project: Project, source: Path, table: str, *, replaces: bool, target: Path | None = None
) -> bool:
    """Copies it into the inputs. Tells whether it has replaced a file."""
    if project.settings.inputs.of(table).query:
        raise HTTPException(409, f"A query reads {table}, so a run would not read this file.")
    target = target or project.inputs / table / source.name
    present = [own.path for own in find_files(project, table)]
    leaving = [path for path in present if replaces or path == target]
    has_history = target in leaving and table in HISTORY_TABLES
    with _overwriting(project, table, replaces) if has_history else nullcontext():
        with written_whole(target) as copy, source.open("rb") as content:
            shutil.copyfileobj(content, copy)
            _put_away(project, table, leaving)
        _list_in_settings(project, table, leaving, target)
    return bool(leaving)


def remove(project: Project, table: str, name: str | None) -> int:
    """That export, or else all. The days that are kept of its forerunners go with it."""
    chosen = [
        own
        for own in exports_of(project, table)
        if name in (None, own.name) and not is_kept(own.name)
    ]
    if not chosen:
        raise HTTPException(404, "That file has been removed already.")
    kept = [kept_path(project, table, own.name) for own in chosen]
    leaving = [own.path for own in chosen] + [path for path in kept if path.exists()]
    with project_lock(project, print), open_work(project, print) as work:
        if table in HISTORY_TABLES:  # or a later export of that name would keep its days
            with suppress(DataError):
                forget_table(work, project, table)
        _put_away(project, table, leaving)
    _list_in_settings(project, table, leaving, None)
    return len(chosen)


def removed_files(project: Project) -> dict[str, Removed]:
    """By their path from the project folder, the newest first."""
    return {
        path.relative_to(project.root).as_posix(): Removed(path, table_named(entry), folder)
        for folder in sorted(project.root.glob("replaced/*/"), reverse=True)
        for entry in sorted(folder.iterdir())
        if table_named(entry) in INPUT_TABLES
        for path in sorted(files_in([entry]))
    }


def restore(project: Project, name: str) -> Removed:
    """To the place that it had. A file that is there now leaves in its turn."""
    if not (removed := removed_files(project).get(name)):
        raise HTTPException(404, "That file has been restored already.")
    target = project.inputs / removed.path.relative_to(removed.folder)
    own_name = target.relative_to(project.root).as_posix()
    if own_name in (own.name for own in exports_of(project, removed.table)):
        remove(project, removed.table, own_name)
    add(Project.at(project.root), removed.path, removed.table, replaces=False, target=target)
    kept = kept_path(project, removed.table, own_name)
    if (earlier_days := removed.folder / kept.relative_to(project.inputs)).exists():
        kept.parent.mkdir(parents=True, exist_ok=True)
        earlier_days.replace(kept)
    removed.path.unlink()
    return removed


def archive(project: Project, path: Path) -> None:
    target = archive_folder(project) / path.relative_to(project.root)
    target.parent.mkdir(parents=True)
    shutil.move(path, target)


def _put_away(project: Project, table: str, paths: list[Path]) -> None:
    """A file outside the inputs is the user's own, and is only copied."""
    folder = archive_folder(project)
    for path in paths:
        is_ours = path.resolve().is_relative_to(project.inputs)
        place = path.relative_to(project.inputs) if is_ours else Path(table, path.name)
        target = folder / (
            place
            if table_named(Path(place.parts[0])) in (table, "kept")
            else Path(table, path.name)
        )
        target.parent.mkdir(parents=True, exist_ok=True)
        (shutil.move if is_ours else shutil.copy)(path, target)


def _list_in_settings(project: Project, table: str, left: list[Path], added: Path | None) -> None:
    """Where `path` names an input's files, it is made to name the present ones."""
    if not (patterns := project.settings.inputs.of(table).path):
        return
    names: list[str] = []
    for pattern in patterns:
        whole = project.root / Path(pattern).expanduser()
        matches = [whole] if whole.exists() else map(Path, glob.glob(str(whole), recursive=True))  # noqa: PTH207
        found = list(files_in(matches))
        staying = [path for path in found if path not in left]
        names += [pattern] if found and staying == found else map(str, staying)
    names += [added.relative_to(project.root).as_posix()] if added else []
    save_settings(project, {"inputs": {table: {"path": list(dict.fromkeys(names)) or None}}})


@contextmanager
def _overwriting(project: Project, table: str, replaces: bool) -> Iterator[None]:
    """Reads the input before and after, as two runs would, so that its earlier days are kept."""
    with project_lock(project, print), open_work(project, print) as work:
        with suppress(DataError):  # the next run tells of it
            (forget_table if replaces else ingest_table)(work, project, table)
        yield
        with suppress(DataError):
            ingest_table(work, Project.at(project.root), table)  # with the new file's answers


def listed(project: Project, published: list[Row]) -> dict[str, list[Row]]:
    """Each table's files: as the last run read them, and those that are new since."""
    published_at = project.database.stat().st_mtime if published else 0
    found: dict[str, list[Row]] = {}
    for table in PLANNING_INPUTS:
        read = {row["source_file"]: row for row in published if row["input_table"] == table}
        files = {name: row for name, row in read.items() if row["rows_read"]}
        try:
            if not is_live(project, table):
                names = tuple(own.name for own in find_files(project, table))
                files = {name: row for name, row in files.items() if name.startswith(names)}
            for own in exports_of(project, table):
                if own.path.stat().st_mtime > published_at or not any(
                    name.startswith(own.name) for name in read
                ):
                    files[own.name] = {"source_file": own.name, "notes": "The next run reads it."}
                for name in (name for name in files if name.startswith(own.name)):
                    files[name] |= {"export": None if is_kept(name) else own.name}
        except DataError as error:
            files[""] = {"source_file": "Not found", "notes": str(error)}
        if files:
            found[table] = [files[name] for name in sorted(files)]
    return found
