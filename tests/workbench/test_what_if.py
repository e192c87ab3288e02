from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from stockpoint.methods.core.arrays import day_number
from stockpoint.project.settings import Settings
from stockpoint.workbench.item_replay import ItemReplay
from stockpoint.workbench.plan import Plan
from stockpoint.workbench.what_if import override_outcome

JUNE = np.array([day_number(month) for month in ("2025-03", "2025-06", "2025-07")])
SITE = {"item_id": "A", "source_location_id": None, "reorder_point": 0.0, "order_quantity": 10.0}
SITE |= {"order_up_to": None, "review_days": 1.0, "lead_time_days": 5.0, "lead_time_sd_days": 0.0}
SHOP = {"location_id": "SHOP"}


def plan_of(sites, lines, unmet_demand="waits", cycles=("2025-06", "2025-07")):
    """The tables that the replay reads. The first site supplies the others.

    A line is a site's number, a date and a quantity.
    """
    sites = pd.DataFrame([SITE | own for own in sites]).astype({"order_up_to": float})
    connection = duckdb.connect()
    connection.register("sites", sites.assign(item_row=sites.index, top_row=0))
    connection.register("sold", pd.DataFrame(lines, columns=["served_row", "day", "quantity"]))
    connection.execute(
        f"""create schema workbench;
        create table workbench.items as from sites;
        create table recommendations as from sites, unnest({list(cycles)}) as cycles (cycle);
        create table demand_statistics as select * exclude (item_row) from recommendations;
        create table workbench.served as select item_row, item_row as served_row from sites
            union select 0, item_row from sites;
        create table workbench.lines as select *, day::date as order_date, 0 as place
            from sold join workbench.served using (served_row)"""
    )
    plan = Plan.__new__(Plan)
    plan._connection, plan.cycle, plan.start = connection, "2025-07", date(2025, 7, 1)
    plan.settings = Settings.model_validate({"service": {"unmet_demand": unmet_demand}})
    return plan


def june(plan, item_row=0):
    return ItemReplay(plan, item_row, JUNE, ["2025-06"] * 2)


def test_an_override_is_scored_from_its_first_month_and_has_to_build_its_stock():
    plan = plan_of([SHOP], [(0, "2025-06-20", 10.0)])
    cycle = {"cycle": "2025-06", "reorder_point": 10.0, "computed_reorder_point": 0.0}
    without, with_it = override_outcome(plan, {"item_row": 0, "unit_cost": 2.0, "cycles": [cycle]})
    assert without == (1, 0, 0)
    # Ten units, worth 20, are on hand from the 7th to the 19th and again from the 26th.
    assert with_it == (1, 1, pytest.approx(20 * (13 + 5) / 30))


@pytest.mark.parametrize(
    ("unmet_demand", "shipped", "unit_days"),
    [
        # The line of 15 waits, the line of 4 takes from the 10, and 20 come on the 7th.
        ("waits", 1, 10 + 6 * 5 + 11 * 24),
        # The line of 15 takes all 10, the line of 4 finds none, and 10 come on the 7th.
        ("lost", 0, 10 * 24),
    ],
)
def test_the_replay_loses_sales_where_the_settings_say_so(unmet_demand, shipped, unit_days):
    plan = plan_of([SHOP], [(0, "2025-06-01", 15.0), (0, "2025-06-02", 4.0)], unmet_demand)
    assert june(plan).outcome(10, 1.0) == (2, shipped, pytest.approx(unit_days / 30))


def test_lead_times_vary_in_the_replay_as_the_suppliers_do():
    days = pd.date_range("1990-01-01", periods=200, freq="60D")
    site = SHOP | {"lead_time_days": 20.0, "lead_time_sd_days": 6.0}
    plan = plan_of([site], [(0, day, 10.0) for day in days])
    edges = day_number("1990-01-01") + np.array([-30, 0, 200 * 60])
    evenings = ItemReplay(plan, 0, edges, ["2025-07"] * 2).days(10)
    lead_times = (evenings["on_hand"] == 0).to_numpy().reshape(200, 60).sum(axis=1) - 1
    assert lead_times.mean() == pytest.approx(20, abs=3 * 6 / np.sqrt(200))
    assert lead_times.std() == pytest.approx(6, abs=1)


@pytest.mark.parametrize("cycles", [["2025-06", "2025-07"], ["2025-07"]])
def test_a_shop_waits_for_its_source_and_the_source_answers_for_the_shops_lines(cycles):
    hub = {"location_id": "HUB", "lead_time_days": 9.0}
    shop = SHOP | {"source_location_id": "HUB", "reorder_point": 10.0, "lead_time_days": 2.0}
    plan = plan_of([hub, shop], [(1, "2025-06-01", 10.0), (1, "2025-06-08", 10.0)], cycles=cycles)
    # The empty hub gets the shop's lots on the 11th and the 18th, and the shop three days later.
    assert june(plan, 1).outcome(10, 1.0) == (2, 1, pytest.approx(10 * 10 / 30))
    assert june(plan, 0).outcome(0, 1.0) == (2, 1, 0)
    evenings = june(plan, 0).days(0)
    assert evenings["day"][evenings["lines_short"] > 0].tolist() == [date(2025, 6, 8)]
    # With 20, it ships at once, and holds 10 for a week, none to the 10th, 10 for a week, then 20.
    assert june(plan, 0).outcome(20, 1.0) == (2, 2, pytest.approx((70 + 70 + 20 * 13) / 30))
