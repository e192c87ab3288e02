"""Units and prices, the wide layout, and the inputs other than order lines."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest


def test_quantities_and_prices_come_in_base_units_and_an_unknown_unit_is_rejected(work):
    work.put("items.csv", "item_id,unit\nA,ST\nB,KG\n")
    conversions = work.put("unit_conversions.csv", "MATNR,MEINH,UMREZ,UMREN\nA,KAR,50,2\n")
    work.put(
        "order_lines.csv",
        """
        order_date,item_id,quantity,unit,unit_price,price_unit
        2026-05-01,A,5,dozen,24,
        2026-05-02,A,2,carton,100,1
        2026-05-03,A,7,pcs,350,100
        2026-05-04,A,1,sack,,
        2026-05-05,B,500,g,,
        2026-05-06,B,1,carton,,
        2026-05-07,C,1,bundle,,
        """,
    )
    work.ingest()
    assert work.demand("day(order_date), quantity, unit_price") == [
        (1, 60, 2),
        (2, 50, 4),
        (3, 7, 3.5),
        (5, 0.5, None),
        (7, 1, None),  # its only unit, so there is nothing to convert
    ]
    assert work.rejected() == [(5, "unit"), (7, "unit")]

    conversions.write_text("item_id,unit,factor\nA,KAR,10\nA,sack,3\n")
    assert work.ingest().files_read == 0
    assert work.demand("day(order_date), quantity")[1:4] == [(2, 20), (3, 7), (4, 3)]


def test_without_an_item_master_stock_takes_the_unit_of_demand(work):
    work.put("order_lines.csv", "Date,SKU,Qty,Unit\n2026-05-01,A,2,kg\n2026-05-01,B,5,DZ\n")
    work.put("stock.csv", "SKU,Stock,Unit\nA,3,t\nB,8,EA\n")
    work.ingest("stock")
    assert work.demand("item_id, quantity") == [("A", 2), ("B", 60)]
    assert work.rows("item_id, on_hand", "stock") == [("A", 3000), ("B", 8)]


def test_an_items_cost_follows_its_price_control_and_price_unit(work):
    work.put(
        "items.csv",
        """
        MATNR;VPRSV;STPRS;VERPR;PEINH;PLIFZ
        A;S;250,00;199,00;100;14
        B;V;0,00;7,50;1;-
        C;S;1,00;1,00;1;-3
        """,
    )
    work.ingest("items")
    assert work.rows("item_id, unit_cost, lead_time_days", "items") == [
        ("A", 2.5, 14),
        ("B", 7.5, None),
    ]
    assert work.rejected("items") == [(4, "lead_time_days:minimum")]


def test_rows_of_one_item_fill_each_others_gaps_and_are_rejected_if_they_disagree(work):
    work.set('inputs.items.files."times.csv".scale.lead_time_days = 7')
    work.put("items/costs.csv", "item_id,unit_cost,is_strategic\nA,2,X\nB,3,\nB,4,\nTotal,9,\n")
    work.put("items/times.csv", "item_id,lead_time_days,lifecycle_status\nA,2,Phase out\nC,1,old\n")
    work.ingest("items")
    columns = "item_id, unit_cost, is_strategic, lead_time_days, lifecycle_status"
    assert work.rows(columns, "items") == [("A", 2, True, 14, "phase_out")]
    assert work.rejected("items") == [(3, "key"), (4, "key"), (3, "lifecycle_status:choices")]


def test_an_open_order_is_no_receipt_and_one_before_its_order_is_rejected(work):
    work.put(
        "receipts.csv",
        """
        Material,PO Date,GR Date
        A,02-Mar-26,3/16/2026
        A,02-Mar-26,
        A,02-Mar-26,2/16/2026
        """,
    )
    assert work.ingest("receipts").excluded_by_cause == {"not yet received": 1}
    assert work.rows("receipt_date - order_date", "receipts") == [(14,)]
    assert work.rejected("receipts") == [(4, "receipt_date:order")]


def test_stock_in_two_files_counts_once_and_is_rejected_where_they_disagree(work):
    work.put("order_lines.csv", "Date,SKU,Plant,Qty\n2026-05-01,A,0550,2\n")
    work.put("stock/1.csv", "SKU,Plant,Bin,Stock\nA,550,x,3\nA,550,y,4\nB,550,x,1\n")
    work.put("stock/2.csv", "SKU,Plant,Bin,Stock\nA,550,x,7\nB,550,x,2\n")
    (warning,) = work.ingest("stock").warnings
    assert "'0550' and '550' differ only in leading zeros" in warning
    assert work.rows("item_id, on_hand", "stock") == [("A", 7)]
    assert work.rejected("stock") == [(4, "overlap"), (3, "overlap")]


def test_an_item_number_that_was_written_as_a_decimal_raises_a_warning(work):
    work.put("order_lines.csv", "Date,SKU,Qty\n2026-05-01,4711,2\n2026-05-01,47110,2\n")
    work.put("stock.csv", "SKU,Stock\n4711.0,3\n4711.1,3\n")
    (warning,) = work.ingest("stock").warnings
    assert "'4711' and '4711.0' differ only in a closing .0 and are kept apart (1 case)" in warning


def test_weekly_forecasts_add_up_to_their_month_and_a_repeated_row_counts_once(work):
    rows = "A,2026-03-02,10\nA,2026-03-09,10\nA,2026-03-09,10\nA,2026-04,7\n"
    work.put("forecasts.csv", "item_id,period,quantity\n" + rows)
    assert "added up" in work.ingest("forecasts").warnings[0]
    assert work.rows("period::varchar, quantity", "forecasts") == [
        ("2026-03-01", 20),
        ("2026-04-01", 7),
    ]


def test_an_override_needs_a_figure_and_a_share_may_be_a_percentage(work):
    rows = "A,99.5%,31.12.9999,key account\nB,,,forgot\nC,95,,not a share\n"
    work.put("overrides.csv", "item_id,service_target,valid_to,reason\n" + rows)
    work.ingest("overrides")
    assert work.rows("item_id, service_target", "overrides") == [("A", 0.995)]
    assert work.rejected("overrides") == [(3, "override"), (4, "service_target:maximum")]


def test_a_column_a_month_gives_a_row_a_month_and_zeros_mark_the_ends_of_history(work):
    work.set('[inputs.order_lines]\nlayout = "wide"\ngrain = "month"')
    work.put(
        "order_lines.csv",
        """
        SKU;Name;Nov 25;Dez 25;Total 2025;Jan 26;Feb 26;Total
        A;Bolt;0;1.000;1.000;0;2,5;1.002,5
        B;Nut;;-;0;x;;0
        Total;;0;1.000;1.000;0;2,5;1.002,5
        """,
    )
    work.ingest()
    assert work.demand("item_id, order_date::varchar, quantity") == [
        ("A", "2025-11-01", 0),
        ("A", "2025-12-01", 1000),
        ("A", "2026-02-01", 2.5),
        ("B", "2025-12-01", 0),
    ]
    assert work.rejected() == [(3, "quantity:type")]


def test_period_columns_without_dates_count_from_the_first_period(work):
    work.set("""
        [inputs.order_lines]
        layout = "wide"
        grain = "week"
        period_columns = "B:C"
        first_period = 2025-12-28
        """)
    table = pa.table({"SKU": ["A"], "w52": [4], "w1": [6.0], "mean": [5]})
    pq.write_table(table, work.root / "inputs/order_lines.parquet")
    work.ingest()
    assert work.demand("order_date::varchar, quantity") == [("2025-12-28", 4), ("2026-01-04", 6)]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("2026-01,2026-02,2026-02", "repeat, or are not a month apart"),
        ("2026-01,Budget,2026-03", "'Budget' stands among the periods"),
        ("Jan,Feb,Mar", "no header names a month"),
    ],
)
def test_period_headers_that_make_no_series_are_refused(work, header, cause):
    work.set('[inputs.order_lines]\nlayout = "wide"\ngrain = "month"')
    work.put("order_lines.csv", f"SKU,{header}\nA,1,2,3\n")
    assert cause in work.refusal()


def test_forecasts_may_be_wide_by_week_or_dated_on_the_first_of_each_month(work):
    work.set('inputs.forecasts.files."weeks.csv".layout = "wide"')
    work.put("forecasts/weeks.csv", "SKU,2026-W05,2026-W06,2026-W07\nA,1,2,4\n")
    work.put("forecasts/months.csv", "SKU,Month,Forecast\nB,02/01/26,5\nB,03/01/26,0\n")
    work.ingest("forecasts")
    assert work.rows("item_id, period::varchar, quantity", "forecasts") == [
        ("A", "2026-01-01", 1),
        ("A", "2026-02-01", 6),
        ("B", "2026-02-01", 5),
        ("B", "2026-03-01", 0),
    ]
