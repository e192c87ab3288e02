"""Opens a file by what is in it, whatever its name."""

import glob
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

import duckdb

from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.discovery import SourceFile, table_named, unreadable
from stockpoint.erp.reading.archives import is_archive, unpack
from stockpoint.erp.reading.delimited import text_sheet
from stockpoint.erp.reading.encodings import as_utf8, gunzip
from stockpoint.erp.reading.headers import Record, check_layout, describe_layout, find_layout
from stockpoint.erp.reading.layout_names import layout_name
from stockpoint.erp.reading.markup import is_markup, markup_sheet
from stockpoint.erp.reading.queries import QUERY, database_sheet
from stockpoint.erp.reading.sheets import Scan, Sheet
from stockpoint.erp.reading.wide import melt
from stockpoint.erp.reading.workbooks import workbook_sheets
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import listed, quoted
from stockpoint.errors import DataError
from stockpoint.project.database import Connection

_GZIP = b"\x1f\x8b"
_ZIP = b"PK\x03\x04"
_WORKBOOKS = (_ZIP, b"\xd0\xcf\x11\xe0")
_PARQUET = b"PAR1"
_PARQUET_BATCH_ROWS = 2048


def open_sheets(connection: Connection, file: SourceFile, spec: Spec, scratch: Path) -> list[Sheet]:
    """The file's sheets that hold this input, with their headers checked."""
    spec = spec.for_file(file.name)
    found = all_sheets(connection, file, spec, scratch)
    for sheet in found:
        sheet.spec = replace(sheet.spec, layout_name=layout_name(sheet))
    is_settled = spec.options.sheet or len(found) == 1
    sheets = found if is_settled else _answered(found) or _likeliest(found, file, spec)
    others = [sheet.title for sheet in found if not any(sheet is each for each in sheets)]
    for layout in {sheet.spec.layout_name for sheet in sheets} & spec.section.layouts.keys():
        # An answer may change how the header is found, so the file is opened again with it.
        answered = spec.for_file(file.name, layout)
        options = answered.options.model_copy(update={"sheet": spec.options.sheet})
        again = all_sheets(connection, file, replace(answered, options=options), scratch)
        by_title = {sheet.title: sheet for sheet in again}
        sheets = [by_title[s.title] if s.spec.layout_name == layout else s for s in sheets]
    for sheet in sheets:
        if others:
            sheet.notes.append(f"not read: {listed(others)}")
        if len(sheets) > 1:
            sheet.name = f"{file.name} [{sheet.title}]"
        _finish(sheet)
    return sheets


def all_sheets(connection: Connection, file: SourceFile, spec: Spec, scratch: Path) -> list[Sheet]:
    """Whether or not they fit the input. Unpacked copies go under `scratch`."""
    if not _magic(file.path, file.name).startswith(_ZIP) or not is_archive(file.path):
        return _sheets(connection, file.path, file.name, spec, scratch)
    sheets = []
    inner = replace(spec, options=spec.options.model_copy(update={"sheet": ()}))
    for title, path in unpack(file.path, file.name, spec, Path(tempfile.mkdtemp(dir=scratch))):
        member = SourceFile(path, f"{file.name} [{title}]", "")
        found = _sheets(connection, path, member.name, inner, scratch)
        for sheet in found if len(found) == 1 else _likeliest(found, member, inner):
            sheet.name, sheet.title, sheet.is_member = file.name, title, True
            sheet.notes.insert(0, f"zip archive, file {quoted(title)}")
            sheets.append(sheet)
    return sheets


def _sheets(
    connection: Connection, path: Path, name: str, spec: Spec, scratch: Path
) -> list[Sheet]:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    if _magic(path, name).startswith(_GZIP):
        path = gunzip(path, name, folder / "unpacked")
    magic = _magic(path, name)
    if name == QUERY and spec.section.url:
        return [database_sheet(path, spec)]
    if magic == _PARQUET:
        return [_parquet_sheet(connection, path, name, spec)]
    if magic in _WORKBOOKS:
        return workbook_sheets(path, name, spec, folder)
    text = as_utf8(path, name, spec, folder / "text")
    if not is_markup(text.path):
        return [text_sheet(text, name, spec)]
    sheet = markup_sheet(text.path, name, spec, folder)
    sheet.guessed_encoding = text.guessed_encoding
    return [sheet]


def _answered(sheets: list[Sheet]) -> list[Sheet]:
    """Those that were chosen in a file that had a sheet of one of these layouts."""
    answers = filter(
        None, (each.spec.section.layouts.get(each.spec.layout_name) for each in sheets)
    )
    patterns = [pattern.lower() for each in answers for pattern in each.sheet]
    return [each for each in sheets if any(fnmatchcase(each.title.lower(), p) for p in patterns)]


def _likeliest(sheets: list[Sheet], file: SourceFile, spec: Spec) -> list[Sheet]:
    """The one that has the input's columns. An archive may hold several files of one layout."""
    named = [each for each in sheets if table_named(Path(each.title)) == spec.name]
    fitting = named or [sheet for sheet in sheets if not sheet.layout.missing]
    if len(fitting) < 2:
        return fitting or [max(sheets, key=lambda sheet: sheet.layout.merit)]
    if fitting[0].is_member and len({sheet.layout.header for sheet in fitting}) == 1:
        return fitting
    titles = [sheet.title for sheet in fitting]
    choices = [Choice(f"it is {quoted(title)}", {"sheet": title}) for title in titles]
    choices.append(Choice("they all are", {"sheet": titles}))
    question = f"sheets {listed(titles)} could each be {spec.name}."
    raise AmbiguousInput.of(Ambiguity.about(fitting[0].spec, file.name, question, choices))


def _magic(path: Path, name: str) -> bytes:
    try:
        with path.open("rb") as content:
            return content.read(4)
    except OSError as error:
        raise unreadable(name, error) from None


def _finish(sheet: Sheet) -> None:
    spec, options = sheet.spec, sheet.spec.options
    check_layout(sheet.name, sheet.layout, spec)
    if options.layout == "wide":
        sheet.notes.append(melt(sheet))
    sheet.notes += describe_layout(sheet.layout, spec, sheet.melted)
    if sheet.order_cells:
        sheet.notes.append("each line takes its document's fields from the document's first line")
    if sheet.has_item_headings:
        sheet.notes.append("item_id from the heading above each group of rows")
    profile = sheet.layout.columns.profile
    is_grouped = sheet.order_cells or (profile and profile.export.has_item_headings)
    if (
        sheet.added_cells
        or "level" in sheet.positions
        or is_grouped
        or options.fill_down
        or options.first_row
    ):
        sheet.scan = None


def exact_pattern(path: Path) -> str:
    """DuckDB takes every file name as a pattern."""
    return glob.escape(str(path.absolute()))


def _parquet_sheet(connection: Connection, path: Path, name: str, spec: Spec) -> Sheet:
    try:
        relation = connection.read_parquet(exact_pattern(path), hive_partitioning=False)
    except duckdb.Error as error:
        raise damaged_parquet(name, error) from None
    layout = find_layout([(0, relation.columns)], spec)
    records = partial(_parquet_records, connection, path, name)
    scan = Scan(path, types=tuple(map(str, relation.types)))
    return Sheet(name, spec, layout, records, ["a query" if name == QUERY else "Parquet"], scan)


def damaged_parquet(name: str, error: Exception) -> DataError:
    cause = str(error).splitlines()[0]
    return DataError(f"{name} is a damaged Parquet file: {cause}. Export it again.")


def _parquet_records(connection: Connection, path: Path, name: str) -> Iterator[Record]:
    with connection.cursor() as cursor:
        row = 1
        try:
            cursor.execute("set timezone = 'UTC'")
            cursor.execute("from read_parquet(?, hive_partitioning = false)", [exact_pattern(path)])
            while batch := cursor.fetchmany(_PARQUET_BATCH_ROWS):
                yield from enumerate(batch, row)
                row += len(batch)
        except duckdb.Error as error:
            raise damaged_parquet(name, error) from None
