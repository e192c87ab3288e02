"""A company of three items at two sites, planned by the textbook, for tests that run often."""

import csv
import html
import re

from projects import steady_lines, write_project

MONTHS = [f"2025-{month:02}" for month in range(1, 7)]
SETTINGS = 'policy = { approach = "textbook", compare = [] }\nbacktest.months = 1\n'
ITEMS = """\
item_id,family,unit_cost,lead_time_days,supplier_id,rounding_quantity,min_order_quantity,is_blocked
A,Pumps,10,20,V1,12,24,
B,Pumps,4,20,V1,,,
C,Valves,7,20,V2,,,true"""


def small_company(folder):
    branch = steady_lines(MONTHS, ["A"], "shop").partition("\n")[2]
    return write_project(
        folder,
        SETTINGS,
        order_lines=f"{steady_lines(MONTHS, 'ABC')}\n{branch}",
        items=ITEMS,
        lanes="location_id,source_location_id,lead_time_days\nshop,main,2",
        stock="item_id,location_id,snapshot_date,on_hand\nA,main,2025-06-30,0\nB,main,2025-06-30,0",
        suppliers="supplier_id,min_order_value\nV1,200",
        overrides="item_id,location_id,reorder_point,reason\nB,main,77,From the file",
    )


def order_screen(client, supplier="V1"):
    """The page, and each item's line and quantity on it."""
    page = client.get("/orders", supplier=supplier)
    found = re.findall(r'name="(\d+)" value="([^"]*)" aria-label="Quantity of (\w+)', page.text)
    return page, {item: (line, float(quantity)) for line, quantity, item in found}


def download_link(page, format):
    """The chosen supplier's."""
    return html.unescape(
        re.findall(rf'href="(/orders/export\?format={format}[^"]*)"', page.text)[-1]
    )


def csv_rows(answer):
    assert answer.status == 200, answer.text
    return list(csv.DictReader(answer.text.splitlines()))


def change_fields(page, **quantities):
    version = next(
        own["proposals_version"] for own in page.data("fields") if "proposals_version" in own
    )
    return {"quantities": quantities, "proposals_version": version, "reason": "A full truck"}
