"""Finds the header row, and which of its cells is which column."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import islice

from stockpoint.erp import limits
from stockpoint.erp.reading.vocabulary import (
    MOVING_PRICE,
    TELLTALE_HEADERS,
    VALUATION_HEADERS,
    bare_headers,
    folded,
    is_ledger,
    known_headers,
    unit_headers,
)
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import listed, quoted
from stockpoint.errors import DataError

HEADER_SEARCH_ROWS = 200
_EXACT_BELOW = 1e15  # a spreadsheet keeps 15 digits of a number
Record = tuple[int, Sequence[object]]
"""A row's number from 1, and its cells."""


def cell_text(cell: object) -> str:
    """A cell as a person would type it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell)) if abs(cell) < _EXACT_BELOW else f"{cell:.14E}"
    if isinstance(cell, datetime) and cell.tzinfo is None and cell.time() == time.min:
        return cell.date().isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Layout:
    row: int
    header: tuple[str, ...]
    positions: dict[str, int]
    """Where each column is that the file has."""
    missing: tuple[str, ...]
    rivals: dict[str, list[int]]
    """Other cells that could have been a column."""
    helpers: dict[str, int]
    """Cells that are no column, but say which cell is."""

    @property
    def merit(self) -> tuple[bool, int, int]:
        return not self.missing, len(self.positions), len(self.header)

    def position_of(self, name: str) -> int | None:
        """The place of a column, or else of a header."""
        if name in self.positions:
            return self.positions[name]
        words = [folded(cell) for cell in self.header]
        return words.index(folded(name)) if folded(name) in words else None


def find_layout(records: Iterable[Record], spec: Spec) -> Layout:
    """The likeliest header among the first rows. It may lack columns: see `check_layout`."""
    stated = spec.options.header_row
    best = _layout(0, (), spec)
    for row, cells in islice(records, max(HEADER_SEARCH_ROWS, stated or 0)):
        if stated == 0:
            return _layout(0, [""] * len(cells), spec)
        if stated in (None, row):
            layout = _layout(row, cells, spec)
            if stated or (not layout.missing and len(layout.positions) >= 3):
                return layout
            # Among equals the first wins, but a line of cells beats a title.
            if layout.merit[:2] > best.merit[:2] or len(best.header) < min(2, len(cells)):
                best = max(best, layout, key=lambda each: each.merit)
    return best


def _layout(row: int, cells: Sequence[object], spec: Spec) -> Layout:
    header = tuple(cell_text(cell).strip() for cell in cells)
    bare = bare_headers(header)
    places = _places(bare)
    stated = spec.options.columns
    columns = _columns_sought(spec)
    positions: dict[str, int] = {}
    rivals: dict[str, list[int]] = {}
    for column in sorted(columns, key=lambda name: (name not in stated, name == "unit")):
        if column in stated:
            found = _stated_places(column, stated[column], header, places | _places(header))
        else:
            words = known_headers(spec.name, column)
            if column == "unit" and spec.has_quantities and "quantity" in positions:
                words = unit_headers(spec.name, folded(bare[positions["quantity"]]), set(places))
            found = [place for word in dict.fromkeys(words) for place in places.get(word, ())]
            found = [place for place in found if place not in positions.values()]
        if found:
            positions[column], *rivals[column] = found
    missing = [
        column
        for column in columns
        if column not in positions
        and column not in spec.options.defaults
        and (spec.table[column].required or stated.get(column, ()) not in ((), ("",)))
    ]
    has_known_cost = "unit_cost" in positions and "unit_cost" not in stated
    helpers = _valuation(places, positions["unit_cost"]) if has_known_cost else {}
    return Layout(row, header, positions, tuple(missing), rivals, helpers)


def _places(header: Sequence[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for position, cell in enumerate(header):
        places.setdefault(folded(cell), []).append(position)
    places.pop("", None)
    return places


def _valuation(places: dict[str, list[int]], cost_position: int) -> dict[str, int]:
    found = {
        name: places[word][0]
        for name, words in VALUATION_HEADERS.items()
        for word in words
        if word in places
    }
    return found if len(found) == 2 and found[MOVING_PRICE] != cost_position else {}


def _columns_sought(spec: Spec) -> list[str]:
    melted = (spec.period_column, "quantity") if spec.options.layout == "wide" else ()
    return [name for name in spec.table.names if name not in melted]


def _stated_places(
    column: str, choices: Sequence[str | int], header: Sequence[str], places: dict[str, list[int]]
) -> list[int]:
    for choice in choices:
        if isinstance(choice, int):
            found = [choice - 1] if choice <= len(header) else []
        else:
            exact = [place for place, cell in enumerate(header) if choice and cell == choice]
            found = exact or places.get(folded(choice), [])
        if found:
            return found
    return places.get(folded(column), []) if any(choices) else []


def check_layout(name: str, layout: Layout, spec: Spec) -> None:
    """Refuse a header that lacks a column or has one twice."""
    limits.check(name, "the number of columns", len(layout.header), limits.COLUMNS)
    if layout.missing:
        raise DataError(_missing_columns(name, layout, spec))
    for column, others in layout.rivals.items():
        position = layout.positions[column]
        title = layout.header[position]
        twins = [other for other in others if layout.header[other] == title]
        if twins and column != "description":
            raise DataError(
                f"{name}, row {layout.row}: columns {position + 1} and {twins[0] + 1} are both "
                f"headed {quoted(title)}. Say which is {column}: set "
                f"{spec.setting(f'{column} = {position + 1}', 'columns')}."
            )
    for key in ("exclude", "only"):
        for title in getattr(spec.options, key):
            if layout.position_of(title) is None and title not in spec.table.names:
                raise DataError(
                    f"{name} has no column {quoted(title)}, which inputs.{spec.name}.{key} names. "
                    f"Its headers are {listed(filter(None, layout.header), 40)}."
                )


def _missing_columns(name: str, layout: Layout, spec: Spec) -> str:
    column = layout.missing[0]
    headers = listed(filter(None, layout.header), 40)
    seen = f"Row {layout.row} has {headers}." if headers else "It has no header."
    if column in spec.options.columns:
        remedy = (
            f"inputs.{spec.name}.columns.{column} asks for {listed(spec.options.columns[column])}; "
            "correct that, or give a list with each file's header."
        )
    else:
        remedy = "Name the header: set " + spec.setting(f'{column} = "..."', "columns") + "."
    if not layout.header:
        remedy = "Export it again, or remove it."
    elif len(layout.header) == 1:
        remedy = f"Each row is one field. Export it as CSV, or set {spec.setting('separator')}."
    elif {spec.period_column, "quantity"} <= {*layout.missing}:
        remedy += ' For one column a week or month, set layout = "wide".'
    return f"{name}: no column found for {', '.join(layout.missing)}. {seen} {remedy}"


def describe_layout(layout: Layout, spec: Spec, also_used: Iterable[int] = ()) -> list[str]:
    """A note on every mapping, and on every header that was passed over."""
    titles = [cell or f"column {place + 1}" for place, cell in enumerate(layout.header)]
    notes = [f"header in row {layout.row}"] if layout.row > 1 else []
    filters = [layout.position_of(name) for name in (*spec.options.exclude, *spec.options.only)]
    used = {*layout.positions.values(), *layout.helpers.values(), *also_used, *filters}
    for column in spec.table.names:
        if column in layout.positions:
            others = [titles[place] for place in layout.rivals[column] if place not in used]
            choice = f", rather than {listed(others)}" if others else ""
            notes.append(f"{column} from {quoted(titles[layout.positions[column]])}{choice}")
    if layout.helpers:
        moving = quoted(titles[layout.helpers[MOVING_PRICE]])
        notes.append(f"unit_cost from {moving} where the price control is V")
    unused = [cell for place, cell in enumerate(layout.header) if cell and place not in used]
    if unused:
        notes.append(f"not used: {listed(dict.fromkeys(unused), 40)}")
    return notes + list(_passed_over(layout, spec, unused))


def _passed_over(layout: Layout, spec: Spec, unused: Sequence[str]) -> Iterator[str]:
    """Warnings of headers whose neglect would change the figures."""
    given = {*layout.positions, *spec.options.columns, *spec.options.defaults}
    for name in (*spec.options.exclude, *spec.options.only):
        if layout.position_of(name) is None and name not in spec.options.defaults:
            yield f"warning: a filter names {name}, which is empty throughout this file"
    for topic, pattern in TELLTALE_HEADERS.items():
        title = next((quoted(cell) for cell in unused if pattern.search(folded(cell))), None)
        if not title or topic in given or (topic == "unit" and is_ledger(layout.header)):
            continue
        if topic in spec.table.names:
            yield (
                f"warning: {title} is not read; if it is the {topic}, name it in "
                f"inputs.{spec.name}.columns"
            )
        elif topic == "status" and spec.is_demand:
            yield (
                f"warning: rows count whatever their {title}; to leave out quotations, "
                "cancelled orders or lines without stock, set inputs.order_lines.exclude"
            )
