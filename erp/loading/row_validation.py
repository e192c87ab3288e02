"""Turns a batch's cells into typed rows, and gives each its outcome."""

from collections.abc import Mapping, Sequence

from stockpoint.erp.loading.batch import Batch
from stockpoint.erp.loading.cells import clock_cell, day_cell
from stockpoint.erp.loading.readings import DATES, NUMBERS
from stockpoint.erp.loading.row_kinds import ROW_KIND, derived_number, is_kind, row_kind
from stockpoint.erp.loading.rules import INCOMING, Rule, rules_of, value
from stockpoint.erp.reading.sheets import LINES_A_ROW, TYPED_NUMBER
from stockpoint.erp.reading.weekdays import read_weekdays
from stockpoint.erp.statements import aliased, run, spool, statement
from stockpoint.erp.wording import listed
from stockpoint.project.tables.inputs import DEFAULT_LOCATION, MONEY
from stockpoint.project.tables.schema import Column
from stockpoint.reports.formats import counted
from stockpoint.sql import identifier, literal

ITEM_COLUMNS = ("item_id", "predecessor_id", "like_item_id", "parent_item_id", "component_item_id")
_SITE_COLUMNS = ("location_id", "source_location_id")
_FREE_TEXT = ("description", "reason", "name")
_ASIDES = ("unit_price", "ordered_quantity")
_FEW_CELLS = 3
_SPELLINGS = {
    "stockout": ("stock_out", "out_of_stock", "oos"),
    "promotion": ("promo", "campaign"),
    "one_off": ("oneoff", "one_time"),
}
_DIVIDED = {"denominator": "factor", "base_quantity": "quantity_per"}


def validate_rows(
    batch: Batch, sides: Mapping[tuple[int, str], int], garbled: Mapping[str, Sequence[int]]
) -> None:
    _create_conventions(batch, sides)
    _note_product_names(batch)
    lookups, looked_up = _lookups(batch)
    rules = rules_of(batch, garbled, _dispensable_columns(batch))
    typed = {f"value_{each.name}": _typed(batch, each) for each in batch.columns}
    typed[ROW_KIND] = row_kind(batch.sheets[0]) or "null::varchar"
    tests = " ".join(f"when {rule.condition} then {index}" for index, rule in enumerate(rules))
    run(
        batch.connection,
        "judged_rows",
        batch.spec,
        lookups=" ".join(lookups),
        looked_up=aliased(looked_up or {"nothing": "null"}),
        typed_values=aliased(typed),
        first_broken_rule=f"case {tests} end",
        stored_columns=aliased(_stored(batch)),
        outcome=_by_rule([literal(rule.outcome) for rule in rules]),
        reason=_by_rule([rule.reason for rule in rules]),
        rule=_by_rule([_rule_name(rule) for rule in rules]),
    )


def _dispensable_columns(batch: Batch) -> list[str]:
    """Columns in which a few unreadable cells are read as empty, so that their rows are kept."""
    names = [
        column.name
        for column in batch.columns
        if column.type != "varchar"
        and not column.required
        and (batch.spec.name == "items" or column.name in _ASIDES)
        and column.name not in ("price_unit", "is_blocked")
    ]
    cells = {
        day_cell(name) if batch.spec.table[name].type == "date" else name: name for name in names
    }
    query = statement("unreadable_cells")
    found = batch.connection.execute(query, {"cell_names": list(cells)}).fetchall() if cells else []
    # A column that is mostly unreadable is the wrong column, or in an unknown form.
    wrong = {cell for _, cell, count, total, *_ in found if count > max(_FEW_CELLS, total / 2)}
    for source_id, cell, count, _, texts, line in found:
        if cell not in wrong:
            shown = listed((text.removeprefix(TYPED_NUMBER) for text in texts), 4)
            batch.sources[source_id].notes.append(
                f"warning: {cells[cell]} is unreadable in {counted(count, 'row')} ({shown}), first "
                f"in row {line // LINES_A_ROW}, and is read as empty there"
            )
    return [name for cell, name in cells.items() if cell not in wrong]


def _rule_name(rule: Rule) -> str:
    return literal(rule.name) if rule.outcome == "rejected" else "null"


def _by_rule(results: Sequence[str]) -> str:
    cases = " ".join(f"when broken = {index} then {each}" for index, each in enumerate(results))
    return f"case when broken is null then null {cases} end"


def _create_conventions(batch: Batch, sides: Mapping[tuple[int, str], int]) -> None:
    items, sites = (_numbered_sources(batch, name) for name in ("item_id", "location_id"))
    columns = {"source_id": "int", DATES: "int", NUMBERS: "int"}
    columns |= {"has_numbered_items": "boolean", "has_numbered_sites": "boolean"}
    rows = [
        (each, sides[each, DATES], sides[each, NUMBERS], each in items, each in sites)
        for each in batch.source_ids
    ]
    spool(batch.connection, batch.scratch, "conventions", columns, rows)


def _note_product_names(batch: Batch) -> None:
    query = "select distinct source_id from cells where without_product_name(item_id) != item_id"
    for (source_id,) in batch.connection.execute(query).fetchall() if batch.has("item_id") else ():
        batch.sources[source_id].notes.append('an item_id such as "[A-1] Name" is read as A-1')


def _numbered_sources(batch: Batch, column: str) -> set[int]:
    """Sources in which every identifier is a number with ".0", which is then no part of it."""
    if not batch.has(column):
        return set()
    query = f"select source_id from cells group by 1 having bool_and(has_zero_fraction({column}))"
    found = {row[0] for row in batch.connection.execute(query).fetchall()}
    found = {each for each in found if not batch.sources[each].plain_table}
    for source_id in found:
        batch.sources[source_id].notes.append(f'the ".0" after every {column} is dropped')
    return found


def _lookups(batch: Batch) -> tuple[list[str], dict[str, str]]:
    """The joins to `readings`, and what they give."""
    joins: list[str] = []
    found: dict[str, str] = {}

    def look_up(cell: str, topic: str = "") -> str:
        alias = identifier(f"reading_{cell}")
        joins.append(
            f"left join (from readings where cell = {literal(cell)}) as {alias} "
            f"on {alias}.text = cells.{identifier(cell)}"
        )
        is_second = f"conventions.{identifier(topic)} = 1" if topic else "false"
        found[f"read_{cell}"] = f"if({is_second}, {alias}.second_value, {alias}.first_value)"
        return alias

    for column in batch.columns:
        if column.type == "date":
            look_up(day_cell(column.name), DATES)
            found[f"offset_{column.name}"] = f"{look_up(clock_cell(column.name))}.second_value"
        elif column.type != "varchar":
            look_up(column.name, "" if column.type == "boolean" else NUMBERS)
    for cell in batch.sheets[0].operand_cells:
        look_up(cell, NUMBERS)
    return joins, found


def _typed(batch: Batch, column: Column) -> str:
    read = identifier(f"read_{column.name}")
    if column.type == "date":
        return f"{_moment(batch, column.name)}::date"
    if column.type == "boolean":
        return f"{read} = 1"
    if column.type == "bigint":
        return f"case when {read} = round({read}) then try_cast({read} as bigint) end"
    if column.type == "double":
        layout = batch.sheets[0].layout
        origins = layout.columns.derived.get(column.name, ())
        if any(origin.source.formula for origin in origins):
            read = derived_number(origins, read)
        return f"{read} * {layout.scale(column.name, batch.spec)}::double"
    return _text(batch, column)


def _text(batch: Batch, column: Column) -> str:
    name, text, inputs = column.name, identifier(column.name), batch.spec.inputs
    if column.choices:
        text = f"regexp_replace(lower({text}), '[- ]+', '_', 'g')"
        return _looked_up(text, {word: key for key in _SPELLINGS for word in _SPELLINGS[key]}, text)
    if name == "order_days":
        query = f"select distinct {text} from cells where {text} is not null"
        days = {cell: read_weekdays(cell) for (cell,) in batch.connection.execute(query).fetchall()}
        return _looked_up(text, {cell: each for cell, each in days.items() if each}, "null")
    if name in _SITE_COLUMNS:
        return f"if(has_numbered_sites, without_zero_fraction({text}), {text})"
    if name not in ITEM_COLUMNS:
        return text if name in _FREE_TEXT else f"without_zero_fraction({text})"
    is_numbered = "has_numbered_items" if name == "item_id" else "true"
    bare = f"without_product_name({text})"
    text = f"if({is_numbered} and suffix({text}, '.0'), without_zero_fraction({text}), {bare})"
    if inputs.strip_item_id_zeros:
        text = rf"regexp_replace({text}, '^0+(\d+)$', '\1')"
    return f"upper({text})" if inputs.upper_case_item_ids else text


def _looked_up(text: str, results: Mapping[str, str], otherwise: str) -> str:
    cases = " ".join(f"when {literal(key)} then {literal(each)}" for key, each in results.items())
    return f"case {text} {cases} else {otherwise} end" if results else f"{otherwise}::varchar"


def _moment(batch: Batch, name: str) -> str:
    """The date and time at the site; null if either cannot be read."""
    spec, clock = batch.spec, identifier(clock_cell(name))
    day, minute = (identifier(f"read_{cell(name)}") for cell in (day_cell, clock_cell))
    minutes = f"{day}::bigint * 1440 + if({clock} is null, 0, {minute}::bigint)"
    moment = f"make_timestamp(({minutes}) * 60000000)"
    if not spec.inputs.time_zone and not spec.inputs.site_time_zones:
        return moment
    site = literal(DEFAULT_LOCATION)
    site = f"coalesce(location_id, {site})" if batch.has("location_id") else site
    zones = "".join(
        f"when {site} = {literal(location)} then {literal(zone)} "
        for location, zone in spec.inputs.site_time_zones.items()
    )
    zone = f"case when {clock} is null then null {zones} else {_zone(spec.inputs.time_zone)} end"
    offset = identifier(f"offset_{name}")
    return f"at_site({moment}, {offset}, {_zone(spec.options.source_time_zone)}, {zone})"


def _zone(name: str | None) -> str:
    return literal(name) if name else "null::varchar"


def _stored(batch: Batch) -> dict[str, str]:
    spec = batch.spec
    stored = {column.name: value(column.name) for column in batch.columns}
    if batch.has("price_unit"):
        for column in (each for each in batch.columns if each.unit == MONEY):
            stored[column.name] += f" / coalesce(nullif({value('price_unit')}, 0), 1)"
        stored["price_unit"] = f"if(broken is null, 1, {value('price_unit')})"
    for divisor, name in _DIVIDED.items():
        if batch.has(divisor):
            stored[name] += f" / coalesce({value(divisor)}, 1)"
            stored[divisor] = f"if(broken is null, 1, {value(divisor)})"
    if spec.day_column and batch.has(spec.day_column):
        moment = _moment(batch, spec.day_column)
        stored["minute_of_day"] = f"hour({moment}) * 60 + minute({moment})"
    if spec.is_demand:
        site = stored.get("location_id", "null")
        stored["location_id"] = f"coalesce({site}, {literal(DEFAULT_LOCATION)})"
        direction, quantity = _direction(batch), value("quantity")
        stored["quantity"] = f"coalesce({direction} * abs({quantity}), {quantity}) + 0"
        stated = stored.get("is_production_issue", "null")
        stored["is_production_issue"] = f"coalesce({stated}, {ROW_KIND} = 'production_issue')"
        stored["follows_sign"] = f"{direction} is null"
    return stored


def _direction(batch: Batch) -> str:
    """1 for demand and -1 for a credit, where something other than the sign says which."""
    cases = f"when {is_kind('reversal')} then -1 when {is_kind('demand_again')} then 1 "
    if batch.has("debit_credit"):
        cases += f"when lower(debit_credit) in {INCOMING} then -1 "
        cases += "when debit_credit is not null then 1 "
    return f"(case {cases} end)"
