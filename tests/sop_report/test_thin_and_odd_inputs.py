"""The report from order lines alone, and from text that looks like markup or formulas."""

import csv

import openpyxl
import pytest
from cycles import built
from projects import copy_project, query, steady_lines, stockpoint, write_project

# Dagster's runs must end before the browser starts its event loop.
pytestmark = [pytest.mark.long, pytest.mark.usefixtures("lines_only", "odd")]

SCRIPT = "<script>alert(1)</script>"
FORMULA = "=1+1"
STEERING = "[bold]red\x1b[31m & _x0041_"


@pytest.fixture(scope="module")
def lines_only(tmp_path_factory):
    lines = steady_lines([f"2024-{month:02}" for month in range(1, 9)]) + "\n2024-03-05,007,main,40"
    folder = write_project(tmp_path_factory.mktemp("lines_only"), order_lines=lines)
    stockpoint("run", folder, "--cycle", "2024-09")
    return folder


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """One month, which is too short to replay."""
    folder = write_project(
        tmp_path_factory.mktemp("odd"),
        f'outputs.company = "{SCRIPT}"\npolicy.approach = "textbook"\npolicy.compare = []',
        order_lines=steady_lines(["2024-01"], items=(SCRIPT, FORMULA, "007"), location="@site"),
        items=f"item_id,description\n{SCRIPT},{FORMULA}\n{FORMULA},{SCRIPT}\n007,{STEERING}",
    )
    overrides = (
        f"item_id,safety_stock,reason\n007,50,{SCRIPT} поставщик переносит завод в другой город\n"
    )
    (folder / "inputs/overrides.csv").write_text(overrides, encoding="cp1251")
    stockpoint("run", folder, "--cycle", "2024-02")
    return folder


def test_order_lines_alone_give_a_plan_that_says_what_is_missing(lines_only, open_report):
    with open_report(lines_only, "2024-09") as page:
        first_screen, text = page.inner_text(".lead"), page.inner_text("main")
        wishes = page.locator("figure", has_text="What more data would add").locator(
            "td:first-child"
        )
        assert {"stock", "receipts", "items: lead_time_days"} < set(wishes.all_inner_texts())
        assert page.locator("#stock-against-service circle:visible").count() > 1
    assert first_screen.startswith("Stock will be about")
    for words in ("no stock count", "No earlier plan", "Check the lead time", "valued at 1"):
        assert words in first_screen
    assert not {"nan", "None", "null"} & set(text.split())


def test_without_a_count_the_workbook_claims_no_stock(lines_only):
    book = openpyxl.load_workbook(lines_only / "outputs/2024-09/recommendations.xlsx")
    summary = dict(book["Summary"].values)
    ((expected,),) = query(
        lines_only, "select stock_value from outlook order by period offset 5 limit 1"
    )
    assert summary["Stock at the end of February 2025"] == pytest.approx(expected)
    assert "Stock now" not in summary and "What more data would add" in summary
    assert book["Stock health"].max_row == 1


def test_explain_names_the_defaults_that_stand_in(lines_only):
    text = " ".join(stockpoint("explain", "007", "--project", lines_only).out.split())
    assert "14 days, standard deviation 0; the default" in text
    assert "No earlier cycle is published" in text


def test_a_history_too_short_to_replay_promises_no_service(odd, open_report):
    with open_report(odd, "2024-02") as page:
        assert "not yet tested" in page.inner_text("h1")
        assert page.locator("#stock-against-service").count() == 0


def test_markup_stays_text_in_the_page(odd, open_report):
    with open_report(odd, "2024-02") as page:
        assert page.locator("script").count() == 1
        assert {SCRIPT, FORMULA} < set(page.locator("#review .item button").all_inner_texts())
        assert {SCRIPT, FORMULA} < set(page.locator("#review .item small").all_text_contents())
        assert SCRIPT in page.inner_text("header") and SCRIPT in page.inner_text("#overrides")


def test_formulas_stay_text_in_the_workbook(odd):
    book = openpyxl.load_workbook(odd / "outputs/2024-02/recommendations.xlsx")
    assert "f" not in {cell.data_type for sheet in book for row in sheet for cell in row}
    rows = book["Recommendations"].iter_rows(min_row=2, max_col=3, values_only=True)
    described = {item: openpyxl.utils.escape.unescape(text) for item, _, text in rows}
    assert described == {SCRIPT: FORMULA, FORMULA: SCRIPT, "007": STEERING}


def test_formulas_stay_text_in_the_upload_and_the_planner_is_told(odd):
    with (odd / "outputs/2024-02/erp_upload.csv").open(newline="") as file:
        keys = {(row["item_id"], row["location_id"]) for row in csv.DictReader(file)}
    assert keys == {(item, "'@site") for item in ("007", SCRIPT, "'" + FORMULA)}
    assert query(odd, "from cycle_notices where message like '%apostrophe%=1+1%'")


def test_markup_and_control_codes_stay_text_in_the_terminal(odd):
    assert f"{FORMULA} at @site · {SCRIPT}" in stockpoint("explain", FORMULA, "--project", odd).out
    shown = stockpoint("explain", "007", "--project", odd).out
    assert "[bold]red\\x1b[31m" in shown and "\x1b" not in shown


def test_a_guess_in_reading_a_file_is_shown_with_that_file(odd, open_report):
    with open_report(odd, "2024-02") as page:
        assert "inputs/overrides.csv: it does not state its encoding" in page.inner_text(
            "#data-quality"
        )


def test_the_next_upload_leaves_out_what_the_last_one_already_said(odd, tmp_path):
    folder = copy_project(odd, tmp_path / "next")
    (folder / "inputs/order_lines.csv").write_text(
        steady_lines(["2024-01", "2024-02"], items=(SCRIPT, FORMULA, "007"), location="@site")
    )
    (folder / "inputs/overrides.csv").write_text("item_id,safety_stock,reason\n007,90,More")
    with built(folder, "2024-03", "stock_plan") as cycle:
        rows = cycle.connection.execute(
            "select item_id, baseline_source, is_uploaded from stock_plan order by all"
        ).fetchall()
    assert rows == [
        ("007", "last_upload", True),
        (SCRIPT, "last_upload", False),
        (FORMULA, "last_upload", False),
    ]
