"""The demand plan from the exports to its tables, the report and `explain`."""

import pandas as pd
import pytest
from projects import query, stockpoint, write_project

pytestmark = pytest.mark.long

SOLD_A_DAY = {"LENDER": 10, "GRAMS": 4000, "BOXES": 6, "PROMOTED": 20}
ITEMS = """
    item_id,family,unit,unit_cost,lead_time_days,like_item_id,predecessor_id,lifecycle_status
    LENDER,Pumps,PC,2,10,,,
    BORROWER,Pumps,PC,2,10,LENDER,,phase_in
    GRAMS,Powder,G,0.01,10,,,
    KILOS,Powder,KG,10,10,,GRAMS,phase_in
    BOXES,Paint,BOX,1,10,,,
    LITRES,Paint,L,1,10,BOXES,,phase_in
    PROMOTED,Pasta,PC,3,10,,,
"""
EVENTS = """
    item_id,from_date,to_date,kind,factor
    PROMOTED,2026-02-02,2026-02-11,promotion,3
"""


@pytest.fixture(scope="module")
def cycle(tmp_path_factory):
    days = pd.date_range("2025-01-01", "2025-12-31").strftime("%Y-%m-%d")
    lines = [f"{day},{item},{units}" for item, units in SOLD_A_DAY.items() for day in days]
    folder = write_project(
        tmp_path_factory.mktemp("plan"),
        order_lines="\n".join(["order_date,item_id,quantity", *lines]),
        items=ITEMS,
        events=EVENTS,
    )
    return folder, stockpoint("run", folder, "--cycle", "2026-01")


def planned(folder, item, month, columns="quantity"):
    text = f"select {columns} from demand_forecasts where item_id = ? and period = ?"
    (row,) = query(folder, text, item, f"{month}-01")
    return row


def test_a_borrower_and_its_lender_both_get_the_lenders_demand_for_18_months(cycle):
    for item in ("LENDER", "BORROWER"):
        assert planned(cycle[0], item, "2026-01") == pytest.approx([310], rel=0.02)
        assert planned(cycle[0], item, "2027-06") == pytest.approx([300], rel=0.02)


def test_a_successor_inherits_in_its_own_unit(cycle):
    assert planned(cycle[0], "KILOS", "2026-01") == pytest.approx([4 * 31], rel=0.02)


def test_a_unit_that_cannot_be_converted_lends_nothing_and_the_run_says_so(cycle):
    folder, run = cycle
    assert planned(folder, "LITRES", "2026-01") == (0,)
    assert any("inherit no history" in line and "LITRES" in line for line in run.out.splitlines())


def test_the_table_shows_the_baseline_and_the_promotion_in_the_plan(cycle):
    built = planned(
        cycle[0], "PROMOTED", "2026-02", "baseline_quantity, promotion_quantity, quantity"
    )
    assert built == pytest.approx([28 * 20, 10 * 40, 960], rel=0.02)
    low, high = planned(cycle[0], "PROMOTED", "2026-02", "quantity_low, quantity_high")
    assert 800 < low < 960 < high < 1150


def test_the_review_adds_up_a_familys_plan_in_units_and_money(cycle):
    text = "select quantity, value from demand_review where family = 'Pumps' and period = ?"
    assert query(cycle[0], text, "2026-01-01")[0] == pytest.approx([620, 1240], rel=0.02)
    report = (cycle[0] / "outputs/2026-01/report.html").read_text(encoding="utf-8")
    assert "Pumps" in report.partition("Demand review")[2]


def test_steady_demand_is_scored_as_foreseen_at_every_level(cycle):
    text = "select level, max(error) from forecast_accuracy where forecast = 'plan' group by all"
    errors = dict(query(cycle[0], text))
    assert errors == pytest.approx(
        dict.fromkeys(["item", "family", "site", "company"], 0), abs=0.03
    )


def test_explain_shows_how_the_plan_is_built(cycle):
    text = stockpoint("explain", "PROMOTED", "--project", cycle[0]).out
    (february,) = (
        line.split() for line in text.splitlines() if line.strip().startswith("Feb 2026")
    )
    assert february[2:5] == ["560", "400", "960"]
