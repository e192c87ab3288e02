"""How a dropped file, or a whole input, reads: its rows, its notes and the questions it raises."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.discovery import SourceFile
from stockpoint.erp.preview import staged_input
from stockpoint.erp.recognition import TableGuess, tables_of
from stockpoint.erp.results import IngestResult
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES, ORDER_LINES
from stockpoint.reports.cycle_tables import Row
from stockpoint.sql import identifier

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


def first_lines(path: Path) -> str:
    """Of a plain text file, to answer a question by; nothing of any other."""
    with path.open("rb") as file:
        start = file.read(_BYTES_SHOWN)
    lines = [] if b"\0" in start else start.decode("utf-8-sig", "replace").splitlines()
    return "\n".join(lines[:_ROWS_SHOWN])


def answers(project: Project, table: str) -> list[str]:
    """The table's settings that say how to read it, and not where it is."""
    given = project.settings.inputs.of(table).model_dump(exclude_defaults=True)
    return [name for name in given if name not in ("path", "query", "url", "password_env")]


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
