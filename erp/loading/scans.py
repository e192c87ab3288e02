"""DuckDB's own readers, which are believed only when they find every line of a file."""

from collections.abc import Sequence

import duckdb

from stockpoint.erp.reading.files import damaged_parquet, exact_pattern
from stockpoint.erp.reading.sheets import FIRST_CELL, TYPED_NUMBER, Scan, Sheet
from stockpoint.erp.statements import aliased, as_list, as_struct, statement
from stockpoint.project.database import Connection
from stockpoint.sql import identifier, literal

_NUMERIC_TYPES = ("DOUBLE", "FLOAT", "DECIMAL", "BIGINT", "INTEGER", "SMALLINT", "TINYINT")


def scan_of(sheet: Sheet) -> Scan:
    assert sheet.scan is not None
    return sheet.scan


def scannable_groups(sheets: Sequence[Sheet]) -> list[list[Sheet]]:
    """The sheets that DuckDB can read, in groups that one call can take."""
    groups: dict[object, list[Sheet]] = {}
    for sheet in sheets:
        if sheet.scan:
            groups.setdefault((sheet.layout.row, sheet.scan.types), []).append(sheet)
    return list(groups.values())


def scan_query(sheets: Sequence[Sheet]) -> str:
    """Selects `source_id` and each named cell as stored, in the order of the files."""
    cells = {name: f"field_{position}" for name, position in sheets[0].positions.items()}
    return _scan(sheets, aliased(cells | {FIRST_CELL: "field_0"}))


def _scan(sheets: Sequence[Sheet], cells: str) -> str:
    first, scan = sheets[0], scan_of(sheets[0])
    fields = [f"field_{position}" for position in range(len(first.layout.header))]
    return statement(
        "csv_scan" if scan.separator else "parquet_scan",
        source_ids=f"({as_list(sheet.source_id for sheet in sheets)})",
        paths=as_list(literal(exact_pattern(scan_of(sheet).path)) for sheet in sheets),
        cells=cells,
        columns=as_struct(dict.fromkeys(fields, "varchar"))
        if scan.separator
        else ", ".join(fields),
        separator=literal(scan.separator),
        skip=first.layout.row,
    )


def stored_type(sheet: Sheet, cell: str) -> str:
    types = scan_of(sheet).types
    return types[sheet.positions.get(cell, 0)] if types else "VARCHAR"


def is_typed_number(sheet: Sheet, cell: str) -> bool:
    return cell in sheet.number_cells and stored_type(sheet, cell).startswith(_NUMERIC_TYPES)


def as_text(sheet: Sheet, cell: str) -> str:
    text = f"{identifier(cell)}::varchar"
    return f"{literal(TYPED_NUMBER)} || {text}" if is_typed_number(sheet, cell) else text


def create_from_scan(
    connection: Connection, sheets: Sequence[Sheet], create: str, table: str
) -> dict[int, int] | None:
    """Run `create`. Gives what to add to a source's `rowid` for its row; None if it failed."""
    try:
        connection.execute(create)
    except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException) as error:
        if scan_of(sheets[0]).separator and isinstance(error, duckdb.IOException):
            raise
        if not scan_of(sheets[0]).separator and len(sheets) == 1:
            raise damaged_parquet(sheets[0].name, error) from None
        return None
    query = f"select source_id, min(rowid), count(*) from {table} group by source_id"
    found = {row[0]: row[1:] for row in connection.execute(query).fetchall()}
    shifts = {}
    for sheet in sheets:
        first_rowid, row_count = found.get(sheet.source_id, (0, 0))
        missing = (scan_of(sheet).row_count or row_count) - row_count
        if missing and _breaks_within_cells(connection, sheet) != missing:
            sheet.scan = None  # it has empty lines, or a stray quote that swallows rows
        shifts[sheet.source_id] = sheet.layout.row + 1 - first_rowid
    if all(sheet.scan for sheet in sheets):
        return shifts
    connection.execute(f"drop table {table}")
    return None


def _breaks_within_cells(connection: Connection, sheet: Sheet) -> int | None:
    """How many line breaks stand within quotes; None if what they enclose looks like rows."""
    query = statement(
        "line_breaks",
        scan=_scan([sheet], "list_value(*columns(*)) as fields"),
        separator=literal(sheet.separator),
    )
    ((count,),) = connection.execute(query).fetchall()
    return None if count is None else int(count)


def line_of_row(shifts: dict[int, int], lines_a_row: int) -> str:
    """A scanned row's line, from its `rowid`."""
    first = min(shifts)
    by_id = as_list(shifts.get(source_id, 0) for source_id in range(first, max(shifts) + 1))
    return f"(rowid + ({by_id})[source_id - {first - 1}]) * {lines_a_row}"
