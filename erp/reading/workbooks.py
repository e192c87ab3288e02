"""Workbooks: xlsx, xls and their relatives."""

import zipfile
from collections import defaultdict
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from stockpoint.erp.reading.archives import ZIP_FAULTS
from stockpoint.erp.reading.extents import Changes, check_package, check_rows, survey_xlsx
from stockpoint.erp.reading.headers import Layout, Record, find_layout
from stockpoint.erp.reading.saved import save_rows, saved_records
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.reading.vocabulary import folded
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import listed, quoted
from stockpoint.errors import DataError
from stockpoint.project.tables.inputs import UNITS

_FULL_SHEET_ROWS = (65_536, 1_048_576)
_FROM_ABOVE = object()


def workbook_sheets(path: Path, name: str, spec: Spec, folder: Path) -> list[Sheet]:
    try:
        is_zip = zipfile.is_zipfile(path)
        if is_zip:
            check_package(path, name)
        with path.open("rb") as content:  # by content, since the extension may be wrong
            workbook = CalamineWorkbook.from_filelike(content)
        titles = _titles(workbook, name, spec)
        errors = survey_xlsx(path, name, titles) if is_zip else {}
        tabs = {title: workbook.get_sheet_by_name(title) for title in titles}
    except (CalamineError, ElementTree.ParseError, ExpatError, *ZIP_FAULTS) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook: {error}. If it has a password or is damaged, "
            "save it again without one."
        ) from None
    sheets = []
    for number, (title, tab) in enumerate(tabs.items()):
        if not is_zip and tab.end:  # an xls sheet is small enough to load first
            check_rows(name, title, _records(tab, {}))
        layout = find_layout(_records(tab, {}), spec)
        changes = _merged_cells(tab, layout, spec) | errors.get(title, {})
        saved = folder / f"sheet_{number}"
        save_rows((cells for _, cells in _records(tab, changes)), saved)
        notes = [f"workbook, sheet {quoted(title)}"]
        if unread := [other for other in workbook.sheet_names if other not in tabs]:
            notes.append(f"not read: {listed(unread)}")
        if tab.end and tab.end[0] + 1 in _FULL_SHEET_ROWS:
            notes.append(
                "warning: the sheet is full to its last row, so the export may have been cut off"
            )
        sheets.append(
            Sheet(name, spec, layout, partial(saved_records, saved, 1), notes, title=title)
        )
    return sheets


def _merged_cells(tab: CalamineSheet, layout: Layout, spec: Spec) -> Changes:
    """A cell that spans rows holds for each of them, unless it is an amount that adds up."""
    amounts = [
        each.name for each in spec.table.columns if each.unit == UNITS and spec.has_quantities
    ]
    added = {layout.positions.get(name) for name in amounts}
    labels = {*layout.positions.values(), *layout.columns.helpers, *layout.filtered(spec)} - added
    return {
        (row, column): _FROM_ABOVE
        for (top, column), (bottom, _) in tab.merged_cell_ranges or ()
        if top >= layout.row and column in labels
        for row in range(top + 1, min(bottom, tab.total_height) + 1)
    }


def _titles(workbook: CalamineWorkbook, name: str, spec: Spec) -> list[str]:
    if not spec.options.sheet:
        sheets = workbook.sheets_metadata
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        named = [title for title in visible if folded(title) == folded(spec.name)]
        return named or visible or workbook.sheet_names
    titles: list[str] = []
    for pattern in spec.options.sheet:
        found = [t for t in workbook.sheet_names if fnmatchcase(t.lower(), pattern.lower())]
        if not found:
            raise DataError(
                f"{name} has no sheet {quoted(pattern)}, only {listed(workbook.sheet_names)}. "
                f"Correct {spec.setting('sheet')}."
            )
        titles += found
    return titles


def _records(tab: CalamineSheet, changes: Changes) -> Iterator[Record]:
    if tab.start is None or tab.end is None:
        return
    by_row = defaultdict(list)
    for (row, column), value in changes.items():
        by_row[row + 1].append((column, value))
    width, above = tab.end[1] + 1, list[object]()
    for row, given in enumerate(tab.iter_rows(), 1):
        cells: list[object] = [*[""] * (width - len(given)), *given]  # none come for empty columns
        for column, value in (each for each in by_row.get(row, ()) if each[0] < width):
            cells[column] = above[column] if value is _FROM_ABOVE else value
        yield row, (above := cells)
