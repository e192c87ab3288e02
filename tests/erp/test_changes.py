"""Exports that overlap, and files that come, change and go."""

import random
from datetime import date, timedelta

from stockpoint.erp import ingest
from stockpoint.erp.discovery import unused_files
from stockpoint.project.folder import Project

HEADER = "order_date,item_id,quantity\n"


def test_overlapping_exports_count_once_and_twin_lines_in_one_file_both_count(work):
    last_day = "2026-03-31,A,5\n2026-03-31,A,5\n"
    work.put("order_lines/march.csv", HEADER + "2026-03-02,A,1\n" + last_day)
    work.put("order_lines/april.csv", HEADER + last_day + "2026-03-31,A,5\n2026-04-02,A,2\n")
    assert work.ingest().excluded_by_cause == {"also in another file": 2}
    assert work.demand("quantity") == [(1,), (2,), (5,), (5,), (5,)]


def test_files_that_share_days_and_hardly_a_line_all_count(work):
    work.put("order_lines/shop.csv", HEADER + "".join(f"2026-03-02,A,{n}\n" for n in (1, 2, 3)))
    work.put("order_lines/web.csv", HEADER + "".join(f"2026-03-02,A,{n}\n" for n in (1, 4, 5)))
    result = work.ingest()
    assert result.rows_accepted == 6
    assert "inputs.order_lines.overlap" in result.warnings[0]
    work.set('inputs.order_lines.overlap = "count_once"')
    assert work.ingest().rows_accepted == 5


def test_of_a_numbered_line_the_newest_export_is_right(work):
    header = "order_date,order_id,line_id,item_id,quantity\n"
    work.put("order_lines/old.csv", header + "2026-03-31,1,10,A,5\n")
    work.put("order_lines/new.csv", header + "2026-03-31,1,10,A,8\n2026-04-01,2,10,A,1\n")
    work.ingest()
    assert work.demand("quantity") == [(1,), (8,)]


def test_only_new_and_corrected_files_are_read_and_a_removed_files_rows_go(work):
    march = work.put("order_lines/march.csv", HEADER + "2026-03-02,A,1\n2026-03-03,A,x\n")
    april = work.put("order_lines/april.csv", HEADER + "2026-04-02,A,2\n")
    first = work.ingest()
    assert (first.files_read, first.rows_rejected) == (2, 1)

    march.write_bytes(march.read_bytes())
    again = work.ingest()
    assert (again.changed, again.files_read, again.version) == (False, 0, first.version)

    march.write_text(HEADER + "2026-03-02,A,1\n2026-03-03,A,7\n")
    corrected = work.ingest()
    assert (corrected.files_read, corrected.rows_rejected) == (1, 0)
    assert work.demand("quantity") == [(1,), (2,), (7,)]

    april.unlink()
    assert work.ingest().files_read == 0
    assert work.demand("quantity") == [(1,), (7,)]


def test_lock_files_are_ignored_and_a_file_of_no_input_is_named(work):
    work.put("order_lines/march.csv", HEADER + "2026-03-02,A,1\n")
    work.put("order_lines/no sales.csv", HEADER)
    for name in ("~$march.xlsx", ".~lock.march.csv#", "Thumbs.db", "april.csv.part"):
        work.put(f"order_lines/{name}", b"\0\0owner")
    work.put("itmes.csv", "item_id\nA\n")
    assert work.ingest().file_count == 2
    assert unused_files(Project.at(work.root)) == ["inputs/itmes.csv"]


def test_a_file_that_grows_while_it_is_read_is_not_taken_and_the_next_run_takes_it(
    work, monkeypatch
):
    path = work.put("order_lines.csv", HEADER + "2026-03-02,A,1\n")
    work.ingest()
    path.write_text(HEADER + "2026-03-02,A,1\n2026-03-03,A,2")
    load_sheets = ingest.load_sheets

    def load_while_it_is_written(*arguments):
        loaded = load_sheets(*arguments)
        with path.open("a") as file:
            file.write("50\n")
        return loaded

    with monkeypatch.context() as patch:
        patch.setattr(ingest, "load_sheets", load_while_it_is_written)
        assert "changed while it was read" in work.refusal()
    assert work.demand("quantity") == [(1,)]
    work.ingest()
    assert work.demand("quantity") == [(1,), (250,)]


def test_no_order_lines_and_a_path_that_matches_nothing_are_refused(work):
    assert "There are no order lines" in work.refusal()
    work.set('inputs.order_lines.path = "exports/*.csv"')
    assert "'exports/*.csv' matches no file" in work.refusal()


def test_the_rows_depend_on_the_files_and_not_on_the_order_in_which_they_came(work, other_work):
    draw = random.Random(5)
    start = date(2026, 1, 1)
    lines = [
        (
            day,
            f"{start + timedelta(day)},{number},{draw.choice('AB')},{draw.choice('XY')},{amount}\n",
        )
        for number, day in enumerate(sorted(draw.choices(range(120), k=400)))
        for amount in [draw.randint(1, 6) * draw.choice([1, 1, -1])]
    ]

    def export(target, month):
        rows = [text for day, text in lines if 30 * month - 5 <= day < 30 * month + 30]
        header = "order_date,order_id,item_id,customer_id,quantity\n"
        return target.put(f"order_lines/{month}.csv", header + "".join(rows))

    export(work, 0)
    export(work, 1)
    work.ingest()
    known_in_february = work.demand(known_on="2026-02-15")
    export(work, 3)
    work.put("order_lines/2.csv", HEADER + "2026-03-10,A,-4\n")
    work.ingest()
    export(work, 2)
    stepwise = work.ingest()
    for month in range(4):
        export(other_work, month)
    at_once = other_work.ingest()

    assert work.rows("*", "order_lines") == other_work.rows("*", "order_lines")
    assert stepwise.excluded_by_cause == at_once.excluded_by_cause
    assert stepwise.rows_netted == at_once.rows_netted > 100
    assert work.demand(known_on="2026-02-15") == known_in_february
