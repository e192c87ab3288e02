"""Gathers a batch's cells, still as text, in the temporary table `cells`."""

from collections.abc import Sequence

from stockpoint.erp import limits
from stockpoint.erp.loading.batch import Batch
from stockpoint.erp.loading.row_kinds import derived_text
from stockpoint.erp.loading.scans import (
    as_text,
    create_from_scan,
    line_of_row,
    scan_query,
    scannable_groups,
)
from stockpoint.erp.reading.headers import cell_text
from stockpoint.erp.reading.rows import cells_of, number_text
from stockpoint.erp.reading.sheets import LINES_A_ROW, Sheet
from stockpoint.erp.statements import aliased, spool, statement
from stockpoint.errors import DataError
from stockpoint.sql import identifier, literal

SMALL_FILE_BYTES = 32_000
"""Below this, Python reads a text file sooner than DuckDB starts on it."""


def day_cell(column: str) -> str:
    return f"{column}_day"


def clock_cell(column: str) -> str:
    return f"{column}_clock"


def create_cells(batch: Batch) -> None:
    texts = ", ".join(f"{identifier(name)} varchar" for name in _split(batch))
    batch.connection.execute(
        f"create or replace temp table cells (source_id int, line bigint, problem varchar, {texts})"
    )


def add_cells(batch: Batch, texts: str) -> None:
    """Add the rows of a query that gives `source_id`, `line`, `problem` and the sheets' cells."""
    given = batch.sheets[0].cell_names
    batch.connection.execute(
        statement(
            "cells",
            texts=texts,
            trimmed_cells=aliased({name: f"trimmed({identifier(name)})" for name in given}),
            unwrapped_cells=aliased({name: f"unwrapped({identifier(name)})" for name in given}),
            filled_cells=aliased(_filled(batch)),
            split_cells=aliased(_split(batch)),
        )
    )


def _filled(batch: Batch) -> dict[str, str]:
    """Each cell's text, or else its default."""
    defaults = batch.spec.options.defaults
    cells = {name: identifier(name) for name in batch.sheets[0].cell_names}
    derived = batch.sheets[0].layout.columns.derived
    cells |= {name: derived_text(origins) for name, origins in derived.items()}
    cells |= {name: f"unless_unknown({name})" for name in batch.sheets[0].operand_cells}
    for column in batch.columns:
        name = column.name
        cells.setdefault(name, "null::varchar")
        if not column.required and column.type in ("double", "date"):
            cells[name] = f"unless_unknown({cells[name]})"
        if name in defaults:
            as_typed = number_text if column.type == "double" else cell_text
            cells[name] = f"coalesce({cells[name]}, {literal(as_typed(defaults[name]))})"
    return cells


def _split(batch: Batch) -> dict[str, str]:
    """The cells, and the day and the time of each date."""
    cells = {name: identifier(name) for name in batch.cell_names}
    for name in (column.name for column in batch.columns if column.type == "date"):
        cells[day_cell(name)] = f"day_part({cells[name]})"
        cells[clock_cell(name)] = f"clock_part({cells[name]})"
    return cells


def add_sheets(batch: Batch, sheets: Sequence[Sheet]) -> None:
    for sheet in sheets:
        scan = sheet.scan
        if scan and scan.separator and scan.path.stat().st_size < SMALL_FILE_BYTES:
            sheet.scan = None
    for group in scannable_groups(sheets):
        _add_scanned(batch, group)
    if rest := [sheet for sheet in sheets if not sheet.scan]:
        columns = {"source_id": "int", "line": "bigint", "problem": "varchar"}
        columns |= dict.fromkeys(rest[0].cell_names, "varchar")
        rows = (
            (sheet.source_id, line, problem, *texts)
            for sheet in rest
            for line, problem, texts in cells_of(sheet)
        )
        spool(batch.connection, batch.scratch, "scanned", columns, rows)
        add_cells(batch, "from scanned")
    batch.connection.execute("drop table if exists scanned")


def _add_scanned(batch: Batch, sheets: list[Sheet]) -> None:
    """Leaves the sheets on which DuckDB's reader fails without a `scan`."""
    create = f"create or replace temp table scanned as {scan_query(sheets)}"
    texts = aliased({name: as_text(sheets[0], name) for name in sheets[0].cell_names})
    if shifts := create_from_scan(batch.connection, sheets, create, "scanned"):
        line = line_of_row(shifts, LINES_A_ROW)
        add_cells(batch, f"select source_id, {line} as line, null as problem, {texts} from scanned")
    elif len(sheets) == 1:
        sheets[0].scan = None
    else:
        rest = [sheet for sheet in sheets if sheet.scan]
        for half in filter(None, (rest[: len(rest) // 2], rest[len(rest) // 2 :])):
            _add_scanned(batch, half)


def first_where(batch: Batch, condition: str, value: str = "null") -> tuple[Sheet, int, str] | None:
    """The sheet, row and a value of the first of the cells' rows that meets a condition."""
    query = f"select source_id, line, {value} from cells where {condition} order by 1, 2 limit 1"
    if not (found := batch.connection.execute(query).fetchone()):
        return None
    sheet = next(sheet for sheet in batch.sheets if sheet.source_id == found[0])
    return sheet, found[1] // LINES_A_ROW, found[2]


def check_cells(batch: Batch) -> None:
    """Refuse what would make the other rows untrustworthy."""
    first = batch.sheets[0]
    names = [identifier(name) for name in first.positions]
    longest = f"greatest({', '.join(f'length({name})' for name in names)}, 0)"
    if found := first_where(batch, f"{longest} > {limits.CELL_CHARACTERS}", longest):
        place = f"{found[0].name}, row {found[1]}"
        limits.check(place, "a cell's length", int(found[2]), limits.CELL_CHARACTERS)
    titles = ", ".join(literal(first.layout.header[place]) for place in first.positions.values())
    names = list(map(identifier, _raw_cells(first).values()))
    title_count = " + ".join(f"coalesce({name} in ({titles}), false)::int" for name in names)
    if len(names) > 1 and (
        found := first_where(batch, f"{title_count} > 1 and not ({repeats_header(batch)})")
    ):
        raise DataError(
            f"{found[0].name}, row {found[1]}: a second header has its columns in other places. "
            "Save each part as a file of its own."
        )
    guessed = [str(sheet.source_id) for sheet in batch.sheets if sheet.guessed_encoding]
    keys = ", ".join(name for name in first.positions if name.endswith(("item_id", "location_id")))
    # Another alphabet, read as Windows Western, shows as runs of accents or as stray signs.
    garbled = ".*([^ -~]{3}|[^ -~À-ÿ°½¼¾–]).*"
    is_foreign = f"source_id in ({', '.join(guessed)}) and concat_ws(' ', {keys}) ~ '{garbled}'"
    if guessed and keys and (found := first_where(batch, is_foreign)):
        remedy = batch.spec.setting('encoding = "cp1252", "cp1251" or whichever it is,')
        raise DataError(
            f"{found[0].name}, row {found[1]}: an item or site has letters that depend on the "
            f"file's encoding, which the file does not state. Set {remedy}."
        )


def _raw_cells(sheet: Sheet) -> dict[int, str]:
    """For each place that is read, a cell that holds its text as it stands."""
    derived = sheet.layout.columns.derived
    return {place: name for name, place in sheet.positions.items() if name not in derived}


def repeats_header(batch: Batch) -> str:
    first = batch.sheets[0]
    tests = [
        f"{identifier(name)} = {literal(title)}"
        for position, name in _raw_cells(first).items()
        if (title := first.layout.header[position])
    ]
    return f"coalesce({' and '.join(tests)}, false)" if tests else "false"
