"""Starts a project from a folder of exports, as `stockpoint init` does."""

import os
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from stockpoint.erp.ambiguities import for_layout
from stockpoint.erp.discovery import files_in, has_own_source, is_from_odoo, table_named
from stockpoint.erp.preview import staged_input
from stockpoint.erp.recognition import TableGuess, tables_of
from stockpoint.erp.settings_file import merge, save_settings, with_changes
from stockpoint.errors import DataError, SettingsError
from stockpoint.project.folder import Project
from stockpoint.project.starter import write_starter
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.reports.formats import counted, outcomes_text

_OWN = {
    "stockpoint.toml",
    "stockpoint.duckdb",
    "decisions.sqlite",
    "outputs",
    "profiles",
    "expectations",
}

Files = dict[Path, list[TableGuess]]


def start_project(folder: Path, exports: Path | None = None) -> str:
    """Set each input's `path` to its exports, which stay where they are. Gives a report.

    Without `exports`, files that a folder holds before it has settings are taken for them.
    """
    project = Project.at(folder)
    if exports and not exports.expanduser().is_dir():
        raise SettingsError(f"{exports} is no folder. Name the folder that holds the exports.")
    source = exports.expanduser().resolve() if exports else project.root
    is_wanted = exports or (project.root.is_dir() and not project.settings_file.exists())
    paths = _loose_files(project, source) if is_wanted else []
    if not paths:
        if exports:
            raise SettingsError(f"{exports} holds no exports. Put them there, or leave it out.")
        return write_starter(folder)
    by_table: dict[str, Files] = defaultdict(lambda: defaultdict(list))
    report = list(_sort_files(project, paths, by_table))
    taken = [name for name in by_table if has_own_source(project, name)]
    report += [f"{name} already has a source, which is kept" for name in taken]
    inputs = {
        name: _section(project, files) for name, files in by_table.items() if name not in taken
    }
    written = write_starter(folder, with_templates=False)
    save_settings(project, {"inputs": inputs} if inputs else {})
    trials = [
        line for name in INPUT_TABLES if name in inputs for line in _trial(Project.at(folder), name)
    ]
    if "order_lines" not in by_table and not has_own_source(project, "order_lines"):
        trials.append("No file looks like order lines, which a run needs.")
    return "\n".join([*report, "", *trials, "", written])


def connect_odoo(folder: Path, odoo: dict[str, str]) -> str:
    """Saves the connection once it works, and reads each input on trial. Gives a report."""
    from stockpoint.erp.odoo.inputs import save_input

    project = with_changes(Project.at(folder), {"odoo": odoo})
    with tempfile.TemporaryDirectory() as scratch:
        save_input(project, "items", Path(scratch))
    written = write_starter(folder, with_templates=False)
    save_settings(project, {"odoo": odoo})
    trials = [
        line
        for name in INPUT_TABLES
        if is_from_odoo(project, name)
        for line in _trial(project, name)
    ]
    return "\n".join([*trials, "", written])


def _loose_files(project: Project, source: Path) -> list[Path]:
    """Those that no input reads by their name."""
    entries = [entry for entry in source.iterdir() if entry.name not in _OWN]
    if project.inputs in entries:
        entries = [*(each for each in entries if each != project.inputs), *project.inputs.iterdir()]
    return sorted(
        files_in(
            entry
            for entry in entries
            if entry.parent != project.inputs or table_named(entry) not in INPUT_TABLES
        )
    )


def _name(project: Project, path: Path) -> str:
    is_near = path.is_relative_to(project.root.parent)
    return Path(os.path.relpath(path, project.root) if is_near else path).as_posix()


def _sort_files(
    project: Project, paths: Sequence[Path], by_table: dict[str, Files]
) -> Iterator[str]:
    for path in paths:
        try:
            guesses = [guess for guess in tables_of(path, project) if guess.is_chosen]
        except DataError as error:
            yield f"{_name(project, path)}: not used. {error}"
            continue
        for guess in guesses:
            by_table[guess.table][path].append(guess)
        found = dict.fromkeys(f"{g.table} ({g.profile})" if g.profile else g.table for g in guesses)
        unknown = (
            "not used, as its headers fit no table; choose them with `stockpoint map FILE --as "
            "TABLE`"
        )
        yield f"{_name(project, path)}: {' and '.join(found) or unknown}"


def _section(project: Project, files: Files) -> dict[str, Any]:
    section: dict[str, Any] = {"path": [_name(project, path) for path in files]}
    sheets = defaultdict[str, set[str]](set)
    for guess in (guess for guesses in files.values() for guess in guesses):
        settings = dict(guess.settings)
        if "sheet" in settings:
            sheets[guess.layout].add(settings["sheet"])
            settings["sheet"] = sorted(sheets[guess.layout])
        merge(section, for_layout(guess.layout, settings))
    return section


def _trial(project: Project, table_name: str) -> Iterator[str]:
    """Reads the input once, so that its questions are asked now."""
    try:
        with staged_input(project, table_name) as (connection, result):
            counts = result.rows_accepted, result.rows_netted, result.rows_excluded
            outcomes = outcomes_text(*counts, result.rows_rejected)
            yield f"{table_name}: {counted(result.rows_read, 'row')} read: {outcomes}"
            query = (
                "select count(*), min(reason) from staged.rejected_rows where input_table = ? "
                "group by rule order by 1 desc, 2"
            )
            for count, reason in connection.execute(query, [table_name]).fetchall():
                yield f"  rejected {count:,}, such as: {reason}"
            yield from (f"  warning: {warning}" for warning in result.warnings)
    except DataError as error:
        yield f"{table_name} cannot be read yet:"
        yield from (f"  {line}" for line in str(error).splitlines())
