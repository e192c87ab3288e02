"""How far a workbook's sheets reach, found before they are loaded.

A sheet is loaded as a full grid, so one stray cell far away can fill the memory. The size that a
sheet states for itself may be missing or wrong, and is not believed.
"""

import zipfile
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from xlsxwriter.utility import xl_rowcol_to_cell

from stockpoint.erp import limits
from stockpoint.erp.reading.headers import Record
from stockpoint.erp.reading.wide import column_position
from stockpoint.erp.wording import quoted
from stockpoint.errors import DataError

_RELATIONS = "xl/_rels/workbook.xml.rels"
_CELLS_A_VALUE = 200  # a table of slow movers by day may be this sparse
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)
_column = lru_cache(limits.COLUMNS)(column_position)

Changes = dict[tuple[int, int], object]
"""Cells by their row and column from 0, with what they really hold."""


@dataclass
class _Extent:
    """The rows and columns, from 0, in which a sheet has values."""

    place: str
    rows: dict[int, int] = field(default_factory=dict)
    """With the last column of each."""
    columns: dict[int, int] = field(default_factory=dict)
    """With the last row of each."""
    count: int = 0

    def add(self, row: int, column: int) -> None:
        self.rows[row], self.columns[column] = column, row
        self.count += 1

    def check(self) -> None:
        if not self.count:
            return
        bottom, right = max(self.rows), max(self.columns)
        cells = (bottom + 1) * (right + 1)
        data = min(len(self.rows) * len(self.columns), self.count * _CELLS_A_VALUE)
        if cells > 2 * data + limits.SPARE_SHEET_CELLS:
            is_below = (bottom + 1) / len(self.rows) > (right + 1) / len(self.columns)
            stray = (bottom, self.rows[bottom]) if is_below else (self.columns[right], right)
            raise DataError(
                f"{self.place}, row {stray[0] + 1}: cell {xl_rowcol_to_cell(*stray)} lies far from "
                f"the data, and stretches the sheet to {cells:,} cells for {self.count:,} values. "
                "Delete that cell and save the workbook again, or save the data as CSV."
            )
        what = f"the number of cells up to {xl_rowcol_to_cell(bottom, right)}"
        limits.check(self.place, what, cells, limits.SHEET_CELLS)


def check_rows(name: str, title: str, records: Iterable[Record]) -> None:
    extent = _Extent(f"{name}, sheet {quoted(title)}")
    for row, cells in records:
        if cells.count("") < len(cells):
            for column in (place for place, cell in enumerate(cells) if cell != ""):
                extent.add(row - 1, column)
    extent.check()


def check_package(path: Path, name: str) -> None:
    """Its unpacked size, and the sheets of ods and xlsb."""
    with zipfile.ZipFile(path) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_unpacked(name, path.stat().st_size, unpacked, limits.UNPACKED_WORKBOOK_BYTES)
        for member in archive.namelist():
            with archive.open(member) as content:
                if member == "content.xml":
                    _check_ods(content, name)
                elif Path(member).match("worksheets/*.bin"):
                    _check_xlsb(content, f"{name}, {Path(member).stem}")


def survey_xlsx(path: Path, name: str, titles: Collection[str]) -> dict[str, Changes]:
    """Check these sheets. Gives the cells whose formula failed, which are loaded as empty."""
    with zipfile.ZipFile(path) as archive:
        members = {member.lower(): member for member in archive.namelist()}
        if not {"xl/workbook.xml", _RELATIONS} <= members.keys():
            return {}
        targets = {
            each.get("Id"): each.get("Target", "").lower().removeprefix("/").removeprefix("xl/")
            for each in ElementTree.fromstring(archive.read(members[_RELATIONS]))
        }
        found = {}
        book = ElementTree.fromstring(archive.read(members["xl/workbook.xml"]))
        for sheet in book.iterfind(".//{*}sheet"):
            relation = next((id_ for key, id_ in sheet.items() if key.endswith("}id")), None)
            title, member = sheet.get("name", ""), members.get(f"xl/{targets.get(relation)}")
            if member and title in titles:
                with archive.open(member) as content:
                    found[title] = _survey_sheet(content, f"{name}, sheet {quoted(title)}")
        return found


def _survey_sheet(content: IO[bytes], place: str) -> Changes:
    extent, errors, parser = _Extent(place), Changes(), expat.ParserCreate()
    row, column, is_error = -1, -1, False

    def start(tag: str, traits: dict[str, str]) -> None:
        nonlocal row, column, is_error
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            if is_error:
                parser.CharacterDataHandler = None
            is_error = traits.get("t") == "e"
            if reference := traits.get("r"):
                letters = reference.rstrip("0123456789")
                row, column = int(reference[len(letters) :]) - 1, _column(letters)
            else:
                column += 1
        elif tag in ("v", "is"):
            extent.add(row, column)
            if is_error:
                parser.CharacterDataHandler = note_error
        elif tag == "row":
            row, column = int(traits.get("r", row + 2)) - 1, -1

    def note_error(text: str) -> None:
        errors.setdefault((row, column), text)

    parser.buffer_text, parser.StartElementHandler = True, start
    parser.ParseFile(content)
    extent.check()
    return errors


def _check_ods(content: IO[bytes], name: str) -> None:
    """Equal rows and cells are written once, with a count."""
    extents: list[_Extent] = []
    row = column = -1

    def start(tag: str, traits: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "table:table":
            extents.append(_Extent(f"{name}, sheet {quoted(traits.get('table:name'))}"))
            row = -1
        elif tag == "table:table-row":
            row, column = row + int(traits.get("table:number-rows-repeated", 1)), -1
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(traits.get("table:number-columns-repeated", 1))
            if extents and any(key.startswith("office:") for key in traits):
                extents[-1].add(row, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(content)
    for extent in extents:
        extent.check()


def _check_xlsb(content: IO[bytes], place: str) -> None:
    """A record is its type, its length and its data, which begin with the row or the column."""
    extent, row = _Extent(place), 0
    while (kind := _varint(content)) is not None:
        number = int.from_bytes(content.read(_varint(content) or 0)[:4], "little")
        if kind == _XLSB_ROW:
            row = number
        elif kind in _XLSB_VALUES:
            extent.add(row, number)
    extent.check()


def _varint(content: IO[bytes]) -> int | None:
    """Seven bits a byte, the lowest first; None at the end of the file."""
    number = 0
    for shift in (0, 7, 14, 21):
        if not (byte := content.read(1)):
            return None
        number |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            break
    return number
