"""A sheet: one header and its rows, from a file, a workbook's tab or a query."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from stockpoint.erp import limits
from stockpoint.erp.reading.headers import Layout, Record, cell_text
from stockpoint.erp.spec import Spec

# A cell's place is its `line`: row * LINES_A_ROW, plus the column where a row holds many periods.
LINES_A_ROW = 32_768
TYPED_NUMBER = "\x01"
"""Marks a number that its source typed, so that no decimal mark is guessed for it."""
FIRST_CELL = "first_cell"

Cells = tuple[int, str, list[str]]
"""A line, what is wrong with its shape (`outcome:reason`, or nothing) and its named cells."""

_RULER = re.compile(r"[-=_+|\s]*[-=_]{3}[-=_+|\s]*")


class BrokenRow(list[object]):
    """The cells of a line whose quote is never closed."""


@dataclass(frozen=True)
class Scan:
    """How DuckDB can read a sheet by itself."""

    path: Path
    separator: str = ""
    """Empty for Parquet."""
    types: tuple[str, ...] = ()
    row_count: int | None = None
    """How many rows it must find, if it is to be believed."""


@dataclass
class Sheet:
    name: str
    spec: Spec
    layout: Layout
    records: Callable[[], Iterator[Record]]
    notes: list[str] = field(default_factory=list)
    scan: Scan | None = None
    separator: str = ""
    periods: dict[int, str] = field(default_factory=dict)
    """The first day of each period column, in the wide layout."""
    guessed_encoding: str = ""
    source_id: int = 0

    @cached_property
    def positions(self) -> dict[str, int]:
        """The cells to read by name: columns, then what the filters look at."""
        positions = dict(self.layout.positions)
        for title, name in filter_cells(self.spec).items():
            position = self.layout.position_of(title)
            if name not in self.spec.table.names and position is not None:
                positions[name] = position
        return positions

    @property
    def cell_names(self) -> list[str]:
        melted = [self.spec.period_column, "quantity"] if self.periods else []
        return [*self.positions, FIRST_CELL, *melted]

    @property
    def columns(self) -> list[str]:
        """The table's columns that this sheet fills."""
        given = {*self.cell_names, *self.spec.options.defaults}
        return [name for name in self.spec.table.names if name in given]


def filter_cells(spec: Spec) -> dict[str, str]:
    """The name of the cell that each key of `exclude` and `only` looks at."""
    titles = dict.fromkeys((*spec.options.exclude, *spec.options.only))
    return {
        title: title if title in spec.table.names else f"filter_{index}"
        for index, title in enumerate(titles)
    }


def number_text(cell: object) -> str:
    is_typed = isinstance(cell, int | float | Decimal) and not isinstance(cell, bool)
    return f"{TYPED_NUMBER}{cell}" if is_typed else cell_text(cell)


def cells_of(sheet: Sheet) -> Iterator[Cells]:
    """Every row below the header, for the sheets that DuckDB cannot read by itself."""
    table, options = sheet.spec.table, sheet.spec.options
    numbers = {column.name for column in table.columns if column.type == "double"}
    readers = [
        (position, number_text if name in numbers else cell_text)
        for name, position in sheet.positions.items()
    ]
    above = {index: "" for index, name in enumerate(sheet.positions) if name in options.fill_down}
    nothing = [""] * len(sheet.cell_names)
    width = len(sheet.layout.header)
    for row, cells, problem in _shaped_rows(sheet):
        if problem:
            yield row * LINES_A_ROW, problem, nothing
            continue
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        texts = [read(cells[position]) for position, read in readers]
        for index in above:
            texts[index] = above[index] = texts[index].strip() or above[index]
        texts.append(next((text for cell in cells if (text := cell_text(cell).strip())), ""))
        if sheet.periods:
            yield from _melted(row, texts, cells, sheet)
        else:
            yield row * LINES_A_ROW, "", texts


def _shaped_rows(sheet: Sheet) -> Iterator[tuple[int, Sequence[object], str]]:
    blank_rows: list[int] = []  # held back: those at the end are no rows at all
    titles: set[str] = set()
    for row, cells in sheet.records():
        if len(cells) > limits.COLUMNS:
            limits.check(f"{sheet.name}, row {row}", "its width", len(cells), limits.COLUMNS)
        filled = [cell for cell in cells if cell is not None and str(cell).strip()]
        if row <= sheet.layout.row:
            titles.add(_without_digits(filled))
        elif not filled:
            blank_rows.append(row)
        else:
            yield from ((blank, (), "excluded:empty row") for blank in blank_rows)
            blank_rows.clear()
            yield row, cells, _shape_problem(sheet, row, cells, filled, titles)


def _without_digits(cells: Sequence[object]) -> str:
    return re.sub(r"[\d\s]", "", "".join(map(str, cells)))


def _shape_problem(
    sheet: Sheet, row: int, cells: Sequence[object], filled: list[object], titles: set[str]
) -> str:
    width = len(sheet.layout.header)
    if row < (sheet.spec.options.first_row or 0):
        return "excluded:above first_row"
    if isinstance(cells, BrokenRow):
        return "rejected:a quote is opened and never closed"
    if isinstance(filled[0], str) and _RULER.fullmatch(filled[0]) and _is_ruler(filled):
        return "excluded:heading or ruler"
    if len(cells) == width and len(filled) > 1:
        return ""
    is_title = len(cells) != width and _without_digits(filled) in titles - {""}
    if is_title or _is_prose(sheet, cells, filled):
        return "excluded:heading or ruler"
    if not sheet.separator or len(cells) == width:
        return ""
    if len(cells) > width:
        fits = not any(str(cell).strip() for cell in cells[width:])
    else:
        # Tab lists and hand-typed master data leave out empty fields at the end of a line.
        fits = sheet.separator == "\t" or not sheet.spec.is_demand or _has_gaps(sheet, cells)
    return "" if fits else f"rejected:the row has {len(cells)} fields and the header has {width}"


def _has_gaps(sheet: Sheet, cells: Sequence[object]) -> bool:
    """Whether a short row lacks only unnamed columns, or is a total that other rules will judge."""
    return not any(sheet.layout.header[len(cells) :]) or is_total_label(str(cells[0]))


TOTAL_WORDS = (
    r"\*+|(?:grand |sub-?|overall )?totals?|sum|(?:gesamt|zwischen|end)?summe|gesamt"
    r"|(?:gesamt)?ergebnis|(?:overall )?result|totaal|totale|total général"
)


def is_total_label(text: str) -> bool:
    return bool(re.match(rf"\s*(?:{TOTAL_WORDS})(?:\W|$)", text, re.IGNORECASE))


def _is_ruler(filled: list[object]) -> bool:
    return all(isinstance(cell, str) and _RULER.fullmatch(cell) for cell in filled)


def _is_prose(sheet: Sheet, cells: Sequence[object], filled: list[object]) -> bool:
    """A lone sentence, such as a footer, and not the remains of a row."""
    text = filled[0]
    if len(filled) > 1 or not isinstance(text, str) or len(sheet.layout.header) == 1:
        return False
    is_lone_item = cells[sheet.positions.get("item_id", 0) :][:1] == [text]
    if sheet.spec.name == "items" and is_lone_item and not (sheet.separator and len(cells) == 1):
        return False
    has_fields = any(text.count(mark) > 1 for mark in ",;\t|")
    return not has_fields and bool(re.search(r"[^\W\d]{2}\S* +\S|\d +[^\W\d]{3}", text))


def _melted(row: int, texts: list[str], cells: Sequence[object], sheet: Sheet) -> Iterator[Cells]:
    """One line a period. Of the zeros in demand, only those that mark the history's ends stay."""
    amounts = {
        position: text
        for position in sheet.periods
        if (text := number_text(cells[position]).strip())
    }
    if not amounts:
        if not sheet.spec.is_demand or not texts[list(sheet.positions).index("item_id")].strip():
            yield row * LINES_A_ROW, "excluded:row without quantities", [*texts, "", ""]
            return
        amounts = {min(sheet.periods): "0"}
    ends = (min(amounts), max(amounts))
    nothing = [""] * (len(texts) + 2)
    for position, day in sheet.periods.items():
        text = amounts.get(position, "")
        text = "0" if text in ("-", "–", f"{TYPED_NUMBER}0.0", f"{TYPED_NUMBER}0") else text
        if not text or (text == "0" and sheet.spec.is_demand and position not in ends):
            yield row * LINES_A_ROW + position, "excluded:empty period", nothing
        else:
            yield row * LINES_A_ROW + position, "", [*texts, day, text]
