import csv
import io
import re
import time

import openpyxl
import pytest
from projects import query, stockpoint, write_project
from workbenches import served

from stockpoint.erp.discovery import find_files
from stockpoint.project.folder import Project

pytestmark = pytest.mark.long

LINES = b"order_date,item_id,quantity\n2025-03-01,A,5\n2025-03-02,A,many\n2025-03-03,B,1\n"
TWO_WAYS = b"order_date,item_id,quantity\n03/04/2025,A,5\n04/03/2025,A,6\n"


@pytest.fixture
def empty(tmp_path):
    with served(write_project(tmp_path, items="item_id,unit_cost\nOLD,1")) as client:
        yield client


def finished(client):
    while (page := client.get("/data")).attribute("outcome") == "running":
        time.sleep(0.5)
    return page


def test_a_dropped_file_shows_how_it_reads_and_waits_outside_the_inputs(empty, tmp_path):
    empty.drop("march.csv", LINES)
    page = empty.get("/data/file", name="march.csv").text
    assert re.search(r"Accepted</span><strong>2<.*Rejected</span><strong>1<", page, re.DOTALL)
    assert "Row 3" in page and "many" in page
    assert [path.name for path in (tmp_path / "inputs").iterdir()] == ["items.csv"]
    empty.post("/data/add", name="march.csv", table="../elsewhere", status=422)
    empty.post("/data/add", name="march.csv", table="order_lines")
    assert (tmp_path / "inputs/order_lines/march.csv").read_bytes() == LINES


def test_a_file_that_is_replaced_is_kept(empty, tmp_path):
    for cost, replaces in ((2, True), (3, False)):
        empty.drop("master.csv", f"item_id,unit_cost\nNEW,{cost}".encode())
        empty.post("/data/add", name="master.csv", table="items", replaces=replaces)

    def last_lines(folder):
        return sorted(path.read_text().split()[-1] for path in (tmp_path / folder).rglob("*.csv"))

    assert (last_lines("inputs"), last_lines("replaced")) == (["NEW,3"], ["NEW,2", "OLD,1"])


def test_a_wrong_answer_can_be_given_again(empty):
    empty.drop("dates.csv", TWO_WAYS)
    key, first_days = {"name": "dates.csv", "table": "order_lines"}, set()
    for place, afresh in enumerate((False, True)):
        fields = empty.get("/data/file", **key, afresh=afresh).data("fields")
        question = next(own for own in fields if "question" in own)
        empty.post("/data/answer", **question, **[own for own in fields if "choice" in own][place])
        first_days.add(re.search(r"\d+ \w+ 2025", empty.get("/data/file", **key).text)[0])
    assert first_days == {"3 Apr 2025", "4 Mar 2025"}


def test_many_files_are_read_together_before_they_are_added(empty, tmp_path):
    for name in ("one.csv", "two.csv"):
        empty.drop(name, TWO_WAYS)
    both = {"names": ["one.csv", "two.csv"], "table": "order_lines"}
    assert (
        "day-first dates or month-first"
        in empty.post("/data/add-all", status=422, **both)["message"]
    )
    assert list(tmp_path.glob("inputs/*/*")) == []
    empty.drop("two.csv", TWO_WAYS.replace(b"03/04", b"13/04"))
    assert "3 Apr 2025" in empty.request("GET", empty.post("/data/add-all", **both)["go"]).text


def test_an_export_that_is_two_tables_is_offered_as_both(empty, tmp_path):
    empty.drop("list.csv", b"item_id,unit_cost,lead_time_days,on_hand\nA,2,7,50\n")
    assert "table=stock" in empty.post("/data/add", name="list.csv", table="items")["go"]
    assert empty.post("/data/add", name="list.csv", table="stock")["go"] == "/data"
    assert len(list(tmp_path.rglob("list.csv"))) == 2


def test_a_run_that_stops_says_why(empty):
    empty.post("/data/run", cycle="--help", status=422)
    empty.post("/data/run")
    assert "Wait until" in empty.post("/data/run", status=409)["message"]
    page = finished(empty)
    assert page.attribute("outcome") == "failed"
    assert re.search(r"Error: .*order_lines", page.text)


def test_a_suppliers_orders_are_exported_with_the_buyers_changes(client, folder):
    client.post("/orders/run")
    assert finished(client).attribute("outcome") == "done"
    ((supplier,),) = query(
        folder, "select mode(supplier_id) from order_proposals where kind = 'purchase'"
    )
    proposed = query(
        folder,
        "select item_id, quantity from order_proposals where supplier_id = ? order by value desc",
        supplier,
    )
    page = client.get("/orders", supplier=supplier)
    first, second = re.findall(r'id="line-(\d+)"', page.text)[:2]
    shown = next(own for own in page.data("fields") if "proposals_version" in own)
    change = shown | {"quantities": {first: 4321, second: 0}, "reason": "A full truck"}
    client.post("/orders/change", page, **change | {"proposals_version": "old"}, status=409)
    client.post("/orders/change", page, **change)
    client.post("/orders/change", page, **change, status=409)

    file = client.get("/orders/export", supplier=supplier, format="csv").text
    exported = [
        (row["item_id"], float(row["quantity"])) for row in csv.DictReader(io.StringIO(file))
    ]
    assert exported == [(proposed[0][0], 4321), *proposed[2:]]
    book = openpyxl.load_workbook(io.BytesIO(client.get("/orders/export", format="xlsx").content))
    assert any(4321 in row for sheet in book for row in sheet.values)
    assert (
        "Projected stock by week"
        in client.get("/stock/item", item=proposed[0][0], at="HAMBURG").text
    )


@pytest.mark.long
def test_an_order_that_is_marked_as_placed_is_not_proposed_again_until_its_time_is_up(
    client, folder
):
    def proposed(day):
        stockpoint("orders", folder, "--date", day)
        text = "select supplier_id, sum(value) from order_proposals where order_date = ? group by 1"
        return {name: value for name, value in query(folder, text, day) if name}

    first = proposed("2025-07-01")
    supplier = max(first, key=first.get)
    page = client.get("/orders", supplier=supplier)
    version = re.search(r'"proposals_version": "(\d+)"', page.text)[1]
    client.post("/orders/mark", page, supplier=supplier, proposals_version=version, is_placed=True)
    assert "Mark as not placed" in client.get("/orders", supplier=supplier).text
    assert supplier not in proposed("2025-07-02")
    placed = "select count(*) from order_ledger where kind = 'placed_order'"
    assert query(folder, placed) != [(0,)]
    proposed("2025-07-09")
    assert query(folder, placed) == [(0,)]


def test_a_collapsed_stock_count_is_confirmed_on_the_orders_screen(client, folder):
    (stock,) = (own.path for own in find_files(Project.at(folder), "stock"))
    stock.write_text("".join(stock.read_text().splitlines(keepends=True)[:3]))
    client.post("/orders/run", order_date="2025-07-02")
    assert finished(client).attribute("outcome") == "failed"
    offered = next(own for own in client.get("/orders").data("fields") if "confirm_inputs" in own)
    client.post("/orders/run", **offered)
    assert finished(client).attribute("outcome") == "done"
    assert query(folder, "select distinct order_date::varchar from order_positions") == [
        ("2025-07-02",)
    ]
