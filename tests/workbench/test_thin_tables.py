"""Every screen and download, where tables have no row or only one."""

import html
import re

import duckdb
import pytest
from projects import copy_project, query, stockpoint, write_project
from workbenches import served

pytestmark = pytest.mark.long

# Any cycle has a row in these for each item-location, or one for the whole.
ALWAYS_FILLED = {"stockpoint_format", "cycles", "kpis", "planning_items", "stock_plan", "segments"}
ALWAYS_FILLED |= {"demand_statistics", "recommendations", "policies", "optimised_workings"}
ALWAYS_FILLED |= {"service_prices", "outlook"}
ONE_ITEM = {
    "nothing to order": {"stock": "item_id,on_hand\nA,900"},
    "one proposal": {"stock": "item_id,on_hand\nA,0"},
    "only an open order to act on": {
        "stock": "item_id,on_hand\nA,900",
        "open_orders": "item_id,quantity,due_date,supplier_id\nA,5,2025-05-01,V1",
    },
}


def crawl(client):
    """Each page that links lead to, by address. Of the items, only the first met is opened."""
    pages, waiting, first_item = {}, ["/"], None
    while waiting:
        if (address := waiting.pop()) in pages:
            continue
        pages[address] = answer = client.request("GET", address)
        assert answer.status == 200, address
        if "html" not in answer.headers["content-type"]:
            continue
        assert not re.search(r"\b(None|nan|inf)\b(?!\")", answer.text), address
        for link in map(html.unescape, re.findall(r'(?:href|data-load)="(/[^"]*)"', answer.text)):
            if item := re.search(r"item=[^&]*", link):
                first_item = first_item or item[0]
                if item[0] == first_item:
                    waiting.append(re.sub(r"\?.*(?=item=)", "?", link))
            elif link.count("&") < 2 and not link.startswith(("/static", "/data/", "/cycles/")):
                waiting.append(link)
    return pages


@pytest.fixture(scope="module")
def one_line(tmp_path_factory):
    folder = write_project(
        tmp_path_factory.mktemp("one_line"),
        'policy = { approach = "textbook", compare = [] }',
        order_lines="order_date,item_id,quantity\n2025-06-30,A,50",
    )
    stockpoint("run", folder, "--cycle", "2025-07")
    return folder


def test_a_project_of_one_order_line(one_line):
    with served(one_line) as client:
        assert "needs a stock count" in crawl(client)["/orders"].text


@pytest.mark.parametrize("case", ONE_ITEM)
def test_the_orders_of_one_item(one_line, tmp_path, case):
    settings = (one_line / "stockpoint.toml").read_text()
    folder = write_project(copy_project(one_line, tmp_path / "own"), settings, **ONE_ITEM[case])
    stockpoint("orders", folder, "--date", "2025-07-01")
    is_proposed = case == "one proposal"
    assert query(folder, "select count(*) from order_proposals") == [(int(is_proposed),)]
    with served(folder) as client:
        pages = crawl(client)
    page = pages["/orders"].text
    assert ("There is nothing to order" in page) != is_proposed
    assert ("/orders/chase" in pages and ">Overdue</span>" in pages["/orders/chase"].text) == (
        "open order" in case
    )
    assert "1 Jul 2025" in page


@pytest.fixture(scope="module")
def ordered(sample_project, tmp_path_factory):
    folder = copy_project(sample_project, tmp_path_factory.mktemp("ordered") / "own")
    stockpoint("orders", folder, "--date", "2025-07-01")
    return folder


@pytest.mark.parametrize("count", [0, 1])
def test_the_sample_with_its_tables_cut_short(ordered, tmp_path, count):
    folder = copy_project(ordered, tmp_path / "own")
    with duckdb.connect(folder / "stockpoint.duckdb") as database:
        tables = {name for (name,) in database.sql("show tables").fetchall()}
        for table in tables - ALWAYS_FILLED:
            kept = f"select rowid from {table} order by rowid desc limit {count}"
            database.execute(f"delete from {table} where rowid not in ({kept})")
    with served(folder) as client:
        assert {"/meeting", "/orders", "/sign-off"} < set(crawl(client))
