"""Columns that a file has and that are not read, and fields that it lacks."""

import csv
import io
import json

import pytest
from projects import query, steady_lines, stockpoint, write_project


@pytest.fixture
def read(tmp_path):
    def run(table, text, status=0):
        (tmp_path / "export.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        done = stockpoint(
            "read", tmp_path / "export.csv", "--as", table, "--project", tmp_path, status=status
        )
        return list(csv.DictReader(done.out.splitlines())), done.err

    return run


@pytest.mark.parametrize(
    ("table", "text", "question"),
    [
        ("items", "SKU,Landed Cost|A,4.5", "'Landed Cost' looks like the cost of a unit"),
        (
            "sources",
            "SKU,Vendor,Price,Price Curr|A,V,4,USD",
            "'Price Curr' looks like the currency",
        ),
        ("stock", "SKU,Stock,Expires On|A,4,2030-01-01", "'Expires On' looks like an expiry date"),
        ("stock", "SKU,Stock,Allocated|A,4,3", "'Allocated' looks like stock that is owed"),
        (
            "order_lines",
            "Date,SKU,Qty,Cancelled Units|2026-01-05,A,4,3",
            "'Cancelled Units' looks like a cancelled",
        ),
        (
            "bom",
            "Parent,Component,Qty,BOM Status|P,A,1,Old|P,B,1,Active",
            "If only rows with 'Active' count",
        ),
        (
            "stock",
            "SKU,Depot,Store Name,Stock|A,1,North,4|A,1,South,5",
            "'Store Name' looks like a second column",
        ),
        (
            "order_lines",
            "Date,SKU,Store,Qty|2026-01-05,A,Till,4|2026-01-05,B,,4",
            "Which site ships those?",
        ),
        (
            "open_orders",
            "state,date_planned,order_line/product_id,order_line/product_qty|"
            "purchase,2026-01-05,[A] a,2",
            "a dozen counts as one piece",
        ),
    ],
)
def test_what_would_change_the_figures_is_asked_about(read, table, text, question):
    assert question in read(table, text)[1]


def test_no_advice_keeps_stock_that_is_known_to_be_bad(read):
    text = "SKU,Stock,Status|A,4,Available|A,5,Damaged|A,6,Destroyed|A,7,Shelf"
    advice = read("stock", text, status=1)[1].partition("If only")[2]
    assert advice.startswith(" rows with 'Available' count")
    assert "Destroyed" not in advice and "Damaged" not in advice


def test_moves_without_their_state_are_not_read(read):
    text = (
        "date,product_id,location_id,location_dest_id,product_qty|2026-01-05,[A] "
        "a,WH/Stock,Partners/Customers,500"
    )
    assert (
        "cancelled documents count too. Export it again with the field Status"
        in read("order_lines", text, status=1)[1]
    )


@pytest.mark.parametrize(
    ("table", "text", "column", "values"),
    [
        ("stock", "SKU,Stock,Unit|A,4,Spool|A,5,Spool", "on_hand", ["4", "5"]),
        ("items", "SKU,Cost|A,ZAR 4.50|B,ZAR 12", "unit_cost", ["4.5", "12"]),
        ("stock", "SKU,Item Type,Stock|A,Inventory,4|FITTING,Service,", "item_id", ["A"]),
        ("open_orders", "SKU,Qty,Due|A,4,|B,5,2026-01-05", "quantity", ["4", "5"]),
        (
            "open_orders",
            "SKU,Qty Ordered,Qty Received,Qty Cancelled,Due|A,9,2,3,2026-01-05",
            "quantity",
            ["4"],
        ),
        ("items", "SKU,Vendor,Preferred,Cost|A,V,no,4|A,W,yes,5|B,V,no,6", "unit_cost", ["5", "6"]),
        ("stock", "Particulars,March|,Closing|,Quantity|A,4", "on_hand", ["4"]),
        ("stock", "SKU,Stock|A,'-3", "on_hand", ["-3"]),
        (
            "sources",
            "default_code,uom_po_id,seller_ids/partner_id,seller_ids/min_qty,seller_ids/price|A,Dozens,V,10,36|,,V,2,48",
            "item_id",
            ["A", "A"],
        ),
    ],
)
def test_what_is_ordinary_rejects_no_row(read, table, text, column, values):
    rows, said = read(table, text)
    assert [row[column] for row in rows] == values
    assert "+ 0 rejected" in said


def finnish(month):
    rows = [
        f"{day}.{month}.2025;{item};{day % 3 + 1};{site}"
        for day in range(13, 29)
        for item in range(4711, 4731)
        for site in ("Oulu", "Turku")
    ]
    return "\n".join(
        ["Päivä;Tuote;Määrä;Toimipiste", *(row.replace(";47", ";T47") for row in rows)]
    )


def test_columns_chosen_once_serve_the_next_file(tmp_path, monkeypatch, read):
    read("order_lines", finnish(5), status=1)
    # The first offer for the date, the item, the quantity and the site.
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\n\n1\n"))
    said = stockpoint(
        "map", tmp_path / "export.csv", "--as", "order_lines", "--project", tmp_path
    ).out
    assert "2025-05-13,T4711,Oulu,2" in said
    rows, said = read("order_lines", finnish(6))
    assert list(rows[1].values()) == ["2025-06-13", "T4711", "Turku", "2"]
    assert "warning" not in said


@pytest.mark.long
def test_an_undated_order_comes_a_lead_time_after_it_was_placed_and_a_suite_may_list_days(tmp_path):
    write_project(
        tmp_path,
        'policy = { approach = "textbook", compare = [] }',
        order_lines=steady_lines(["2025-05", "2025-06"]),
        items="item_id,lead_time_days\nA,10",
        stock="item_id,on_hand\nA,1",
        open_orders="item_id,quantity,order_date,due_date\nA,7,2025-06-25,",
    )
    suite = {"type": "expect_column_values_to_be_in_set", "severity": "critical"}
    suite["kwargs"] = {"column": "order_date", "value_set": ["2025-06-25"]}
    (tmp_path / "expectations").mkdir()
    (tmp_path / "expectations/open_orders.json").write_text(json.dumps({"expectations": [suite]}))
    stockpoint("run", tmp_path)
    assert query(
        tmp_path, "select movement_date::varchar from ledger where kind = 'open_order'"
    ) == [("2025-07-05",)]
