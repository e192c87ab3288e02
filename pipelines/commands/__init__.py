"""What the commands share. A module of this package adds its own with `@app.command()`.

It imports what it needs inside the command, so that the light commands start fast.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stockpoint.errors import SettingsError

if TYPE_CHECKING:
    from stockpoint.project.folder import Project

app = typer.Typer(
    help="Safety stocks and reorder points from ERP exports, proven on your own history.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

HERE = Path()
Folder = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project folder.")]
ProjectOption = Annotated[
    Path, typer.Option("--project", metavar="DIR", help="The project folder.")
]
CycleOption = Annotated[
    str | None,
    typer.Option(
        metavar="YYYY-MM", help="The month to plan; by default that after the last complete one."
    ),
]


def open_project(folder: Path, *, needs_inputs: bool = False) -> "Project":
    from stockpoint.project.folder import Project

    project = Project.at(folder)
    is_project = project.settings_file.exists() or project.inputs.exists()
    if not project.root.is_dir() or (needs_inputs and not is_project):
        raise SettingsError(
            f"{project.root} is no project folder: it has neither stockpoint.toml nor inputs/. "
            "Name the right folder, or make one with `stockpoint init DIR`."
        )
    if needs_inputs:
        _ = project.settings  # wrong settings stop the command before the slow imports
    return project


def check_months(*names: str | None) -> None:
    from stockpoint.pipelines.months import month_number

    for name in names:
        if name is not None:
            month_number(name)


@contextmanager
def starting_up() -> Iterator[None]:
    """What is imported stays to the end, so the garbage collector need never look at it."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
