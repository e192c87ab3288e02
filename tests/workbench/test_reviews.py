import csv
import gzip
import io
import shutil
import sqlite3
from collections import defaultdict
from contextlib import closing
from datetime import date, datetime
from pathlib import Path

import duckdb
import pytest
from projects import query, steady_lines, stockpoint, write_project
from workbenches import publish, served

from stockpoint.project.decisions import Decision, DecisionStore, Editor

OVERRIDE = {"action": "override", "reason": "Strike", "valid_to": "2025-09-30"}
REJECT = {"action": "reject", "reason": "Not now", "valid_to": "2025-07-31"}
SCREENS = (
    "/",
    "/data",
    "/demand",
    "/stock",
    "/outlook",
    "/meeting",
    "/sign-off",
    "/orders",
    "/decisions",
)


def stored(folder, text):
    with closing(sqlite3.connect(folder / "decisions.sqlite")) as store:
        return store.execute(text).fetchall()


def uploaded(content):
    rows = csv.DictReader(io.StringIO(content.decode()))
    return {(row["item_id"], row["location_id"]): float(row["reorder_point"]) for row in rows}


def chart(page):
    """The values of the page's first chart, by series and by the first day of their month."""
    values = defaultdict(dict)
    for own in page.data("chart")[0]["values"]:
        values[own["name"]][f"{datetime.strptime(own['heading'], '%B %Y'):%F}"] = own["y"]
    return values


def drawn_events(client, key):
    """Once for each month that the event falls in."""
    return [note for *_, note in client.get("/demand/item", **key).data("chart")[0]["bands"]]


def busiest_network(folder):
    """An item that HAMBURG supplies to MILAN."""
    return query(
        folder,
        """select item_id from latest.demand_statistics where location_id = 'MILAN'
        order by line_count desc limit 1""",
    )[0][0]


def test_the_list_is_ranked_by_value_and_can_be_searched_and_filtered(client, folder):
    largest = """select item_id, location_id from latest.stock_plan
        left join latest.review_items using (item_id, location_id)
        order by greatest(abs(change_value), value_at_stake) desc limit 3"""
    assert client.listed()[:3] == [list(row) for row in query(folder, largest)]
    pumps = """select item_id, location_id from latest.planning_items
        where description ilike '%pump%' and location_id = 'HAMBURG' order by all"""
    found = client.listed(search="PUMP", site="HAMBURG", state="all", order="item")
    assert found == [list(row) for row in query(folder, pumps)] != []
    assert client.listed(search="%") == []


def test_the_signed_upload_holds_exactly_what_was_accepted_or_overridden(client, folder):
    first, second, third, fourth = client.listed()[:4]
    client.post("/stock/decide", action="accept", items=[first, second, fourth])
    client.post("/stock/decide", items=[second], **REJECT)
    client.post("/stock/decide", items=[third], reorder_point=777, safety_stock=7, **OVERRIDE)
    client.post("/stock/decide", action="withdraw", items=[fourth])
    client.post("/sign-off/sign")
    point = (
        "select upload_reorder_point from latest.stock_plan where (item_id, location_id) = (?, ?)"
    )
    file = client.get("/sign-off/file", cycle="2025-07", name="erp_upload.csv").content
    assert uploaded(file) == {tuple(first): query(folder, point, *first)[0][0], tuple(third): 777}
    assert (folder / "outputs/2025-07/erp_upload.csv").read_bytes() == file

    refusal = client.post("/stock/decide", action="accept", items=[fourth], status=409)
    assert "ana has signed off" in refusal["message"]
    client.post("/sign-off/reopen", status=422)
    client.post("/sign-off/reopen", reason="One more", sign_off_id=1)
    client.get("/sign-off/file", cycle="2025-07", name="erp_upload.csv", status=404)
    ((proposed,),) = query(folder, "select count(*) from latest.stock_plan where is_uploaded")
    assert len(uploaded((folder / "outputs/2025-07/erp_upload.csv").read_bytes())) == proposed


def test_accepting_all_that_match_undoes_nobodys_override_or_rejection(client):
    milan = client.listed(site="MILAN", state="all")
    client.post("/stock/decide", items=milan[:1], reorder_point=5, safety_stock=1, **OVERRIDE)
    client.post("/stock/decide", items=milan[1:2], **REJECT)
    client.post("/stock/decide", action="accept", items="all", site="MILAN", state="all")
    assert client.listed(state="accepted") == milan[2:]
    assert client.listed(state="overridden") + client.listed(state="rejected") == milan[:2]


def test_a_stale_edit_or_sign_off_is_refused_with_the_newer_decision_shown(client, folder):
    old = client.get("/stock")
    first, second = old.data("item")[:2]
    client.post("/stock/decide", items=[first], reorder_point=777, safety_stock=7, **OVERRIDE)
    for path, items in (("/stock/decide", [first, second]), ("/sign-off/sign", [])):
        refusal = client.post(path, old, action="accept", items=items, status=409)
        assert "with 777" in refusal["newer"] and "Strike" in refusal["newer"]
    client.post("/stock/decide", old, action="accept", items=[second])
    assert stored(folder, "select action from decisions") == [("override",), ("accept",)]


def test_a_new_plan_is_picked_up_and_an_acceptance_lapses_with_its_figures(client, folder):
    first, second, third = client.listed()[:3]
    client.post("/stock/decide", action="accept", items=[first, second])
    old = client.get("/stock")
    duckdb.connect(folder / "stockpoint.duckdb").close()  # it would fail on a file held open
    publish(
        folder,
        f"""update stock_plan set upload_reorder_point = upload_reorder_point + 1
        where (item_id, location_id) = {tuple(first)}""",
    )
    assert client.listed(state="accepted") == [second]
    assert first in client.listed()
    refusal = client.post("/stock/decide", old, action="accept", items=[third], status=409)
    assert "new plan" in refusal["message"]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"reason": " "}, "Give a reason"),
        ({"valid_to": "2025-06-30"}, "on or after 1 Jul 2025"),
        ({"reorder_point": -1}, "Reorder point should be greater"),
        ({"reorder_point": "nan"}, "Reorder point should be a finite"),
        ({"safety_stock": 99}, "cannot exceed"),
        ({"items": "all"}, "for one item"),
        ({"items": [["no such item", "MILAN"]]}, "changes nothing"),
    ],
)
def test_a_faulty_override_is_refused_in_plain_words(unchanged, fault, message):
    fields = OVERRIDE | {"items": unchanged.listed()[:1], "reorder_point": 9, "safety_stock": 1}
    assert message in unchanged.post("/stock/decide", **fields | fault, status=422)["message"]


@pytest.fixture(scope="module")
def unchanged(sample_project, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unchanged")
    shutil.copy(sample_project / "stockpoint.duckdb", folder)
    with served(folder) as client:
        yield client


def test_the_what_if_agrees_with_the_plan_and_with_the_order_lines(unchanged, sample_project):
    item = busiest_network(sample_project)
    ((point, service, stock, line_count),) = query(
        sample_project,
        """select reorder_point, expected_service, expected_stock_value, line_count
        from latest.recommendations join latest.stock_plan using (item_id, location_id)
        join latest.demand_statistics using (item_id, location_id)
        where item_id = ? and location_id = 'HAMBURG'""",
        item,
    )

    def tried(own):
        return unchanged.get("/stock/what-if", item=item, at="HAMBURG", reorder_point=own).json

    assert tried(point)["at"] == pytest.approx({"x": stock, "y": service}, rel=1e-6)
    assert tried(0)["at"]["y"] < service
    # However much HAMBURG holds, the sites below it still miss lines of their own.
    ((own_count,),) = query(
        sample_project,
        """select count(*) from order_lines
        where item_id = ? and location_id = 'HAMBURG' and quantity > 0
            and order_date >= '2024-07-01' and order_date < '2025-07-01'""",
        item,
    )
    (starved, _), (shipped, asked) = (
        [int(text.replace(",", "")) for text in tried(own)["texts"]["shipped"].split(" of ")]
        for own in (0, 1e6)
    )
    assert max(starved, own_count) < shipped <= asked == line_count


def test_the_what_if_has_no_service_to_show_for_a_site_without_customers(client, folder):
    publish(folder, "update item_curves set services = null")
    item, site = client.listed()[0]
    assert client.get("/stock/what-if", item=item, at=site, reorder_point=1).json["at"]["y"] is None
    assert "No demand is expected" in client.get("/stock/item", item=item, at=site).text


def test_the_companys_demand_counts_each_customers_line_once(unchanged, sample_project):
    ((june,),) = query(
        sample_project,
        """select sum(quantity * unit_cost) from order_lines join latest.planning_items as items
        on order_lines.item_id = items.item_id and source_location_id is null
        anti join bom_links on items.item_id = component_item_id
        where strftime(order_date, '%Y-%m') = '2025-06'""",
    )
    assert chart(unchanged.get("/demand"))["Demand"]["2025-06-01"] == pytest.approx(june)


def test_a_component_is_left_to_its_parents_in_the_demand_review(client, folder):
    ((item, count),) = query(
        folder,
        """select min(item_id), count(distinct item_id) from latest.planning_items
        where item_id not in (select component_item_id from bom_links)""",
    )
    publish(
        folder, f"insert into bom_links (cycle, component_item_id) values ('2025-07', '{item}')"
    )
    assert f"{count - 1} items, " in client.get("/demand").text
    correction = {"item": item, "at": "HAMBURG", "quantities": {"2025-08-01": 1}, "reason": "No"}
    assert "parents" in client.post("/demand/correct", **correction, status=422)["message"]


def test_a_correction_at_one_site_moves_its_supplier_by_as_much_and_can_be_withdrawn(
    client, folder
):
    item, month = busiest_network(folder), "2025-08-01"

    def forecasts():
        pages = (client.get("/demand/item", item=item, at=site) for site in ("MILAN", "HAMBURG"))
        return [chart(page)["Forecast"][month] for page in pages]

    milan, hamburg = forecasts()
    key = {"item": item, "at": "MILAN"}
    client.post("/demand/correct", **key, quantities={month: milan + 100}, reason="Tender")
    assert forecasts() == pytest.approx([milan + 100, hamburg + 100], abs=1e-3)
    decided = stored(folder, "select location_id, value from decisions")
    assert decided == [("MILAN", pytest.approx(milan + 100))]  # the other sites keep their plans
    assert "does not yet include 1 change" in client.get("/").text
    client.post("/demand/withdraw", **key, topic="forecast")
    assert forecasts() == [milan, hamburg]


def test_a_group_is_adjusted_by_its_share_in_the_months_chosen(client):
    before = chart(client.get("/demand", site="MILAN"))["Forecast"]
    months = {"first_month": "2025-08-01", "last_month": "2025-08-01"}
    client.post("/demand/adjust", site="MILAN", **months, percent=10, reason="A fair")
    after = chart(client.get("/demand", site="MILAN"))["Forecast"]
    assert after["2025-08-01"] == pytest.approx(1.1 * before["2025-08-01"], rel=1e-5)
    assert after["2025-09-01"] == before["2025-09-01"]


def test_a_marked_event_is_drawn_until_it_is_withdrawn(client, folder):
    key = {"item": busiest_network(folder), "at": "MILAN"}
    event = {
        "kind": "promotion",
        "from_date": "2025-08-04",
        "to_date": "2025-08-10",
        "reason": "Ad",
    }
    band = "Promotion, 4 Aug 2025 to 10 Aug 2025"
    assert "factor" in client.post("/demand/event", **key, **event, status=422)["message"]
    client.post("/demand/event", **key, **event, factor=2)
    assert band in drawn_events(client, key)
    client.post("/demand/withdraw", **key, topic="event", from_date="2025-08-04")
    assert band not in drawn_events(client, key)


def listed_events(client, key):
    """The kind and the last day of those that begin on 3 March 2025."""
    notes = drawn_events(client, key)
    events = [note.split(", 3 Mar 2025 to ") for note in notes if ", 3 Mar 2025 to " in note]
    return [(kind, f"{datetime.strptime(last, '%d %b %Y'):%F}") for kind, last in events]


@pytest.mark.long
def test_events_with_the_same_first_day_are_kept_and_withdrawn_one_by_one(tmp_path):
    folder = write_project(
        tmp_path,
        'policy = { approach = "textbook", compare = [] }\nbacktest.months = 0',
        order_lines=steady_lines([f"2025-0{month}" for month in range(1, 7)]),
        events="""
            item_id,from_date,to_date,kind
            A,2025-03-03,2025-03-04,promotion
            A,2025-03-03,2025-03-05,promotion""",
    )
    stockpoint("run", folder, "--cycle", "2025-07")
    key = {"item": "A", "at": "main"}
    event = key | {"from_date": "2025-03-03", "reason": "Ad"}
    expected = [("Promotion", "2025-03-04"), ("Promotion", "2025-03-05")]
    expected += [("One off", "2025-03-09"), ("Promotion", "2025-03-09")]
    with served(folder) as client:
        for kind, last in (("promotion", "09"), ("one_off", "09"), ("promotion", "20")):
            client.post("/demand/event", **event, kind=kind, to_date=f"2025-03-{last}")
        assert listed_events(client, key) == [*expected, ("Promotion", "2025-03-20")]
        again = client.post("/demand/event", **event, kind="one_off", to_date="2025-03-09")
        assert "Replaced" in again["message"]

        stockpoint("run", folder, "--cycle", "2025-07")
        planned = "select day(to_date), kind[1] from demand_events order by all"
        assert query(folder, planned) == [(4, "p"), (5, "p"), (9, "o"), (9, "p"), (20, "p")]
        buttons = [own for own in client.get("/demand/item", **key).data("fields") if "kind" in own]
        client.post("/demand/withdraw", **key, topic="event", **buttons[-1])
        assert listed_events(client, key) == expected


def test_events_that_were_stored_without_a_name_keep_their_meaning(client, folder):
    key = {"item": busiest_network(folder), "at": "MILAN"}
    old = Decision("event", "one_off", *key.values(), None, date(2025, 3, 3), date(2025, 3, 9))
    replaced = old._replace(to_date=date(2025, 3, 30))
    DecisionStore(folder / "decisions.sqlite").record(Editor("ana", "2025-06", 0), [replaced, old])
    event = key | {"from_date": "2025-03-03", "to_date": "2025-03-09", "reason": "Ad"}
    for kind in ("promotion", "one_off"):
        client.post("/demand/event", **event, kind=kind)
    assert listed_events(client, key) == [("One off", "2025-03-09"), ("Promotion", "2025-03-09")]
    client.post("/demand/withdraw", **event, topic="event", kind="one_off")
    assert listed_events(client, key) == [("Promotion", "2025-03-09")]


def test_a_correction_at_one_site_leaves_another_sites_on_record(client, folder):
    item = busiest_network(folder)
    for site in ("MILAN", "SINGAPORE"):
        figures = {"quantities": {"2025-08-01": 777}, "reason": f"Tender in {site}"}
        client.post("/demand/correct", item=item, at=site, **figures)
    assert "Tender in MILAN" in client.get("/demand/item", item=item, at="MILAN").text


def test_the_meetings_targets_go_into_the_settings_and_the_record(client, folder):
    comment = (folder / "stockpoint.toml").read_text("utf-8").splitlines()[0]
    client.post("/meeting/targets", target=1, reason="Too much", status=422)
    client.post("/meeting/targets", target=0.97, value_target=0.9, reason="Board")
    settings = (folder / "stockpoint.toml").read_text("utf-8")
    assert all(line in settings for line in (comment, "target = 0.97", "value_target = 0.9"))
    assert stored(folder, "select name, value from decisions") == [
        ("service.target", 0.97),
        ("service.value_target", 0.9),
    ]


def test_a_step_keeps_its_owner_and_state(client):
    client.post("/sign-off/assign", step="meeting", owner="Maria", day=12)
    assert "Was due 11 Jul · Maria" in client.get("/").text  # the 12th is a Saturday
    client.post("/sign-off/tick", step="meeting", is_done=True)
    assert "Done · Maria" in client.get("/").text
    client.post("/sign-off/tick", step="sign_off", is_done=True, status=422)


def test_every_screen_opens_on_a_file_of_the_first_release_and_leaves_it_unchanged(tmp_path):
    first = Path(__file__).parents[1] / "fixtures/format_1.duckdb.gz"
    content = gzip.decompress(first.read_bytes())
    (write_project(tmp_path) / "stockpoint.duckdb").write_bytes(content)
    with served(tmp_path) as client:
        key = dict(zip(("item", "at"), client.listed()[0], strict=True))
        for path in (*SCREENS, "/stock/item", "/stock/explanation", "/demand/item"):
            client.get(path, **key)
    assert (tmp_path / "stockpoint.duckdb").read_bytes() == content
    assert not (tmp_path / "decisions.sqlite").exists()
