import gzip
import io
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlwt

from stockpoint.erp import limits
from stockpoint.erp.reading import encodings

HEADER = ["order_date", "item_id", "quantity"]
ROWS = [("2026-05-04", "007", 1500.0), ("2026-05-19", "Ä 1", 0.25)]
TEXT = "order_date,item_id,quantity\n2026-05-04,007,1500\n2026-05-19,Ä 1,0.25\n"
COLUMNS = "order_date::varchar, item_id, quantity"


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet, as_date = book.add_sheet("Lines"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, *[as_date][: isinstance(cell, date)])
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet(*columns):
    pq.write_table(pa.table(columns, names=HEADER), content := io.BytesIO())
    return content.getvalue()


def test_one_table_saved_in_each_ordinary_way_gives_the_same_rows(work):
    typed = [HEADER, *[(date.fromisoformat(day), item, amount) for day, item, amount in ROWS]]
    days, items, amounts = zip(*typed[1:], strict=True)
    files = {
        "plain.csv": TEXT.encode(),
        "marked.CSV": TEXT.encode("utf-8-sig"),
        "western.csv": TEXT.encode("cp1252"),
        "unmarked.txt": TEXT.encode("utf-16-be"),
        "unicode text.xls": TEXT.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        "old mac.csv": TEXT.replace("\n", "\r").encode(),
        "decomposed.csv": TEXT.replace("Ä ", "A\u0308\u00a0").rstrip().encode(),
        "formula [1].csv": TEXT.replace("007", '="007"').encode(),
        "as text.csv": TEXT.replace("007", "'007").encode(),
        "packed.csv.gz": gzip.compress(TEXT.encode()),
        "book.xlsx": xlsx(Notes=[["Read me"]], Lines=[[], *([None, *row] for row in typed)]),
        "book.xls": xls(typed),
        "typed.parquet": parquet(days, items, amounts),
        "exact.parquet": parquet(
            [datetime(2026, 5, 4, 23, 59), datetime(2026, 5, 19)],
            items,
            [Decimal("1500.000"), Decimal("0.250")],
        ),
    }
    for name, content in files.items():
        work.put(f"order_lines/{name}", content)
    work.set('inputs.order_lines.overlap = "add"')
    assert work.ingest().rows_read == 2 * len(files)
    assert work.by_file(COLUMNS) == dict.fromkeys(files, ROWS)
    assert work.by_file("source_row")["book.xlsx"] == [(3,), (4,)]


def test_a_workbook_of_mixed_cells_keeps_typed_numbers_apart_from_written_ones(work):
    rows = [
        ["Sales by day"],
        HEADER,
        [datetime(2026, 5, 4), 4711, 1.125],
        ["19.05.2026", "4711", "2,5"],
        [46162, 4711.0, "1.200"],
        [46162, 4006381333931123456, 1],
        ["Total", None, 1204.625],
    ]
    work.put("order_lines.xlsx", xlsx(Sheet=rows))
    assert work.ingest().excluded_by_cause == {"total": 1}
    assert work.demand(COLUMNS) == [
        ("2026-05-04", "4711", 1.125),
        ("2026-05-19", "4711", 2.5),
        ("2026-05-20", "4711", 1200),
    ]
    assert work.rejected() == [(6, "item_id:rounded")]


def test_two_sheets_that_fit_are_refused_until_the_setting_chooses(work):
    work.put("order_lines.xlsx", xlsx(Early=[HEADER, ROWS[0]], Late=[HEADER, ROWS[1]]))
    assert "could each be order_lines. If it is 'Early', set sheet = " in work.refusal()
    work.set('inputs.order_lines.sheet = "*"')
    work.ingest()
    assert work.demand(COLUMNS) == ROWS


def test_a_printed_list_is_read_between_its_pages_rulers_and_subtotals(work):
    listing = """
        07.06.2026     Materialbelegliste        1
        ----------------------------------------------------------
        | |Buch.dat. |Material|Kurztext |BwA|    Menge|    Betrag|
        |--------------------------------------------------------|
        | |04.05.2026|0815    |Rohr 3/4"|601|   2.000-| 1.100,00-|
        | |04.05.2026|0815    |T|Stück  |101|     900 |   495,00 |
        |*|04.05.2026|0815    |         |601|   1.100-|   605,00-|
        ----------------------------------------------------------
        \f07.06.2026     Materialbelegliste        2
        | |Buch.dat. |Material|Kurztext |BwA|    Menge|    Betrag|
        | |19.05.2026|0816    |T|Stück  |261|       8-|     4,40-|
        |*|          |        |         |   |   1.108-|   609,40-|
        """
    work.put("order_lines.txt", listing, "cp1252")
    result = work.ingest()
    assert work.demand(COLUMNS) == [("2026-05-04", "0815", 2000), ("2026-05-19", "0816", 8)]
    assert result.excluded_by_cause == {
        "heading or ruler": 3,
        "total": 2,
        "receipt": 1,
        "repeated header": 1,
    }


def test_a_damaged_row_is_rejected_and_takes_no_other_row_with_it(work):
    work.put(
        "order_lines.csv",
        """
        order_date,item_id,quantity,note
        2026-05-01,A,1,"two
        lines"
        2026-05-02,A,2,"never closed
        2026-05-03,A,3,fine
        2026-05-04,A,4,5,
        2026-05-05,A,5
        2026-05-06,A,many,
        2026-02-30,A,7,
        2026-05-08,,8,
        2026-05-09,4.00638E+12,9,
        2062-05-10,A,10,
        2026-05-11,A,4006381333931,
        2026-05-12,A,12,"quoted"
        """,
    )
    work.ingest()
    assert work.demand("quantity") == [(1,), (3,), (12,)]
    assert work.rejected() == [
        *[(3, "fields"), (5, "fields"), (6, "fields"), (7, "quantity:type")],
        *[(8, "order_date:type"), (9, "item_id:required"), (10, "item_id:rounded")],
        *[(11, "order_date:range"), (12, "quantity:range")],
    ]


def test_totals_never_become_demand_even_where_cells_are_filled_down(work):
    work.set('inputs.order_lines.fill_down = ["order_date"]')
    work.put(
        "order_lines.csv",
        """
        item_id,order_date,quantity
        A,2026-05-01,1
        TOTAL-5W30,,2
        A Total,,3
        Total,2026-05-01,3
        """,
    )
    assert work.ingest().excluded_by_cause == {"total": 2}
    assert work.demand(COLUMNS) == [("2026-05-01", "A", 1), ("2026-05-01", "TOTAL-5W30", 2)]


def test_a_file_without_a_header_is_read_by_positions(work):
    work.set("""
        [inputs.order_lines]
        header_row = 0
        separator = "~"
        date_format = "%y%m%d"
        columns = { item_id = 1, quantity = 2, order_date = 3 }
        defaults = { location_id = "0550" }
        """)
    work.put("order_lines.dat", "A~5~260504\n")
    work.ingest()
    assert work.demand() == [("2026-05-04", "A", "0550", 5)]


def test_item_numbers_in_an_unstated_code_page_wait_for_the_setting(work):
    work.put("order_lines.csv", TEXT.replace("Ä 1", "Шайба стальная"), "cp1251")
    assert "row 3: an item or site has letters that depend on the file's encoding" in work.refusal()
    work.set('inputs.order_lines.encoding = "cp1251"')
    work.ingest()
    assert work.demand("item_id") == [("007",), ("Шайба стальная",)]


def zipped(name, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return packed.getvalue()


def test_a_file_that_cannot_be_read_is_refused_with_the_cause(work):
    whole = parquet(*zip(*ROWS, strict=True))
    causes = {
        b"": "is empty",
        b"Date~SKU~Qty\n": "Each row is one field",
        b"<html><table>": "holds HTML",
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR": "has NUL bytes",
        TEXT.encode() * 100 + b"\0\0\0\n": "row 301: it has a NUL byte",
        TEXT.encode("utf-16")[:-1]: "the text is cut off",
        gzip.compress(TEXT.encode())[:-9]: "damaged gzip file",
        whole[:-20]: "damaged Parquet file",
        xlsx(Lines=[HEADER])[:-200]: "cannot be opened as a workbook",
        zipped("readme.txt", TEXT): "has no file to read",
        (TEXT + "item_id,order_date,quantity\n").encode(): "row 4: a second header",
    }
    for content, cause in causes.items():
        work.put("order_lines.csv", content)
        message = work.refusal()
        assert message.startswith("inputs/order_lines.csv")
        assert cause in message


@pytest.mark.parametrize(
    ("limit", "lowered", "content", "what"),
    [
        ("FILE_BYTES", 50, TEXT, "its size in bytes"),
        ("UNPACKED_BYTES", 50, gzip.compress(TEXT.encode()), "its unpacked size"),
        ("UNPACKED_WORKBOOK_BYTES", 50, xlsx(Lines=[HEADER]), "its unpacked size"),
        ("SHEET_CELLS", 8, xlsx(Lines=[HEADER, *ROWS]), "the number of cells up to C3"),
        ("CELL_CHARACTERS", 12, TEXT + "2026-05-20,ABCDEFGHIJKLM,1", "row 4: a cell's length"),
        ("LINE_CHARACTERS", 30, TEXT + "," * 31, "row 4: its length"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_a_file_past_a_limit_is_refused(work, monkeypatch, limit, lowered, content, what):
    monkeypatch.setattr(limits, limit, lowered)
    work.put("order_lines.csv", content)
    message = work.refusal()
    assert what in message
    assert f"over the limit of {lowered}" in message


def test_a_small_archive_that_unpacks_to_a_great_deal_is_refused(work):
    work.put("order_lines.csv.gz", gzip.compress(b"0" * 1_000_000) * 60)
    assert "unpacked size in bytes is over the limit of 50,000,000" in work.refusal()


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16-le"])
def test_western_letters_are_read_right_wherever_they_first_appear(work, monkeypatch, encoding):
    monkeypatch.setattr(encodings, "_CHUNK_BYTES", 64)
    items = ["A"] * 20 + ["Crème", "Größe ½", "Cañería", "Rør", "Conexão", "90° Écrou"] * 5
    lines = "".join(f"2026-05-04,{item},1\n" for item in items)
    work.put("order_lines.csv", f"order_date,item_id,quantity\n{lines}".encode(encoding))
    work.ingest()
    assert sorted(work.demand("item_id")) == sorted((item,) for item in items)


def test_the_stated_code_page_leaves_unicode_files_as_they_are(work):
    work.set('inputs.order_lines = { encoding = "cp1250", overlap = "add" }')
    text, names = TEXT.replace("Ä 1", "Łożysko"), ["cp1250", "utf-8", "utf-8-sig", "utf-16"]
    for name in names:
        work.put(f"order_lines/{name}.csv", text.encode(name))
    work.ingest()
    assert list(work.by_file("item_id").values()) == [[("007",), ("Łożysko",)]] * len(names)
