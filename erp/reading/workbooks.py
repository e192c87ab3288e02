"""Workbooks: xlsx, xls and their relatives."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from stockpoint.erp import limits
from stockpoint.erp.reading.headers import Record, find_layout
from stockpoint.erp.reading.saved import save_rows, saved_records
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.reading.vocabulary import folded
from stockpoint.erp.reading.wide import column_position
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import listed, quoted
from stockpoint.errors import DataError

_FULL_SHEET_ROWS = (65_536, 1_048_576)


def workbook_sheets(path: Path, name: str, spec: Spec, folder: Path) -> list[Sheet]:
    try:
        if zipfile.is_zipfile(path):
            _check_size(path, name)
        with path.open("rb") as content:  # by content, since the extension may be wrong
            workbook = CalamineWorkbook.from_filelike(content)
        tabs = {title: workbook.get_sheet_by_name(title) for title in _titles(workbook, name, spec)}
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise DataError(
            f"{name} cannot be opened as a workbook: {error}. If it is an archive, unpack it; if "
            "it has a password or is damaged, save it again without one."
        ) from None
    sheets = {
        title: Sheet(name, spec, find_layout(_records(tab), spec), partial(_records, tab))
        for title, tab in tabs.items()
    }
    chosen = list(sheets) if spec.options.sheet else [_likeliest(sheets, name, spec)]
    others = [title for title in workbook.sheet_names if title not in chosen]
    for number, title in enumerate(chosen):
        saved = folder / f"sheet_{number}"
        save_rows((cells for _, cells in _records(tabs[title])), saved)
        sheets[title].records = partial(saved_records, saved, 1)
        if (end := tabs[title].end) and end[0] + 1 in _FULL_SHEET_ROWS:
            sheets[title].notes.append(
                "warning: the sheet is full to its last row, so the export may have been cut off"
            )
        passed_over = f"; not read: {listed(others)}" if others else ""
        sheets[title].notes.append(f"workbook, sheet {quoted(title)}{passed_over}")
        if len(chosen) > 1:
            sheets[title].name = f"{name} [{title}]"
    return [sheets[title] for title in chosen]


def _check_size(path: Path, name: str) -> None:
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(name, path.stat().st_size, unpacked, limits.UNPACKED_WORKBOOK_BYTES)
        for member in archive.namelist():
            if not re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
                continue
            with archive.open(member) as content:
                head = content.read(4096).decode("utf-8", "ignore")
            # A sheet is held as a full grid, so one stray cell far away can fill the memory.
            if corner := re.search(r'dimension ref="\w+:([A-Z]+)(\d+)"', head):
                cells = (column_position(corner[1]) + 1) * int(corner[2])
                what = f"the number of cells up to {corner[1]}{corner[2]}"
                limits.check(name, what, cells, limits.SHEET_CELLS)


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


def _likeliest(sheets: dict[str, Sheet], name: str, spec: Spec) -> str:
    fitting = [title for title, sheet in sheets.items() if not sheet.layout.missing]
    if len(fitting) > 1:
        remedy = spec.setting('sheet = "...", or sheet = "*" to read them all,')
        raise DataError(
            f"{name}: sheets {listed(fitting)} could each be {spec.name}. Set {remedy}."
        )
    return max(sheets, key=lambda title: sheets[title].layout.merit)


def _records(tab: CalamineSheet) -> Iterator[Record]:
    if tab.start is None or tab.end is None:
        return
    width = tab.end[1] + 1
    for row, cells in enumerate(tab.iter_rows(), 1):
        yield row, [""] * (width - len(cells)) + cells  # empty columns at the left are not given
