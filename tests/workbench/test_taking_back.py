import json
import random
import re

import pytest
from projects import all_rows, query, steady_lines, stockpoint, write_project
from small_company import ITEMS, change_fields, csv_rows, download_link, order_screen
from workbenches import served

from stockpoint.project.decisions import DecisionStore
from stockpoint.project.folder import Project

SCREENS = (
    "/ /data /demand /stock /outlook /meeting /sign-off /orders /orders/chase /decisions /cycles "
    "/settings"
)
OVERRIDE = {"action": "override", "reason": "Strike", "valid_to": "2025-09-30", "safety_stock": 1}
DEARER = ITEMS.replace("A,Pumps,10,20", "A,Pumps,99,40").encode()


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("inputs/**/*.*")}


def buttons(client, post, path="/data"):
    found = re.findall(rf"data-post=\"{post}\" data-fields='([^']*)'", client.get(path).text)
    return list(map(json.loads, found))


def is_outdated(client):
    return 'id="outdated"' in client.get("/").text


def test_files_are_removed_and_restored_and_the_banner_follows(desk, small):
    before = files(small)
    assert not is_outdated(desk)
    desk.drop("dearer.csv", DEARER)
    desk.post("/data/add", name="dearer.csv", table="items", replaces=True)
    assert "do not include the present exports of items" in desk.get("/sign-off").text
    desk.post("/data/remove", table="items", name="inputs/items/dearer.csv")
    desk.post("/data/remove", table="overrides")
    assert not (small / "inputs/overrides.csv").exists()
    for fields in buttons(desk, "/data/restore"):
        if "dearer" not in fields["name"]:
            desk.post("/data/restore", **fields)
    assert files(small) == before
    assert not is_outdated(desk)


def test_an_export_outside_the_project_stays_where_it_is(tmp_path):
    (tmp_path / "exports").mkdir()
    (tmp_path / "exports/items.csv").write_text(ITEMS)
    folder = write_project(tmp_path / "plan", 'inputs.items.path = "../exports"')
    with served(folder) as client:
        client.drop("dearer.csv", DEARER)
        client.post("/data/add", name="dearer.csv", table="items", replaces=True)
    assert Project.at(folder).settings.inputs.items.path == ("inputs/items/dearer.csv",)
    assert (tmp_path / "exports/items.csv").read_text() == ITEMS


def test_answers_are_dropped_and_no_message_names_the_settings_file(tmp_path):
    with served(write_project(tmp_path)) as client:
        client.drop("good.csv", b"Date,SKU,Qty\n2025-01-31,A,1")
        client.drop("unsure.csv", b"Day,SKU,Qty\n03/04/2025,A,1")
        client.post(
            "/data/add-all", names=["good.csv", "unsure.csv"], table="order_lines", status=422
        )
        assert files(tmp_path) == {}
        page = client.get("/data/file", name="unsure.csv", table="order_lines")
        assert "stockpoint.toml" not in page.text and "[inputs" not in page.text
        asked, choice = (
            next(own for own in page.data("fields") if key in own) for key in ("question", "choice")
        )
        client.post("/data/answer", **asked, **choice)
        client.post("/data/add", name="unsure.csv", table="order_lines")
        (answer,) = buttons(client, "/data/drop-answer")
        client.post("/data/drop-answer", **answer)
        assert "Needs your answer" in client.get("/data/file", table="order_lines").text


def test_a_setting_is_changed_and_reset_on_its_screen(desk, small):
    desk.post("/settings/change", key="costs.holding_rate", value="0.4", reason="Dear money")
    assert Project.at(small).settings.costs.holding_rate == 0.4 and is_outdated(desk)
    for key, value, status in (
        ("service.target", "7", 409),
        ("schedule.on_failure", "['x']", 422),
        ("inputs.items.path", "x", 422),
    ):
        desk.post("/settings/change", key=key, value=value, status=status)
    desk.post("/settings/change", key="costs.holding_rate")
    assert not is_outdated(desk)
    assert "Changed the setting “costs: holding rate” to 0.4" in desk.get("/decisions").text
    assert len(DecisionStore(small / "decisions.sqlite").newest(9)) == 2


def test_a_value_target_is_removed(desk, small):
    desk.post("/meeting/targets", target=0.95, value_target=0.8, reason="Finance")
    desk.post("/meeting/targets", target=0.95, value_target="", reason="Not after all")
    assert Project.at(small).settings.service.value_target is None
    assert "Removed the value target" in desk.get("/decisions").text


def test_a_far_cycle_is_asked_about_and_can_be_withdrawn_and_restored(small):
    assert "is 9 months later" in stockpoint("run", small, "--cycle", "2026-04", status=2).err
    stockpoint("run", small, "--cycle", "2026-04", "--confirm-cycle")
    both = all_rows(small)
    stockpoint("withdraw", small, "--cycle", "2026-04")
    assert query(small, "select distinct cycle from latest.recommendations") == [("2025-07",)]
    assert not (small / "outputs/2026-04").exists()
    with served(small) as client:
        client.post("/cycles/restore", cycle="2026-04")
        assert "April 2026 ›" in client.get("/").text
        cookie = (
            client.get("/cycles/show", 303, cycle="2025-07").headers["set-cookie"].split(";")[0]
        )
        assert (
            "July 2025 ›"
            in client.request("GET", "/", Cookie=f"{client.headers['Cookie']}; {cookie}").text
        )
        assert 'href="/cycles/show?cycle=2025-07">See the plan' in client.run(cycle="2025-07").text
    assert query(small, "from recommendations order by all") == both["recommendations"]
    assert (small / "outputs/2026-04/report.html").exists()


def test_an_adjustment_is_withdrawn_as_a_whole_and_uncovers_the_correction_beneath(desk, small):
    desk.post(
        "/demand/correct", item="B", at="main", quantities={"2025-08-01": 50}, reason="Tender"
    )
    desk.post(
        "/demand/adjust",
        family="Pumps",
        first_month="2025-07-01",
        last_month="2025-09-01",
        percent=100,
        reason="Boom",
    )
    (adjustment,) = buttons(desk, "/demand/withdraw-adjustment", "/demand")
    desk.post("/demand/withdraw-adjustment", **adjustment)
    stockpoint("run", small)
    typed = "select item_id, quantity from demand_forecasts where source = 'user'"
    assert query(small, typed) == [("B", 50)]


@pytest.mark.parametrize("seed", [1, 2])
def test_after_any_month_of_mistakes_undoing_them_gives_the_first_plan_back(desk, small, seed):
    chance, store = random.Random(seed), DecisionStore(small / "decisions.sqlite")
    plan, inputs = "from latest.recommendations order by all", files(small)
    first, keys = query(small, plan), [["A", "main"], ["A", "shop"], ["B", "main"], ["C", "main"]]

    def add():
        table, text = chance.choice(
            [("items", DEARER), ("order_lines", steady_lines(["2025-06"], "D").encode())]
        )
        desk.drop("wrong.csv", text)
        return desk.insist("/data/add", name="wrong.csv", table=table, replaces=table == "items")

    def press(post, path="/data"):
        return (found := buttons(desk, post, path)) and desk.insist(post, **chance.choice(found))

    def decide(action):
        fields = OVERRIDE | {"action": action, "reorder_point": chance.choice([3, 50.5, 9000])}
        return desk.insist("/stock/decide", items=[chance.choice(keys)], **fields)

    def reopen():
        signed = store.signed_off("2025-07")
        return signed and desk.insist(
            "/sign-off/reopen", sign_off_id=signed["sign_off_id"], reason="Again"
        )

    def order():
        page, lines = order_screen(desk)
        return desk.insist(
            "/orders/change", **change_fields(page, **{lines["A"][0]: chance.choice([0, 7, 48])})
        )

    actions = [
        *(add, order, reopen, lambda: press("/data/remove"), lambda: press("/data/restore")),
        *(lambda own=own: decide(own) for own in ("accept", "reject", "override", "withdraw")),
        lambda: desk.insist(
            "/demand/adjust",
            first_month="2025-07-01",
            last_month="2025-08-01",
            percent=50,
            reason=str(chance.random()),
        ),
        lambda: desk.insist("/sign-off/sign"),
    ]
    for step in range(30):
        answer = chance.choice(actions)()
        assert not answer or answer[0].status < 500
        if step == 20:
            desk.run(cycle="2025-07")
        for screen in chance.sample(SCREENS.split(), 3):
            desk.get(screen)
        page, lines = order_screen(desk)
        if shown := {item: quantity for item, (_, quantity) in lines.items() if quantity}:
            rows = csv_rows(desk.request("GET", download_link(page, "csv")))
            assert {row["item_id"]: float(row["quantity"]) for row in rows} == shown
        if signed := store.signed_off("2025-07"):
            upload = desk.get("/sign-off/file", cycle="2025-07", name="erp_upload.csv")
            assert len(csv_rows(upload)) == signed["item_count"]

    reopen()
    desk.insist("/stock/decide", action="withdraw", items="all", state="all")
    for item in "ABCD":
        desk.insist("/demand/withdraw", item=item, at="main", topic="forecast")
    for fields in buttons(desk, "/data/remove"):
        if "wrong" in fields.get("name", ""):
            desk.post("/data/remove", **fields)
    for fields in buttons(desk, "/data/restore"):
        if "wrong" not in fields["name"]:
            desk.post("/data/restore", **fields)
    assert files(small) == inputs
    stockpoint("run", small, "--cycle", "2025-07")
    assert query(small, plan) == first
