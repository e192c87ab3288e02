import csv
import json
import shutil

import duckdb
import pytest
from browsing import arrive, go, says
from playwright.sync_api import expect
from projects import query, stockpoint, write_project
from workbenches import command, publish, served

from stockpoint.project.decisions import DecisionStore

MARKUP = """<img src=x onerror=alert(1)>"'</script>{{7*7}}"""
RUN_MS = 600_000


def export(months):
    """Days up to the 12th only, so that 03/04/2025 may be in March or in April."""
    rows = [
        f"{day:02}/{month:02}/2025,{item},{size * (1 + day % 3)},{price}"
        for month in months
        for day in range(1, 13)
        for item, size, price in (("BOLT", 10, 2), ("NUT", 4, 1), ("R&D/1", 2, 3), ("PUMP", 1, 90))
    ]
    return "\n".join(["Order Date,SKU,Qty,Unit Price", *rows]).encode()


def drop(page, name, content):
    go(page, "Data")
    files = page.evaluate_handle(
        """([name, text]) => {
            const files = new DataTransfer();
            files.items.add(new File([text], name));
            return files;
        }""",
        [name, content.decode()],
    )
    page.dispatch_event("#drop", "drop", {"dataTransfer": files})
    arrive(page, name)


def run(page, cycle):
    arrive(page, "Data")
    page.get_by_label("Cycle").fill(cycle)
    page.get_by_role("button", name="Start a run").click()
    says(page, "The run has started")
    expect(page.locator("#run progress").first).to_be_visible()
    expect(page.locator("#run")).not_to_have_attribute("data-outcome", "running", timeout=RUN_MS)
    expect(page.locator("#run")).to_contain_text("The run is done")


def open_item(page, name):
    page.get_by_role("link", name=name).click()
    arrive(page, name)


def test_a_whole_month_from_a_dropped_export_to_the_signed_upload_and_on(browse, tmp_path):
    folder = write_project(tmp_path / "project", "backtest.months = 2\n")
    with command(folder) as (_, link), browse(link, expected=["428"]) as page:
        drop(page, "orders.csv", export(range(1, 12)))
        expect(page.get_by_role("button", name="Add to inputs")).to_have_count(0)
        page.locator(".choices button", has_text="day-first").click()
        page.get_by_role("button", name="Add to inputs").click()
        run(page, "2025-12")
        lineage = page.get_by_role("link", name="Lineage").last.get_attribute("href")
        assert (folder / f".stockpoint/dagster/history/runs/{lineage.split('/')[-1]}.db").exists()

        go(page, "Demand review")
        open_item(page, "BOLT")
        page.get_by_label("Forecast for January 2026").fill("999")
        page.locator("#correction-reason").fill("A tender")
        page.get_by_role("button", name="Save the correction").click()
        says(page, "Corrected the forecast for 1 month")

        go(page, "Stock review")
        open_item(page, "R&D/1")
        stock = page.locator("[data-text=stock]")
        recommended = stock.inner_text()
        page.locator("#reorder-point").fill("321")
        expect(stock).not_to_have_text(recommended)
        page.locator("#override-reason").fill("Strike")
        page.get_by_role("button", name="Override").click()
        page.get_by_role("button", name="Save anyway").click()
        says(page, "Overrode R&D/1")

        go(page, "Stock review")
        page.keyboard.press("a")
        says(page, "Accepted PUMP")
        page.keyboard.press("r")
        page.locator("#reject-reason").fill("Not now")
        page.keyboard.press("Enter")
        says(page, "Rejected BOLT")

        go(page, "Sign-off")
        page.get_by_role("button", name="Sign off December 2025").click()
        expect(page.locator("#sign")).to_contain_text("leaves out 1 item")
        page.locator("#sign").get_by_role("button", name="Sign off").click()
        with page.expect_download() as download:
            page.get_by_role("link", name="erp_upload.csv").click()
        signed = download.value.path().read_text()
        pump = "select upload_reorder_point from latest.stock_plan where item_id = 'PUMP'"
        assert {
            row["item_id"]: float(row["reorder_point"])
            for row in csv.DictReader(signed.splitlines())
        } == {"PUMP": query(folder, pump)[0][0], "R&D/1": 321}

        drop(page, "december.csv", export([12]))
        page.get_by_role("button", name="Add to inputs").click()
        run(page, "2026-01")
        go(page, "Stock review")
        page.get_by_role("link", name="Overridden").click()
        expect(page.locator("#work-list")).to_contain_text("Overridden: 321")
        go(page, "Meeting")

    kept = "select cycle, item_id, reorder_point, reason from latest.override_costs"
    assert query(folder, kept) == [("2026-01", "R&D/1", 321, "Strike")]
    corrected = "select item_id, quantity from latest.demand_forecasts where source = 'user'"
    assert query(folder, corrected) == [("BOLT", 999)]
    assert query(folder, "select cycle, item_count from sign_offs") == [("2025-12", 2)]


def test_markup_in_names_and_reasons_stays_text_on_every_screen(browse, folder):
    with duckdb.connect(folder / "stockpoint.duckdb") as database:
        database.execute("update planning_items set description = $1, family = $1", [MARKUP])
        database.execute("update outlook_groups set name = name || ?", [MARKUP])
        named = "select table_name from duckdb_columns() where column_name = 'item_id'"
        for (table,) in database.execute(f"{named} and schema_name = 'main'").fetchall():
            database.execute(f"update {table} set item_id = item_id || ?", [MARKUP])
    with served(folder) as client, browse(client.link, expected=["409"]) as page:
        go(page, "Stock review")
        item = client.listed()[0]
        fields = {"reason": MARKUP, "valid_to": "2025-07-31", "reorder_point": 9, "safety_stock": 1}
        client.post("/stock/decide", action="override", items=[item], **fields)
        page.keyboard.press("a")
        expect(page.locator("#refusal q")).to_have_text(MARKUP)
        page.get_by_role("button", name="Close").click()
        page.keyboard.press("Enter")
        arrive(page, MARKUP)
        expect(page.locator(".explanation")).to_contain_text("Why segment")
        page.keyboard.press("a")
        says(page, MARKUP)
        with page.expect_navigation():
            page.get_by_role("link", name="Demand", exact=True).click()
        arrive(page, MARKUP)
        for path in ("", "demand", "stock", "outlook", "meeting", "sign-off", "decisions"):
            page.goto(client.link.replace("?", f"{path}?"))
            expect(page.locator("main")).to_contain_text(MARKUP)
            assert page.locator("main img, main script").count() == 0
            assert "token" not in page.url


def test_the_list_can_be_worked_by_keyboard_and_in_bulk(browse, client, folder):
    pumps = client.listed(search="pump")
    with browse(client.link) as page:
        go(page, "Stock review")
        page.keyboard.press("/")
        page.keyboard.type("pump")
        expect(page.locator("#work-list tbody tr")).to_have_count(len(pumps))
        expect(page.locator("#search")).to_be_focused()
        for key in ("Escape", "x", "j", "j", "x", "a"):
            page.keyboard.press(key)
        says(page, "Accepted 2 items")
        assert client.listed(state="accepted") == [pumps[0], pumps[2]]

        go(page, "Stock review")
        page.get_by_label("Select this page").check()
        page.get_by_role("button", name="Select all").click()
        page.keyboard.press("a")
        expect(page.locator(".empty")).to_contain_text("Nothing is left to review")


def test_the_meetings_sliders_show_one_figure_that_the_next_run_bears_out(browse, client, folder):
    with browse(client.link) as page:
        go(page, "Meeting")
        expect(page.locator("[data-text=difference]")).to_have_text("As this plan")
        page.get_by_label("Line fill rate target").first.fill("90.5")
        page.get_by_label("Value fill rate target").fill("92")
        expect(page.locator("[data-text=binding]")).to_contain_text("The value target sets")
        page.get_by_label("Value fill rate target").fill("55")
        expect(page.locator("[data-text=difference]")).to_contain_text("less than this plan")
        expect(page.locator("[data-text=binding]")).to_contain_text("line fill rate target sets")
        page.get_by_label("Line fill rate target").first.fill("97")
        expect(page.locator("[data-text=difference]")).to_contain_text("more than this plan")
        expect(page.locator("[data-text=binding]")).to_contain_text("line fill rate target sets")
        shown = 1000 * float(page.locator("[data-text=stock]").inner_text().strip("€k"))
        page.get_by_role("button", name="Adopt these targets").click()
        page.locator("#targets-reason").fill("Cash")
        page.keyboard.press("Enter")
        says(page, "Saved in the settings")
    stockpoint("run", folder)
    assert query(folder, "select service_target, value_target from latest.service_prices") == [
        (0.97, 0.55)
    ]
    assert query(folder, "select expected_stock_value from latest.kpis") == [
        (pytest.approx(shown, rel=0.03),)
    ]


def test_a_scenario_from_the_form_is_planned_and_shown(browse, client, folder):
    shutil.rmtree(folder / "scenarios")
    with browse(client.link) as page:
        go(page, "Outlook")
        page.get_by_role("button", name="New scenario").click()
        page.locator("#scenario-name").fill("Milan grows")
        page.get_by_label("Demand ×").fill("1.5")
        page.locator("#scenario-column").select_option("location_id")
        page.locator("#scenario-value").fill("MILAN")
        page.get_by_role("button", name="Plan it").click()
        card = page.locator("[data-scenario='Milan grows']")
        expect(card).to_contain_text("For location MILAN: demand × 1.5.", timeout=240_000)
    demand = """select sum(demand_value) from outlook_groups
        where cycle = '2025-07' and name = 'MILAN' and scenario = ?"""
    ((more,),), ((planned,),) = (query(folder, demand, name) for name in ("Milan grows", "plan"))
    assert more / planned == pytest.approx(1.5, rel=0.05)


def test_an_items_charts_have_tooltips_and_follow_the_number_tried(browse, client, folder):
    ((item, june),) = query(
        folder,
        """select item_id, sum(quantity) from order_lines
        where location_id = 'MILAN' and strftime(order_date, '%Y-%m') = '2025-06'
        group by item_id order by count(*) desc, item_id limit 1""",
    )
    with browse(client.link.replace("?", f"stock/item?item={item}&at=MILAN&")) as page:
        columns = page.get_by_role("img", name="Monthly demand").locator(".column rect")
        columns.last.hover()
        expect(page.get_by_role("tooltip")).to_contain_text(f"June 2025Demand: {june:,.0f}")
        page.locator(".legend").get_by_text("Demand", exact=True).click()
        expect(columns.last).to_be_hidden()
        expect(page.get_by_role("tooltip")).to_have_count(0)

        yours, recommended = (
            page.locator(f"#item-curve [data-series='{name}'] circle")
            for name in ("Your number", "Recommended")
        )
        assert yours.get_attribute("cx") == recommended.get_attribute("cx")
        page.locator("#reorder-point").fill("54321")
        expect(page.locator("[data-text=point]")).to_have_text("54,321")
        assert yours.bounding_box()["x"] > recommended.bounding_box()["x"] + 100
        page.locator("#item-replay .plot").hover()
        expect(page.get_by_role("tooltip")).to_contain_text("Reorder point: 54,321")


def propose(folder, *items):
    rows = ", ".join(f"('{item}', {100 * (place + 1)})" for place, item in enumerate(items))
    publish(
        folder,
        f"""delete from order_proposals;
        insert into projected_stock (order_date) values ('2025-07-01');
        insert into order_proposals by name
        select *, date '2025-07-01' as order_date, order_date as due_date, 'MILAN' as location_id,
            'purchase' as kind, 'V1' as supplier_id, 10 as quantity
        from (values {rows}) as given (item_id, value)""",
    )


def test_a_typed_quantity_stays_with_its_item_among_new_proposals(browse, client, folder):
    propose(folder, "B", "C", "D")
    with browse(client.link, expected=["409"]) as page:
        go(page, "Orders")
        page.get_by_label("Quantity of B for").fill("77")
        page.get_by_label("Quantity of D for").fill("88")
        page.locator("#orders-reason").fill("A full truck")
        propose(folder, "A", "B", "C")
        page.get_by_role("button", name="Save the changes").click()
        expect(page.locator("#refusal")).to_contain_text("there are new proposals")
        typed = [page.get_by_label(f"Quantity of {item} for").input_value() for item in "ABC"]
        assert typed == ["10", "77", "10"]
        says(page, "not saved: Quantity of D for MILAN")
        page.get_by_role("button", name="Close").click()
        page.get_by_role("button", name="Save the changes").click()
        says(page, "Changed 1 order line")
    saved = DecisionStore(folder / "decisions.sqlite").newest(9)
    assert [(row["item_id"], row["value"]) for row in saved] == [("B", 77)]


def refused(page, folder, change, button):
    """Presses the button after a run has changed the plan, and closes the refusal."""
    publish(folder, f"update stock_plan set {change}")
    button.click()
    expect(page.locator("#refusal")).to_contain_text("a new plan was published")
    page.get_by_role("button", name="Close").click()


def test_what_was_chosen_or_typed_means_the_same_under_a_new_plan(browse, client, folder):
    publish(folder, "delete from bom_links")  # a component's page takes no event
    first, second, *_, last = client.listed()
    raised = "upload_reorder_point = upload_reorder_point + {} where [item_id, location_id] = {}"
    with browse(client.link, expected=["409"]) as page:
        go(page, "Stock review")
        for key in "xj":
            page.keyboard.press(key)
        accept = page.get_by_role("button", name="Accept")
        refused(page, folder, raised.format(1e7, last), accept)
        assert json.loads(page.locator("tr.current").get_attribute("data-item")) == second
        accept.click()
        says(page, "Accepted {} at {}".format(*first))

        page.keyboard.press("Escape")
        with page.expect_navigation():
            page.locator("tr.current a").click()
        item = [page.url.split(f"{name}=")[1].split("&")[0] for name in ("item", "at")]
        page.locator("#reorder-point").fill("54321")
        page.locator("#override-reason").fill("Strike")
        refused(page, folder, raised.format(500, item), page.get_by_role("button", name="Override"))
        assert page.locator("#reorder-point").input_value() == "54321"

        with page.expect_navigation():
            page.get_by_role("link", name="Demand", exact=True).click()
        page.get_by_role("button", name="Mark a promotion").click()
        page.locator("#event-kind").select_option("one_off")
        for name, text in {"from": "2025-03-03", "to": "2025-03-04", "reason": "Tender"}.items():
            page.locator(f"#event-{name}").fill(text)
        refused(page, folder, raised.format(1, item), page.get_by_role("button", name="Mark it"))
        assert page.locator("#event-kind").input_value() == "one_off"
