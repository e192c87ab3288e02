"""The rules that a row can break, in the order in which they are tried.

A rule is SQL over a row's cells, which go by their column's name, and its values, `value_<name>`.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from stockpoint.erp.loading.batch import Batch
from stockpoint.erp.loading.cells import day_cell, repeats_header
from stockpoint.erp.loading.row_kinds import exclusions, is_kind, passes
from stockpoint.erp.profiles.catalog import wildcard_regex
from stockpoint.erp.reading.columns import UNKNOWN
from stockpoint.erp.reading.movements import CAUSES, REVERSED_RECEIPT
from stockpoint.erp.reading.sheets import FIRST_CELL, Sheet, filter_cells, helper_cell
from stockpoint.erp.reading.vocabulary import SPREADSHEET_ERROR, TOTAL_LABEL, TOTAL_WORDS
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import as_list
from stockpoint.project.tables.schema import Column
from stockpoint.sql import identifier, literal

LARGEST_NUMBER = 1e12
"""Beyond this a number is a bar code or an error."""
EARLIEST_DAY = date(1970, 1, 2)  # the day before is what many systems write for "no date"
OUTGOING, INCOMING = "('h', 'c', 'haben', 'credit')", "('s', 'd', 'soll', 'debit')"
_PAST_EVENTS = ("order_date", "receipt_date", "snapshot_date", "made_on")
_IN_ORDER = (
    ("order_date", "receipt_date"),
    ("valid_from", "valid_to"),
    ("from_date", "to_date"),
    ("closed_from", "closed_to"),
)
_SURE_TOTALS = [
    spelling
    for word in ("Total", "Subtotal", "Grand total", "Summe", "Zwischensumme", "Gesamt", "Ergebnis")
    for spelling in dict.fromkeys((word, word.title(), word.upper(), f"{word}:"))
]
_KIND_OF_VALUE = {"date": "a date", "boolean": "yes or no", "bigint": "a whole number"}


@dataclass(frozen=True)
class Rule:
    condition: str
    outcome: str
    reason: str
    name: str = ""


def latest_day() -> date:
    """Open orders lie ahead, but not by more than a year."""
    return date.today() + timedelta(days=366)


def value(name: str) -> str:
    return identifier(f"value_{name}")


def _excluded(condition: str, cause: str) -> Rule:
    return Rule(condition, "excluded", literal(cause))


def _rejected(condition: str, column: str, fault: str, rule: str, cell: str = "") -> Rule:
    shown = f"left(ltrim({identifier(cell or column)}, chr(1)), 60)"
    reason = f"{literal(f'{column} ')} || '''' || {shown} || '''' || {literal(f' {fault}')}"
    return Rule(condition, "rejected", reason, f"{column}:{rule}")


def rules_of(
    batch: Batch, garbled: Mapping[str, Sequence[int]], dispensable: Collection[str]
) -> list[Rule]:
    """An unreadable cell of a `dispensable` column is read as empty, and breaks no rule."""
    sheet = batch.sheets[0]
    rules = [*_layout_rules(batch), *filter_rules(batch.spec, batch.cell_names)]
    profiled = list(profile_rules(sheet))
    rules += [rule for rule in profiled if rule.outcome == "excluded"]
    if batch.spec.is_demand:
        rules += _movement_rules(batch)
    rules += [rule for rule in profiled if rule.outcome == "rejected"]
    for cell, title in sheet.operand_cells.items():
        is_unread = f"{cell} is not null and read_{cell} is null"
        rules.append(_rejected(is_unread, title, "is not a number", "type", cell))
    if batch.spec.name in ("open_orders", "open_sales"):
        is_over = "<=" if "quantity" in sheet.layout.columns.derived else "="
        rules.append(_excluded(f"{value('quantity')} {is_over} 0", "nothing left open"))
    if batch.spec.name == "receipts" and batch.has("quantity"):
        rules.append(_excluded(f"{value('quantity')} < 0", REVERSED_RECEIPT))
    for column in batch.columns:
        own = _column_rules(batch.spec, column, garbled.get(column.name, ()))
        rules += [r for r in own if not (column.name in dispensable and r.name.endswith(":type"))]
    for earlier, later in _IN_ORDER:
        if batch.has(earlier) and batch.has(later):
            is_early = f"{value(later)} < {value(earlier)}"
            rules.append(_rejected(is_early, later, f"is before {earlier}", "order"))
    if batch.spec.name == "overrides":
        figures = ("safety_stock", "reorder_point", "service_target")
        given = [value(name) for name in figures if batch.has(name)]
        is_empty = f"coalesce({', '.join([*given, 'null'])}) is null"
        reason = literal(f"it gives none of {', '.join(figures)}")
        rules.append(Rule(is_empty, "rejected", reason, "override"))
    return rules


def profile_rules(sheet: Sheet) -> Iterator[Rule]:
    for verdict in exclusions(sheet):
        if verdict.kind != UNKNOWN:
            yield _excluded(passes(verdict.tests), CAUSES.get(verdict.kind, verdict.kind))
            continue
        position = verdict.tests[0].position
        fault = f"is not known; say which rows count in inputs.{sheet.spec.name}.only"
        title, cell = sheet.layout.title(position), helper_cell(position)
        yield _rejected(passes(verdict.tests), title, fault, UNKNOWN, cell)


def _layout_rules(batch: Batch) -> Iterator[Rule]:
    for outcome in ("excluded", "rejected"):
        reason = f"problem[{len(outcome) + 2}:]"
        yield Rule(f"prefix(problem, '{outcome}')", outcome, reason, "fields")
    filled = [identifier(name) for name in batch.sheets[0].cell_names]
    yield _excluded(f"coalesce({', '.join(filled)}) is null", "empty row")
    yield _excluded(repeats_header(batch), "repeated header")
    yield _excluded(_is_total(batch), "total")
    if batch.spec.name == "receipts":
        yield _excluded("receipt_date is null and item_id is not null", "not yet received")


def _is_total(batch: Batch) -> str:
    """A row that lacks something is a total on a hint. A whole row needs more than that."""
    required = [each for each in batch.columns if each.required]
    is_whole = " and ".join(f"{value(each.name)} is not null" for each in required)
    texts = [FIRST_CELL, *(identifier(each.name) for each in required)]
    hints = [f"regexp_matches({text}, {literal(TOTAL_LABEL)})" for text in texts]
    first = batch.sheets[0]
    signs = [_names_total(name) for name in ("item_id", "location_id") if batch.has(name)]
    if batch.spec.is_demand and not first.melted:
        keys = [identifier(each.name) for each in batch.columns if each.type != "double"]
        hints.append(f"(coalesce({', '.join(keys)}) is null and {value('quantity')} is not null)")
    else:
        key = next((each for each in required if each.type == "varchar"), required[0])
        word = literal(rf"(?i)(?:{TOTAL_WORDS}):?|.+ (?:Total|Ergebnis|Summe)")
        signs.append(f"regexp_full_match({identifier(key.name)}, {word})")
    if not first.layout.header[0] or not batch.spec.is_demand:  # SAP's mark of a subtotal
        signs.append(f"(prefix({FIRST_CELL}, '*') and trim({FIRST_CELL}, '* ') = '')")
    return f"if({is_whole}, {' or '.join(signs)}, {' or '.join(hints)})"


def _names_total(column: str) -> str:
    """Whether an identifier is a word that nobody would number an item or a site with."""
    words = ", ".join(map(literal, _SURE_TOTALS))
    return f"{identifier(column)}::varchar in ({words})"


def may_name_total(column: str) -> str:
    """True for those words and for few other texts, and quicker to test."""
    text, words = f"{identifier(column)}::varchar", literal("|".join(_SURE_TOTALS))
    return f"(strlen({text}) >= {min(map(len, _SURE_TOTALS))} and contains({words}, {text}))"


def filter_rules(spec: Spec, cell_names: Sequence[str]) -> Iterator[Rule]:
    cells = filter_cells(spec)
    for key in ("exclude", "only"):
        for title, patterns in getattr(spec.options, key).items():
            cell = identifier(cells[title]) if cells[title] in cell_names else "null"
            matches = _matches(f"ltrim(coalesce({cell}::varchar, ''), chr(1))", patterns)
            condition = matches if key == "exclude" else f"not {matches}"
            yield _excluded(condition, f"setting {key}.{title}")


def _matches(text: str, patterns: Sequence[str | float]) -> str:
    """A text pattern ignores case; a number matches however it is spelled."""
    choices = [wildcard_regex(each) for each in patterns if isinstance(each, str)]
    tests = [f"regexp_full_match({text}, {literal('|'.join(choices))}, 'is')"] if choices else []
    if numbers := [float(each) for each in patterns if not isinstance(each, str)]:
        tests.append(f"try_cast(replace({text}, ',', '.') as double) in {as_list(numbers)}")
    return f"coalesce({' or '.join(tests) or 'false'}, false)"


def _movement_rules(batch: Batch) -> Iterator[Rule]:
    for kind, cause in CAUSES.items():
        yield _excluded(is_kind(kind), cause)
    if batch.has("movement_type"):
        fault = "is not known; say what it is in inputs.order_lines.movement_types"
        yield _rejected(is_kind(UNKNOWN), "movement_type", fault, UNKNOWN)
    if batch.has("debit_credit"):
        flag = "lower(debit_credit)"
        is_unknown = f"{flag} not in {OUTGOING} and {flag} not in {INCOMING}"
        yield _rejected(is_unknown, "debit_credit", "is none of S, H, D and C", "unknown")
        has_no_type = "movement_type is null" if batch.has("movement_type") else "true"
        yield _excluded(f"{flag} in {INCOMING} and {has_no_type}", "receipt")


def _column_rules(spec: Spec, column: Column, garbled: Sequence[int]) -> Iterator[Rule]:
    name, cell, typed = column.name, identifier(column.name), value(column.name)
    if column.required:
        yield Rule(f"{cell} is null", "rejected", literal(f"{name} is empty"), f"{name}:required")
    if name == "order_days":
        fault = "is no list of weekdays, such as Mon, Thu"
        yield _rejected(f"{cell} is not null and {typed} is null", name, fault, "type")
    if name.endswith(("item_id", "location_id")):
        is_error = (
            f"prefix({cell}, '#') and regexp_full_match({cell}, {literal(SPREADSHEET_ERROR)})"
        )
        yield _rejected(is_error, name, "is a spreadsheet's error", "type")
    if column.type != "varchar":
        fault = f"is not {_KIND_OF_VALUE.get(column.type, 'a number')}"
        if spec.is_demand and column.type == "date" and spec.grain(name) == "day":
            fault += " (for another form set date_format, for weeks or months grain)"
        yield _rejected(f"{cell} is not null and {typed} is null", name, fault, "type")
    if column.minimum is not None:
        fault = f"is below {column.minimum:g}"
        yield _rejected(f"{typed} < {column.minimum}", name, fault, "minimum")
    if column.maximum is not None:
        fault = f"is above {column.maximum:g}"
        yield _rejected(f"{typed} > {column.maximum}", name, fault, "maximum")
    if column.choices:
        is_other = f"{typed} not in {as_list(map(literal, column.choices))}"
        yield _rejected(is_other, name, f"is none of {', '.join(column.choices)}", "choices")
    if column.type == "double":
        yield _rejected(
            f"abs({typed}) >= {LARGEST_NUMBER}", name, "is too large to be true", "range"
        )
    if name.endswith("item_id"):
        is_rounded = rf"contains({cell}, 'E+') and regexp_full_match({cell}, '\d([.,]\d+)?E\+\d+')"
        fault = "has lost digits in a spreadsheet; export the column as text"
        yield _rejected(is_rounded, name, fault, "rounded")
    if garbled:
        is_iso = rf"regexp_full_match({identifier(day_cell(name))}, '\d{{4}}-\d\d-\d\d')"
        fault = (
            "was converted by a spreadsheet that took its parts in the wrong order, as the "
            "column's other dates show; export again, or set date_format"
        )
        yield _rejected(f"source_id in {as_list(garbled)} and {is_iso}", name, fault, "garbled")
    if name in _PAST_EVENTS:
        yield _rejected(f"{typed} < date '{EARLIEST_DAY}'", name, "is too long ago", "range")
        yield _rejected(f"{typed} > date '{latest_day()}'", name, "is over a year ahead", "range")
