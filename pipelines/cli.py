"""The `stockpoint` command. Each command imports what it needs, so the light ones start fast."""

import atexit
import gc
import importlib
import io
import os
import pkgutil
import sys
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stockpoint import __version__
from stockpoint.errors import SettingsError, StockpointError
from stockpoint.pipelines import commands
from stockpoint.pipelines.commands import (
    HERE,
    CycleOption,
    Folder,
    ProjectOption,
    app,
    check_months,
    open_project,
    starting_up,
)
from stockpoint.reports.terminal import printable

_DEMO_CYCLES = 3


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stockpoint {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
def demo(folder: Folder = Path("stockpoint-demo")) -> None:
    """Write a synthetic sample company, and run three cycles, three scenarios and a day's
    orders."""
    with starting_up():
        from stockpoint.pipelines.commands.orders import propose_orders
        from stockpoint.pipelines.commands.scenarios import plan_scenarios
        from stockpoint.pipelines.running import run_cycles
        from stockpoint.pipelines.summary import print_next_steps, print_summary
        from stockpoint.project.starter import write_demo

    write_demo(folder)
    project = open_project(folder, needs_inputs=True)
    finished = run_cycles(project, count=_DEMO_CYCLES)
    print_summary(project, finished)
    plan_scenarios(project, finished.cycle)
    propose_orders(project, date.fromisoformat(f"{finished.cycle}-01"))
    print_next_steps(project, folder)


@app.command()
def run(
    folder: Folder = HERE,
    cycle: CycleOption = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="YYYY-MM", help="Run each cycle from this one.")
    ] = None,
    confirm_cycle: Annotated[
        bool, typer.Option("--confirm-cycle", help="Plan a cycle that lies far beyond the data.")
    ] = False,
) -> None:
    """Read the inputs, then plan, check and publish a cycle."""
    check_months(cycle, first)
    project = open_project(folder, needs_inputs=True)
    from stockpoint.pipelines.last_run import unchanged
    from stockpoint.pipelines.summary import print_summary

    if first is None and (finished := unchanged(project, cycle)):
        print("Nothing has changed since the last run.", file=sys.stderr)
    else:
        with starting_up():
            from stockpoint.pipelines.running import run_cycles
        finished = run_cycles(project, cycle, first, is_confirmed=confirm_cycle)
    print_summary(project, finished)


@app.command()
def ui(
    folder: Folder = HERE,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 3000,
) -> None:
    """Serve the Dagster UI, with the daemon and the monthly schedule running."""
    project = open_project(folder, needs_inputs=True)
    from stockpoint.pipelines.ui import serve

    raise typer.Exit(serve(project, port))


@app.command()
def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="One query that only reads.")],
    folder: ProjectOption = HERE,
    output_format: Annotated[Format, typer.Option("--format", help="How to print.")] = Format.table,
) -> None:
    """Query the published tables."""
    from stockpoint.pipelines.query import print_query
    from stockpoint.project.warehouse.reading import open_published

    with open_published(open_project(folder).database) as published:
        print_query(published, query, output_format)


@app.command()
def read(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An export.")],
    table: Annotated[str, typer.Option("--as", metavar="TABLE", help="Such as order_lines.")],
    folder: ProjectOption = HERE,
) -> None:
    """Print a file's accepted rows as CSV, and on standard error how it was read."""
    from stockpoint.erp.preview import read_file

    read_file(file, table, open_project(folder), sys.stdout, sys.stderr)


@app.command()
def explain(
    item: Annotated[str, typer.Argument(metavar="ITEM", help="The item's number.")],
    location: Annotated[str | None, typer.Option(help="The site.")] = None,
    cycle: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Else the newest.")] = None,
    folder: ProjectOption = HERE,
) -> None:
    """Explain one recommendation, step by step."""
    from stockpoint.project.warehouse.reading import open_published
    from stockpoint.reports.explain import explain as explanation

    check_months(cycle)
    with open_published(open_project(folder).database) as published:
        print(printable(explanation(published, item, location, cycle)))


@app.command()
def study(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="techniques, class-sizes, sensitivity, network, network-design or chain.",
        ),
    ],
    folder: Folder = HERE,
    cycle: CycleOption = None,
    lanes: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="Other lanes for `network` to compare.",
        ),
    ] = None,
) -> None:
    """Run a heavier analysis into its own tables and page."""
    check_months(cycle)
    if lanes and name != "network":
        raise SettingsError("--lanes goes with `stockpoint study network` only.")
    project = open_project(folder, needs_inputs=True)
    with starting_up():
        from stockpoint.assets.framework import study_job, tables_of
        from stockpoint.pipelines.running import run_study
        from stockpoint.pipelines.summary import print_study

    finished = run_study(project, name, cycle, lanes)
    print_study(project, name, tables_of(study_job(name)), finished)


for _module in pkgutil.iter_modules(commands.__path__):
    importlib.import_module(f"{commands.__name__}.{_module.name}")


def main() -> None:
    # Dagster and Great Expectations make a million objects on import. Seconds go into collecting
    # among them at the default pace, and again on exit.
    gc.set_threshold(100_000, 20)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(prog_name="stockpoint")
    except StockpointError as error:
        print(printable(f"Error: {error}"), file=sys.stderr)
        sys.exit(error.exit_status)
    except BrokenPipeError:  # as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(printable(f"Error: {error}. Correct that and run again."), file=sys.stderr)
        sys.exit(1)
