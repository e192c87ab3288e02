"""Stockpoint from Python: `plan` and `open`."""

import difflib
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import tomlkit

from stockpoint import sql
from stockpoint.erp.settings_file import merge
from stockpoint.errors import DataError, SettingsError, StockpointError
from stockpoint.pipelines.commands import check_months, open_project
from stockpoint.project.folder import Project
from stockpoint.project.frames import as_frame
from stockpoint.project.memory import collecting_rarely
from stockpoint.project.settings import Settings
from stockpoint.project.settings.loading import settings_from
from stockpoint.project.tables import published_tables
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.warehouse.reading import open_published, published_cycles
from stockpoint.reports.explain import explain
from stockpoint.reports.findings import Findings
from stockpoint.reports.monthly import first_screen
from stockpoint.reports.page import key_figures, page


class ArrowStream(Protocol):
    """A table of Polars or Arrow, or of any library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Frame = pd.DataFrame | ArrowStream


class Explanation(str):
    """A notebook shows it with its line breaks."""

    def __repr__(self) -> str:
        return str(self)


class Plan:
    """One published cycle. `plan["recommendations"]` gives any table as a pandas frame."""

    def __init__(self, project: Project, cycle: str) -> None:
        self.folder, self.cycle = project.root, cycle
        self._project = project

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in (known := published_tables()):
            (nearest,) = difflib.get_close_matches(table, known, 1, cutoff=0)
            raise KeyError(f"There is no table {table!r}. Did you mean {nearest!r}?")
        own = f" where cycle = {sql.literal(self.cycle)}" * known[table].has_cycles
        with open_published(self._project.database) as published:
            return as_frame(published.sql(f"from {sql.identifier(table)}{own}"))

    def __iter__(self) -> Iterator[str]:
        """The tables' names."""
        return iter(sorted(published_tables()))

    def explain(self, item: str | int, location: str | None = None) -> Explanation:
        """One recommendation, step by step."""
        with open_published(self._project.database) as published:
            return Explanation(explain(published, str(item), location, self.cycle))

    @cached_property
    def warnings(self) -> list[str]:
        with self._findings() as findings:
            return findings.warnings

    @contextmanager
    def _findings(self) -> Iterator[Findings]:
        with open_published(self._project.database) as published:
            ((settings,),) = published.execute(
                "select settings from cycles where cycle = ?", [self.cycle]
            ).fetchall()
            yield Findings(published, self.cycle, Settings.model_validate_json(settings))

    def __repr__(self) -> str:
        with self._findings() as findings:
            return "\n".join([f"Cycle {self.cycle}. {findings.headline}.", *findings.warnings])

    def _repr_html_(self) -> str:
        """In a frame of its own, so that its styles and the notebook's leave each other alone."""
        with self._findings() as findings:
            blocks = [
                first_screen.lead(findings),
                key_figures(*first_screen.figures(findings)),
                findings.futures.chart() if findings.futures.months else "",
                *findings.warnings,
            ]
            shown = str(
                page("Inventory plan", findings.context, blocks, [], headline=findings.headline)
            )
        size = 'width="100%" height="720"'
        return f'<iframe sandbox title="Plan" {size} srcdoc="{escape(shown)}"></iframe>'

    def _ipython_key_completions_(self) -> list[str]:
        return list(self)


def open(folder: str | PathLike[str] = ".", cycle: str | None = None) -> Plan:
    """A project's cycle, by default the newest."""
    check_months(cycle)
    project = open_project(Path(folder))
    cycles = [row[0] for row in published_cycles(project.database).rows]
    if not cycles:
        raise StockpointError(f"{project.root} has no published cycle. Run `stockpoint run`.")
    if cycle not in (None, *cycles):
        raise SettingsError(f"Cycle {cycle} is not published. These are: {', '.join(cycles)}.")
    return Plan(project, cycle or cycles[-1])


def plan(
    order_lines: Frame,
    *,
    settings: Mapping[str, Any] | None = None,
    cycle: str | None = None,
    folder: str | PathLike[str] | None = None,
    **tables: Frame | None,
) -> Plan:
    """Check and plan these tables, as `stockpoint run` would their files.

    Further tables go by their input's name, such as `items` and `stock`. `settings` is nested as
    stockpoint.toml is. With a new `folder`, the result stays there as a project.
    """
    check_months(cycle)
    if unknown := sorted(tables.keys() - INPUT_TABLES.keys()):
        raise SettingsError(
            f"{unknown[0]!r} is not an input table. Use one of {', '.join(INPUT_TABLES)}."
        )
    document = dict(merge({}, settings or {}))
    settings_from(document, Path("settings"))
    given = {
        name: _as_arrow(name, rows)
        for name, rows in {"order_lines": order_lines, **tables}.items()
        if rows is not None
    }
    project = Project.at(Path(folder or tempfile.mkdtemp(prefix="stockpoint-")))
    if any(project.root.glob("*")):
        raise SettingsError(f"{project.root} is not empty. Name a new folder.")
    if not folder:
        weakref.finalize(project, shutil.rmtree, project.root, ignore_errors=True)
    project.inputs.mkdir(parents=True)
    project.settings_file.write_text(tomlkit.dumps(document), encoding="utf-8")
    for name, rows in given.items():
        pq.write_table(rows, project.inputs / f"{name}.parquet")
    with collecting_rarely(), warnings.catch_warnings():
        from stockpoint.pipelines.running import run_cycles  # `open` needs no Dagster

        # Of Dagster's own event loop, beside a notebook's.
        warnings.filterwarnings("ignore", "coroutine .*shutdown_asyncgens")
        finished = run_cycles(Project(project.root), cycle, is_confirmed=True)
    return Plan(project, finished.cycle)


def _as_arrow(name: str, rows: Frame) -> pa.Table:
    if isinstance(rows, pd.DataFrame):
        rows = rows.reset_index(drop=not any(rows.index.names)).rename(columns=str)
        # Arrow takes no column of mixed kinds, as with item numbers out of a spreadsheet.
        kinds = {n: pd.api.types.infer_dtype(own) for n, own in rows.items()}
        mixed = [n for n, kind in kinds.items() if kind in ("mixed", "mixed-integer", "period")]
        rows = rows.astype(dict.fromkeys(mixed, "str"))
    elif not hasattr(rows, "__arrow_c_stream__"):
        raise DataError(
            f"{name} is a {type(rows).__name__}. Give a table of pandas, Polars or Arrow."
        )
    try:
        return pa.table(rows)
    except (pa.ArrowException, ValueError) as error:
        raise DataError(f"{name} cannot be read: {error}. Correct that column.") from None
