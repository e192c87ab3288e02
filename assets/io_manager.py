"""Loads a step's arguments from the work database, and stores its results there.

| annotation | the table comes as |
|---|---|
| `pd.DataFrame` | a frame |
| `Relation` | a view for the step's SQL |
| `Portfolio` | frames, and the order lines as ragged arrays |
| `Policy`, or another record of arrays | that record; with `| None`, None if it was not stored |
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import UnionType
from typing import Any, get_args

import numpy as np
import pandas as pd
import pyarrow as pa

from stockpoint import sql
from stockpoint.assets.framework import INPUT_VIEWS, STEPS, Step, is_given
from stockpoint.assets.interface import Earlier, Period, Published, Query, Relation, Request
from stockpoint.assets.partition import Partition
from stockpoint.assets.records import columns_of, record_of
from stockpoint.assets.versions import rows_digest, sections_of
from stockpoint.methods.core.lines import Lines, flat_arrays
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.project.database import ROW_GROUP, Connection
from stockpoint.project.folder import Project
from stockpoint.project.frames import as_frame
from stockpoint.project.scenarios import ScenarioFiles
from stockpoint.project.tables.schema import Table
from stockpoint.project.warehouse.reading import open_published

_FRAMES = ("receipts", "forecasts", "stockouts", "events", "bom", "price_breaks")
_LINES_A_BATCH = 500_000


class StepTables:
    """One step's own connection, on which its arguments and its results are the only tables."""

    def __init__(self, partition: Partition, connection: Connection) -> None:
        self._partition, self.connection = partition, connection

    def argument(self, step: Step, name: str, kind: Any, opened: ExitStack) -> Any:
        partition, project = self._partition, self._partition.project
        if not is_given(kind):
            return self.table(name, kind, is_input=step.sources[name] not in STEPS)
        if kind is Published:
            return opened.enter_context(open_published(project.database))
        given = {
            Period: partition.period,
            Request: partition.request,
            Earlier: Earlier(project.database, name.removeprefix("earlier_"), partition.period),
            Connection: self.connection,
            Cache: partition.cache,
            Project: project,
            ScenarioFiles: ScenarioFiles(project.scenarios),
        }
        if kind in given:
            return given[kind]
        sections = {name: getattr(project.settings, name) for name in sections_of(kind)}
        return kind.model_construct(**sections) if len(sections) > 1 else sections.popitem()[1]

    def _place(self, name: str) -> str:
        return f"work.{self._partition.schema_of(name)}.{sql.identifier(name)}"

    def _show(self, name: str, query: str) -> None:
        self.connection.execute(f"create or replace temp view {sql.identifier(name)} as {query}")

    def table(self, name: str, kind: Any, is_input: bool = False) -> Any:
        place = f"work.staged.{sql.identifier(name)}" if is_input else self._place(name)
        query = INPUT_VIEWS[name][1] if name in INPUT_VIEWS else f"from {place}"
        if kind is Relation:
            self._show(name, query)
            return name
        if kind in (Portfolio, Basis):
            if name not in (loaded := self._partition.loaded):
                is_lines = kind is Portfolio
                loaded[name] = (
                    self.portfolio(name)
                    if is_lines
                    else record_of(kind, self.connection.sql(query).to_arrow_table())
                )
            return loaded[name]
        if isinstance(kind, UnionType):
            if not self._partition.has(name):
                return None
            kind = get_args(kind)[0]
        rows = self.connection.sql(query)
        if kind in (pd.DataFrame, Policy):
            return as_frame(rows) if kind is pd.DataFrame else Policy.from_frame(as_frame(rows))
        return record_of(kind, rows.to_arrow_table())

    def store(self, table: Table | str, rows: Any) -> object:
        """Replaces the table, and gives a digest of its rows. Frames may come one after another."""
        name, columns = (table, "*") if isinstance(table, str) else (table.name, typed(table))
        self._partition.schemas[name] = self._partition.schema
        place = self._place(name)
        self._partition.loaded.pop(name, None)
        if isinstance(rows, Portfolio):
            return self._store_portfolio(name, rows)
        if isinstance(rows, Query):
            query = f"select {columns} from (\n{sql.load(rows.name)}\n)"
            statement = f"create or replace table {place} as {query}"
            self.connection.execute(statement, dict(rows.parameters))
        elif isinstance(table, Table) and not isinstance(rows, pd.DataFrame):
            listed = ", ".join(f"{sql.identifier(each.name)} {each.type}" for each in table.columns)
            self.connection.execute(f"create or replace table {place} ({listed})")
            for part in rows:
                with_rows(self.connection, f"insert into {place} by name from new_rows", part)
        elif isinstance(table, Table):
            store_rows(self.connection, place, rows[table.names], columns)
        else:
            is_record = not isinstance(rows, pd.DataFrame | pa.Table)
            store_rows(self.connection, place, pa.table(columns_of(rows)) if is_record else rows)
        self._show(name, f"from {place}")
        return rows_digest(self.connection, place, in_order=not isinstance(rows, Query))

    def _store_portfolio(self, name: str, portfolio: Portfolio) -> object:
        """Its items, each with the range of its lines in `<name>_lines`; and its other frames."""
        lines, sold = portfolio.lines, portfolio.sold_lines
        ranges = {"first_line": lines.starts, "end_line": lines.ends}
        if sold is not None:  # they lie in the same flat arrays
            ranges |= {"first_sold_line": sold.starts, "end_sold_line": sold.ends}
        tables = {
            name: portfolio.items.assign(**ranges, today=portfolio.today, grain=portfolio.grain),
            f"{name}_lines": pa.table({"day": lines.day, "quantity": lines.quantity}),
            **{f"{name}_{frame}": getattr(portfolio, frame) for frame in _FRAMES},
        }
        return [self.store(table, rows) for table, rows in tables.items()]

    def portfolio(self, name: str) -> Portfolio:
        def read(part: str) -> Any:
            return self.connection.sql(f"from {self._place(name + part)}")

        items, frames = as_frame(read("")), {frame: read(f"_{frame}").df() for frame in _FRAMES}
        (day, quantity), end = flat_arrays(len(read("_lines"))), 0
        for batch in read("_lines").to_arrow_reader(_LINES_A_BATCH):
            start, end = end, end + len(batch)
            day[start:end], quantity[start:end] = batch["day"], batch["quantity"]

        def lines(which: str) -> Lines:
            starts, ends = (np.array(items.pop(f"{edge}_{which}")) for edge in ("first", "end"))
            return Lines(starts, ends, day, quantity)

        own, sold = lines("line"), lines("sold_line") if "end_sold_line" in items else None
        today, grain = int(items.pop("today").iloc[0]), items.pop("grain").iloc[0]
        return Portfolio(items, own, today, grain, **frames, sold_lines=sold)


@contextmanager
def step_tables(partition: Partition) -> Iterator[StepTables]:
    """A new cursor starts in an empty database, beside the work database."""
    with partition.connection.cursor() as connection:
        connection.execute("set variable cycle_start = ?::date", [partition.period.start])
        connection.execute("set enable_progress_bar = false; set timezone = 'UTC'")
        connection.execute("set streaming_buffer_size = '96MB'")  # reads on while a batch is sorted
        yield StepTables(partition, connection)


def typed(table: Table) -> str:
    names = map(sql.identifier, table.names)
    return ", ".join(f"{n}::{c.type} as {n}" for n, c in zip(names, table.columns, strict=True))


def store_rows(
    connection: Connection, target: str, rows: pd.DataFrame | pa.Table, columns: str = "*"
) -> None:
    with_rows(
        connection, f"create or replace table {target} as select {columns} from new_rows", rows
    )


def with_rows(connection: Connection, statement: str, rows: pd.DataFrame | pa.Table) -> None:
    """Runs a statement that reads these rows as `new_rows`."""
    if isinstance(rows, pd.DataFrame):
        rows = pa.Table.from_pandas(rows, preserve_index=False)
    connection.register("new_rows", pa.Table.from_batches(rows.to_batches(ROW_GROUP), rows.schema))
    try:
        connection.execute(statement)
    finally:
        connection.unregister("new_rows")
