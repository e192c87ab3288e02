"""Works out which input table a file is."""

import glob
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from stockpoint.erp.discovery import SourceFile, table_named
from stockpoint.erp.profiles.catalog import GENERAL, load_catalog
from stockpoint.erp.reading.files import all_sheets
from stockpoint.erp.reading.headers import HEADER_SEARCH_ROWS, Layout, find_layout
from stockpoint.erp.reading.layout_names import layout_name
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.reading.vocabulary import words_of
from stockpoint.erp.reading.wide import fitting_grain, melt, telltale_words
from stockpoint.erp.spec import Spec
from stockpoint.errors import DataError
from stockpoint.project.database import connect
from stockpoint.project.folder import Project
from stockpoint.project.settings.inputs import FileOptions, InputsSettings
from stockpoint.project.tables.inputs import INPUT_TABLES, ITEMS

# Between them, these tables' columns show how any text file is split into fields.
_OPENERS = ("order_lines", "items", "bom", "suppliers")
# One export often serves for both.
_PAIRS = (
    {"items", "stock"},
    {"items", "sources"},
    {"receipts", "open_orders"},
    {"order_lines", "open_sales"},
)
_DUE = ("open_orders", "open_sales")
_COMMON_COLUMNS = {
    *("item_id", "location_id", "supplier_id", "unit", "description", "unit_price", "price_unit")
}
_FIGURES = ("money", "quantity", "status", "kind", "elsewhere", "no_item")


@dataclass(frozen=True)
class TableGuess:
    table: str
    profile: str = ""
    """Such as "SAP sales orders"; empty for a file of plain words."""
    settings: dict[str, Any] = field(default_factory=dict)
    """What the input needs to read the file."""
    layout: str = ""
    """The name of the file's layout, under which those settings are kept."""
    is_chosen: bool = False
    """Whether to use the file so. A file may be several tables, and one that only fits is not."""


@dataclass(frozen=True)
class _Fit:
    guess: TableGuess
    is_telling: bool
    """Whether it has more than the columns that any list of items has."""
    merit: tuple[bool, bool, bool, bool, int]
    is_marked: bool


def tables_of(path: Path, project: Project) -> list[TableGuess]:
    """The tables that a file can be read as, the likeliest first. Settings are not looked at."""
    plain = Spec(ITEMS, InputsSettings(), FileOptions(), Spec.in_project(project, "items").profiles)
    guesses: list[TableGuess] = []
    with tempfile.TemporaryDirectory() as scratch, connect() as connection:
        file = SourceFile.at(path, path.name)
        for opener in _OPENERS:
            spec = replace(plain, table=INPUT_TABLES[opener])
            sheets = all_sheets(connection, file, spec, Path(scratch))
            if any(len(sheet.layout.header) > 1 for sheet in sheets):
                break
        for sheet in sheets:
            own = path.parent if table_named(path.parent) in INPUT_TABLES else path
            name = table_named(own if len(sheets) == 1 else Path(sheet.title))
            fits = sorted(_fits(sheet, plain, name), key=lambda fit: fit.merit, reverse=True)
            where = {"sheet": glob.escape(sheet.title)} if len(sheets) > 1 else {}
            for fit in fits:
                settings, is_chosen = where | fit.guess.settings, _is_chosen(fit, fits[0])
                guesses.append(replace(fit.guess, settings=settings, is_chosen=is_chosen))
    return sorted(guesses, key=lambda guess: not guess.is_chosen)


def _is_chosen(fit: _Fit, best: _Fit) -> bool:
    if fit is best:
        return any(fit.merit[:-1])
    pair = {fit.guess.table, best.guess.table}
    return pair in _PAIRS and fit.is_telling and (fit.is_marked or "stock" in pair)


def _fits(sheet: Sheet, plain: Spec, name: str) -> Iterator[_Fit]:
    head = list(islice(sheet.records(), HEADER_SEARCH_ROWS))
    if sheet.scan and not sheet.separator:  # Parquet has its header apart from its rows
        head = [(0, sheet.layout.header)]
    suggested = _named_tables(name, plain)
    for table in INPUT_TABLES.values():
        spec = replace(plain, table=table)
        layout, settings = find_layout(head, spec), dict[str, Any]()
        profile, own = layout.columns.profile, replace(sheet, spec=spec, layout=layout)
        cell_count = len({*layout.positions.values(), *layout.columns.helpers})
        if "quantity" in layout.missing and table.name in ("order_lines", "forecasts"):
            spec = replace(spec, options=FileOptions(layout="wide"))
            wide = _wide_settings(replace(sheet, spec=spec, layout=find_layout(head, spec)))
            if not wide:
                continue
            settings, cell_count = wide
        elif layout.missing or (table.name in _DUE and "due_date" not in layout.positions):
            continue
        is_telling = bool(settings) or _is_telling(table.name, layout)
        is_marked = bool(profile and profile.mark_count)
        # Any list fits `items`, so there a word in the name is not enough.
        is_suggested = table.name in suggested and (is_telling or table is not ITEMS)
        merit = (name == table.name, is_telling and is_marked, is_suggested, is_telling, cell_count)
        guess = TableGuess(table.name, profile.name if profile else "", settings, layout_name(own))
        yield _Fit(guess, is_telling, merit, is_marked)


def _is_telling(table_name: str, layout: Layout) -> bool:
    """Lines of any kind have an item, a price and a quantity."""
    profile, general = layout.columns.profile, layout.columns.general
    if table_name == "stock" and general and not (profile and profile.mark_count):
        return layout.positions["on_hand"] not in general.places("quantity")
    return bool(layout.positions.keys() - _COMMON_COLUMNS)


def _named_tables(name: str, spec: Spec) -> list[str]:
    """The tables that the name of a file or a sheet suggests."""
    words = f" {words_of(name)} "
    lists = load_catalog(spec.profiles)[GENERAL].code_lists("file_name")
    return [
        table
        for table in INPUT_TABLES
        if any(f" {words_of(each)} " in words for each in (table, *lists.get(table, ())))
    ]


def _wide_settings(sheet: Sheet) -> tuple[dict[str, Any], int] | None:
    """The settings of a wide layout, and how many cells of the header they explain."""
    if sheet.layout.missing:
        return None
    settings: dict[str, Any] = {"layout": "wide"}
    if sheet.melted_column != "item_id":
        if not (grain := fitting_grain(sheet.layout, sheet.spec)):
            return None
        settings |= {"grain": grain} if sheet.spec.is_demand else {}
        inputs = InputsSettings.model_validate({"order_lines": {"grain": grain}})
        sheet.spec = replace(sheet.spec, inputs=inputs)
    with suppress(DataError):
        melt(sheet)
    if len(sheet.melted) < 2:
        return None
    cell_count = len(sheet.layout.positions) + len(sheet.melted)
    if sheet.melted_column == "item_id":
        # A table of orders has a date and columns of numbers too, but their headers are no items.
        words = {word for title in sheet.melted.values() for word in words_of(title).split()}
        figures = [telltale_words(sheet.spec, topic) for topic in _FIGURES]
        is_figure = any(word in codes for word in words for codes in figures)
        return None if is_figure else (settings, cell_count + sheet.spec.is_demand)
    is_ahead = max(sheet.melted.values()) > str(date.today())
    return settings, cell_count + (is_ahead != sheet.spec.is_demand)
