"""`stockpoint scenarios`."""

from typing import TYPE_CHECKING, Annotated

import typer

from stockpoint.pipelines.commands import HERE, Folder, app, check_months, open_project, starting_up
from stockpoint.reports.terminal import printable

if TYPE_CHECKING:
    from stockpoint.project.folder import Project


@app.command()
def scenarios(
    folder: Folder = HERE,
    cycle: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Else the newest.")] = None,
) -> None:
    """Plan each file of scenarios/ beside the plan, and set them side by side."""
    check_months(cycle)
    plan_scenarios(open_project(folder, needs_inputs=True), cycle)


def plan_scenarios(project: "Project", cycle: str | None) -> None:
    """A cycle that is not yet published is run first."""
    with starting_up():
        from stockpoint.pipelines.running import run_cycles, run_study
        from stockpoint.pipelines.summary import outlook_lines, print_ending
        from stockpoint.project.warehouse.reading import published_cycles

    published = sorted(row[0] for row in published_cycles(project.database).rows)
    cycle = cycle or next(reversed(published), None)
    if cycle is None or cycle not in published:
        cycle = run_cycles(project, cycle).cycle
    finished = run_study(project, "scenarios", cycle, None)
    print(printable("\n".join(outlook_lines(project, cycle))))
    print_ending(finished)
