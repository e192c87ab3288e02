import io

import pandas as pd
import pytest

from stockpoint.errors import DataError
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.demand.bom_explosion import MOST_LEVELS, explode

BOM = "parent_item_id,component_item_id,quantity_per,location_id,scrap_share,is_phantom,valid_from,valid_to"  # noqa: E501


def rows(header, lines, file):
    frame = pd.read_csv(io.StringIO("\n".join([header, *lines.split()])))
    dates = {name: pd.to_datetime(frame[name]) for name in frame if name.startswith("valid_")}
    return frame.assign(source_file=file, source_row=frame.index + 2, **dates)


def exploded(sites, bom, lanes=""):
    return explode(
        rows("item_id,location_id", sites, ""),
        rows(BOM, bom, "bom.csv").assign(is_kit=False),
        rows("location_id,source_location_id,item_id", lanes, "lanes.csv"),
        day_number("2026-03"),
    )


def links(*tables):
    return exploded(*tables).links.iloc[:, [0, 1, 2, 5]].round(9).to_numpy().tolist()


def test_scrap_raises_the_need_and_rows_of_one_pair_add_up():
    assert links("A,P", "A,B,4,,0.2 A,B,1 B,C,3 X,Y,1") == [["A", "P", "B", 6], ["B", "P", "C", 3]]


def test_no_bill_and_no_sites_give_no_links():
    assert links("A,P", "") == links("", "A,B,1") == []


def test_a_sites_own_bill_replaces_the_general_one():
    found = links("A,P A,Q", "A,B,1 A,C,1 A,D,2,Q")
    assert found == [["A", "P", "B", 1], ["A", "P", "C", 1], ["A", "Q", "D", 2]]


def test_an_item_is_made_where_no_lane_supplies_it():
    tables = "A,shop", "A,B,1 B,C,2 A,Z,1,shop", "shop,plant plant,foundry,B"
    assert links(*tables) == [["A", "plant", "B", 1], ["B", "foundry", "C", 2]]
    assert exploded(*tables).transferred.to_numpy().tolist() == [["A", "shop"]]


def test_phantoms_pass_their_components_up_at_any_depth():
    bom = "A,K,2,,,True K,L,3,,,True K,B,1 L,B,5,,0.5 A,B,1 A,E,1,,,True"
    assert links("A,P", bom) == [["A", "P", "B", 2 * 3 * 10 + 2 + 1], ["A", "P", "E", 1]]
    assert exploded("A,P", bom).empty_phantoms.to_numpy().tolist() == [["E", "P"]]


def test_a_phantom_that_also_sells_keeps_its_own_bill():
    assert links("A,P K,P", "A,K,2,,,True K,B,3") == [["A", "P", "B", 6], ["K", "P", "B", 3]]


def test_expired_rows_go_and_a_phantoms_dates_bind_its_components():
    bom = """A,old,1,,,,,2026-02-28 A,K,1,,,True,2026-04-01,2026-12-31
        K,B,1,,,,2026-01-01,2026-06-30 K,late,1,,,,2027-01-01"""
    (link,) = exploded("A,P", bom).links.astype(str).to_numpy().tolist()
    assert link == ["A", "P", "B", "2026-04-01", "2026-06-30", "1.0"]


@pytest.mark.parametrize(
    ("bom", "lanes", "path", "last_row"),
    [
        ("A,B,1 B,C,1 C,D,1 C,B,1,,,True", "", "B → C → B", "bom.csv, row 5: C at P needs B at P"),
        ("A,A,0.1", "", "A → A", "bom.csv, row 2"),
        ("A,B,1,P B,A,1,Q", "P,Q,B Q,P,A", "A → B → B → A → A", "lanes.csv, row 3"),
    ],
)
def test_a_loop_is_refused_with_its_path_and_rows(bom, lanes, path, last_row):
    with pytest.raises(DataError, match=path) as refusal:
        exploded("A,P", bom, lanes)
    assert last_row in str(refusal.value).splitlines()[-1]


def test_two_sites_may_make_two_items_from_each_other():
    assert len(links("A,P B,Q", "A,B,1,P B,A,1,Q")) == 2


def test_depth_has_a_limit():
    sites = " ".join(f"I{level},P" for level in range(MOST_LEVELS + 1))
    bom = [f"I{level},I{level + 1},1" for level in range(MOST_LEVELS + 1)]
    assert len(links(sites, " ".join(bom[:-1]))) == MOST_LEVELS
    with pytest.raises(DataError, match="row 101: I100 is more than 99 levels"):
        exploded(sites, " ".join(bom))
