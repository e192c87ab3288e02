"""Random tables, written in random dialects by Python's own writers, and read back."""

import csv
import gzip
import io
import random
from datetime import date, timedelta

import pytest

from stockpoint.erp.loading import cells, plain
from stockpoint.errors import DataError

HEADERS = [
    ("order_date", "item_id", "location_id", "quantity", "note"),
    ("BUDAT", "MATNR", "WERKS", "MENGE", "SGTXT"),
    ("Buchungsdatum", "Artikelnr.", "Werk", "Menge", "Bemerkung"),
    (" POSTING DATE", "Item No. ", "Location Code", "Qty", "Remark"),
]
DATES = [
    *["%Y-%m-%d", "%Y-%m-%d %H:%M:%S"] * 3,
    *("%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%y", "%m/%d/%Y %I:%M %p"),
]
NUMBERS = [*[("", ".")] * 4, (",", "."), ("", ","), (".", ","), ("\u00a0", ","), ("'", ".")]
ITEMS = ["007", "7", "A-220", "1E5", "12.10", "Müller 8", 'Rohr 3/4"', "a,b;c", "NA", "2026-01-02"]
NOTES = ["", "", "ok", "rush, call first", 'the "big" one', "two\nlines", "a|b;c", "Größe"]


def random_table(draw):
    return [
        (
            date(2024, 1, 1) + timedelta(draw.randrange(700)),
            draw.choice(ITEMS),
            draw.choice(["0550", "Nord"]),
            draw.choice(
                [draw.randint(1, 50), draw.randint(1000, 2_000_000), draw.randint(1, 999) / 8]
            ),
            draw.choice(NOTES),
        )
        for _ in range(draw.choice([2, 8, 40, 40]))
    ]


def written(table, draw):
    header, date_form, (group, mark) = map(draw.choice, (HEADERS, DATES, NUMBERS))
    has_fixed_places, padding = draw.random() < 0.3, draw.choice(["", "", "", "  "])

    def number(value):
        text = f"{value:,.3f}" if has_fixed_places else f"{value:,}"
        return padding + text.translate({ord(","): group, ord("."): mark})

    rows = [
        (day.strftime(date_form), item + padding, site, number(quantity), note)
        for day, item, site, quantity, note in table
    ]
    for extra in (header, [""] * 5, ()):
        if draw.random() < 0.2:
            rows.insert(draw.randrange(len(rows)), extra)
    if draw.random() < 0.3:
        rows.append((draw.choice(["Total", "Summe", ""]), "", "", number(1262.5), ""))
    order, end = draw.sample(range(5), 5), draw.choice([[], [], [""]])
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=draw.choice(",;\t|"),
        lineterminator=draw.choice(["\n", "\r\n"]),
        quoting=draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows(draw.choice([[], [], [["Sales, all sites"], []], [["Run on", "05.05.2026"]]]))
    writer.writerows(
        [row[place] for place in order] + end if row else [] for row in (header, *rows)
    )
    content = text.getvalue().encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(content) if draw.random() < 0.2 else content


def could_be_ambiguous(table, message):
    if "date_order" in message:
        return all(day.day <= 12 for day, *_ in table) or (len(table) < 9 and "year" in message)
    return "decimal =" in message and len(table) < 9


@pytest.mark.parametrize("seed", [*range(18), 224])
def test_a_random_table_in_a_random_dialect_is_read_back_or_called_ambiguous(
    work, monkeypatch, seed
):
    draw = random.Random(seed)
    # The three readers, which a file's size chooses between, must agree.
    if seed % 3 > 0:
        monkeypatch.setattr(cells, "SMALL_FILE_BYTES", 0)
    if seed % 3 > 1:
        monkeypatch.setattr(plain, "LARGE_BYTES", 0)
    table = random_table(draw)
    work.put("order_lines.csv", written(table, draw))
    try:
        result = work.ingest()
    except DataError as refusal:
        assert could_be_ambiguous(table, str(refusal)), refusal
        return
    columns = "order_date, item_id, location_id, quantity"
    found = work.query(f"select {columns} from staged.order_lines order by source_row")
    assert found == [row[:4] for row in table]
    assert result.rows_rejected == 0


ODD_ROWS = """\
2026-05-02, A ,S,1,1
2026-05-02,[A] Bolt,S,2,17850.0
2026-05-02,Total,S,3,
2026-05-02,A,Summe,3,
2026-05-02,4.0E+12,S,4,
2026-05-02,NULL,S,5,
2026-05-02,A,,6,NULL
2026-05-02,A,S,1_000,
2026-05-02,A,S,nan,
2026-05-02,A,S,0x10,
2026-05-02,A,S,1e13,
2026-05-02,A,S,1.200,"two
lines"
2026-05-02,A,S,-1,1
2026-05-02T21:00:00,A,S,7,
2026-05-02 99:00:00,A,S,8,
2026/05/02,A,S,9,
0026-05-02,A,S,10,
infinity,A,S,11,
2026-05-02,A,S,,
,,,,
order_date,item_id,location_id,quantity,customer_id
"""


def test_a_large_clean_file_stays_on_duckdbs_reader_which_judges_odd_rows_alike(
    work, other_work, monkeypatch
):
    clean = "order_date,item_id,location_id,quantity,customer_id\n" + "2026-05-01,B,S,2.5,C\n" * 99
    for each in (work, other_work):
        each.put("order_lines.csv", clean + ODD_ROWS)
    slow = other_work.ingest()
    monkeypatch.setattr(plain, "LARGE_BYTES", 0)
    monkeypatch.setattr(cells, "cells_of", None)  # the reader in Python
    fast = work.ingest()
    assert work.query("select count(*) from loaded.order_lines_judged") < [(25,)]
    assert work.rows("*", "order_lines") == other_work.rows("*", "order_lines")
    assert work.rejected() == other_work.rejected()
    assert fast.excluded_by_cause == slow.excluded_by_cause


def test_the_quick_reader_trims_padding_and_keeps_an_item_that_is_part_of_a_totals_word(
    work, monkeypatch
):
    monkeypatch.setattr(cells, "SMALL_FILE_BYTES", 0)
    monkeypatch.setattr(plain, "LARGE_BYTES", 0)
    names = ["A"] * 20 + ["A ", "A\t", "A\r", "A\n", "Grand", "Subtotal"]
    rows = "".join(f'2026-05-01,"{name}",1\n' for name in names)
    work.put("order_lines.csv", "order_date,item_id,quantity\n" + rows)
    work.ingest()
    counts = "select item_id, count(*) from staged.order_lines group by all order by all"
    assert work.query(counts) == [("A", 24), ("Grand", 1)]


def test_two_stray_quotes_in_a_large_file_do_not_swallow_the_rows_between(work, monkeypatch):
    monkeypatch.setattr(cells, "SMALL_FILE_BYTES", 0)
    rows = '2026-05-01,A,1,"pipe\n2026-05-02,A,2,x\n2026-05-03,A,3,3/4"\n'
    work.put("order_lines.csv", "order_date,item_id,quantity,note\n" + rows)
    work.ingest()
    assert work.demand("quantity") == [(2,), (3,)]
    assert work.rejected() == [(2, "fields")]
