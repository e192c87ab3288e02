"""Open orders and sales, events, suppliers, bills of material and the chain's demand."""

from datetime import date


def test_open_orders_come_in_base_units_and_a_row_needs_no_day(work):
    work.put("items.csv", "item_id,unit\nA,kg\n")
    work.put(
        "open_orders.csv",
        "PO;SKU;Open Qty;Unit;Due Date;Supplier\n45;A;1,5;t;31.05.2026;S1\n46;A;2;kg;;S1\n",
    )
    work.ingest("open_orders")
    columns = "order_id, item_id, quantity, due_date, supplier_id"
    assert work.rows(columns, "open_orders") == [
        ("45", "A", 1500, date(2026, 5, 31), "S1"),
        ("46", "A", 2, None, "S1"),
    ]
    assert work.rejected("open_orders") == []


def test_an_event_has_a_known_kind_and_does_not_end_before_it_starts(work):
    work.put(
        "events.csv",
        """
        item_id,from_date,to_date,kind
        A,2026-05-01,2026-05-03,One-off
        A,2026-06-09,2026-06-03,promotion
        A,2026-07-01,2026-07-03,party
        """,
    )
    work.ingest("events")
    assert work.rows("kind", "events") == [("one_off",)]
    assert work.rejected("events") == [(3, "to_date:order"), (4, "kind:choices")]


def test_a_bill_of_material_is_staged_for_one_of_the_parent(work):
    work.put("bom.csv", "Parent,Component,Qty,Base Quantity,is_phantom\nP,C,5,100,x\nP,D,2,,\n")
    work.ingest("bom")
    assert work.rows("component_item_id, quantity_per, is_phantom", "bom") == [
        ("C", 0.05, True),
        ("D", 2, None),
    ]
