"""An export that overwrites an earlier one of the same name."""

import pytest
from projects import query, steady_lines, stockpoint, write_project

from stockpoint.erp import history, ingest
from stockpoint.project.folder import Project
from stockpoint.workbench.exports import DroppedFiles

HEADER = "order_date,item_id,quantity\n"
KEPT = "inputs/kept/order_lines/order_lines.csv.parquet"


def months(*numbers):
    """One line a month, whose quantity is the month's number."""
    return HEADER + "".join(f"2026-{n:02}-10,A,{n}\n" for n in numbers)


def export(work, text, name="order_lines.csv", table="order_lines"):
    work.put(name, text)
    return work.ingest(table)


def quantities(work):
    return [quantity for _, quantity in work.demand("order_date, quantity")]


def afresh(work):
    work.connection.execute("drop schema loaded cascade; set variable is_prepared = false")
    return work.ingest()


def test_each_months_export_adds_to_the_history_and_the_files_alone_give_it_again(work):
    export(work, months(1, 2, 3))
    for last in (4, 5, 6):
        result = export(work, months(last - 1, last))
        assert quantities(work) == list(range(1, last + 1))
    assert result.kept[0].startswith(
        f"{KEPT} keeps 4 rows of order_lines from 2026-01-10 to 2026-04"
    )
    assert (result.warnings, work.ingest().changed) == ([], False)
    assert afresh(work).version == result.version
    assert quantities(work) == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(("deleted", "left"), [(KEPT, [2, 3, 9]), ("inputs/order_lines.csv", [9])])
def test_deleting_a_file_removes_its_rows(work, deleted, left):
    work.put("order_lines/other.csv", months(9))
    export(work, months(1, 2))
    export(work, months(2, 3))
    (work.root / deleted).unlink()
    work.ingest()
    assert quantities(work) == left


def test_a_correction_of_the_same_days_keeps_nothing_and_a_longer_export_takes_over(work):
    export(work, months(1, 2, 3))
    assert not export(work, months(1, 3)).kept
    assert (quantities(work), (work.root / KEPT).exists()) == ([1, 3], False)
    export(work, months(4))
    kept = (work.root / KEPT).read_bytes()
    export(work, months(1, 2, 4))
    assert (quantities(work), (work.root / KEPT).exists()) == ([1, 2, 4], False)
    assert [path.read_bytes() for path in work.root.glob("replaced/**/*.parquet")] == [kept]


def test_signs_units_prices_zones_and_credits_are_applied_once(work):
    work.set("""
        inputs.time_zone = "Pacific/Auckland"
        [inputs.order_lines]
        source_time_zone = "UTC"
        demand_sign = "negative"
        decimal = ","
        scale.quantity = 2
        exclude.Channel = "Staff"
        movement_types = { Z61 = "demand", Z62 = "reversal" }
    """)
    work.put("items.csv", "item_id,unit\n007,PC\n")
    work.put("unit_conversions.csv", "unit,factor\nBOX,12\n")
    header = "order_date;item_id;quantity;unit;unit_price;price_unit;movement_type;Channel\n"
    january = (
        "2026-01-10 13:00;007;-5;BOX;1200;10;Z61;Web\n"
        "2026-01-12 01:00;007;1;BOX;1200;10;Z62;Web\n"
        "2026-01-13 01:00;007;-9;PC;1;1;Z61;Staff\n"
    )
    export(work, header + january)
    export(work, header + "2026-02-02 01:00;007;1,5;PC;10;1;Z62;Web\n")
    export(work, header + "2026-03-02 01:00;007;-1;PC;10;1;Z61;Web\n")
    for _ in range(2):
        # 10 boxes of 12, less 2 boxes in January and 3 pieces in February.
        assert work.demand("order_date::varchar, item_id, quantity, unit_price") == [
            ("2026-01-11", "007", 93, 10),
            ("2026-03-02", "007", 2, 10),
        ]
        assert work.demand("quantity", known_on="2026-02-01") == [(96,)]
        afresh(work)


def test_exports_that_fail_or_are_empty_in_between_lose_nothing(work):
    export(work, months(1, 2, 3))
    work.put("order_lines.csv", "something,else\n1,2\n")
    work.refusal()
    export(work, HEADER + "2026-01-01,A,7\n" + "2026-01-02,A,x\n" * 2)
    export(work, HEADER)
    export(work, months(3, 4))
    assert quantities(work) == [1, 2, 3, 4]


def test_a_full_disk_and_an_upgrade_lose_nothing(work, monkeypatch):
    export(work, months(1, 2))
    monkeypatch.setattr(ingest, "_reader_version", lambda: "the next release")
    work.put("order_lines.csv", months(3))
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(history, "written_whole", lambda _: 1 / 0)
        work.ingest()
    work.ingest()
    assert quantities(work) == [1, 2, 3]


def test_late_changes_to_old_lines_neither_cost_the_history_nor_count_twice(work):
    header = "order_date,order_id,line_id,item_id,quantity,Status\n"
    old = "".join(f"2026-01-{day:02},{day}{n},1,A,1,\n" for day in range(1, 29) for n in range(3))
    export(work, header + old)
    changes = "2026-01-01,10,1,A,5,\n2026-01-02,20,1,A,1,Cancelled\n"
    export(work, header + changes + "2026-02-01,900,1,A,100,\n")
    assert sum(quantities(work)) == 84 + 4 - 1 + 100
    export(work, header + "2026-03-01,901,1,A,1000,\n")
    assert sum(quantities(work)) == 84 + 4 - 1 + 1100


def test_a_months_total_is_replaced_whichever_of_its_days_it_is_dated(work):
    work.set('inputs.order_lines.grain = "month"')
    export(work, months(1, 2))
    export(work, HEADER + "2026-02-28,A,20\n")
    assert quantities(work) == [1, 20]


def test_receipts_of_earlier_orders_and_dated_stock_are_kept_and_undated_stock_is_not(work):
    header, recent = "item_id,order_date,receipt_date,quantity\n", "A,2026-03-01,2026-03-05,3\n"
    old = "A,2026-01-01,2026-01-05,1\nA,2026-02-01,2026-03-20,2\n"
    for text in (old + recent, recent):
        export(work, header + text, "receipts.csv", "receipts")
    assert work.rows("quantity", "receipts") == [(1,), (2,), (3,)]
    for row in ("A,,9", "A,2026-01-31,1", "A,2026-02-28,7", "A,2026-02-28,2"):
        export(work, f"item_id,snapshot_date,on_hand\n{row}\n", "stock.csv", "stock")
    assert work.rows("on_hand", "stock") == [(1,), (2,)]


@pytest.mark.parametrize(("replaces", "left"), [(False, [1, 2, 3, 4]), (True, [3, 4])])
def test_the_workbench_keeps_the_days_of_a_repeated_name_without_a_run(work, replaces, left):
    dropped = DroppedFiles(Project.at(work.root))
    for numbers in ((1, 2), (2, 3), (3, 4)):
        with dropped.receiving("sales.csv") as file:
            file.write(months(*numbers).encode())
        dropped.add_to_inputs("sales.csv", "order_lines", replaces=replaces and 4 in numbers)
    work.ingest()
    assert quantities(work) == left


@pytest.mark.long
def test_a_run_says_what_it_kept_and_an_item_that_the_new_count_omits_has_no_stock(tmp_path):
    year = [f"2025-{month:02}" for month in range(1, 13)]
    count = "item_id,snapshot_date,on_hand\nA,2025-11-30,5\nB,2025-11-30,70"
    stockpoint("run", write_project(tmp_path, order_lines=steady_lines(year[:11]), stock=count))
    count = "item_id,snapshot_date,on_hand\nA,2025-12-31,8"
    write_project(tmp_path, order_lines=steady_lines(year[10:]), stock=count)
    stockpoint("read", tmp_path / "inputs/stock.csv", "--as", "stock", "--project", tmp_path)
    assert not (tmp_path / "inputs/kept").exists()
    assert f"{KEPT} keeps 140 rows" in stockpoint("run", tmp_path).out
    assert query(tmp_path, "select count(*) from order_lines") == [(168,)]
    stock = "select item_id, on_hand from stock_health where cycle = '2026-01' order by all"
    assert query(tmp_path, stock) == [("A", 8), ("B", 0)]


def test_counts_that_a_release_with_fewer_columns_has_read_are_kept(work, monkeypatch):
    work.put("stock.csv", "item_id,snapshot_date,on_hand\nA,2026-01-31,4\n")
    work.ingest("stock")
    set_aside = ingest.set_aside

    def without_batches(connection, spec, sources):
        set_aside(connection, spec, sources)
        for (name,) in work.query(
            "select table_name from duckdb_tables() where table_name ^@ 'stock_aside'"
        ):
            connection.execute(f"alter table loaded.{name} drop column if exists batch_id")

    monkeypatch.setattr(ingest, "set_aside", without_batches)
    work.put("stock.csv", "item_id,snapshot_date,on_hand\nA,2026-02-28,9\n")
    work.ingest("stock")
    assert work.rows("on_hand", "stock") == [(4,), (9,)]
