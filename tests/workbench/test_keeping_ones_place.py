import json
import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
from browsing import arrive, go, says
from playwright.sync_api import expect
from projects import query, stockpoint, write_project
from small_company import SETTINGS
from workbenches import TOKEN, served

from stockpoint.project.decisions import DecisionStore

# What reaches beyond the window, or is cut off or hidden by its own style.
CUT = """() => [...document.querySelectorAll("html, main *")].filter((own) => {
    const style = getComputedStyle(own);
    const parts = "svg, select, input, progress, datalist, details:not([open]), dialog, .scrolls";
    if (own.closest(parts)) return false;
    if (own.matches("td, th") && style.display === "none") return true;
    const isBox = own.matches("html, .card") || style.overflowX === "hidden";
    return isBox && own.scrollWidth > own.clientWidth + 1;
}).map((own) => own.outerHTML.slice(0, 150))"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def test_escape_returns_to_the_row_and_next_follows_the_chosen_order(browse, client):
    second = client.listed(state="all", order="item", page=2)
    with browse(client.link.replace("?", "stock?state=all&order=item&page=2&")) as page:
        page.locator("#work-list a.item").nth(2).click()
        arrive(page, second[2][0])
        with page.expect_navigation():
            page.keyboard.press("n")
        expect(page).to_have_title("{} at {} · Stockpoint".format(*second[3]))
        page.wait_for_load_state()
        page.keyboard.press("Escape")
        arrive(page, "Stock review")
        assert json.loads(page.locator("tr.current").get_attribute("data-item")) == second[3]


def test_both_typed_figures_are_saved_and_typing_survives_another_dialog(browse, desk, small):
    with browse(desk.link.replace("?", "stock/item?item=A&at=main&"), expected=["428"]) as page:
        page.locator("#reorder-point").fill("50")
        page.locator("#safety-stock").fill("20")
        page.locator("#override-reason").fill("Strike")
        button(page, "Reject R").click()
        page.locator("#reject-reason").fill("Not now")
        page.keyboard.press("Enter")
        says(page, "Rejected A")
        button(page, "Override").click()
        says(page, "Overrode A")
        page.locator("#reorder-point").fill("6200000")
        page.locator("#override-reason").fill("A slip")
        button(page, "Override").click()
        expect(page.locator("#question")).to_contain_text("6,200,000 is far above")
        page.locator("#question").get_by_role("button", name="Cancel").click()
        expect(page.locator("#reorder-point")).to_have_value("6200000")
    (last,) = DecisionStore(small / "decisions.sqlite").newest(1)
    assert (last["reorder_point"], last["safety_stock"]) == (50, 20)


def test_on_a_phone_a_buyer_takes_the_nearest_pack_and_downloads_what_is_shown(browse, desk):
    with browse(desk.link.replace("?", "orders?"), expected=["428"], width=375) as page:
        assert page.evaluate(CUT) == []
        page.get_by_label("Quantity of A for main").fill("41")
        page.get_by_role("link", name="ERP file").last.click()
        expect(page.locator("#question")).to_contain_text("not saved, so the file would not have")
        page.keyboard.press("Escape")
        page.locator("#orders-reason").fill("A full truck")
        button(page, "Save the changes").click()
        button(page, "Order 36").click()
        says(page, "Changed 1 order line")
        expect(page.get_by_label("Quantity of A for main")).to_have_value("36")
        with page.expect_download() as download:
            page.get_by_role("link", name="ERP file").last.click()
        assert "purchase,A,main,36," in download.value.path().read_text()


def test_nothing_is_cut_at_1280_pixels_with_a_wide_font(browse, client, folder):
    stockpoint("orders", folder, "--date", "2025-07-01")
    item = "item={}&at={}&".format(*client.listed()[0])
    screens = "data demand stock outlook meeting sign-off orders orders/chase decisions settings"
    paths = [
        "?",
        *(f"{own}?" for own in screens.split()),
        f"stock/item?{item}",
        f"demand/item?{item}",
    ]
    with browse(client.link, width=1280) as page:
        for path in paths:
            page.goto(client.link.replace("?", path))
            page.evaluate("document.body.style.fontFamily = 'DejaVu Sans'")
            assert page.evaluate(CUT) == [], path


def test_unknown_headers_are_mapped_and_a_far_cycle_is_taken_back(browse, tmp_path):
    def export(*months):
        rows = [
            f"{day}.{month}.2025;T{item};{day % 3 + 1}"
            for month in months
            for day in range(13, 29)
            for item in range(20)
        ]
        return "\n".join(["Päivä;Tuote;Määrä", *rows]).encode()

    with served(write_project(tmp_path, SETTINGS)) as client, browse(client.link) as page:
        client.drop("myynti.csv", export(3, 4, 5))
        page.goto(client.link.replace("?", "data/file?name=myynti.csv&table=order_lines&"))
        for column in ("order_date", "item_id", "quantity"):
            page.locator(f"#column-{column}").select_option(index=1)
        button(page, "Save, and show the rows").click()
        expect(page.locator("main")).to_contain_text("13 Mar 2025")
        button(page, "Add to inputs").click()
        says(page, "Added myynti.csv")
        client.drop("kesäkuu.csv", export(6))
        successor = client.get("/data/file", name="kesäkuu.csv").text
        assert "Add to inputs" in successor and "card question" not in successor
        page.get_by_label("Cycle").fill("2026-06")
        button(page, "Start a run").click()
        button(page, "Plan June 2026 all the same").click(timeout=300_000)
        page.get_by_role("link", name="See the plan").click(timeout=300_000)
        page.get_by_role("link", name="June 2026 ›").click()
        button(page, "Withdraw").click()
        says(page, "Withdrew June 2026")
    assert query(tmp_path, "from cycles") == []


NGINX = """daemon off; master_process off; pid {folder}/pid; error_log {folder}/log; events {{}}
http {{
    access_log off;
    client_body_temp_path {folder}; proxy_temp_path {folder};
    fastcgi_temp_path {folder}; uwsgi_temp_path {folder}; scgi_temp_path {folder};
    server {{
        listen 127.0.0.1:{port};
        location = /sign-in {{ default_type text/html; return 200 "<link rel=icon href=data:,>"; }}
        location / {{
            if (-f {folder}/expired) {{ return 302 /sign-in; }}
            proxy_pass http://127.0.0.1:{behind};
            proxy_set_header Host $http_host;
            proxy_set_header X-Forwarded-User paul;
            proxy_set_header X-Stockpoint-Token "{token}";
        }}
    }}
}}"""


@contextmanager
def nginx(folder, port, behind):
    if not (program := shutil.which("nginx", path="/usr/sbin") or shutil.which("nginx")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("needs nginx")
    (folder / "nginx.conf").write_text(
        NGINX.format(folder=folder, port=port, behind=behind, token=TOKEN)
    )
    with subprocess.Popen([program, "-e", folder / "log", "-c", folder / "nginx.conf"]) as process:
        try:
            while not (folder / "pid").exists() and process.poll() is None:
                time.sleep(0.05)
            yield
        finally:
            process.terminate()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def test_behind_nginx_nothing_counts_as_saved_without_a_sign_in_or_a_server(
    browse, small, tmp_path
):
    port, behind = free_port(), free_port()
    with (small / "stockpoint.toml").open("a") as settings:
        settings.write(f'[workbench]\nproxy_url = "http://127.0.0.1:{port}"\nplanners = ["paul"]')

    def refused(page, words):
        button(page, "Save the changes").click()
        expect(page.locator("#refusal")).to_contain_text(f"Not saved {words}")
        button(page, "Close").click()
        expect(page.get_by_label("Quantity of A for main")).to_have_value("48")

    with nginx(tmp_path, port, behind), browse(f"http://127.0.0.1:{port}/sign-in", ["502"]) as page:
        with served(small, behind):
            page.goto(f"http://127.0.0.1:{port}/")
            go(page, "Orders")
            page.get_by_label("Quantity of A for main").fill("48")
            page.locator("#orders-reason").fill("A full truck")
            (tmp_path / "expired").touch()
            refused(page, "Your sign-in has expired")
            (tmp_path / "expired").unlink()
        refused(page, "The workbench does not answer")
        with served(small, behind):
            button(page, "Save the changes").click()
            says(page, "Changed 1 order line")
    assert [row["value"] for row in DecisionStore(small / "decisions.sqlite").newest(9)] == [48]
