"""A line that a newer export shows as cancelled."""

import pytest

NUMBERED = "order_date,order_id,line_id,item_id,quantity,Status\n"
BY_ORDER = "order_date,order_id,item_id,quantity,Status\n"
BARE = "order_date,item_id,quantity,Status\n"
CASES = {
    "numbered": (NUMBERED, "31,1,1,A,5,;31,1,2,A,6,", "31,1,1,A,5,Cancelled;31,1,2,A,6,", [6]),
    "set to 0": (BY_ORDER, "31,1,A,5,;31,1,A,6,", "31,1,A,6,;31,1,A,0,Cancelled", [6]),
    "a twin": (BARE, "31,A,5,;31,A,5,", "31,A,5,Cancelled;31,A,5,", [5]),
    "entered again": (BARE, "31,A,5,", "31,A,5,Cancelled;31,A,5,", [5]),
    "beside a new line": (BARE, "30,A,5,;30,B,6,", "30,A,5,Void;30,B,6,;30,C,7,", [6, 7]),
    "only cancellations": (BY_ORDER, "20,1,A,5,;20,1,A,3,;31,2,A,6,", "20,1,A,3,Void", [5, 6]),
    "reinstated": (BY_ORDER, "20,1,A,5,Void;21,2,A,6,", "20,1,A,5,;31,3,A,7,", [5, 6, 7]),
    "by chance": (BARE, "31,A,5,;31,A,6,", "31,A,5,Cancelled;31,B,7,", [5, 6, 7]),
    "own filter": (BY_ORDER, "30,1,A,5,", "30,1,A,5,X9;31,2,A,6,", [6]),
}


@pytest.mark.parametrize("names", [("a", "b"), ("b", "a")])
@pytest.mark.parametrize("case", CASES)
def test_the_newer_export_says_whether_a_line_counts(work, case, names):
    header, *exports, left = CASES[case]
    work.set('inputs.order_lines.exclude.Status = "X9"')
    for name, rows in zip(names, exports, strict=True):
        lines = "".join(f"2026-03-{row}\n" for row in rows.split(";"))
        work.put(f"order_lines/{name}.csv", header + lines)
        result = work.ingest()
    assert work.demand("quantity") == [(quantity,) for quantity in left]
    assert not result.warnings


def test_a_cancelled_line_gives_up_its_credit_and_returns_when_the_newer_file_goes(work):
    old = "2026-03-01,A,5\n2026-03-02,A,5\n2026-03-03,A,-2\n"
    work.put("order_lines/old.csv", "order_date,item_id,quantity\n" + old)
    work.ingest()
    new = work.put("order_lines/new.csv", BARE + "2026-03-02,A,5,Cancelled\n2026-04-01,B,1,\n")
    work.ingest()
    assert work.demand("day(order_date), quantity") == [(1, 1), (1, 3)]
    new.unlink()
    work.ingest()
    assert work.demand("day(order_date), quantity") == [(1, 5), (2, 3)]


@pytest.mark.parametrize("table", ["open_orders", "open_sales"])
def test_an_open_line_that_another_export_shows_as_cancelled_or_closed_is_not_open(work, table):
    header, row = "order_id,item_id,due_date,quantity,Status\n", "{0},A,2026-05-01,{0},{1}\n"
    for name, states in {"old": ["Open"] * 3, "new": ["Cancelled", "Closed", "Open"]}.items():
        rows = "".join(row.format(number, state) for number, state in enumerate(states, 1))
        work.put(f"{table}/{name}.csv", header + rows)
    work.ingest(table)
    assert work.rows("quantity", table) == [(3,)]
