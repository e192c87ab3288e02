"""Events, successors and bills of material in one company. Every product sells ten a day."""

import pandas as pd
import pytest
from projects import query, stockpoint, write_project

pytestmark = pytest.mark.long

DAYS = pd.date_range("2024-01-01", "2025-11-30").strftime("%F")
SOLD = {
    "STEADY": dict.fromkeys(DAYS, 10),
    "ONCE": dict.fromkeys(DAYS, 10) | {"2025-06-10": 3010},
    "OLD": dict.fromkeys(DAYS[DAYS < "2025-09"], 10),
    "NEW": dict.fromkeys(DAYS[DAYS >= "2025-09"], 10),
}
ITEMS = """item_id,unit,unit_cost,lead_time_days,predecessor_id,lifecycle_status,launch_date
    STEADY,PC,10,10,,,
    ONCE,PC,10,10,,,
    OLD,PC,10,10,,,
    NEW,PC,10,10,OLD,,
    NEXT,PC,10,10,ONCE,phase_in,2026-04-16
    LAUNCH,PC,10,10,,phase_in,2026-03-01
    SHARED,PC,10,10,,,
    SEAL,PC,800,10,,,
    RESIN,KG,50000,10,,,
    FRAME,PC,10,10,,,"""
BOM = """parent_item_id,component_item_id,quantity_per,scrap_share
    OLD,SHARED,1,
    NEW,SHARED,1,
    STEADY,SEAL,1,0.03
    STEADY,RESIN,0.0002,
    LAUNCH,FRAME,1,"""


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    lines = [f"{day},{item},{n}" for item, sold in SOLD.items() for day, n in sold.items()]
    stock = {"STEADY": 50, "ONCE": 50, "NEW": 300, "NEXT": 150}
    folder = write_project(
        tmp_path_factory.mktemp("company"),
        "policy.compare = []\nbacktest.months = 0",
        order_lines="\n".join(["order_date,item_id,quantity", *lines]),
        items=ITEMS,
        bom=BOM,
        stock="\n".join(["item_id,on_hand", *(f"{item},{n}" for item, n in stock.items())]),
        events="item_id,from_date,to_date,kind\nONCE,2025-06-10,2025-06-10,one_off",
        forecasts="item_id,period,quantity\nLAUNCH,2026-03,310",
    )
    stockpoint("run", folder, "--cycle", "2025-12")
    stockpoint("orders", folder, "--date", "2025-12-01")
    return folder


def by_period(project, table, column, item):
    rows = query(project, f"select {column} from {table} where item_id = '{item}' order by period")
    return [value for (value,) in rows]


def test_a_listed_one_off_leaves_the_projection_as_it_is(project):
    steady, once = (
        by_period(project, "projected_stock", "shortfall", item) for item in ("STEADY", "ONCE")
    )
    assert once == pytest.approx(steady, abs=10)


def test_an_item_that_its_successor_has_replaced_is_not_forecast_or_made_again(project):
    assert not any(by_period(project, "demand_forecasts", "quantity", "OLD"))
    assert not any(by_period(project, "projected_stock", "planned_receipts", "OLD"))
    stockpoint("study", "chain", project, "--cycle", "2025-12")
    shared = "select mean_daily_demand from chain_placement where item_id = 'SHARED'"
    assert query(project, shared) == [(pytest.approx(10),)]


def test_a_successors_forecast_begins_with_its_launch(project):
    forecast = by_period(project, "demand_forecasts", "quantity", "NEXT")
    assert forecast[:7] == pytest.approx([0, 0, 0, 0, 150, 310, 300])


def test_pieces_stay_whole_despite_scrap_and_kilograms_do_not_become_whole(project):
    # The economic lot of 10 / 0.97 a day, at 10 an order and 160 a year to hold one, is 21.7.
    lots = "select order_quantity from recommendations where item_id = 'SEAL'"
    assert query(project, lots) == [(22,)]
    ordered = dict(query(project, "select item_id, quantity from order_proposals"))
    assert ordered["SEAL"].is_integer()
    assert 0.0002 * ordered["STEADY"] <= ordered["RESIN"] < 0.2


def test_a_launchs_component_is_needed_for_its_production_alone(project):
    made = sum(by_period(project, "projected_stock", "planned_receipts", "LAUNCH"))
    assert made >= 310
    assert sum(by_period(project, "projected_stock", "demand", "FRAME")) == pytest.approx(made)


@pytest.mark.parametrize(
    "service", ["", 'service.unmet_demand = "lost"\nservice.objective = "profit"']
)
def test_the_projection_orders_ahead_of_a_launch(tmp_path, service):
    given = [f"LAUNCH,2026-{month:02},{10 * days}" for month, days in ((3, 31), (4, 30), (5, 31))]
    write_project(
        tmp_path,
        f"policy.compare = []\nbacktest.months = 0\n{service}",
        order_lines="\n".join(["order_date,item_id,quantity", *(f"{d},STEADY,10" for d in DAYS)]),
        items="item_id,unit_cost,unit_price,lead_time_days,lifecycle_status,launch_date\n"
        "STEADY,10,15,10,,\nLAUNCH,10,15,10,phase_in,2026-03-01",
        forecasts="\n".join(["item_id,period,quantity", *given]),
        stock="item_id,on_hand\nSTEADY,200",
    )
    stockpoint("run", tmp_path, "--cycle", "2025-12")
    stockpoint("orders", tmp_path, "--date", "2025-12-01")
    received, short = (
        by_period(tmp_path, "projected_stock", column, "LAUNCH")
        for column in ("planned_receipts", "shortfall")
    )
    assert not any(received[:12])  # the thirteenth week holds 1 March
    assert received[12] > 0
    assert sum(received) >= 920
    assert max(short) <= 10


def test_a_shops_forecast_leaves_the_hubs_own_customers_as_they_are(tmp_path):
    lines = [f"{day},{item},{site},10" for day in DAYS for item in "AB" for site in ("HUB", "SHOP")]
    given = ["A,SHOP,2026-01,1550", "B,SHOP,2026-01,1550", "B,HUB,2026-01,620"]
    write_project(
        tmp_path,
        "policy.compare = []\nbacktest.months = 0",
        order_lines="\n".join(["order_date,item_id,location_id,quantity", *lines]),
        lanes="location_id,source_location_id,lead_time_days\nSHOP,HUB,3",
        forecasts="\n".join(["item_id,location_id,period,quantity", *given]),
        stock="item_id,location_id,on_hand\nA,HUB,0\nA,SHOP,9000\nB,SHOP,9000",
    )
    stockpoint("run", tmp_path, "--cycle", "2025-12")
    stockpoint("orders", tmp_path, "--date", "2025-12-01")
    week = "select demand from projected_stock where location_id = 'HUB' and period = '2026-01-13'"
    demand = [value for (value,) in query(tmp_path, f"{week} order by item_id")]
    assert demand == pytest.approx([70, 140], abs=0.5)  # the shop's stock lasts, so it orders none
