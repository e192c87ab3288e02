"""The network study on a company that also has promotions and a bill of material."""

import pandas as pd
import pytest
from cycles import build_all, opened
from projects import write_project
from single_steps import rows_of

pytestmark = pytest.mark.long

HEADER = "location_id,source_location_id,lead_time_days\n"
LANES = HEADER + "NORTH,HUB,2\nSOUTH,HUB,4\n"
USUAL = {("BIKE", "NORTH"): 3, ("BIKE", "SOUTH"): 5, ("WHEEL", "SOUTH"): 1}
DEMAND = {"NORTH": 3, "SOUTH": 5 + 1, "HUB": 2 * (3 + 5)}
"""A day. The hub has no customers, and takes two wheels for each bike."""


@pytest.fixture(scope="module")
def cycle(tmp_path_factory):
    lines = [
        f"{day:%F},{item},{site},{quantity * (10 if (day.month, site) == (6, 'NORTH') else 1)}"
        for (item, site), quantity in USUAL.items()
        for day in pd.date_range("2024-01-01", "2024-12-31")
    ]
    folder = write_project(
        tmp_path_factory.mktemp("company"),
        "[network]\ntuning_days = 20000",
        order_lines="\n".join(["order_date,item_id,location_id,quantity", *lines]),
        items="item_id,location_id,unit_cost,lead_time_days\nBIKE,HUB,200,5\nWHEEL,HUB,20,30",
        lanes=LANES,
        bom="parent_item_id,component_item_id,quantity_per\nBIKE,WHEEL,2",
        events="""item_id,location_id,from_date,to_date,kind
            BIKE,NORTH,2024-06-01,2024-06-30,promotion""",
    )
    with opened(folder, "2025-01") as ready:
        build_all(ready, "network_what_if")
        yield ready


def usual(**changed):
    """The promotion in the north neither raises nor lowers the hub's demand for wheels."""
    return pytest.approx(DEMAND | changed)


def test_a_promotion_does_not_make_transfers_count_as_customers(cycle):
    rows = rows_of(cycle, "network_placement").query("approach == 'multi_echelon'")
    assert dict(rows.groupby("location_id")["mean_daily_demand"].sum()) == usual()


def test_the_same_lanes_change_nothing(what_if):
    pd.testing.assert_frame_equal(*what_if(LANES))


@pytest.mark.parametrize(
    "lanes",
    ["NORTH,CENTRE,1\nSOUTH,HUB,4\nCENTRE,HUB,1\n", "NORTH,HUB,2\nSOUTH,HUB,4\nHUB,CENTRE,1\n"],
    ids=["below the hub", "above it"],
)
def test_a_new_centre_has_no_customers_and_production_keeps_its_components(what_if, lanes):
    _, other = what_if(HEADER + lanes)
    assert dict(other["mean_daily_demand"]) == usual(CENTRE=0)


def test_a_closed_site_leaves_the_components_and_the_promotion_with_their_items(what_if):
    today, other = what_if(HEADER + "NORTH,HUB,2\n")
    demand = today["mean_daily_demand"]
    moved = {"NORTH": demand["NORTH"], "HUB": demand["HUB"] + demand["SOUTH"]}
    assert dict(other["mean_daily_demand"]) == pytest.approx(moved)
