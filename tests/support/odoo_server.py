"""A server on 127.0.0.1 that answers as Odoo does, for a small invented company."""

import json
import operator
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

KEY = "a-key-for-the-tests-only"
_TESTS = {"=": operator.eq, "!=": operator.ne, ">": operator.gt, ">=": operator.ge}
_TESTS |= {"in": lambda own, all: own in all, "not in": lambda own, all: own not in all}
WH, ND, CUSTOMERS, VENDORS, QUARANTINE, PRODUCTION, OTHER_WH = range(1, 8)
BOLT, GLOVE, HINGE, KIT = range(1, 5)


def records(fields, *rows):
    return [
        dict(zip(["id", *fields.split()], [id, *row], strict=True))
        for id, row in enumerate(rows, 1)
    ]


def company(version):
    """Two warehouses, dozens, a backorder, a cancellation, a price break, an archived product and a
    second company. The company's day begins 13 hours before that of UTC."""
    dozen = 12 if version >= 19 else 1 / 12
    sold = [
        (product, 1, site, CUSTOMERS, False, "done", 5, 5, f"2025-{month:02}-{day:02} 01:00:00", 1)
        for month in range(1, 7)
        for day in (3, 13, 23)
        for product, site in ((BOLT, WH), (BOLT, ND), (GLOVE, WH), (HINGE, WH))
    ]
    moves = records(
        "product_id product_uom location_id location_dest_id purchase_line_id state product_qty "
        "quantity date company_id",
        (GLOVE, 2, WH, CUSTOMERS, False, "done", 24, 2, "2025-01-31 14:00:00", 1),
        (BOLT, 1, WH, CUSTOMERS, False, "done", 20, 12, "2025-06-29 01:00:00", 1),
        (BOLT, 1, WH, CUSTOMERS, False, "cancel", 500, 0, "2025-03-01 01:00:00", 1),
        (BOLT, 1, OTHER_WH, CUSTOMERS, False, "done", 5000, 5000, "2025-03-01 01:00:00", 2),
        (BOLT, 1, WH, ND, False, "done", 150, 150, "2025-03-01 01:00:00", 1),
        (BOLT, 1, VENDORS, WH, 1, "done", 60, 60, "2025-03-09 01:00:00", 1),
        (BOLT, 1, VENDORS, WH, 1, "done", 40, 40, "2025-04-10 01:00:00", 1),
        (GLOVE, 1, VENDORS, ND, 2, "assigned", 24, 24, "2025-07-09 01:00:00", 1),
        (BOLT, 1, WH, CUSTOMERS, False, "confirmed", 8, 0, "2025-07-04 01:00:00", 1),
        *sold,
    )
    kind = {"type": "product"} if version == 17 else {"type": "consu", "is_storable": True}
    products = records(
        "default_code name product_tmpl_id uom_id standard_price active",
        ("BOLT", "Bolt", BOLT, 1, 2, True),
        ("GLOVE", "Glove", GLOVE, 1, 3, True),
        ("HINGE", "Hinge", HINGE, 1, 5, False),
        ("KIT", "Kit", KIT, 1, 9, True),
    )
    prices = records(
        "product_tmpl_id partner_id sequence min_qty price delay currency_id",
        (BOLT, 2, 1, 200, 1.5, 7, 1),
        (BOLT, 2, 1, 1, 2, 7, 1),
        (BOLT, 3, 2, 1, 9, 6, 1),
        (GLOVE, 3, 1, 10, 28.8, 10, 2),
    )
    for record in products:
        record |= kind | {"route_ids": [], "product_template_attribute_value_ids": []}
    for record in prices if version >= 19 else products:
        record["product_uom_id" if version >= 19 else "uom_po_id"] = 1 + (
            record["product_tmpl_id"] == GLOVE
        )
    return {
        "res.users": records("login company_ids tz lang", ("planner", [1, 2], False, "en_US")),
        "res.company": records("name currency_id partner_id", ("First", 1, 1), ("Second", 1, 1)),
        "res.partner": records(
            "complete_name tz", ("First", "Pacific/Auckland"), ("Acme", False), ("Borealis", False)
        ),
        "res.currency": records(
            "name rate date active", ("USD", 1, False, True), ("EUR", 0.8, "2025-01-01", True)
        ),
        "uom.uom": records("name factor", ("Units", 1), ("Dozens", dozen)),
        "stock.warehouse": records(
            "code lot_stock_id in_type_id route_ids company_id",
            ("WH", WH, 1, [], 1),
            ("ND", ND, 2, [], 1),
            ("WH", OTHER_WH, 3, [], 2),
        ),
        "stock.location": records(
            "complete_name usage warehouse_id company_id",
            ("WH/Stock", "internal", 1, 1),
            ("ND/Stock", "internal", 2, 1),
            ("Customers", "customer", False, False),
            ("Vendors", "supplier", False, False),
            ("WH/Quarantine", "internal", 1, 1),
            ("Production", "production", False, 1),
            ("WH/Stock", "internal", 3, 2),
        ),
        "stock.picking.type": records("display_name", ["Main: Receipts"], ["North: Receipts"]),
        "stock.route": records("supplied_wh_id supplier_wh_id active", (2, 1, True)),
        "stock.rule": records("route_id delay active", (1, 2, True), (1, 1, True)),
        "product.category": [],
        "product.product": products,
        "product.template.attribute.value": [],
        "product.supplierinfo": prices,
        "stock.warehouse.orderpoint": records(
            "product_id warehouse_id location_id route_id trigger product_min_qty "
            "product_max_qty active",
            (BOLT, 1, WH, False, "auto", 1, 2, True),
            (BOLT, 2, ND, 1, "auto", 1, 2, True),
            (GLOVE, 1, WH, False, "manual", 0, 0, True),
            (HINGE, 1, WH, False, "auto", 1, 2, False),
        ),
        "stock.move": [own | {"create_date": "2025-01-01 01:00:00"} for own in moves],
        "stock.quant": records(
            "product_id location_id location_id.usage lot_id quantity company_id",
            (BOLT, WH, "internal", 1, 3, 1),
            (BOLT, QUARANTINE, "internal", False, 300, 1),
            (BOLT, ND, "internal", False, 4, 1),
            (BOLT, OTHER_WH, "internal", False, 77, 2),
        ),
        "stock.lot": records("name expiration_date", ("L1", "2030-05-01 01:00:00")),
        "purchase.order": records(
            "name partner_id state date_approve",
            ("P1", 2, "purchase", "2025-03-01 01:00:00"),
            ("P2", 3, "purchase", "2025-06-29 01:00:00"),
        ),
        "purchase.order.line": records(
            "order_id product_id product_uom_qty", (1, BOLT, 100), (2, GLOVE, 24)
        ),
        "mrp.bom": records(
            "product_tmpl_id product_uom_id type product_qty active", (KIT, 1, "normal", 2, True)
        ),
        "mrp.bom.line": records(
            "bom_id product_id product_uom_id product_qty bom_product_template_attribute_value_ids",
            (1, GLOVE, 2, 1, []),
        ),
    }


class Refusal(Exception):
    """Its HTTP status under JSON-2, its class in Odoo, and its message."""


class Odoo:
    def __init__(self, version):
        self.version, self.models, self.forbidden = version, company(version), set()
        self.sent = []
        """The model of each record that has been handed out."""
        self.mishaps = {}
        """By model, what happens to the next readings: an HTTP status, or seconds of silence."""
        for record in (own for found in self.models.values() for own in found):
            record["write_date"] = "2025-07-01 00:00:00"

    def change(self, model, id, **values):
        now = {"write_date": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"}
        next(own for own in self.models[model] if own["id"] == id).update(values | now)

    def call(self, key, model, method, ids=(), domain=(), fields=(), limit=None, **_):
        if key != KEY:
            raise Refusal(401, "odoo.exceptions.AccessDenied", f"Access Denied for {key}")
        if model not in self.models:
            raise Refusal(404, "odoo.exceptions.UserError", f"Object {model} doesn't exist")
        if method == "fields_get":
            return {name: {} for own in self.models[model] for name in own}
        if model in self.forbidden:
            raise Refusal(403, "odoo.exceptions.AccessError", f"You may not access {model}")
        if method == "get_external_id":
            return {id: f"__export__.rule_{id}" for id in ids}
        found = [
            own
            for own in self.models[model]
            if all(_TESTS[test](own[name], value) for name, test, value in domain)
        ][:limit]
        if method == "search_read":
            self.sent += [model] * len(found)
            return [{name: own.get(name, False) for name in fields} for own in found]
        return {"search_count": len(found), "search": [own["id"] for own in found]}[method]


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def answer(self, content, status=200, kind="application/json"):
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def do_GET(self):
        if (version := self.server.odoo.version) >= 19:
            return self.answer({"version_info": [version, 0, 0, "final", 0, ""]})
        return self.answer("Not found", 404, "text/html")

    def do_POST(self):
        odoo, body = (
            self.server.odoo,
            json.loads(self.rfile.read(int(self.headers["Content-Length"]))),
        )
        if is_json_2 := odoo.version >= 19:
            model, method = self.path.removeprefix("/json/2/").split("/")
            key, ids = self.headers["Authorization"].removeprefix("bearer "), []
        elif (call := body["params"])["method"] == "version":
            return self.answer({"result": {"server_version_info": [odoo.version, 0]}})
        elif call["method"] == "authenticate":
            return self.answer({"result": call["args"][2] == KEY and 2})
        else:
            _, _, key, model, method, ids, body = call["args"]
        if mishaps := odoo.mishaps.get(model):
            mishap = mishaps.pop(0)
            return time.sleep(mishap) if mishap < 100 else self.answer("Busy", mishap, "text/html")
        try:
            result = odoo.call(key, model, method, *ids, **body)
        except Refusal as refusal:
            status, name, message = refusal.args
            error = {"name": name, "message": message}
            return (
                self.answer(error, status) if is_json_2 else self.answer({"error": {"data": error}})
            )
        return self.answer(result if is_json_2 else {"result": result})


@contextmanager
def serving(version):
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.odoo = Odoo(version)
        server.odoo.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        try:
            yield server.odoo
        finally:
            server.shutdown()
            thread.join()
