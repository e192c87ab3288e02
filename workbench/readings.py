"""How a dropped file, or a whole input, reads: its rows, its notes and the questions it raises."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.discovery import SourceFile
from stockpoint.erp.preview import staged_input
from stockpoint.erp.recognition import TableGuess, tables_of
from stockpoint.erp.results import IngestResult
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.settings.describing import as_toml
from stockpoint.project.settings.loading import read_document
from stockpoint.project.tables.inputs import INPUT_TABLES, ORDER_LINES
from stockpoint.reports.cycle_tables import Row
from stockpoint.sql import identifier
from stockpoint.workbench.settings_changes import SOURCE_KEYS

_ROWS_SHOWN = 8
_BYTES_SHOWN = 2000


@dataclass
class Reading:
    table: str | None
    guess: TableGuess | None = None
    questions: list[Ambiguity] = field(default_factory=list)
    problem: str = ""
    result: IngestResult | None = None
    """None where it cannot be read."""
    sample: list[Row] = field(default_factory=list)
    rejected: list[tuple[str, int, str]] = field(default_factory=list)

    @property
    def is_usable(self) -> bool:
        return bool(self.result and self.result.rows_accepted + self.result.rows_netted)

    @property
    def notes(self) -> list[str]:
        """Warnings first, but for those that are asked as questions. One file needs no naming."""
        if self.result is None:
            return []
        asked = tuple(question.advice for question in self.questions)
        lines = [own for own in self.result.warnings + self.result.notes if not own.endswith(asked)]
        return lines if self.result.file_count > 1 else [own.partition(": ")[2] for own in lines]


def read(project: Project, path: Path | None, table: str | None, *, afresh: bool) -> Reading:
    """The file as `table`, or as the one that it looks most like. Without a file, the whole input.

    `afresh` sets the table's answers aside, so that their questions are asked again.
    """
    if afresh and table:
        project = _without_answers(project, table)
    reading = Reading(table)
    try:
        if path:
            guesses = tables_of(path, project)
            reading.guess = next((own for own in guesses if table in (None, own.table)), None)
        if reading.guess:
            reading.table = reading.guess.table
            reading.questions += _needed_settings(project, path.name if path else "", reading.guess)
        if reading.table:
            _stage(project, path, reading.table, reading)
    except AmbiguousInput as error:
        reading.questions += error.ambiguities
        reading.problem = "" if error.ambiguities else str(error)
    except DataError as error:
        reading.problem = str(error)
    return reading


def problem_of(project: Project, paths: list[Path], table: str) -> str:
    """Why these files cannot all be added as this table, if they cannot."""
    try:
        with staged_input(project, table, [SourceFile.at(own, own.name) for own in paths]) as (
            read,
            _,
        ):
            query = (
                "select source_file from staged.input_files where input_table = ? and "
                "rows_rejected > rows_accepted"
            )
            return " ".join(
                f"Most rows of {name} are rejected."
                for (name,) in read.execute(query, [table]).fetchall()
            )
    except AmbiguousInput as error:
        return next((f"{own.file}: {own.question}" for own in error.ambiguities), str(error))
    except DataError as error:
        return str(error)


def first_lines(path: Path) -> str:
    """Of a plain text file, to answer a question by; nothing of any other."""
    with path.open("rb") as file:
        start = file.read(_BYTES_SHOWN)
    lines = [] if b"\0" in start else start.decode("utf-8-sig", "replace").splitlines()
    return "\n".join(lines[:_ROWS_SHOWN])


def answers(project: Project, table: str) -> list[str]:
    """The table's settings that say how to read it, and not where it is."""
    given = project.settings.inputs.of(table).model_dump(exclude_defaults=True)
    return [name for name in given if name not in SOURCE_KEYS]


class SavedAnswer(NamedTuple):
    table: str
    text: str
    removal: dict[str, Any]
    """The change to the settings that drops it."""
    profile: Path | None = None


def saved_answers(project: Project) -> dict[str, SavedAnswer]:
    """By a name that a page can send back."""
    found = {}
    for table, section in read_document(project.settings_file).get("inputs", {}).items():
        places = (
            [("", section), *section.get("layouts", {}).items()] if table in INPUT_TABLES else []
        )
        for layout, options in places:
            for key in (key for key in options if key not in (*SOURCE_KEYS, "layouts")):
                text = (
                    f"{key.replace('_', ' ')}: {as_toml(options[key])}"
                    + f", for the headers {layout}" * bool(layout)
                )
                removal = {"layouts": {layout: {key: None}}} if layout else {key: None}
                found[f"{table}.{layout}.{key}"] = SavedAnswer(
                    table, text, {"inputs": {table: removal}}
                )
    for path in sorted(project.root.glob("profiles/*-*.toml")):
        table, _, layout = path.stem.partition("-")
        if table in INPUT_TABLES:
            found[path.name] = SavedAnswer(
                table, f"your choice of columns, for the headers {layout}", {}, path
            )
    return found


def _without_answers(project: Project, table: str) -> Project:
    inputs, bare = project.settings.inputs, replace(project)
    section, defaults = inputs.of(table), type(inputs.of(table))()
    reset = {name: getattr(defaults, name) for name in answers(project, table)}
    inputs = inputs.model_copy(update={table: section.model_copy(update=reset)})
    vars(bare)["settings"] = project.settings.model_copy(update={"inputs": inputs})
    return bare


def _needed_settings(project: Project, name: str, guess: TableGuess) -> list[Ambiguity]:
    section = project.settings.inputs.of(guess.table)
    now = dict(section) | dict(section.for_file(name, guess.layout))
    needed = {
        key: value
        for key, value in guess.settings.items()
        if now[key] != value and not (key == "sheet" and now[key])
    }
    question = "This file seems to need settings of its own."
    choices = (Choice("read it with these", needed),)
    return [Ambiguity(guess.table, "", question, choices, layout=guess.layout)] if needed else []


def _stage(project: Project, path: Path | None, table: str, reading: Reading) -> None:
    files = [SourceFile.at(path, path.name)] if path else []
    with staged_input(project, table, files) as (connection, result):
        reading.result = result
        reading.questions += result.ambiguities
        rows = connection.sql(f"from staged.{identifier(table)}")
        rows = rows.filter("known_until is null") if table == ORDER_LINES.name else rows
        first = rows.order("source_file, source_row").limit(_ROWS_SHOWN)
        sample = first.to_arrow_table().to_pylist()
        filled = [name for name in INPUT_TABLES[table].names if any(r.get(name) for r in sample)]
        reading.sample = [{name: row[name] for name in filled} for row in sample]
        reading.rejected = connection.execute(
            "select source_file, source_row, reason from staged.rejected_rows"
            " where input_table = ? order by all limit ?",
            [table, _ROWS_SHOWN],
        ).fetchall()
