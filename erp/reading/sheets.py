"""A sheet: one header and its rows, from a file, a workbook's tab or a query."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from stockpoint.erp.reading.headers import Layout, Record
from stockpoint.erp.reading.vocabulary import MOVING_PRICE, is_line_field
from stockpoint.erp.spec import Spec

# A cell's place is its `line`: row * LINES_A_ROW, plus the column where a row holds many periods.
LINES_A_ROW = 32_768
TYPED_NUMBER = "\x01"
"""Marks a number that its source typed, so that no decimal mark is guessed for it."""
FIRST_CELL = "first_cell"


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
    quotes_numbers: bool = False
    periods: dict[int, str] = field(default_factory=dict)
    """The first day of each period column, in the wide layout."""
    empty_periods: int = 0
    """How many cells of those hold no demand. They are most cells, so they are only counted."""
    guessed_encoding: str = ""
    source_id: int = 0

    @cached_property
    def positions(self) -> dict[str, int]:
        """The cells to read by name: columns, then what the filters look at."""
        positions = self.layout.positions | self.layout.helpers
        for title, name in filter_cells(self.spec).items():
            position = self.layout.position_of(title)
            if name not in self.spec.table.names and position is not None:
                positions[name] = position
        return positions

    @property
    def number_cells(self) -> set[str]:
        columns = self.spec.table.columns
        return {MOVING_PRICE, *(column.name for column in columns if column.type == "double")}

    @property
    def order_cells(self) -> list[str]:
        """In Odoo's export of orders, the cells that only an order's first line has."""
        titles = {name: self.layout.header[place] for name, place in self.positions.items()}
        has_lines = any(map(is_line_field, titles.values()))
        return [name for name, title in titles.items() if has_lines and not is_line_field(title)]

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
