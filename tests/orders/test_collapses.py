"""An order run against the last good inputs. Each of twelve items sells 35 a month."""

import shutil

import pytest
from projects import query, steady_lines, stockpoint, write_project

from stockpoint.pipelines.definitions import build_definitions

pytestmark = pytest.mark.long

SETTINGS = '[policy]\napproach = "current"\ncompare = []\n[backtest]\nmonths = 0\n'
ITEMS = "ABCDEFGHIJKL"
LINES = steady_lines([f"2025-{month:02}" for month in range(1, 7)], ITEMS)


def stock(items=ITEMS, on_hand=100, **others):
    rows = dict.fromkeys(items, on_hand) | others
    return "\n".join(["item_id,on_hand", *(f"{item},{n}" for item, n in rows.items())])


def open_orders(items):
    return "\n".join(["item_id,quantity,due_date", *(f"{item},50,2025-07-20" for item in items)])


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = write_project(
        tmp_path_factory.mktemp("collapses"),
        SETTINGS,
        order_lines=LINES,
        items="item_id,lead_time_days,fixed_lot_size,current_reorder_point\n"
        + "\n".join(f"{item},10,50,30" for item in ITEMS),
        stock=stock(),
        open_orders=open_orders("ABCD"),
    )
    stockpoint("run", folder)
    return folder


@pytest.fixture
def folder(planned, tmp_path):
    return shutil.copytree(planned, tmp_path / "project")


def orders(folder, day, *options, status=0, **tables):
    write_project(folder, SETTINGS, **tables)
    return stockpoint("orders", folder, "--date", f"2025-07-{day:02}", *options, status=status)


def test_half_a_count_stops_every_run_until_it_is_confirmed(folder):
    told = orders(folder, 1, status=1, stock=stock("ABCDEF")).err
    assert "since cycle 2025-07" in told and "--confirm-inputs" in told
    assert "inputs/stock.csv: at main, 6 of 12 items" in told and "G, H, I" in told
    orders(folder, 2, status=1)
    assert query(folder, "from order_proposals") == []
    assert "confirmed as a true change" in orders(folder, 2, "--confirm-inputs").out
    assert query(folder, "select item_id from order_proposals order by 1") == [*zip("GHIJKL")]
    assert "collapsed" not in orders(folder, 3).out
    assert "since the order run of 2025-07-03" in orders(folder, 4, status=1, stock=stock("A")).err


@pytest.mark.parametrize(
    ("tables", "told"),
    [
        ({"open_orders": open_orders("")}, "open_orders has no rows: at main, 4 of 4"),
        ({"open_orders": open_orders("AB")}, "inputs/open_orders.csv: at main, 2 of 4"),
        ({"stock": stock(on_hand=0)}, "inputs/stock.csv: at main, 12 of 12"),
    ],
)
def test_lost_open_orders_and_an_emptied_count_stop_the_run(folder, tables, told):
    assert told in orders(folder, 1, status=1, **tables).err


def test_items_that_sold_out_and_orders_that_arrived_are_no_collapse(folder):
    sold_out = "".join(f"\n2025-07-02,{item},main,100" for item in "GHIJKL")
    done = orders(
        folder,
        3,
        order_lines=LINES + sold_out,
        stock=stock("ABCD", 150, E=100, F=100),
        open_orders=open_orders(""),
    )
    assert "collapsed" not in done.out


def test_the_dagster_job_takes_the_confirmation_from_its_resource(folder):
    write_project(folder, SETTINGS, stock=stock("AB"))
    job = build_definitions(folder, cycles=["2025-07-01"]).resolve_job_def("orders")
    for is_confirmed in (False, True):
        own = {"folder": str(folder), "confirm_inputs": is_confirmed}
        config = {"resources": {"stockpoint": {"config": own}}}
        job.execute_in_process(config, partition_key="2025-07-01", raise_on_error=False)
        assert bool(query(folder, "from order_proposals")) == is_confirmed
