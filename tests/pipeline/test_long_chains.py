"""Chains and loops of 10,000 links are refused, with a quarter of a gigabyte for the database."""

import pytest
from cycles import built
from projects import write_project

from stockpoint.errors import DataError

SETTINGS = "[compute]\nmemory_limit_gb = 0.25"


def links(count, is_loop=False):
    return [(f"N{n}", f"N{0 if is_loop and n == count - 1 else n + 1}") for n in range(count)]


def lanes(pairs, item=""):
    rows = "".join(f"\n{site},{source},1,{item}" for site, source in pairs)
    return {
        "lanes": f"location_id,source_location_id,lead_time_days,item_id{rows}",
        "order_lines": "order_date,item_id,location_id,quantity\n2025-06-02,A,N0,1",
        "stock": f"item_id,location_id,on_hand\nA,{pairs[-1][1]},1",
    }


def sold(pairs):
    rows = "".join(f"\n2025-06-02,{item},1" for item, _ in pairs)
    return {"order_lines": f"order_date,item_id,quantity{rows}"}


def bom(pairs):
    rows = "".join(f"\n{parent},{component},1" for parent, component in pairs)
    return sold(pairs) | {"bom": f"parent_item_id,component_item_id,quantity_per{rows}"}


def successions(pairs):
    rows = "".join(f"\n{new},{old}" for new, old in pairs)
    return sold(pairs) | {"items": f"item_id,predecessor_id{rows}"}


def plan_items(folder, tables):
    with built(write_project(folder, SETTINGS, **tables), "2025-07", "item_master"):
        pass


@pytest.mark.parametrize(
    ("tables", "told"),
    [
        (lanes(links(100)), 'lanes.csv, row 2: the site "N0" is more than 99 levels'),
        (lanes(links(10_000)), 'lanes.csv, row 9902: the site "N9900" is more than 99 levels'),
        (lanes(links(10_000), "A"), "lanes.csv, row 9902: .* more than 99 levels"),
        (lanes(links(10_000, True)), r"lanes.csv, row 10001: .* cycle, N0 <- N1 .*\(9,991 more\)"),
        (bom(links(10_000)), "bom.csv, row 101: N100 is more than 99 levels"),
        (bom(links(10_000, True)), r"has a loop, .*\(9,991 more\)"),
        (successions(links(10_000)), "items.csv, row 9902: N9900 has more than 99 predecessors"),
    ],
)
def test_an_overlong_chain_is_refused_in_a_few_lines(tmp_path, tables, told):
    with pytest.raises(DataError, match=told) as refusal:
        plan_items(tmp_path, tables)
    assert len(str(refusal.value)) < 2000


@pytest.mark.parametrize(
    "tables", [lanes(links(99)), successions(links(99)), successions(links(10_000, True))]
)
def test_99_levels_and_a_ring_of_successors_are_allowed(tmp_path, tables):
    plan_items(tmp_path, tables)
