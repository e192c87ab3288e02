import csv
from datetime import date

import duckdb
import pytest
from odoo_server import KEY, serving
from projects import all_rows, query, stockpoint, write_project

from stockpoint.erp.odoo import client
from stockpoint.erp.odoo.inputs import save_input
from stockpoint.errors import StockpointError
from stockpoint.project.folder import Project

DEMAND = "item_id, location_id, count(*), sum(quantity)"
# 18 lines of 5 each. Bolts have a line of 12 out of 20 besides, and gloves one of two dozens.
SOLD = [
    ("BOLT", "ND", 18, 90),
    ("BOLT", "WH", 19, 102),
    ("GLOVE", "WH", 19, 114),
    ("HINGE", "WH", 18, 90),
]
each_api = pytest.mark.parametrize("odoo", [18, 19], indirect=True)


@pytest.fixture
def odoo(request, monkeypatch):
    monkeypatch.setenv("ODOO_API_KEY", KEY)
    monkeypatch.setattr(client, "PAGE_RECORDS", 20)
    monkeypatch.setattr(client, "BACKOFF_SECONDS", 0)
    with serving(getattr(request, "param", 18)) as server:
        yield server


@pytest.fixture
def folder(odoo, tmp_path):
    account = f'url = "{odoo.url}"\ndatabase = "live"\nuser = "planner"\ncompany = "First"'
    return write_project(
        tmp_path / "plan", f'policy = {{ approach = "textbook", compare = [] }}\n[odoo]\n{account}'
    )


def read(project, table, columns):
    path = save_input(project, table, project.root)
    return duckdb.sql(f"select {columns} from '{path}' group by all order by all").fetchall()


@pytest.mark.parametrize("odoo", [17, 18, 19], indirect=True)
def test_each_version_gives_the_figures_of_the_company(folder):
    project = Project.at(folder)
    assert read(project, "order_lines", DEMAND) == SOLD
    assert (24, date(2025, 2, 1)) in read(project, "order_lines", "quantity, order_date")
    assert read(project, "receipts", "receipt_date - order_date, quantity, supplier_id") == [
        (8, 60, "Acme"),
        (40, 40, "Acme"),
    ]
    assert read(project, "stock", "location_id, on_hand, is_usable, batch_id, expiry_date") == [
        ("ND", 4, True, None, None),
        ("WH", 3, True, "L1", date(2030, 5, 1)),
        ("WH", 300, False, None, None),
    ]
    assert read(project, "open_orders", "item_id, location_id, quantity, supplier_id") == [
        ("GLOVE", "ND", 24, "Borealis")
    ]
    assert read(project, "open_sales", "item_id, quantity, due_date") == [
        ("BOLT", 8, date(2025, 7, 4))
    ]
    assert read(
        project, "sources", "item_id, is_preferred, min_quantity, min_order_quantity, unit"
    ) == [
        ("BOLT", False, 1, 1, "Units"),
        ("BOLT", True, 1, 1, "Units"),
        ("BOLT", True, 200, 1, "Units"),
        ("GLOVE", True, 10, 10, "Dozens"),
    ]
    assert read(project, "unit_conversions", "*") == [("Dozens", 12, "GLOVE")]
    assert read(project, "exchange_rates", "*") == [("EUR", 1.25), ("USD", 1)]
    assert read(project, "lanes", "*") == [("ND", "WH", 3, "BOLT")]
    assert read(project, "bom", "*") == [("KIT", "GLOVE", 12, 2, False, False)]
    assert ("HINGE", True) in read(project, "items", "item_id, is_blocked")


@each_api
def test_a_second_reading_fetches_only_changes_and_drops_what_went(odoo, folder):
    read(Project.at(folder), "order_lines", DEMAND)
    odoo.sent.clear()
    odoo.change("stock.move", 9, state="done", quantity=8)
    odoo.change("stock.move", 2, state="cancel")
    del odoo.models["stock.move"][0]
    found = read(Project.at(folder), "order_lines", DEMAND)
    assert found[1:3] == [("BOLT", "WH", 19, 98), ("GLOVE", "WH", 18, 90)]
    assert (odoo.sent.count("stock.move"), odoo.sent.count("product.product")) == (1, 0)


@each_api
def test_a_busy_or_silent_server_is_asked_again(odoo, folder, monkeypatch):
    monkeypatch.setattr(client, "TIMEOUT_SECONDS", 0.5)
    odoo.mishaps = {"stock.move": [503, 1, 429]}
    assert read(Project.at(folder), "order_lines", DEMAND) == SOLD
    assert odoo.mishaps == {"stock.move": []}


@each_api
def test_all_lacking_rights_are_named_and_an_app_may_be_missing(odoo, folder):
    del odoo.models["mrp.bom"], odoo.models["mrp.bom.line"]
    odoo.forbidden = {"stock.move", "purchase.order"}
    with pytest.raises(StockpointError, match=r"may not read stock\.move, purchase\.order\. Give"):
        read(Project.at(folder), "items", "*")
    odoo.forbidden = set()
    assert save_input(Project.at(folder), "bom", folder) is None


@each_api
def test_init_saves_only_a_connection_that_works(odoo, tmp_path, monkeypatch):
    start = ("init", tmp_path, "--odoo", odoo.url, "--database", "live", "--user", "planner")
    assert "one of the user's companies: 'First', 'Second'" in stockpoint(*start, status=2).err
    monkeypatch.setenv("ODOO_API_KEY", "mistyped")
    said = stockpoint(*start, "--company", "First", status=1).err
    assert "refused the key" in said and "mistyped" not in said
    assert not (tmp_path / "stockpoint.toml").exists()
    monkeypatch.setenv("ODOO_API_KEY", KEY)
    write_project(tmp_path, stock="item_id,on_hand\nBOLT,1")
    said = stockpoint(*start, "--company", "First").out
    assert "order_lines: 74 rows read: 74 accepted" in said and "stock:" not in said
    assert Project.at(tmp_path).settings.outputs.upload.layout == "odoo"


@pytest.mark.long
def test_the_plan_goes_back_in_odoos_terms_and_a_broken_reading_publishes_nothing(odoo, folder):
    stockpoint("run", folder)
    stockpoint("orders", folder, "--date", "2025-07-01")

    def rows(name):
        return list(csv.DictReader((folder / "outputs" / name).read_text().splitlines()))

    assert [row["id"] for row in rows("2025-07/erp_upload.csv")] == [
        "__export__.rule_2",
        "__export__.rule_1",
    ]
    left = (
        "select item_id, left_alone from stock_plan where location_id = 'WH' and item_id != "
        "'BOLT' order by 1"
    )
    assert query(folder, left) == [("GLOVE", "out_of_use"), ("HINGE", "blocked")]
    gloves = [list(row.values())[:7] for row in rows("orders/2025-07-01/erp_orders.csv")][-1]
    assert gloves == ["Borealis", "Main: Receipts", "EUR", "GLOVE", "10", "Dozens", "28.8"]

    before = all_rows(folder)
    odoo.change("stock.move", 9, state="done", quantity=8)
    odoo.mishaps = {"stock.quant": [503] * 9}
    assert "did not answer" in stockpoint("run", folder, status=1).err
    assert all_rows(folder) == before
    assert not [
        path for path in folder.rglob("*") if path.is_file() and KEY.encode() in path.read_bytes()
    ]
