"""recommendations.xlsx: a summary, and the lists that a planner filters."""

import io
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter

from stockpoint.methods.outlook import CURRENT
from stockpoint.project.tables import published_tables
from stockpoint.project.tables.schema import Column
from stockpoint.reports.files import written_whole
from stockpoint.reports.findings import CONCERNS, Findings
from stockpoint.reports.formats import words
from stockpoint.reports.long_sheets import fill_sheets

MOST_ROWS = 1_048_575
"""What a sheet holds below its header. A longer list goes on in further sheets."""

_INK, _SOFT = "#18222E", "#566170"
_MONEY, _WHOLE, _SHARE, _TENTHS = "#,##0", "#,##0", "0.0%", "#,##0.0"
_HEADINGS = {
    "item_id": "Item",
    "location_id": "Site",
    "order_id": "Order",
    "supplier_id": "Supplier",
    "source_location_id": "From site",
    "baseline_safety_stock": "Safety stock now",
    "baseline_reorder_point": "Reorder point now",
    "is_uploaded": "In the upload",
    "lead_time_days": "Lead time, days",
    "expected_stock_value": "Stock value that the rule calls for",
}
_WIDTHS = {
    "description": 38,
    "finding": 90,
    "reason": 120,
    "source_file": 36,
    "concern": 16,
    "supplier_name": 26,
}
_USUAL_WIDTH = 14


class _List(NamedTuple):
    title: str
    query: str
    tables: tuple[str, ...]
    """Where its columns are declared; the first that has a name wins."""


_PLAN = ("recommendations", "stock_plan", "planning_items", "segments")
_LISTS = (
    _List("Exceptions", "review", ("review_items", *_PLAN)),
    _List("Recommendations", "recommendations", _PLAN),
    _List("Stock health", "health", ("stock_health", "planning_items")),
    _List("Overrides", "overrides", ("override_costs", "planning_items")),
    _List("Rejected rows", "rejected", ("rejected_rows",)),
)


def write_workbook(findings: Findings, path: Path) -> None:
    layout, contents = io.BytesIO(), {}
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as book:
        # A fixed date keeps the file's contents the same from run to run.
        created = datetime.fromisoformat(f"{findings.tables.cycle}-01")
        book.set_properties({"title": f"Inventory plan · {findings.context}", "created": created})
        _summary(book, findings)
        for listing in _LISTS:
            rows = _readable(findings.tables.columns(listing.query))
            for part, first in enumerate(range(0, max(rows.num_rows, 1), MOST_ROWS)):
                title = f"{listing.title} {part + 1}" if part else listing.title
                own = rows.slice(first, MOST_ROWS)
                lay_out(book, book.add_worksheet(title), listing.tables, own)
                contents[len(book.worksheets())] = own
    with written_whole(path) as file:
        fill_sheets(layout, contents, file)


def _readable(rows: pa.Table) -> pa.Table:
    if "order_up_to" in rows.column_names and rows["order_up_to"].null_count == rows.num_rows:
        rows = rows.drop_columns("order_up_to")
    if "concern" in rows.column_names:
        labels = pa.array(CONCERNS.values()).take(pc.index_in(rows["concern"], pa.array(CONCERNS)))
        rows = rows.set_column(rows.column_names.index("concern"), "concern", labels)
    return rows


def lay_out(book: Any, sheet: Any, tables: tuple[str, ...], rows: pa.Table) -> None:
    """The header, and a row of blanks in each column's format for `fill_sheets` to replace."""
    declared = [published_tables()[name] for name in tables]
    look = {"bold": True, "font_color": "white", "bg_color": _INK, "text_wrap": True}
    for place, name in enumerate(rows.column_names):
        column = next(table[name] for table in declared if name in table.names)
        align = "left" if column.type in ("varchar", "boolean") else "right"
        indent = {"indent": 1} if align == "left" and place else {}
        header = book.add_format(look | indent | {"align": align, "valign": "top"})
        cell = book.add_format({"num_format": _number_format(column, rows[name])} | indent)
        sheet.set_column(place, place, _WIDTHS.get(name, _USUAL_WIDTH))
        sheet.write_string(0, place, _HEADINGS.get(name, words(name)), header)
        sheet.write_comment(0, place, f"{name}: {column.comment}", {"width": 300, "height": 90})
        sheet.write_blank(1, place, None, cell)
    last = rows.num_columns - 1
    sheet.set_row(0, 46)
    sheet.freeze_panes(1, 2 * ("item_id" in rows.column_names))
    sheet.autofilter(0, 0, rows.num_rows, last)
    sheet.ignore_errors({"number_stored_as_text": f"A1:B{rows.num_rows + 1}"})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _number_format(column: Column, values: pa.ChunkedArray) -> str:
    if column.type in ("varchar", "boolean"):
        return "@"
    if column.type == "date":
        return "yyyy-mm-dd"
    if column.unit == "share":
        return _SHARE
    if column.type == "bigint" or column.unit.endswith("days"):
        return _WHOLE
    is_whole = pc.all(pc.equal(values, pc.floor(values))).as_py()
    return _WHOLE if is_whole and not column.unit.startswith("currency") else "#,##0.00"


def _figures(findings: Findings) -> Iterator[tuple[str, list[tuple[str, float | None, str]]]]:
    kpis, counts = findings.kpis, findings.counts
    score = findings.scores[-1] if findings.scores else {}
    everywhere = kpis["expected_stock_value"] if findings.is_partly_counted else None
    futures = findings.futures
    foreseen = f"Stock at the end of {futures.month}"
    yield (
        "The plan",
        [
            ("Stock now", kpis["stock_value"], _MONEY),
            (foreseen, futures.then()["stock_value"], _MONEY),
            (f"{foreseen}, with the sites not counted", everywhere, _MONEY),
            ("The same under the ERP's settings", futures.then(CURRENT).get("stock_value"), _MONEY),
            ("Safety stock", counts["safety_stock_value"], _MONEY),
            ("Service target", findings.target, _SHARE),
            ("Service to expect", findings.service, _SHARE),
            ("Value target", findings.value_target, _SHARE),
            ("Value fill rate to expect", findings.value_service, _SHARE),
            ("Last cycle's promise", score.get("achieved_service"), _SHARE),
            ("Last cycle's target", score.get("service_target"), _SHARE),
            ("Item-locations planned", kpis["item_count"], _WHOLE),
            ("Item-locations in the upload", counts["upload_count"], _WHOLE),
        ],
    )
    yield (
        "Stock health",
        [
            ("Excess stock", kpis["excess_value"], _MONEY),
            ("Dead stock", kpis["dead_value"], _MONEY),
            ("Short by", kpis["short_value"], _MONEY),
            ("Strategic stock", kpis["strategic_value"], _MONEY),
            ("Could have been bought later", kpis["deferrable_value"], _MONEY),
            ("Written down", kpis["written_down_value"], _MONEY),
            ("Turnover, times a year", kpis["turnover"], _TENTHS),
            ("Days on hand", kpis["days_on_hand"], _WHOLE),
            ("Coverage, days", kpis["coverage_days"], _WHOLE),
            ("Availability", kpis["line_availability"], _SHARE),
            ("Guideline compliance", kpis["guideline_compliance"], _SHARE),
        ],
    )
    yield (
        "Replay of past months",
        [
            (f"{words(name)}: {label}", replay[key], form)
            for name, replay in findings.replays.items()
            for label, key, form in (
                ("service", "achieved_service", _SHARE),
                ("value fill rate", "value_fill_rate", _SHARE),
                ("mean stock", "stock_value", _MONEY),
            )
        ],
    )


def _summary(book: Any, findings: Findings) -> None:
    sheet = book.add_worksheet("Summary")
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, 84)
    sheet.set_column(1, 1, 18)
    title = book.add_format({"bold": True, "font_size": 15, "text_wrap": True, "valign": "top"})
    prose = book.add_format({"font_color": _SOFT, "text_wrap": True, "valign": "top"})
    heading = book.add_format({"bold": True, "bottom": 1})
    row = 0

    def paragraph(text: str, style: Any, characters_a_line: int = 90, points: int = 15) -> None:
        nonlocal row
        sheet.set_row(row, points * (len(text) // characters_a_line + 1) + 2)
        sheet.write_string(row, 0, text, style)
        row += 1

    def head(text: str) -> None:
        nonlocal row
        sheet.write_row(row + 1, 0, [text, None], heading)
        row += 2

    paragraph(f"Inventory plan · {findings.context}", prose)
    paragraph(findings.headline, title, 60, 21)
    paragraph(findings.evidence, prose)
    currency = findings.settings.outputs.currency
    basis = f"Service is the share {findings.served}." + f" Money is in {currency}." * bool(
        currency
    )
    paragraph(f"{basis} {findings.valuation}".strip(), prose)
    head("What to do this month")
    for action in findings.actions:
        paragraph(" ".join(action), book.add_format({"text_wrap": True, "valign": "top"}))
    for name, figures in _figures(findings):
        if known := [figure for figure in figures if figure[1] is not None]:
            head(name)
        for label, value, form in known:
            sheet.write_string(row, 0, label)
            sheet.write_number(row, 1, value, book.add_format({"num_format": form}))
            row += 1
    if not findings.is_counted:
        head("What more data would add")
        paragraph("The sheet Stock health needs a stock count. report.html lists the rest.", prose)
