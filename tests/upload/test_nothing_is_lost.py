"""An upload changes only what was read, and every undo file stays."""

import pytest
from cycles import built
from projects import steady_lines, write_project
from upload_erp_models import BusinessCentral

from stockpoint.reports.files import written_whole

UNIT = {"current_reorder_point": 20, "current_order_quantity": 30, "current_max_stock": 0}
LEVEL = {
    "current_reorder_point": 5,
    "current_order_quantity": 7,
    "current_method": "Purchase",
    "erp_location": "All",
}


def test_each_undo_file_that_is_replaced_stays_under_a_number(tmp_path):
    for rows in ("A,777", "A,777", "", "A,1", "A,2"):
        with written_whole(tmp_path / "erp_undo.csv") as file:
            file.write(f"item,point\n{rows}".encode())
    assert {own.name: own.read_text().split()[1] for own in tmp_path.iterdir()} == {
        "erp_undo_1.csv": "A,777",
        "erp_undo_2.csv": "A,1",
        "erp_undo.csv": "A,2",
    }


def test_business_central_holds_nothing_and_later_holds_stock_again(upload_of, tmp_path):
    own = {"item": "A", "site": "WH", "state": "planned", "point": 20, "lot": 30}
    erp = BusinessCentral([own | {"cost": 1, "days": 5, "pack": 0, "minimum": 0}])
    unit = erp.records[key := ("A", "WH")]

    def plan_and_load(point):
        exported = {
            "current_method": unit["Reordering Policy"],
            "current_reorder_point": unit["Reorder Point"],
            "current_order_quantity": unit["Reorder Quantity"],
            "current_safety_stock": unit["Safety Stock Quantity"],
        }
        made = upload_of(exported | {"reorder_point": point}, layout="business_central")
        erp.load(tmp_path / "upload")
        return made.upload[1:]

    plan_and_load(0)
    assert (erp.order(key, supply=0, owed=0), erp.order(key, supply=0, owed=3)) == (0, 3)
    assert plan_and_load(0) == []
    plan_and_load(10)
    assert (erp.order(key, supply=10, owed=0), erp.order(key, supply=9, owed=0)) == (0, 60)


def test_business_centrals_standard_list_keeps_its_policy_and_safety_stock(upload_of):
    made = upload_of(UNIT, UNIT | {"reorder_point": 0}, layout="business_central")
    assert made.upload == [
        "Item No.,Variant Code,Location Code,Reorder Point,Reorder Quantity,Maximum Inventory",
        "A,,WH,99,60,0",
        "B,,WH,0,1,0",
    ]
    assert made.undo == [made.upload[0], "A,,WH,20,30,0", "B,,WH,20,30,0"]


def test_sap_keeps_a_lot_that_was_not_exported(upload_of):
    made = upload_of({"current_method": "V1", "current_reorder_point": 5}, layout="sap")
    assert made.upload == ["MATNR,WERKS,EISBE,MINBE", "A,WH,20,100"]


@pytest.mark.parametrize(
    ("layout", "sites"),
    [
        ("erpnext", [LEVEL, LEVEL | {"erp_location": None}]),
        ("erpnext", [LEVEL, LEVEL | {"current_method": None}]),
        ("erpnext", [LEVEL | {"is_read_whole": False}]),
        ("erpnext", [{}]),
        ("odoo", [{"erp_record_id": "rule_1", "current_reorder_point": 5}]),
    ],
)
def test_an_item_that_was_read_in_part_is_left_alone(upload_of, layout, sites):
    rows = [own | {"item_id": "A", "location_id": str(at)} for at, own in enumerate(sites)]
    made = upload_of(*rows, layout=layout)
    assert made.upload[1:] == made.undo[1:] == []
    assert set(made.plan["left_alone"]) == {"unread"}


def test_an_item_is_not_read_whole_if_it_lost_a_row_or_was_not_exported(tmp_path):
    items = """item_id,location_id,current_method,lead_time_days
        A,main,Purchase,5
        B,main,Purchase,5
        B,shop,Purchase,-5
        C,main,Purchase,5
        C,main,Transfer,5
        E,main,Purchase,5
        E,van,Purchase,5"""
    lines = steady_lines(["2024-12"], "ABCDE")
    settings = "quality.max_rejected_share = 0.9\ninputs.items.exclude.location_id = 'van'"
    write_project(tmp_path, settings, order_lines=lines, items=items)
    with built(tmp_path, "2025-01", "erp_settings") as cycle:
        whole = cycle.connection.execute("select item_id from erp_settings where is_read_whole")
        assert whole.fetchall() == [("A",)]
