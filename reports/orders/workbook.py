"""orders.xlsx: an overview, a sheet for each supplier, and what else needs the buyer."""

import io
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import xlsxwriter

from stockpoint.project.settings.outputs import OutputSettings
from stockpoint.project.tables.ledger import EXPIRING_STOCK
from stockpoint.project.tables.orders import DEFERRED_ORDERS, OPEN_ORDER_ACTIONS, ORDER_PROPOSALS
from stockpoint.project.tables.schema import Table
from stockpoint.reports.files import written_whole
from stockpoint.reports.formats import Money, counted, day_name, words
from stockpoint.reports.long_sheets import fill_sheets
from stockpoint.reports.orders.day import ACTIONS, OrderDay, order_totals, sources
from stockpoint.reports.workbook import MOST_ROWS, lay_out

_MOST_SHEETS = 250
_LONGEST_TITLE = 31
_OVERVIEW, _ACTIONS, _DEFERRED, _OTHERS = "Overview", "Open orders", "Held back", "Other orders"
_EXPIRING = "Expiring"
_ITEM = ["item_id", "location_id", "description"]
_SOURCE = ["supplier_id", "supplier_name", "source_location_id"]
_COLUMNS = {
    ORDER_PROPOSALS: [
        *(*_ITEM, "quantity", "unit", "value", "due_date", "on_hand", "on_order"),
        *("purchase_unit", "purchase_price", "currency"),
    ],
    EXPIRING_STOCK: [name for name in EXPIRING_STOCK.names if name != "order_date"],
    OPEN_ORDER_ACTIONS: [
        *(*_ITEM, "action", "value_at_stake", "order_id", *_SOURCE),
        *("quantity", "due_date", "needed_date"),
    ],
    DEFERRED_ORDERS: [*_ITEM, "cause", *_SOURCE, "quantity", "unit", "value"],
}


def write_buyer_workbook(day: OrderDay, settings: OutputSettings, path: Path) -> None:
    totals = order_totals(day.proposals)
    titles = _titles(totals.index.tolist())
    titled = day.proposals.assign(title=sources(day.proposals).map(titles))
    by_title = dict(list(titled.groupby("title")))
    sheets = [(title, ORDER_PROPOSALS, by_title[title]) for title in dict.fromkeys(titles.values())]
    if day.expiring is not None and len(day.expiring):
        sheets.insert(0, (_EXPIRING, EXPIRING_STOCK, day.expiring.assign(reason=None)))
    if day.deferred is not None and len(day.deferred):
        held = day.deferred.assign(cause=day.deferred["cause"].map(words))
        sheets.insert(0, (_DEFERRED, DEFERRED_ORDERS, held))
    if day.actions is not None and len(day.actions):
        actions = day.actions.assign(action=day.actions["action"].map(ACTIONS))
        sheets.insert(0, (_ACTIONS, OPEN_ORDER_ACTIONS, actions))

    layout, contents = io.BytesIO(), {}
    with xlsxwriter.Workbook(layout, {"in_memory": True}) as book:
        # A fixed date keeps the file's contents the same from run to run.
        book.set_properties({"title": "Orders", "created": datetime.fromisoformat(day.order_date)})
        _overview(book, day, totals.assign(title=totals.index.map(titles)), settings)
        for title, table, rows in sheets:
            cells = _cells(table, rows, _SOURCE * (title == _OTHERS))
            for part, first in enumerate(range(0, len(rows), MOST_ROWS)):
                sheet = book.add_worksheet(f"{title[:26]} ({part + 1})" if part else title)
                contents[len(book.worksheets())] = own = cells.slice(first, MOST_ROWS)
                lay_out(book, sheet, (table.name,), own)
    with written_whole(path) as file:
        fill_sheets(layout, contents, file)


def _titles(names: list[str]) -> dict[str, str]:
    """Sheet titles that Excel accepts: short, without its reserved signs, and all different."""
    taken = {
        title.lower() for title in (_OVERVIEW, _ACTIONS, _DEFERRED, _OTHERS, _EXPIRING, "History")
    }
    titles = dict.fromkeys(names, _OTHERS)
    for name in names[:_MOST_SHEETS]:
        title = plain = re.sub(r"[\x00-\x1f\[\]:*?/\\']", "_", name)[:_LONGEST_TITLE].strip() or "_"
        while title.lower() in taken:
            title = f"{plain[:26]}~{len(taken)}"
            plain = "_" + plain
        taken.add(title.lower())
        titles[name] = title
    return titles


def _cells(table: Table, rows: pd.DataFrame, more: list[str]) -> pa.Table:
    types = {"varchar": pa.string(), "double": pa.float64(), "date": pa.date32()}
    names = [name for name in (*_COLUMNS[table], *more, "reason") if rows[name].notna().any()]
    return pa.table({name: pa.array(rows[name]).cast(types[table[name].type]) for name in names})


def _overview(book: Any, day: OrderDay, totals: pd.DataFrame, settings: OutputSettings) -> None:
    sheet, money = book.add_worksheet(_OVERVIEW), Money(settings.currency)
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    sheet.set_column(0, 0, 60)
    sheet.set_column(1, 4, 16)
    prose = book.add_format({"text_wrap": True, "valign": "top"})
    whole, dated = (book.add_format({"num_format": form}) for form in ("#,##0", "ddd yyyy-mm-dd"))
    when, bought = datetime.fromisoformat(day.order_date), totals[~totals["is_internal"]]
    title = " · ".join(filter(None, [f"Orders of {day_name(when)}", settings.company]))
    sheet.write_string(0, 0, title, book.add_format({"bold": True, "font_size": 15}))
    lines = counted(bought["line_count"].sum(), "line")
    texts = [f"To buy: {lines}, worth {money(bought['value'].sum())}.", *day.warnings]
    for row, text in enumerate(texts, 1):
        sheet.merge_range(row, 0, row, 4, "", prose)
        sheet.write_string(row, 0, text, prose)
        sheet.set_row(row, 15 * (len(text) // 120 + 1) + 2)
    row = len(texts) + 1

    def head(*names: str) -> None:
        nonlocal row
        for place, name in enumerate(names):
            look = {"bold": True, "bottom": 1, "align": "right" if place else "left"}
            sheet.write_string(row + 1, place, name, book.add_format(look))
        row += 2

    def line(text: str, target: str, *figures: float) -> None:
        nonlocal row
        sheet.write_url(row, 0, f"internal:'{target}'!A1", string=" ")
        sheet.write_string(row, 0, text, book.get_default_url_format())
        sheet.write_row(row, 1, figures, whole)
        row += 1

    if len(totals):
        head("Order", "Lines", "Value", "Of it top-ups", "Send on")
    for source, total in totals.to_dict("index").items():
        sheet.write_datetime(row, 4, total["release_date"], dated)
        line(
            str(source), total["title"], total["line_count"], total["value"], total["top_up_value"]
        )
    for rows, heading, target, kind, value in (
        (day.actions, "Value at stake", _ACTIONS, "action", "value_at_stake"),
        (day.deferred, "Value", _DEFERRED, "cause", "value"),
        (day.expiring, "Value", _EXPIRING, "location_id", "value"),
    ):
        if rows is not None and len(rows):
            head(target, "Lines", heading)
            for name, values in rows.groupby(kind, sort=False)[value]:
                label = str(name) if target == _EXPIRING else words(str(name))
                line(ACTIONS.get(str(name), label), target, len(values), values.sum())
