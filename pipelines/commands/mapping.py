"""`stockpoint map`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stockpoint.errors import DataError
from stockpoint.pipelines.commands import HERE, ProjectOption, app, open_project
from stockpoint.reports.terminal import printable

if TYPE_CHECKING:
    from stockpoint.erp.mapping import ColumnChoices
    from stockpoint.project.folder import Project


@app.command("map")
def map_columns(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An export.")],
    table: Annotated[str, typer.Option("--as", metavar="TABLE", help="Such as order_lines.")],
    every: Annotated[bool, typer.Option("--all", help="Ask for the rarer columns too.")] = False,
    folder: ProjectOption = HERE,
) -> None:
    """Choose which header is which column, and save that for every file of this layout."""
    from stockpoint.erp.mapping import column_choices

    project = open_project(folder)
    choices = column_choices(project, file, table)
    if choices.is_known:
        _say(f"The file is known as {choices.known_as}, so only its questions are left.")
    else:
        _say(f"Saved as {choices.save(project, _chosen(choices, every))}.")
    _try(project, file, table)
    _say(f"\nFor a run to read it, put the file into {project.inputs / table}.")


def _say(text: str) -> None:
    print(printable(text))


def _choose(question: str, options: list[str], none: str = "", default: int = 1) -> int:
    """The option's number from 1, or 0 for `none`."""
    _say(f"\n{question}")
    for number, text in [*enumerate(options, 1), *[(0, none)] * bool(none)]:
        _say(f"{number:3}  {text}")
    while not (not none) <= (number := typer.prompt("Number", default, type=int)) <= len(options):
        _say("Type one of the numbers above.")
    return number


def _chosen(choices: "ColumnChoices", every: bool) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for column in choices.columns():
        left = [own for own in choices.candidates(column) if own.title not in chosen.values()]
        if left and (every or choices.is_usual(column)):
            number = _choose(
                f"Which is {column.name}? {column.description}",
                [f"{own.title}: {own.examples}" for own in left],
                "" if column.required else "none of them",
                int(column.required or left[0].title == choices.read.get(column.name)),
            )
            chosen |= {column.name: left[number - 1].title} if number else {}
    return chosen


def _try(project: "Project", file: Path, table: str) -> None:
    """Asks each open question once, and then shows the first rows as they are read."""
    import io

    from stockpoint.erp.ambiguities import AmbiguousInput
    from stockpoint.erp.preview import read_file
    from stockpoint.erp.settings_file import save_settings

    asked: set[str] = set()
    while True:
        rows, notes, problem = io.StringIO(), io.StringIO(), None
        try:
            questions = read_file(file, table, open_project(project.root), rows, notes).ambiguities
        except DataError as error:
            questions = list(error.ambiguities) if isinstance(error, AmbiguousInput) else []
            problem = error
        if not (new := [own for own in questions if own.choices and own.question not in asked]):
            break
        asked.add(new[0].question)
        number = _choose(new[0].question, [own.label for own in new[0].choices], "leave it open", 0)
        if number:
            save_settings(project, new[0].changes(new[0].choices[number - 1]))
    _say("\n".join(["", *rows.getvalue().splitlines()[:9], "", notes.getvalue().rstrip()]))
    if problem:
        raise problem
