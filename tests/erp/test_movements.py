COLUMNS = "order_date::varchar, item_id, quantity"


def test_each_movement_type_has_its_outcome_and_an_unknown_one_is_rejected(work):
    codes = [601, 261, 201, 641, 643, 647, 301, 101, 102, 651, 653, 551, 701, 702, 311, 999, "Z61"]
    work.set('inputs.order_lines.movement_types.Z61 = "demand"')
    rows = "".join(f"20260504,A,{code},5\n" for code in codes)
    work.put("order_lines.csv", "BUDAT,MATNR,BWART,MENGE\n" + rows)
    result = work.ingest()
    assert work.demand("movement_type") == [("201",), ("261",), ("601",), ("Z61",)]
    assert result.excluded_by_cause == {
        "transfer": 4,
        "receipt": 2,
        "return": 2,
        "movement that is no demand": 4,
    }
    assert work.rejected() == [(17, "movement_type:unknown")]


def test_a_reversal_removes_its_issue_but_only_once_it_is_known(work):
    work.put(
        "order_lines.csv",
        """
        BUDAT,MATNR,BWART,SHKZG,MENGE
        20260530,A,601,H,10
        20260531,A,261,H,10
        20260601,A,602,S,10
        """,
    )
    assert work.ingest().rows_netted == 2
    assert work.demand(COLUMNS) == [("2026-05-31", "A", 10)]
    assert work.demand(COLUMNS, known_on="2026-06-01") == [
        ("2026-05-30", "A", 10),
        ("2026-05-31", "A", 10),
    ]


def test_a_credit_takes_back_its_customers_line_and_never_makes_demand_negative(work):
    work.put(
        "order_lines.csv",
        """
        order_date,item_id,customer_id,quantity
        2026-01-05,same amount,X,12
        2026-01-06,same amount,X,30
        2026-01-07,same amount,Y,12
        2026-01-08,same amount,X,-12
        2026-01-05,in parts,X,10
        2026-01-20,in parts,X,-3
        2026-02-20,in parts,X,-4
        2026-01-05,too much,X,2
        2026-01-06,too much,X,3
        2026-01-07,too much,X,-9
        2026-01-04,too early,X,-5
        2026-01-05,too early,X,5
        2025-01-05,too late,X,5
        2026-01-05,too late,X,-5
        """,
    )
    result = work.ingest()
    assert work.demand("item_id, customer_id, quantity") == [
        ("in parts", "X", 3),
        ("same amount", "X", 30),
        ("same amount", "Y", 12),
        ("too early", "X", 5),
        ("too late", "X", 5),
    ]
    assert ("in parts", 7) in work.demand("item_id, quantity", known_on="2026-02-01")
    assert (result.rows_netted, result.rows_excluded) == (7, 2)


def test_a_return_leaves_the_sale_unless_returns_are_netted(work):
    work.put("order_lines.csv", "Date,SKU,MvT,Qty\n2026-05-04,A,601,-9\n2026-05-09,A,651,4\n")
    work.ingest()
    assert work.demand("quantity") == [(9,)]
    work.set('inputs.order_lines.returns = "net"')
    work.ingest()
    assert work.demand("quantity") == [(5,)]


def test_a_history_of_negative_quantities_waits_for_its_sign(work):
    work.put("order_lines.csv", "Date,SKU,Qty\n" + "2026-05-04,A,-9\n" * 3)
    assert "demand_sign" in work.refusal()
    work.set('inputs.order_lines.demand_sign = "negative"')
    work.ingest()
    assert work.demand("quantity") == [(9,)] * 3


def test_in_an_item_ledger_a_sale_is_negative_even_in_a_file_with_only_a_return(work):
    header = "Posting Date,Entry Type,Item No.,Quantity,Unit of Measure Code\n"
    work.put(
        "order_lines/1.csv", header + "2026-05-04,Sale,A,-24,BOX\n2026-05-04,Purchase,A,99,BOX"
    )
    work.put("order_lines/2.csv", header + "2026-05-05,Sale,A,12,BOX")
    work.ingest()
    assert work.demand(COLUMNS) == [("2026-05-04", "A", 12)]


def test_a_file_of_credit_notes_is_not_taken_for_demand(work):
    header = "Date,Transaction Type,SKU,Qty\n"
    work.put("order_lines/sales.csv", header + "2026-05-04,Sale,A,5\n2026-05-05,Sale,A,7")
    work.put("order_lines/credits.csv", header + "2026-05-06,Sale,A,-5")
    work.ingest()
    assert work.demand(COLUMNS) == [("2026-05-05", "A", 7)]


def test_odoo_gives_an_orders_fields_on_its_first_line_only(work):
    work.set('inputs.order_lines.exclude.Status = ["Quotation*", "Cancelled"]')
    work.put(
        "order_lines.csv",
        """
        Order Date,Customer,Status,Order Lines/Product,Order Lines/Quantity
        2026-05-04 10:00:00,Acme,Sales Order,[D-1] Desk (oak),2.0
        ,,,[L-2] Lamp,3.0
        2026-05-05 10:00:00,Bolt,Quotation Sent,[D-1] Desk (oak),4.0
        ,,,[L-2] Lamp,5.0
        2026-05-06 10:00:00,,Sales Order,[L-2] Lamp,6.0
        """,
    )
    assert work.ingest().excluded_by_cause == {"setting exclude.Status": 2}
    assert work.demand(f"{COLUMNS}, customer_id") == [
        ("2026-05-04", "D-1", 2, "Acme"),
        ("2026-05-04", "L-2", 3, "Acme"),
        ("2026-05-06", "L-2", 6, None),
    ]


def test_postage_and_fees_are_excluded_by_a_setting_and_counted(work):
    work.set("""
        [inputs.order_lines]
        exclude.item_id = ["POST", "fee.*"]
        only.Company = 1000
        """)
    work.put(
        "order_lines.csv",
        """
        Date,SKU,Qty,Company
        2026-05-04,post,1,1000
        2026-05-04,FEE.CARD,1,1000
        2026-05-04,POSTER,1,1000
        2026-05-04,FEED,1,1000
        2026-05-04,FEED,1,2000
        """,
    )
    assert work.ingest().excluded_by_cause == {
        "setting exclude.item_id": 2,
        "setting only.Company": 1,
    }
    assert work.demand("item_id") == [("FEED",), ("POSTER",)]
