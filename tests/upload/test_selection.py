"""Which rows the upload lists. The plan is a safety stock of 20, a point of 100 and a lot of 60."""

import numpy as np
import pytest

IN_ERP = {"current_safety_stock": 20, "current_reorder_point": 100}


def test_only_a_move_beyond_the_share_and_the_value_is_uploaded(upload_of):
    plan = upload_of(
        IN_ERP | {"reorder_point": 110, "safety_stock": 22},
        IN_ERP | {"reorder_point": 111},
        IN_ERP | {"reorder_point": 89},
        IN_ERP | {"safety_stock": 26},
        IN_ERP | {"reorder_point": 111, "unit_cost": 0.4},
        IN_ERP | {"reorder_point": 101, "safety_stock": 21, "is_overridden": True},
        min_change_value=5,
    ).plan
    assert list(plan["is_uploaded"]) == [False, True, True, True, False, True]
    assert list(plan["change_value"]) == pytest.approx([10, 11, -11, 0, 4.4, 1])


def test_a_change_of_lot_alone_is_uploaded(upload_of):
    plan = upload_of(
        IN_ERP | {"current_order_quantity": 70},
        IN_ERP | {"current_order_quantity": 64},
        IN_ERP | {"last": [20, 100, 50]},
        IN_ERP,
    ).plan
    assert list(plan["is_uploaded"]) == [True, False, True, False]


def test_without_erp_settings_the_last_upload_is_what_is_in_force(upload_of):
    made = upload_of(
        {"last": [20, 95, 60]}, {"last": [20, 80, 55]}, {}, {"reorder_point": 0, "safety_stock": 0}
    )
    assert list(made.plan["is_uploaded"]) == [False, True, True, False]
    assert list(made.plan["baseline_source"]) == ["last_upload", "last_upload", "none", "none"]
    assert made.undo[1:] == ["B,WH,20,80,SB9,55"]


def test_an_undo_keeps_the_lot_where_the_last_one_is_unknown(upload_of):
    assert upload_of({"last": [14, 32, np.nan]}, layout="sap").undo[1:] == ["A,WH,14,32,FX,60,0"]


@pytest.mark.parametrize("layout", ["sap", "odoo", "business_central"])
def test_no_layout_repeats_its_upload_for_want_of_an_export(upload_of, layout):
    made = upload_of({"last": [20, 100, 60], "mean_undershoot": 30}, {}, layout=layout)
    assert list(made.plan["is_uploaded"]) == [False, True]
    assert "the ERP's settings were not exported" in made.warnings
    assert made.undo[1:] == []


def test_an_erp_that_keeps_no_reorder_point_is_compared_by_safety_stock(upload_of):
    in_erp = IN_ERP | {"current_reorder_point": 0}
    plan = upload_of(in_erp | {"safety_stock": 21}, in_erp | {"safety_stock": 30}).plan
    assert list(plan["is_uploaded"]) == [False, True]
    assert list(plan["change_value"]) == [1, 10]


def test_unplanned_items_wait_for_a_planner_and_deleted_ones_for_ever(upload_of):
    items = [
        {"current_method": "ND"},
        {"current_method": "ND", "is_overridden": True},
        {"is_blocked": True, "is_overridden": True},
    ]
    made = upload_of(*items)
    assert list(made.plan["left_alone"].fillna("")) == ["unplanned", "", "blocked"]
    assert list(made.plan["is_uploaded"]) == [False, True, False]
    assert "such as 'A', are not planned" in made.warnings
    assert list(upload_of(*items, include_unplanned=True).plan["is_uploaded"]) == [1, 1, 0]


def test_the_erp_complies_if_it_holds_the_last_upload_or_needs_none(upload_of):
    moved = IN_ERP | {"reorder_point": 150}
    plan = upload_of(
        moved | {"last": [20, 100, 60]}, moved | {"last": [20, 130, 60]}, moved, IN_ERP, {}
    ).plan
    assert list(plan["is_in_force"]) == [True, False, False, True, False]
    assert np.isnan(plan["baseline_reorder_point"][4])
