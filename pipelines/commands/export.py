"""`stockpoint export`."""

from pathlib import Path
from typing import Annotated

import typer

from stockpoint.pipelines.commands import HERE, Folder, app, open_project
from stockpoint.reports.terminal import printable


@app.command()
def export(
    to: Annotated[Path, typer.Option(metavar="FOLDER", help="Where the files go.")],
    folder: Folder = HERE,
) -> None:
    """Write each published table, with all its cycles, as <table>.parquet."""
    from stockpoint.project.warehouse.exporting import export_tables

    count = export_tables(open_project(folder).database, to.expanduser())
    print(printable(f"Wrote {count} tables to {to}."))
