"""A sheet: one header and its rows, from a file, a workbook's tab or a query."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from stockpoint.erp.ambiguities import Ambiguity
from stockpoint.erp.profiles.catalog import GENERAL, Codes, load_catalog
from stockpoint.erp.reading.columns import places_of
from stockpoint.erp.reading.headers import Layout, Record
from stockpoint.erp.reading.vocabulary import folded
from stockpoint.erp.spec import Spec

# A cell's place is its `line`: row * LINES_A_ROW, plus the column where a row holds many periods.
LINES_A_ROW = 32_768
TYPED_NUMBER = "\x01"
"""Marks a number that its source typed, so that no decimal mark is guessed for it."""
FIRST_CELL = "first_cell"

Cells = tuple[int, str, list[str]]
"""A line, what is wrong with its shape (`outcome:reason`, or nothing) and its named cells."""


class BrokenRow(list[object]):
    """The cells of a line that cannot be split into fields."""

    def __init__(self, cells: Iterable[object], fault: str) -> None:
        super().__init__(cells)
        self.fault = fault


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
    melted: dict[int, str] = field(default_factory=dict)
    """In the wide layout, each column's item, or the first day of its period."""
    empty_periods: int = 0
    """How many cells of those hold no demand. They are most cells, so they are only counted."""
    guessed_encoding: str = ""
    source_id: int = 0
    title: str = ""
    """Its name within a workbook or an archive."""
    is_member: bool = False
    """Of an archive."""
    ambiguities: list[Ambiguity] = field(default_factory=list)

    @cached_property
    def positions(self) -> dict[str, int]:
        """The cells to read by name: columns, then what the filters look at."""
        places = (*self.layout.columns.helpers, *self.currency_places)
        helpers = {helper_cell(place): place for place in places}
        positions = self.layout.positions | helpers
        for title, name in filter_cells(self.spec).items():
            position = self.layout.position_of(title)
            if name not in self.spec.table.names and position is not None:
                positions[name] = position
        return positions

    @property
    def money_columns(self) -> list[str]:
        """Those whose currency is not read with them."""
        names = () if "currency" in self.layout.positions else self.spec.money_columns
        return [name for name in names if name in self.layout.positions]

    @cached_property
    def currency_places(self) -> list[int]:
        """The columns that may name the currency of the amounts that are read."""
        header, taken = self.layout.header, set(self.layout.positions.values())
        taken |= {place for title in self.spec.options.as_is for place in places_of(title, header)}
        others = [place for place in range(len(header)) if place not in taken]
        if not self.money_columns or not others:
            return []
        words = Codes.of(load_catalog(self.spec.profiles)[GENERAL].expanded(["@telltale.currency"]))
        return [place for place in others if folded(header[place]) in words]

    @property
    def operand_cells(self) -> dict[str, str]:
        """The further cells that formulas need as numbers, and their headers."""
        origins = [origin for each in self.layout.columns.derived.values() for origin in each]
        places = sorted({place for origin in origins for place in origin.positions[1:]})
        return {helper_cell(place): self.layout.title(place) for place in places}

    @property
    def number_cells(self) -> set[str]:
        names = {column.name for column in self.spec.table.columns if column.type == "double"}
        derived = self.layout.columns.derived
        origins = [origin for name in names for origin in derived.get(name, ())]
        return names | {helper_cell(place) for origin in origins for place in origin.positions}

    @property
    def order_cells(self) -> list[str]:
        """The cells that only a document's first line has."""
        if not (profile := self.layout.columns.profile):
            return []
        lines = profile.reading.line_places
        stated = {place for name in profile.export.order_fields for place in profile.places(name)}
        has_lines = not lines.isdisjoint(self.positions.values())
        return [
            name
            for name, place in self.positions.items()
            if place in stated or (has_lines and place not in lines)
        ]

    @property
    def melted_column(self) -> str:
        """What the headers of a wide layout name."""
        is_by_item = self.spec.period_column in self.layout.positions
        return "item_id" if is_by_item else self.spec.period_column

    @property
    def added_cells(self) -> list[str]:
        """Cells that come from the file's arrangement, and not from one of its columns."""
        if self.melted:
            return [self.melted_column, "quantity"]
        if "level" in self.positions:
            return [
                name for name in ("parent_item_id", "base_quantity") if name not in self.positions
            ]
        if self.spec.name == "bom" and self.order_cells and "bom_id" not in self.positions:
            return ["bom_id"]  # the row in which the bill starts
        return ["item_id"] if self.has_item_headings else []

    @property
    def has_item_headings(self) -> bool:
        profile, given = self.layout.columns.profile, {*self.positions, *self.spec.options.defaults}
        return bool(profile and profile.export.has_item_headings) and "item_id" not in given

    @property
    def cell_names(self) -> list[str]:
        return [*self.positions, FIRST_CELL, *self.added_cells]

    @property
    def columns(self) -> list[str]:
        """The table's columns that this sheet fills."""
        given = {*self.cell_names, *self.spec.options.defaults}
        return [name for name in self.spec.table.names if name in given]


def helper_cell(position: int) -> str:
    return f"helper_{position}"


def filter_cells(spec: Spec) -> dict[str, str]:
    """The name of the cell that each key of `exclude` and `only` looks at."""
    titles = dict.fromkeys((*spec.options.exclude, *spec.options.only))
    return {
        title: title if title in spec.table.names else f"filter_{index}"
        for index, title in enumerate(titles)
    }
