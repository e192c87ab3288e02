"""Each layout's lines, worked by hand for a safety stock of 20, a point of 100 and a lot of 60."""

import numpy as np
import pytest

from stockpoint.methods.inventory.min_max import min_max_gap


def test_the_generic_layout_keeps_its_columns_and_guards_formulas(upload_of):
    items = [
        {"item_id": "007", "safety_stock": 2.5, "reorder_point": 1234567},
        {"item_id": "=1+1", "current_reorder_point": 3, "current_method": "VB"},
    ]
    made = upload_of(*items)
    assert made.upload == [
        "item_id,location_id,safety_stock,reorder_point,method,order_quantity",
        "007,WH,2.5,1234567,SB9,60",
        "'=1+1,WH,20,100,SB9,60",
    ]
    assert made.undo[1:] == ["007,WH,,,,", "'=1+1,WH,,3,VB,"]
    assert "apostrophe before 1 identifier" in made.warnings
    plain = upload_of(*items, separator=";", decimal_mark=",", guard_formulas=False)
    assert plain.upload[1:] == ["007;WH;2,5;1234567;SB9;60", "=1+1;WH;20;100;SB9;60"]
    assert not plain.warnings


IN_SAP = {
    "current_method": "V1",
    "current_lot_procedure": "EX",
    "current_safety_stock": 5,
    "current_reorder_point": 50,
}


@pytest.mark.parametrize(
    ("master", "line"),
    [
        ({}, "20,100,FX,60,0"),
        ({"rounding_quantity": 12}, "20,100,EX,0,60"),
        ({"min_order_quantity": 80, "supplier_minimum": 10}, "20,100,EX,0,60"),
        ({"is_lot_fixed": True, "fixed_lot_size": 60, "min_max_gap": 9}, "20,100,FX,60,0"),
        ({"current_lot_procedure": "WB", "min_order_quantity": 7}, "20,100,WB,0,7"),
        ({"current_method": "PD"}, "20,50,FX,60,0"),
        ({"current_method": "V1", "reorder_point": 0}, "0,0,FX,60,0"),
        ({"current_method": "VB", "reorder_point": 0, "safety_stock": 0}, "0,1,FX,60,0"),
        ({"current_method": "VB", "reorder_point": 0, "mean_undershoot": 0}, "0,0,FX,60,0"),
        ({"current_method": "VB", "reorder_point": 0, "is_phasing_out": True}, "0,0,FX,60,0"),
    ],
)
def test_sap_gets_a_lot_size_procedure_and_keeps_its_pack_and_mrp_type(upload_of, master, line):
    assert upload_of(IN_SAP | master, layout="sap").upload == [
        "MATNR,WERKS,EISBE,MINBE,DISLS,BSTFE,BSTMI",
        f"A,WH,{line}",
    ]


def test_sap_fills_up_to_a_maximum_where_the_plan_does(upload_of):
    item = IN_SAP | {"min_max_gap": 45, "min_order_quantity": 80, "supplier_minimum": 10}
    made = upload_of(item, layout="sap")
    assert made.upload[0].endswith(",MABST")
    assert made.upload[1:] + made.undo[1:] == ["A,WH,20,100,HB,0,10,145", "A,WH,5,50,EX,0,80,0"]


def test_the_mrp_type_changes_only_when_a_planner_sets_it(upload_of):
    loaded = IN_SAP | {"current_reorder_point": 100, "current_safety_stock": 20}
    loaded |= {"current_method": "VB", "current_lot_procedure": "FX", "fixed_lot_size": 60}
    items = loaded, loaded | {"current_method": "ND"}, loaded | {"current_method": "V1"}
    assert upload_of(*items, layout="sap").upload[1:] == []
    made = upload_of(*items, layout="sap", mrp_type="V1")
    assert made.upload == [
        "MATNR,WERKS,EISBE,MINBE,DISMM,DISLS,BSTFE,BSTMI",
        "A,WH,20,100,V1,FX,60,0",
    ]
    assert made.undo[1:] == ["A,WH,20,100,VB,FX,60,0"]


@pytest.mark.parametrize(
    ("master", "warning"),
    [
        ({"current_method": "VB"}, "ignores open sales orders"),
        ({"current_method": "PD"}, "uses no reorder point"),
        ({"current_lot_procedure": "WB"}, "keep their lot-size procedure"),
        ({"current_lot_procedure": "HB", "current_max_stock": 400}, "will be ordered in lots"),
        ({"current_lot_procedure": None}, "Add DISLS"),
    ],
)
def test_the_planner_is_told_where_sap_will_not_do_as_planned(upload_of, master, warning):
    assert warning in upload_of(IN_SAP | master, layout="sap").warnings
    assert not upload_of(IN_SAP, layout="sap").warnings


RULE = {
    "erp_record_id": "rule_1",
    "erp_location": "WH/Shelf",
    "current_method": "manual",
    "current_reorder_point": 5,
    "current_max_stock": 9,
    "rounding_quantity": 0,
}


@pytest.mark.parametrize(
    ("master", "version", "figures"),
    [
        ({}, None, "100,159,0"),
        ({"rounding_quantity": 20}, 17, "100,140,20"),  # 99 orders 41, rounded up to 60
        ({"rounding_quantity": 20}, 18, "100,159,20"),  # 80 orders 79, rounded down to 60
        ({"rounding_quantity": 20}, 19, "100,140"),
        ({"mean_undershoot": 1000}, 17, "100,130,0"),
        ({"mean_undershoot": 1000, "supplier_minimum": 50}, 17, "100,149,0"),
    ],
)
def test_odoos_maximum_carries_the_lot(upload_of, master, version, figures):
    made = upload_of(RULE | master, layout="odoo", odoo_version=version)
    assert made.upload[1:] == [f"rule_1,A,WH/Shelf,{figures},manual"]
    assert not made.warnings


def test_odoo_never_gets_a_second_rule(upload_of):
    items = RULE | {"rounding_quantity": 20}, RULE | {"erp_record_id": None}, {}
    made = upload_of(*items, layout="odoo")
    assert made.upload == [
        "id,product_id,location_id,product_min_qty,product_max_qty,qty_multiple,trigger",
        "rule_1,A,WH/Shelf,100,140,20,manual",
    ]
    assert "with the column `id`" in made.warnings
    assert "Set outputs.upload.odoo_version" in made.warnings

    made = upload_of(*items, layout="odoo", include_unplanned=True)
    own_id, rest = made.upload[2].split(",", 1)
    assert rest == "C,WH/Shelf,100,159,0,auto,True"
    assert made.undo[1:] == [
        "rule_1,A,WH/Shelf,5,9,20,manual,True",
        f"{own_id},C,WH/Shelf,0,0,0,auto,False",
    ]


@pytest.mark.parametrize("others", [["WH/Stock"], ["WH/Stock/Yard", "WH/Stock", "WH/Stock"]])
def test_a_new_odoo_rule_goes_where_most_rules_are(upload_of, others):
    rules = [RULE | {"erp_location": name} for name in ("WH/Stock/Shelf 1", *others)]
    made = upload_of(*rules, {}, {"location_id": "W2"}, layout="odoo", include_unplanned=True)
    assert [line.split(",")[2] for line in made.upload[-2:]] == ["WH/Stock", "W2/Stock"]


def test_business_central_keeps_each_policy_and_orders_one_step_lower(upload_of):
    unit = {"current_reorder_point": 5, "current_order_quantity": 7, "current_safety_stock": 3}
    made = upload_of(
        unit | {"current_method": "Fixed Reorder Qty.", "erp_record_id": "RED"},
        unit | {"current_method": "Feste Bestellmenge", "unit_step": 0.001},
        unit | {"current_method": "Fixed Reorder Qty.", "reorder_point": 0},
        unit | {"current_method": "Maximum Qty.", "current_max_stock": 9},
        unit | {"current_method": "Lot-for-Lot"},
        unit | {"current_method": "Order"},
        unit,
        layout="business_central",
    )
    assert made.upload == [
        "Item No.,Variant Code,Location Code,Reordering Policy,Reorder Point,Reorder Quantity,"
        "Safety Stock Quantity,Maximum Inventory",
        "A,RED,WH,Fixed Reorder Qty.,99,60,0,0",
        "B,,WH,Feste Bestellmenge,99.999,60,0,0",
        "C,,WH,Lot-for-Lot,0,60,0,0",
        "D,,WH,Maximum Qty.,99,7,0,159",
        "E,,WH,Lot-for-Lot,5,7,20,0",
    ]
    assert made.undo[4] == "D,,WH,Maximum Qty.,5,7,3,9"


def test_erpnext_gets_every_warehouse_of_an_item_that_changes(upload_of):
    level = {
        "current_method": "Purchase",
        "current_reorder_point": 98,
        "current_order_quantity": 61,
        "erp_location": "All",
    }
    made = upload_of(
        level | {"item_id": "A", "location_id": "1", "current_method": "Manufacture"},
        level | {"item_id": "A", "location_id": "2", "current_reorder_point": 5},
        {"item_id": "A", "location_id": "3"},
        {"item_id": "A", "location_id": "4", "is_overridden": True, "is_transferred": True},
        level | {"item_id": "B"},
        layout="erpnext",
    )
    assert made.upload[1:] == [
        "A,1,98,61,Manufacture,All",
        ",2,99,60,Purchase,All",
        ",4,99,60,Transfer,",
    ]
    assert made.undo[1:] == [
        "A,1,98,61,Manufacture,All",
        ",2,5,61,Purchase,All",
        ",4,0,0,Transfer,",
    ]


@pytest.mark.parametrize(("lot", "mean_size"), [(40, 1), (40, 5), (40, 25), (12, 40)])
def test_min_max_holds_the_mean_position_of_lots(lot, mean_size):
    (gap,) = min_max_gap(np.array([lot]), np.ones(1), np.array([mean_size - 0.5]))
    position, positions = 0, []
    for size in np.random.default_rng(0).geometric(1 / mean_size, 20_000):
        position = position - size if position >= size else gap
        positions.append(position)
    assert np.mean(positions) == pytest.approx((lot - 1) / 2, abs=0.5)
