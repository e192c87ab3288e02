"""Small projects for end-to-end tests, and the command line run in this process."""

import contextlib
import io
import shutil
import sys
from dataclasses import dataclass
from unittest import mock

import duckdb

from stockpoint.pipelines.cli import main


@dataclass
class Result:
    status: int
    out: str
    err: str


def stockpoint(*arguments, status=0):
    """Run a command and require its exit status."""
    out, err, ended = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["stockpoint", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as stop:
            ended = stop.code or 0
    assert ended == status, err.getvalue()
    return Result(ended, out.getvalue(), err.getvalue())


def write_project(folder, settings="", **tables):
    """Each keyword is an input table, given as the text of its CSV file."""
    (folder / "inputs").mkdir(parents=True, exist_ok=True)
    (folder / "stockpoint.toml").write_text(settings, encoding="utf-8")
    for name, text in tables.items():
        lines = [line.strip() for line in text.strip().splitlines()]
        (folder / f"inputs/{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return folder


def steady_lines(months, items=("A", "B"), location="main", quantity=5):
    """Order lines on every fourth day up to the 28th of each month, and on none later."""
    rows = [
        f"{month}-{day:02},{item},{location},{quantity}"
        for month in months
        for day in range(4, 29, 4)
        for item in items
    ]
    return "\n".join(["order_date,item_id,location_id,quantity", *rows])


def copy_project(source, target):
    """Without its state, which a project can always do without."""
    return shutil.copytree(source, target, ignore=shutil.ignore_patterns(".stockpoint", "outputs"))


def query(folder, text, *parameters):
    with duckdb.connect(folder / "stockpoint.duckdb", read_only=True) as database:
        return database.execute(text, parameters).fetchall()


def cycle_rows(folder, cycle, but=()):
    """Every row of one cycle, by table."""
    listing = """select table_name from duckdb_columns()
        where column_name = 'cycle' and schema_name = 'main'"""
    with duckdb.connect(folder / "stockpoint.duckdb", read_only=True) as database:
        return {
            name: database.execute(f"from {name} where cycle = ? order by all", [cycle]).fetchall()
            for (name,) in database.execute(listing).fetchall()
            if name not in but
        }


def all_rows(folder):
    """Every row of every table."""
    listing = "select table_name from duckdb_tables() where schema_name = 'main'"
    with duckdb.connect(folder / "stockpoint.duckdb", read_only=True) as database:
        return {
            name: database.execute(f"from {name} order by all").fetchall()
            for (name,) in database.execute(listing).fetchall()
        }
