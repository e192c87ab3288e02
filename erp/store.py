"""One input's tables and views in the work database.

`loaded` holds each row once. `raw.<table>` and `staged.<table>` are views of it, so that a new
file costs only its own rows.
"""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from stockpoint.erp.reading.movements import REVERSED_RECEIPT
from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import aliased, as_list, places, run, spool, statement
from stockpoint.project.database import Connection
from stockpoint.project.tables.inputs import MONEY, UNITS
from stockpoint.project.tables.schema import Column
from stockpoint.sql import identifier, literal

_OWN_VIEWS = {"order_lines": "staged_order_lines", "forecasts": "staged_forecasts"}
_PURCHASE_UNIT = {
    "unit": "standing.unit",
    "unit_size": "coalesce(factors.factor, 1)",
    "pack_size": "if(factors.factor > 1, factors.factor, null)",
}
"""A source keeps the unit in which it sells, as the order file is in that."""
_HAS_FACTOR = (
    "standing.{item} = factors.item_id and standing.unit = factors.unit "
    "and standing.location_id is not distinct from factors.location_id"
)


def read_state(connection: Connection, table_name: str) -> dict[str, Any]:
    query = "select state from loaded.states where input_table = ?"
    found = connection.execute(query, [table_name]).fetchone()
    return dict(json.loads(found[0])) if found else {}


def write_state(connection: Connection, table_name: str, state: dict[str, Any]) -> None:
    connection.execute("delete from loaded.states where input_table = ?", [table_name])
    connection.execute("insert into loaded.states values (?, ?)", [table_name, json.dumps(state)])


def read_sources(connection: Connection, spec: Spec) -> list[Source]:
    query = "select details from loaded.sources where input_table = ? order by source_file"
    found = connection.execute(query, [spec.name]).fetchall()
    return [Source(**json.loads(details)) for (details,) in found]


def write_sources(
    connection: Connection, spec: Spec, sources: Sequence[Source], scratch: Path
) -> None:
    """Make these the input's sources, ranked from the oldest export to the newest."""
    ranked = sorted(sources, key=lambda each: (each.last_day or "", each.name))
    rows = [
        (spec.name, each.source_id, each.name, rank, each.row_shift, json.dumps(asdict(each)))
        for rank, each in enumerate(ranked)
    ]
    columns = {f"value_{index}": "varchar" for index in range(6)}
    spool(connection, scratch, "new_sources", columns, rows)
    connection.execute("delete from loaded.sources where input_table = ?", [spec.name])
    connection.execute("insert into loaded.sources select * from new_sources")


def create_store(connection: Connection, spec: Spec) -> None:
    """Start the input afresh, with no rows."""
    typed = {column.name: f"null::{column.type}" for column in spec.table.columns}
    run(connection, "table_store", spec, typed_columns=aliased(typed))
    if spec.is_demand:
        connection.execute(statement("credit_store"))
    for table in ("loaded.sources", "loaded.names", "staged.rejected_rows", "staged.input_files"):
        connection.execute(f"delete from {table} where input_table = ?", [spec.name])
    create_views(connection, spec, [])


def remove_other_rows(connection: Connection, spec: Spec, sources: Sequence[Source]) -> None:
    """Delete the rows of files that are gone, and what an interrupted run left behind."""
    ids = as_list(each.source_id for each in sources)
    connection.execute(f"delete from {places(spec)['judged']} where source_id not in {ids}::int[]")
    query = (
        "select table_name from duckdb_tables() where schema_name = 'loaded' and table_name ^@ ?"
    )
    for (table,) in connection.execute(query, [f"{spec.name}_plain_"]).fetchall():
        if all(each.plain_table != table for each in sources):
            connection.execute(f"drop table loaded.{identifier(table)}")


def create_views(connection: Connection, spec: Spec, sources: Sequence[Source]) -> None:
    parts = [f"select *, null::bigint as plain_row from {places(spec)['judged']}"] + [
        f"select * exclude (is_plain, texts), rowid as plain_row from loaded.{table} where is_plain"
        for table in sorted({each.plain_table for each in sources} - {""})
    ]
    columns = spec.table.columns
    has_units = spec.has_quantities and any("unit" in each.columns for each in sources)
    converted = {each.name: _converted(each, has_units) for each in columns}
    if spec.name == "sources":
        converted |= _PURCHASE_UNIT
    has_factor = _HAS_FACTOR.format(item=spec.item_column) if has_units else "false"
    run(
        connection,
        "rows_view",
        spec,
        parts=" union all by name ".join(parts),
        column_names=", ".join(map(identifier, spec.table.names)),
        converted_columns=aliased(converted),
        has_factor=has_factor,
    )
    staged = {column.name: _staged(connection, spec, column.name) for column in columns}
    staged |= {name: name for name in converted if name not in staged}
    if spec.name == "receipts":
        run(
            connection,
            "reversed_receipts",
            spec,
            has_factor=has_factor,
            cause=literal(REVERSED_RECEIPT),
        )
    view = _OWN_VIEWS.get(spec.name, "staged_keys" if spec.table.key else "staged_rows")
    run(connection, view, spec, staged_columns=aliased(staged))


def _converted(column: Column, has_units: bool) -> str:
    value = f"standing.{identifier(column.name)}"
    if has_units and column.name == "unit":
        return f"if(factors.factor is null, {value}, factors.base_unit)"
    if has_units and column.unit in (UNITS, MONEY):
        operator = "*" if column.unit == UNITS else "/"
        return f"coalesce(round({value} {operator} factors.factor, 9), {value})"
    return value


def _staged(connection: Connection, spec: Spec, name: str) -> str:
    value, grain = identifier(name), spec.grain(name)
    if name == "is_phantom":
        kits = f"select parent_item_id from {places(spec)['usable']} where is_kit"
        return f"if(component_item_id in ({kits}), true, {value})"
    if spec.table[name].type == "date" and grain != "day":
        # Weeks that all begin on a Sunday stay so.
        query = f"select count(distinct dayofweek({value})) = 1 from {places(spec)['usable']}"
        if grain == "week" and connection.execute(query).fetchall()[0][0]:
            return value
        return f"date_trunc('{grain}', {value})::date"
    return value if name in spec.table.key or not spec.table.key else f"max({value})"
