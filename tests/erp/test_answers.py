"""An answer holds for the files of one layout."""

import openpyxl
import pytest
from workbenches import served

from stockpoint.erp.ambiguities import AmbiguousInput
from stockpoint.erp.new_project import start_project
from stockpoint.erp.settings_file import save_settings
from stockpoint.project.folder import Project

WEEKS = "SKU,Lead time\nA,2\n"


def answer(work, table, label):
    try:
        questions = work.ingest(table).ambiguities
    except AmbiguousInput as refusal:
        questions = refusal.ambiguities
    (changes,) = [q.changes(c) for q in questions for c in q.choices if label in c.label]
    save_settings(Project.at(work.root), changes)


def choose(client, label, **key):
    fields = client.get("/data/file", **key).data("fields")
    question = next(own for own in fields if "question" in own)
    client.post("/data/answer", **question, choice=label)


def test_an_answer_holds_for_later_files_of_its_layout_only(work):
    work.put("items/a.csv", WEEKS)
    answer(work, "items", "weeks")
    work.put("items/b.csv", "sku;LEAD TIME\nB;3\n")
    work.put("items/c.csv", "SKU,Lead time (days)\nC,10\n")
    work.put("items/d.csv", "SKU,Cost,Lead time\nD,1,30\n")
    assert work.ingest("items").warnings == []
    assert work.rows("item_id, lead_time_days", "items") == [
        *zip("ABCD", (14, 21, 10, 30), strict=True)
    ]


@pytest.mark.parametrize(
    ("header", "days"),
    [("Lead time", 21), ("Lead time (days)", 3), ("lead_time_days", 3), ("Lead time (months)", 90)],
)
def test_a_scale_for_the_whole_table_gives_way_to_a_header_that_names_its_unit(work, header, days):
    work.set("inputs.items.scale.lead_time_days = 7")
    work.put("items.csv", f"SKU,{header}\nA,3\n")
    assert len(work.ingest("items").warnings) == (days != 21)
    assert work.rows("lead_time_days", "items") == [(days,)]


def test_another_layout_is_asked_its_own_question(work):
    work.put("order_lines/a.csv", "Date,SKU,Qty\n03/04/2026,A,5\n")
    answer(work, "order_lines", "day-first")
    work.put("order_lines/b.csv", "SKU,Date,Qty\nB,03/04/2026,5\n")
    answer(work, "order_lines", "month-first")
    work.ingest()
    assert work.demand("item_id, order_date::varchar") == [("A", "2026-04-03"), ("B", "2026-03-04")]


@pytest.mark.parametrize(
    ("first", "later", "total"),
    [
        ("SKU,Jan 26,Feb 26\nA,4,6\n", "SKU,Feb 26,Mar 26,Apr 26\nA,6,1,2\n", 9),
        ("Date,OIL,SALT\n2026-01-05,4,6\n", "Date,OIL,RICE,SALT\n2026-01-05,4,1,6\n", 11),
        ("SKU,Jan 26,Feb 26\nA,4,6\n", "Date,SKU,Qty\n2026-01-05,A,5\n", 5),
    ],
)
def test_what_init_finds_of_a_wide_file_follows_its_layout(work, first, later, total):
    (work.root / "sales.csv").write_text(first)
    start_project(work.root)
    (work.root / "sales.csv").write_text(later)
    work.ingest()
    assert sum(quantity for (quantity,) in work.demand("quantity")) == total


def test_a_question_answered_again_keeps_only_the_new_answer(work):
    for kind in ("Order", "Invoice"):
        answers = {"layouts": {"a": {"exclude": {"Type": [kind]}}}}
        save_settings(Project.at(work.root), {"inputs": {"order_lines": answers}})
    layouts = Project.at(work.root).settings.inputs.order_lines.layouts
    assert layouts["a"].exclude == {"Type": ("Invoice",)}


def test_an_answer_about_a_dropped_file_counts_only_once_the_file_is_added(work):
    work.set("# ours\n")
    work.put("items/old.csv", "SKU,Lead time\nOLD,30\n")
    with served(work.root) as client:
        client.drop("new.csv", WEEKS.encode())
        choose(client, "they are weeks", name="new.csv", table="items")
        assert "times 7" in client.get("/data/file", name="new.csv", table="items").text
        client.post("/data/discard", name="new.csv")
        assert (work.root / "stockpoint.toml").read_text() == "# ours\n"
        client.drop("new.csv", b"SKU,Cost,Lead time\nA,1,2\n")
        choose(client, "they are weeks", name="new.csv", table="items")
        client.post("/data/add", name="new.csv", table="items")
    work.ingest("items")
    assert work.rows("item_id, lead_time_days", "items") == [("A", 14), ("OLD", 30)]


def test_the_sheet_of_a_dropped_workbook_is_asked_for_once(work, tmp_path):
    book = openpyxl.Workbook()
    for title, cost in (("old", 1), ("new", 2)):
        sheet = book.create_sheet(title)
        sheet.append(["SKU", "Cost"])
        sheet.append(["A", cost])
    book.save(tmp_path / "list.xlsx")
    key = {"name": "list.xlsx", "table": "items"}
    with served(work.root) as client:
        client.drop("list.xlsx", (tmp_path / "list.xlsx").read_bytes())
        question = "sheets 'old', 'new' could each be items."
        client.post("/data/answer", **key, question=question, choice="it is 'new'")
        assert "/data/answer" not in client.get("/data/file", **key).text
        client.post("/data/add", **key)
    work.ingest("items")
    assert work.rows("unit_cost", "items") == [(2,)]


def test_a_file_that_takes_an_exports_name_is_read_with_its_answers_at_once(work):
    work.put("order_lines/sales.csv", "order_date,item_id,quantity\n2026-03-20,A,1\n")
    with served(work.root) as client:
        client.drop("sales.csv", b"Date,SKU,Qty\n03/04/2026,A,5\n")
        choose(client, "it has day-first dates", name="sales.csv", table="order_lines")
        client.post("/data/add", name="sales.csv", table="order_lines")
    work.ingest()
    assert work.demand("order_date::varchar") == [("2026-03-20",), ("2026-04-03",)]
