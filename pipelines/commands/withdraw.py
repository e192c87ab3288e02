"""`stockpoint withdraw`."""

import sys
from functools import partial
from typing import Annotated

import typer

from stockpoint.pipelines.commands import HERE, Folder, app, check_months, open_project
from stockpoint.reports.terminal import printable


@app.command()
def withdraw(
    cycle: Annotated[str, typer.Option(metavar="YYYY-MM", help="The cycle to take out.")],
    folder: Folder = HERE,
    restore: Annotated[bool, typer.Option("--restore", help="Put it back instead.")] = False,
) -> None:
    """Take a wrongly published cycle out, and keep it where it can be restored."""
    from stockpoint.project.warehouse import withdrawal

    check_months(cycle)
    project, say = open_project(folder, needs_inputs=True), partial(print, file=sys.stderr)
    if restore:
        withdrawal.restore(project, cycle, say)
        print(f"Cycle {cycle} is published again.")
    else:
        kept = withdrawal.withdraw(project, cycle, say)
        print(printable(f"Cycle {cycle} is withdrawn into {kept}. --restore puts it back."))
