"""Runs a table's step: builds its rows in the work database, and checks them."""

import pandas as pd
import pyarrow as pa

from stockpoint import sql
from stockpoint.assets.cycle import Cycle
from stockpoint.assets.framework import TABLE_STEPS, Query, TableStep
from stockpoint.errors import StockpointError
from stockpoint.project.tables.schema import Table
from stockpoint.quality.suites import Outcome, validate


def build(cycle: Cycle, step: TableStep) -> list[Outcome]:
    """Replace the cycle's table. It counts as built only once it has met every expectation."""
    for name in step.deps:
        ensure(cycle, name)
    connection, name = cycle.connection, step.table.name
    connection.execute("delete from checked_tables where table_name = ?", [name])
    connection.execute("delete from cycle_notices where topic = ?", [name])
    connection.execute("delete from check_results where topic = ?", [name])
    cycle.topic = name
    _store(cycle, step.table, step.build(cycle))
    outcomes = validate(connection, step.table, sql.identifier(name))
    connection.execute(
        "insert into check_results select $name, $name, unnest($rules), unnest($counts), 'stop'",
        {
            "name": name,
            "rules": [outcome.rule for outcome in outcomes],
            "counts": [outcome.unexpected_count for outcome in outcomes],
        },
    )
    if not any(outcome.unexpected_count for outcome in outcomes):
        connection.execute("insert into checked_tables values (?)", [name])
    return outcomes


def ensure(cycle: Cycle, name: str) -> None:
    """Build a table that this run left out, unless an earlier run's still holds."""
    query = "from checked_tables where table_name = ?"
    if name in TABLE_STEPS and not cycle.connection.execute(query, [name]).fetchall():
        require_success(cycle, name, build(cycle, TABLE_STEPS[name]))


def require_success(cycle: Cycle, name: str, outcomes: list[Outcome]) -> None:
    if failed := [outcome for outcome in outcomes if outcome.unexpected_count]:
        details = "".join(
            f"\n  {o.rule}: {o.unexpected_count:,} row(s), such as {', '.join(o.examples)}"
            for o in failed
        )
        raise StockpointError(
            f"The computed table {name} failed its checks, so nothing was published:{details}\n"
            f"Its rows are in {cycle.schema}.{name} of {cycle.project.state / 'work.duckdb'}. Look "
            "there for extreme inputs; if there are none, this is a fault in Stockpoint."
        )


def _store(cycle: Cycle, table: Table, rows: pd.DataFrame | Query) -> None:
    typed = ", ".join(
        f"{sql.identifier(column.name)}::{column.type} as {sql.identifier(column.name)}"
        for column in table.columns
    )
    create = f"create or replace table {sql.identifier(table.name)} as select {typed} from"
    if isinstance(rows, Query):
        cycle.connection.execute(f"{create} (\n{sql.load(rows.name)}\n)", dict(rows.parameters))
        return
    frame = pa.Table.from_pandas(rows[table.names], preserve_index=False)
    cycle.connection.register("new_rows", frame)
    try:
        cycle.connection.execute(f"{create} new_rows")
    finally:
        cycle.connection.unregister("new_rows")
