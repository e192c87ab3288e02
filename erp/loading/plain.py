"""The short way for large, clean files of order lines: read, typed and stored in one pass.

A row is plain if the long way could only accept it as it stands. The others go the long way.
"""

from collections.abc import Sequence

import duckdb

from stockpoint.erp import limits
from stockpoint.erp.loading.batch import Batch
from stockpoint.erp.loading.cells import add_cells
from stockpoint.erp.loading.readings import NUMBERS
from stockpoint.erp.loading.row_kinds import ROW_KIND, is_kind, row_kind
from stockpoint.erp.loading.rules import (
    EARLIEST_DAY,
    LARGEST_NUMBER,
    filter_rules,
    latest_day,
    may_name_total,
    profile_rules,
    value,
)
from stockpoint.erp.loading.scans import (
    as_text,
    create_from_scan,
    is_typed_number,
    line_of_row,
    scan_of,
    scan_query,
    stored_type,
)
from stockpoint.erp.reading.headers import cell_text
from stockpoint.erp.reading.movements import DEMAND
from stockpoint.erp.reading.sheets import FIRST_CELL, LINES_A_ROW, Sheet, helper_cell
from stockpoint.erp.statements import aliased, as_list, statement
from stockpoint.project.tables.inputs import DEFAULT_LOCATION
from stockpoint.sql import identifier, literal

LARGE_BYTES = 500_000
_IDENTIFIERS = ("item_id", "location_id")
_SAMPLE_ROWS = 2000
_LEAST_PLAIN_SHARE = 0.7


def store_plain_rows(batch: Batch, sheets: Sequence[Sheet]) -> dict[int, int] | None:
    """Store the plain rows and add the others to `cells`; None if this way does not suit.

    Gives for each source how many of its plain rows show a decimal point.
    """
    if not _suits(batch, sheets):
        return None
    trusts_point = _sample(batch, sheets)
    if trusts_point is None:
        return None
    name = f"{batch.spec.name}_plain_{sheets[0].source_id}"
    table = f"loaded.{name}"
    create = f"create or replace table {table} as {_query(batch, sheets, trusts_point)}"
    if (shifts := create_from_scan(batch.connection, sheets, create, table)) is None:
        return None
    texts = aliased({cell: f"texts[{n}]" for n, cell in enumerate(sheets[0].cell_names, 1)})
    line = line_of_row(shifts, LINES_A_ROW)
    others = f"from {table} where not is_plain"
    add_cells(batch, f"select source_id, {line} as line, null as problem, {texts} {others}")
    query = (
        f"select source_id, count_if({_has_fraction(batch, sheets[0])}), max(minute_of_day) > 0 "
        f"from {table} where is_plain group by source_id"
    )
    found = batch.connection.execute(query).fetchall()
    for source_id, _, has_clock in found:
        source = batch.sources[source_id]
        source.plain_table, source.row_shift, source.has_clock = name, shifts[source_id], has_clock
    return {source_id: int(count or 0) for source_id, count, _ in found}


def _suits(batch: Batch, sheets: Sequence[Sheet]) -> bool:
    options = batch.spec.options
    changes_values = (
        options.defaults.keys() - {"location_id"},
        options.scale,
        options.date_format,
        options.source_time_zone,
        batch.demand_sign == "negative",
        getattr(options, NUMBERS) == ",",
        batch.has("debit_credit"),
        batch.has("price_unit"),
        batch.has("is_production_issue"),
        sheets[0].layout.columns.derived,
    )
    size = sum(scan_of(sheet).path.stat().st_size for sheet in sheets)
    return batch.spec.is_demand and size >= LARGE_BYTES and not any(changes_values)


def _sample(batch: Batch, sheets: Sequence[Sheet]) -> bool | None:
    """Whether the first rows prove a decimal point; None if too few of them are plain."""
    has_fraction = _has_fraction(batch, sheets[0])
    trusts_point = batch.spec.options.decimal == "."
    for _ in range(2):
        rows = f"({_query(batch, sheets, trusts_point)} limit {_SAMPLE_ROWS})"
        query = f"select avg(is_plain::int), bool_or(is_plain and ({has_fraction})) from {rows}"
        try:
            ((share, shows_point),) = batch.connection.execute(query).fetchall()
        except (duckdb.InvalidInputException, duckdb.ConversionException, duckdb.IOException):
            return None  # the long way says what is wrong
        if trusts_point or not shows_point:
            break
        trusts_point = True
    return trusts_point if (share or 0) >= _LEAST_PLAIN_SHARE else None


def _has_fraction(batch: Batch, sheet: Sheet) -> str:
    numbers = [each.name for each in batch.columns if each.type == "double"]
    written = [name for name in numbers if not is_typed_number(sheet, name)]
    return " or ".join(f"{name} != floor({name})" for name in written) or "false"


def _query(batch: Batch, sheets: Sequence[Sheet], trusts_point: bool) -> str:
    sheet, spec = sheets[0], batch.spec
    values: dict[str, str] = {}
    tests = [f"not {rule.condition}" for rule in filter_rules(spec, batch.cell_names)]
    tests += [f"not ({rule.condition})" for rule in profile_rules(sheet)]
    for column in (each for each in batch.columns if each.name in sheet.positions):
        name, cell = column.name, identifier(column.name)
        if column.type == "date":
            values[name], values["minute_of_day"], test = _day(sheet, name)
        elif column.type == "double":
            values[name], test = _number(sheet, name, trusts_point)
        elif name == "description":  # often padded, so worth tidying here
            values[name], test = f"trimmed({cell}::varchar)", _is_short(f"{cell}::varchar")
            test += f" and unwrapped({value(name)}) = {value(name)}"
        else:
            text, test = f"{cell}::varchar", _is_plain_text(batch, name)
            values[name] = text if name in _IDENTIFIERS else f"without_zero_fraction({text})"
        tests.append(test if column.required else f"({cell} is null or ({test}))")
    tests += [_is_plain_text(batch, name) for name in sheet.positions if name not in values]
    tests.append(f"{value('quantity')} >= 0")
    if not sheet.layout.header[0]:
        tests.append(f"not contains(coalesce({FIRST_CELL}::varchar, ''), '*')")
    stored = {name: value(name) for name in values}
    site = literal(cell_text(spec.options.defaults.get("location_id", DEFAULT_LOCATION)))
    stored["location_id"] = f"coalesce({stored.get('location_id', 'null')}, {site})"
    typed = {f"value_{name}": each for name, each in values.items()}
    if kind := row_kind(sheet):
        typed[ROW_KIND], stored["is_production_issue"] = kind, f"{ROW_KIND} = 'production_issue'"
        tests.append(f"({ROW_KIND} is null or {is_kind(*DEMAND)})")
    currencies = [as_text(sheet, helper_cell(place)) for place in sheet.currency_places]
    return statement(
        "plain_rows",
        scan=scan_query(sheets),
        typed_values=aliased(typed),
        is_plain=" and ".join(tests),
        plain_columns=aliased(stored),
        currencies=as_list(currencies) if currencies else "null",
        texts=as_list(as_text(sheet, cell) for cell in sheet.cell_names),
    )


def _day(sheet: Sheet, name: str) -> tuple[str, str, str]:
    """The day, the minute and the test for a date in ISO form without a zone."""
    in_range = f"{value(name)} between date '{EARLIEST_DAY}' and date '{latest_day()}'"
    stored = stored_type(sheet, name)
    if stored == "DATE":
        return name, "0::smallint", in_range
    if stored in ("TIMESTAMP", "TIMESTAMP_NS", "TIMESTAMP_MS", "TIMESTAMP_S"):
        return f"{name}::date", f"(hour({name}) * 60 + minute({name}))::smallint", in_range
    text = f"({name}::varchar)"
    has_clock = f"{text} like '____-__-__ __:__:__' or {text} like '____-__-__T__:__:__'"
    clock = f"try_cast({text}[12:13] as smallint) * 60 + try_cast({text}[15:16] as smallint)"
    test = f"{in_range} and (strlen({text}) = 10 or {has_clock})"
    return f"try_cast({text} as date)", f"if(strlen({text}) = 19, {clock}, 0)::smallint", test


def _number(sheet: Sheet, name: str, trusts_point: bool) -> tuple[str, str]:
    test = f"abs({value(name)}) < {LARGEST_NUMBER}"
    if is_typed_number(sheet, name):
        # By way of text a four-byte 0.1 stays 0.1.
        is_short = stored_type(sheet, name) == "FLOAT"
        return f"{name}{'::varchar' if is_short else ''}::double", test
    text = f"({name}::varchar)"
    test += f" and not contains({text}, '_')"
    if not trusts_point:
        test += f" and not (contains({text}, '.') and {text} like '%.___')"
    return f"try_cast({text} as double) + 0", test


def _is_short(text: str) -> str:
    return f"strlen({text}) <= {limits.CELL_CHARACTERS}"


def _is_plain_text(batch: Batch, name: str) -> str:
    text, inputs = f"{identifier(name)}::varchar", batch.spec.inputs
    if name not in batch.spec.table.names:
        return f"({text} is null or (has_clean_edges({text}) and unwrapped({text}) = {text}))"
    test = f"is_plain_text({text}) and {_is_short(text)}"
    if name in _IDENTIFIERS:
        test += f" and not suffix({text}, '.0') and not {may_name_total(name)}"
    if name == "item_id":
        test += f" and not contains({text}, '+')"
        test += f" and {text} = upper({text})" if inputs.upper_case_item_ids else ""
        test += f" and not prefix({text}, '0')" if inputs.strip_item_id_zeros else ""
    return test
