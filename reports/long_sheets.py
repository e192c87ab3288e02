"""Fills a workbook's list sheets a column at a time.

XlsxWriter lays each sheet out, with a second row of blank cells in the columns' formats. That row
is then replaced by the data's XML, built with Arrow's string functions. XlsxWriter alone takes
nine times as long, which makes a large company's cycle over a quarter slower (docs/performance.md).
"""

import re
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import IO
from xml.dom import minidom
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_ROWS_A_BATCH = 10_000
_ROWS_SURELY_UNDER_2_GB = 600_000
_LONGEST_CELL = 32_767
_CUT_MARK = " [cut]"
_EXCEL_DAY_OF_1970 = 25_569
# XML forbids or alters these, so the format spells them _x0001_, and guards that spelling itself.
_SPELLED = "[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_"
_TO_SPELL = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def fill_sheets(layout: IO[bytes], rows: Mapping[int, pa.Table], target: IO[bytes]) -> None:
    """Copy the workbook, with `rows[n]` under the header of its n-th sheet, counted from 1."""
    tables = {f"xl/worksheets/sheet{number}.xml": table for number, table in rows.items()}
    with ZipFile(layout) as source, ZipFile(target, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name in source.namelist():
            content = source.read(name)
            if name not in tables:
                book.writestr(ZipInfo(name), content, ZIP_DEFLATED)
                continue
            # Some spreadsheets dislike Zip64, so only a sheet that may pass 2 GB gets it.
            is_huge = tables[name].num_rows > _ROWS_SURELY_UNDER_2_GB
            with book.open(name, "w", force_zip64=is_huge) as part:
                part.writelines(_sheet(content, tables[name]))


def _sheet(xml: bytes, table: pa.Table) -> Iterator[bytes]:
    sheet = minidom.parseString(xml)
    (data,), (extent,) = map(sheet.getElementsByTagName, ("sheetData", "dimension"))
    blanks = data.removeChild(data.getElementsByTagName("row")[1]).getElementsByTagName("c")
    cells = [(cell.getAttribute("r").removesuffix("2"), cell.getAttribute("s")) for cell in blanks]
    extent.setAttribute("ref", f"A1:{cells[-1][0]}{table.num_rows + 1}")
    head, end, tail = sheet.toxml("UTF-8", standalone=True).partition(b"</sheetData>")
    yield head

    def rows_from(first: int) -> pa.Buffer:
        batch = table.slice(first, _ROWS_A_BATCH)
        numbers = pa.array(np.arange(batch.num_rows) + first + 2).cast(pa.string())
        columns = [
            _cells(column.combine_chunks(), letter, style, numbers)
            for column, (letter, style) in zip(batch.columns, cells, strict=True)
        ]
        lines = _joined('<row r="', numbers, '">', *columns, "</row>", null_handling="replace")
        whole = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "")
        return whole[0].as_buffer()

    with ThreadPoolExecutor(1) as beside:  # builds the next rows while these are compressed
        yield from beside.map(rows_from, range(0, table.num_rows, _ROWS_A_BATCH))
    yield end + tail


def _joined(*parts: pa.Array | str, null_handling: str = "emit_null") -> pa.Array:
    return pc.binary_join_element_wise(*parts, "", null_handling=null_handling)


def _cells(values: pa.Array, letter: str, style: str, row_numbers: pa.Array) -> pa.Array:
    """Each value's cell, or null for none. An inline string is never read as a formula."""
    start = f'<c r="{letter}', row_numbers
    if pa.types.is_boolean(values.type):
        values = pc.if_else(values, "yes", "no")
    if pa.types.is_string(values.type):
        opening = f'" s="{style}" t="inlineStr"><is><t xml:space="preserve">'
        return _joined(*start, opening, _escaped(values), "</t></is></c>")
    if pa.types.is_date(values.type):
        values = pc.add(values.cast(pa.int32()), _EXCEL_DAY_OF_1970)
    if pa.types.is_floating(values.type):
        values = pc.if_else(pc.is_finite(values), values, None)
    return _joined(*start, f'" s="{style}"><v>', values.cast(pa.string()), "</v></c>")


def _escaped(texts: pa.Array) -> pa.Array:
    is_odd = pc.or_(
        pc.match_substring_regex(texts, _SPELLED),
        pc.greater(pc.binary_length(texts), _LONGEST_CELL),
    ).fill_null(False)
    if pc.any(is_odd).as_py():
        mended = [_mended(text) for text in texts.filter(is_odd).to_pylist()]
        texts = pc.replace_with_mask(texts, is_odd, pa.array(mended, pa.string()))
    for character, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        texts = pc.replace_substring(texts, character, entity)
    return texts


def _mended(text: str) -> str:
    if len(text) > _LONGEST_CELL:
        text = text[: _LONGEST_CELL - len(_CUT_MARK)] + _CUT_MARK
    return _TO_SPELL.sub(lambda found: f"_x{ord(found.group()):04X}_", text)
