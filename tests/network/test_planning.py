"""The study, the what-if and `network.follow` on a small company."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cycles import build_all, opened
from demand_cases import plan
from projects import write_project
from single_steps import rows_of

from stockpoint.assets.io_manager import step_tables
from stockpoint.errors import DataError, SettingsError
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.shards import running_on
from stockpoint.methods.network import cases
from stockpoint.methods.network.following import follow_network
from stockpoint.methods.network.results import NetworkStudy

pytestmark = pytest.mark.long

HEADER = "location_id,source_location_id,lead_time_days,transport_cost\n"
LANES = HEADER + "REGION,HUB,10,0.5\nNORTH,REGION,2,0.25\nSOUTH,HUB,4,1\n"
ITEMS = """
    item_id,location_id,unit_cost,lead_time_days,lead_time_sd_days,current_safety_stock
    A,HUB,20,30,5,90
    A,NORTH,20,,,11
    A,SOUTH,20,,,12
    B,HUB,3,15,,
    B,NORTH,3,,,
    B,SOUTH,3,,,
    LOCAL,HUB,5,10,,
"""
DAYS = pd.date_range("2024-01-01", "2024-12-31")
RATES = {
    ("A", "NORTH"): 4,
    ("A", "SOUTH"): 6,
    ("B", "NORTH"): 0.5,
    ("B", "SOUTH"): 1,
    ("LOCAL", "HUB"): 2,
}
SOLD = {
    key: np.append(1, np.random.default_rng(n).poisson(rate, len(DAYS) - 1))
    for n, (key, rate) in enumerate(RATES.items())
}


@pytest.fixture(scope="module")
def cycle(tmp_path_factory):
    lines = [
        f"{day:%F},{item},{site},{quantity}"
        for (item, site), quantities in SOLD.items()
        for day, quantity in zip(DAYS, quantities, strict=True)
        if quantity
    ]
    folder = write_project(
        tmp_path_factory.mktemp("company"),
        '[policy]\napproach = "textbook"\n[network]\ntuning_days = 20000\nreplications = 100',
        order_lines="\n".join(["order_date,item_id,location_id,quantity", *lines]),
        items=ITEMS,
        lanes=LANES,
    )
    with opened(folder, "2025-01") as ready:
        build_all(ready, "network_what_if")
        yield ready


def planning(cycle, items=None, **settings):
    with step_tables(cycle) as tables:
        portfolio, options = tables.portfolio("portfolio"), cycle.project.settings
    network = options.network.model_copy(update=settings)
    portfolio = replace(portfolio, items=portfolio.items.assign(**items or {}))
    return plan(portfolio, options.model_copy(update={"network": network}))


def study(cycle, **settings):
    portfolio, _, options = planning(cycle, **settings)
    found = cases.network_cases(portfolio, options, cases.in_networks(portfolio))
    return NetworkStudy(portfolio, options, found)


def followed(cycle, **settings):
    own = planning(cycle, follow=True, **settings)
    policy, joint = (APPROACHES[name](*own) for name in ("textbook", "optimised"))
    return follow_network(own.portfolio, own.options, policy, joint)


def test_each_customer_counts_once_at_its_own_site(cycle):
    rows = rows_of(cycle, "network_placement").query(
        "approach == 'multi_echelon' and item_id == 'A'"
    )
    rows = rows.set_index("location_id")
    own = {site: SOLD["A", site].mean() for site in ("NORTH", "SOUTH")}
    assert dict(rows["mean_daily_demand"]) == pytest.approx({"HUB": 0, "REGION": 0, **own})
    assert dict(rows["echelon"]) == {"HUB": 1, "REGION": 2, "NORTH": 3, "SOUTH": 2}
    assert set(rows["internal_fill_rate_target"].dropna().index) == {"HUB", "REGION"}


def test_current_is_the_erps_safety_stock_and_absent_where_it_has_none(cycle):
    rows = rows_of(cycle, "network_placement").query("approach == 'current'")
    assert set(rows["item_id"]) == {"A"}
    held = dict(zip(rows["location_id"], rows["safety_stock"], strict=True))
    assert held == {"HUB": 90, "REGION": 0, "NORTH": 11, "SOUTH": 12}


def test_items_are_ranked_by_saving_and_labelled(cycle):
    savings = rows_of(cycle, "network_savings").set_index("item_id")
    stock = rows_of(cycle, "network_comparison").pivot_table("stock_value", "item_id", "approach")
    assert dict(savings["saving_rank"]) == {"A": 1, "B": 2}
    assert dict(savings["stock_saving"]) == pytest.approx(
        dict(stock["single_echelon"] - stock["multi_echelon"])
    )
    assert 0 < savings["stock_saving_low"]["A"] < savings["stock_saving_high"]["A"]
    labels = savings[["demand_label", "lead_time_label", "holding_cost_label"]]
    assert labels.to_numpy().tolist() == [["high"] * 3, ["low"] * 3]


def test_a_higher_target_takes_more_stock(cycle):
    rows = (
        rows_of(cycle, "network_targets").query("item_id == 'A'").set_index("unit_fill_rate_target")
    )
    assert rows["stock_value"][0.95] < rows["stock_value"][0.98] < rows["stock_value"][0.99]


def test_tuning_on_real_history_serves_that_history(cycle):
    rows = study(cycle, demand="history").comparison().query("approach == 'multi_echelon'")
    assert rows["unit_fill_rate"].min() > 0.97
    assert rows["history_unit_fill_rate"].min() > 0.96
    assert not rows.equals(study(cycle).comparison().query("approach == 'multi_echelon'"))


def test_shards_that_travel_to_other_workers_give_the_same_rows(cycle, monkeypatch):
    local, sent = study(cycle).placement(), []

    def elsewhere(tasks):
        sent.extend(tasks)
        return [pickle.loads(pickle.dumps(task))() for task in reversed(tasks)][::-1]

    monkeypatch.setattr(cases, "_CASES_A_TASK", 1)
    with running_on(elsewhere):
        pd.testing.assert_frame_equal(study(cycle).placement(), local, check_exact=True)
    assert sum(getattr(task, "func", None) is cases._batch for task in sent) == 2


def test_following_gives_the_items_with_lanes_the_joint_plan(cycle):
    policy, own = followed(cycle), planning(cycle)
    before, joint = (APPROACHES[name](*own) for name in ("textbook", "optimised"))
    is_local = (own.portfolio.items["item_id"] == "LOCAL").to_numpy()
    for rows, expected in ((is_local, before), (~is_local, joint)):
        assert policy.reorder_point[rows].tolist() == expected.reorder_point[rows].tolist()
        assert policy.reasons()[rows].tolist() == expected.reasons()[rows].tolist()
    assert (joint.reorder_point != before.reorder_point).any()
    assert set(policy.method[~is_local]) == {"optimised_network"}


def test_with_a_pilot_list_only_those_items_follow_and_strays_are_named(cycle):
    policy = followed(cycle, pilot_items=("B", "LOCAL", "TYPO"))
    items = planning(cycle).portfolio.items
    assert set(items["item_id"][policy.method == "optimised_network"]) == {"B"}
    assert policy.notices[-1].endswith(": LOCAL, TYPO.")


def test_following_leaves_optimised_alone_and_says_so(cycle):
    own = planning(cycle, follow=True)
    chosen = own.options.policy.model_copy(update={"approach": "optimised"})
    options = own.options.model_copy(update={"policy": chosen})
    before, joint = (APPROACHES[name](*own) for name in ("textbook", "optimised"))
    policy = follow_network(own.portfolio, options, before, joint)
    assert policy.reorder_point is before.reorder_point
    assert "changes nothing" in policy.notices[-1]


def test_an_override_holds_and_the_other_sites_adapt(cycle):
    items = planning(cycle).portfolio.items
    hub, south = (
        items.query(f"item_id == 'A' and location_id == '{s}'").index[0] for s in ("HUB", "SOUTH")
    )
    override = {"override_safety_stock": np.where(items.index == hub, 900, np.nan)}
    pinned, free = (
        own.placement().query("approach == 'multi_echelon'").set_index("row")["safety_stock"]
        for own in (study(cycle, items=override), study(cycle))
    )
    assert pinned[hub] == 900
    assert pinned[south] < free[south]


def test_following_without_lanes_is_refused(cycle):
    with pytest.raises(SettingsError, match="no item has lanes"):
        followed(cycle, items={"source_row": -1})


def test_the_same_lanes_change_nothing(what_if):
    pd.testing.assert_frame_equal(*what_if(LANES))


def test_a_closed_sites_customers_go_to_its_source(what_if):
    today, other = what_if(HEADER + "REGION,HUB,10,0.5\nSOUTH,HUB,4,1\n")
    assert set(other.index) == {"HUB", "REGION", "SOUTH"}
    assert other["mean_daily_demand"]["REGION"] == pytest.approx(
        today["mean_daily_demand"]["NORTH"]
    )


def test_a_new_centre_adds_stock_pipeline_and_transport(what_if):
    today, other = what_if(LANES.replace("SOUTH,HUB,4,1", "NEW,HUB,3,2\nSOUTH,NEW,4,1"))
    a, b = (SOLD[item, "SOUTH"].mean() for item in "AB")
    assert other["pipeline_value"]["NEW"] == pytest.approx(3 * (20 * a + 3 * b))
    assert other["yearly_transport_cost"]["NEW"] == pytest.approx(2 * 365.25 * (a + b))
    held = ["stock_value", "pipeline_value"]
    assert other[held].sum(axis=None) > today[held].sum(axis=None)


@pytest.mark.parametrize(
    ("lanes", "message"),
    [
        ("NORTH,HUB,2,0\nSOUTH,HUB,soon,0\n", r"other\.csv, row 3: .*lead_time_days"),
        ("NORTH,HUB,2,0\nNORTH,SOUTH,2,0\n", 'row 3: the site "NORTH" has a second source'),
        ("NORTH,HUB,2,0\nSUOTH,HUB,2,0\n", 'row 3: the site "SUOTH" is unknown'),
        ("NORTH,SOUTH,2,0\nSOUTH,NORTH,2,0\n", "cycle, NORTH <- SOUTH <- NORTH"),
    ],
)
def test_faulty_lanes_are_refused_with_their_row(what_if, lanes, message):
    with pytest.raises(DataError, match=message):
        what_if(HEADER + lanes)
