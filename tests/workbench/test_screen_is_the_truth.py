import io

import openpyxl
import pytest
from projects import query, steady_lines, stockpoint
from small_company import change_fields, csv_rows, download_link, order_screen
from workbenches import publish

OVERRIDE = {"action": "override", "reason": "Strike", "valid_to": "2025-09-30", "safety_stock": 20}
A, B, C = ([[item, "main"]] for item in "ABC")


def test_a_withdrawn_override_outdates_the_plan_and_uncovers_that_of_the_file(desk, small):
    desk.post("/stock/decide", items=B, reorder_point=50, **OVERRIDE)
    stockpoint("run", small)
    assert 'id="outdated"' not in desk.get("/").text
    desk.post("/stock/decide", items=B, action="withdraw")
    assert "do not include 1 change to forecasts, events or overrides" in desk.get("/sign-off").text
    assert "Accept 77" in desk.get("/stock/item", item="B", at="main").text


@pytest.mark.parametrize(
    ("path", "fields", "status", "words"),
    [
        (
            "/stock/decide",
            OVERRIDE | {"items": A, "reorder_point": 150.4},
            422,
            "Give 151 for 150.4",
        ),
        ("/stock/decide", OVERRIDE | {"items": A, "reorder_point": 6_200_000}, 428, "far above"),
        (
            "/stock/decide",
            OVERRIDE | {"items": C, "reorder_point": 50},
            422,
            "would not reach the ERP",
        ),
        ("/demand/correct", {"quantities": {"2025-08-01": 350_000}}, 428, "far above"),
        (
            "/demand/event",
            {"kind": "one_off", "from_date": "0026-01-01", "to_date": "0026-01-05"},
            428,
            "outside the months",
        ),
        (
            "/demand/event",
            {"kind": "one_off", "from_date": "2025-08-01", "to_date": "2025-08-05", "factor": 3},
            422,
            "takes no factor",
        ),
    ],
)
def test_what_would_be_ignored_or_looks_mistyped_is_not_saved_unasked(
    desk, small, path, fields, status, words
):
    answer = desk.post(path, status=status, **{"item": "A", "at": "main", "reason": "Why"} | fields)
    assert words in answer.get("message", answer.get("question"))
    assert not (small / "decisions.sqlite").exists()


def test_no_key_ends_an_override_without_a_word(desk):
    desk.post("/stock/decide", items=A, reorder_point=50, **OVERRIDE)
    answer, asked = desk.insist("/stock/decide", items=A, action="accept")
    assert asked == ["This ends the override of A at main to 50 by ana (“Strike”)."]
    assert answer.json["message"] == "Accepted A at main."


def test_a_sign_off_is_in_the_report_and_the_record_and_its_overrides_are_scored(desk, small):
    desk.post("/stock/decide", items=A, reorder_point=50, **OVERRIDE)
    desk.post("/sign-off/sign")
    desk.post("/sign-off/reopen", sign_off_id=1, reason="One more")
    assert "signed off" not in (small / "outputs/2025-07/report.html").read_text()
    desk.post("/sign-off/sign")
    desk.post("/sign-off/reopen", sign_off_id=1, reason="From an old tab", status=409)
    assert "that were signed off" in (small / "outputs/2025-07/report.html").read_text()
    record = desk.get("/decisions").text
    assert record.count("Signed off July 2025 with 1 in the upload") == 2
    assert "with 50 and safety stock 20" in record

    (small / "inputs/order_lines").mkdir()
    (small / "inputs/order_lines/july.csv").write_text(steady_lines(["2025-07"], "ABC"))
    stockpoint("run", small)
    assert "Strike" in desk.get("/meeting").text.partition("Did the overrides help?")[2]


def test_a_changed_line_is_checked_against_its_rules_and_its_order_against_the_minimum(desk):
    page, lines = order_screen(desk)
    (a, _), (b, _) = lines["A"], lines["B"]
    assert "at least 24, in packs of 12" in page.text and "Minimum 200" in page.text
    for line, typed, nearest in ((a, 41, 36), (a, 5, 24), (b, 70.4, 70)):
        offer = desk.post("/orders/change", status=428, **change_fields(page, **{line: typed}))[
            "offer"
        ]
        assert offer["fields"] == {"quantities": {line: nearest}}
    answer, asked = desk.insist("/orders/change", **change_fields(page, **{a: 0, b: 10}))
    assert asked == ["The order then comes to 40, and V1 asks for at least 200."]
    assert answer.status == 200
    assert "1 line, 2 changed" in desk.get("/orders").text


def test_a_download_equals_the_screen_and_has_the_reasons_and_the_warnings(desk, small):
    stockpoint("orders", small, "--date", "2025-08-18")
    page, lines = order_screen(desk)
    ((warning,), *_) = query(
        small,
        "select message from cycle_notices where cycle = '2025-08-18' and message like '%49 days%'",
    )
    assert "49 days" in page.text
    desk.post("/orders/change", **change_fields(page, **{lines["A"][0]: 48}))
    assert desk.request("GET", download_link(page, "csv")).status == 409
    page, _ = order_screen(desk)
    assert csv_rows(desk.request("GET", download_link(page, "csv")))[0]["quantity"] == "48"
    book = openpyxl.load_workbook(
        io.BytesIO(desk.request("GET", download_link(page, "xlsx")).content)
    )
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    assert f"Changed from {lines['A'][1]:g} by ana: A full truck" in cells and warning in cells


def test_a_reduced_and_placed_line_is_not_issued_again_that_day_unless_it_is_unmarked(desk, small):
    page, lines = order_screen(desk)
    fields = change_fields(page, **{lines["A"][0]: 24})
    desk.post("/orders/change", **fields)
    desk.post(
        "/orders/mark", supplier="V1", proposals_version=fields["proposals_version"], is_placed=True
    )
    bought = "select item_id, quantity from order_proposals where supplier_id = 'V1' order by 1"
    stockpoint("orders", small, "--date", "2025-07-01")
    assert query(small, bought) == []
    desk.post("/orders/unplace", supplier="V1", order_date="2025-07-01")
    stockpoint("orders", small, "--date", "2025-07-01")
    assert query(small, bought) == [(item, lines[item][1]) for item in "AB"]


def test_all_orders_to_chase_are_listed_in_pages_and_downloaded(desk, small):
    publish(
        small,
        """delete from deferred_orders; insert into open_order_actions by name
        select date '2025-07-01' as order_date, 'A' as item_id, 'main' as location_id, 'V' || n % 2
        as supplier_id, 'overdue' as action, 'PO' || n as order_id, n as
        quantity, n as value_at_stake, 'Late' as reason from range(120) as numbers (n)""",
    )
    assert "101–120 of 120" in desk.get("/orders/chase", page=3).text
    assert (
        "1–50 of 60" in desk.get("/orders/chase", supplier="V1", action="overdue", site="main").text
    )
    book = openpyxl.load_workbook(io.BytesIO(desk.get("/orders/export", format="xlsx").content))
    assert book["Open orders"].max_row == 121
