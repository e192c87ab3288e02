"""Telling which table a file is, and starting a project from a folder of exports."""

import openpyxl
import pytest
from export_cases import CASES

from stockpoint.erp.new_project import start_project
from stockpoint.erp.recognition import tables_of
from stockpoint.erp.settings_file import save_settings
from stockpoint.errors import SettingsError
from stockpoint.project.folder import Project


def chosen(path):
    return [each.table for each in tables_of(path, Project.at(path.parent)) if each.is_chosen]


def test_each_export_of_a_known_system_is_told_by_its_headers_alone(tmp_path):
    found, path = {}, tmp_path / "export.csv"
    for name, case in ((name, case) for name, case in CASES.items() if "profile" in case):
        path.write_text(case["text"], encoding="utf-8")
        found[name] = chosen(path)
    wrong = {
        name: tables
        for name, tables in found.items()
        if CASES[name].get("table", "order_lines") not in tables
    }
    assert wrong == {}


@pytest.mark.parametrize(
    ("name", "header", "tables"),
    [
        ("a.csv", "Date,SKU,Qty,Price,Warehouse", ["order_lines"]),
        ("a.csv", "SKU,Cost,Lead Time,Stock", ["items", "stock"]),
        ("a.csv", "SKU,Order Date,Received Date,Qty", ["receipts"]),
        ("a.csv", "PO,SKU,Qty,Order Date,ETA", ["open_orders"]),
        ("a.csv", "SKU,2024-01,2024-02,2024-03", ["order_lines"]),
        ("a.csv", "SKU,2064-01,2064-02,2064-03", ["forecasts"]),
        ("Lagerbestand März.csv", "Datum,Artikel,Menge", ["stock"]),
        ("products sold.csv", "Date,SKU,Qty", ["order_lines"]),
        ("stock moves.csv", "Date,Product,From,To,Quantity", ["order_lines"]),
        ("a.csv", "Date,OIL-1L,OIL-5L", ["order_lines"]),
        ("a.csv", "Order Date,VendorID,Freight,TaxAmt", []),
        ("a.csv", "SKU,Photo", []),
        ("a.csv", "Customer,City", []),
    ],
)
def test_a_file_of_plain_words_is_told_by_its_headers_and_its_name(tmp_path, name, header, tables):
    (tmp_path / name).write_text(header + "\n")
    assert chosen(tmp_path / name) == tables


def test_a_folder_of_exports_becomes_a_project_that_reads_them(work, tmp_path):
    exports = tmp_path / "from the ERP"
    exports.mkdir()
    (exports / "export [1].csv").write_text("SKU,2026-01,2026-02\nA,4,6\n")
    (exports / "letter.pdf").write_text("%PDF-1.4")
    book = openpyxl.Workbook()
    for title, rows in {
        "x": [["MATNR", "PLIFZ"], ["A", 9]],
        "y": [["MATNR", "LABST"], ["A", 3]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(exports / "master.xlsx")
    report = start_project(work.root, exports)
    assert "items (SAP material master) and stock (SAP stock)" in report
    assert "letter.pdf: not used" in report
    for table in ("items", "order_lines", "stock"):
        work.ingest(table)
    assert work.demand("order_date::varchar, quantity") == [("2026-01-01", 4), ("2026-02-01", 6)]
    assert work.rows("lead_time_days", "items") + work.rows("on_hand", "stock") == [(9,), (3,)]


def test_exports_in_the_new_folder_itself_are_used_and_their_questions_asked(work):
    (work.root / "jan.csv").write_text("Date,SKU,Qty\n03/04/2026,A,5\n")
    assert 'set date_order = "day_first"' in start_project(work.root)
    assert Project.at(work.root).settings.inputs.order_lines.path == ("jan.csv",)


def test_saving_keeps_comments_adds_to_answers_and_writes_nothing_invalid(work):
    work.set('# ours\n[inputs.order_lines]\nas_is = "Hub"  # checked\n')
    project = Project.at(work.root)
    save_settings(
        project, {"inputs": {"order_lines": {"as_is": ["Kind"]}}, "service": {"target": 0.9}}
    )
    saved = project.settings_file.read_text()
    assert "# ours" in saved
    assert Project.at(work.root).settings.inputs.order_lines.as_is == ("Hub", "Kind")
    with pytest.raises(SettingsError, match=r"is unchanged(.|\n)*service\.target"):
        save_settings(project, {"service": {"target": 7}})
    assert project.settings_file.read_text() == saved


def test_the_rows_that_a_new_project_counts_add_up(tmp_path):
    (exports := tmp_path / "exports").mkdir()
    rows = ["2026-05-01,A,5", "2026-05-02,A,-5", "2026-05-03,A,2", "2026-05-04,B,3"]
    (exports / "sales.csv").write_text("\n".join(["order_date,item_id,quantity", *rows]))
    told = start_project(tmp_path / "plan", exports).splitlines()
    assert "order_lines: 4 rows read: 2 accepted, 2 netted" in told
