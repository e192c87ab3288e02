"""Small models of four ERPs: their master data, imports, exports and documented ordering rules.

They know the vendors' field names and nothing of Stockpoint. Each is made from *items*: dicts with
item, site, cost, days, pack, minimum, point, lot and state (planned, unplanned or deleted).
"""

import csv
import io
from collections import Counter, deque
from math import ceil, floor


def up_to_multiple(quantity, multiple):
    return ceil(quantity / multiple - 1e-9) * multiple if multiple else quantity


def as_csv(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


class Erp:
    def __init__(self, items):
        self.items = items
        self.records = {(own["item"], own["site"]): self.record(own) for own in items}
        self.records = {key: record for key, record in self.records.items() if record}

    def load(self, path):
        with path.open(newline="", encoding="utf-8") as file:
            self.take(list(csv.DictReader(file)))

    def export(self):
        """Each file's text, by its name."""
        return {"master": as_csv(list(self.records.values()))}

    @staticmethod
    def update(record, row):
        """An unknown field is an error, and a number stays a number."""
        for name, text in row.items():
            record[name] = text if isinstance(record[name], str) else float(text)


class Sap(Erp):
    def __init__(self, items, mrp_type="V1"):
        self.mrp_type = mrp_type
        super().__init__(items)

    def record(self, own):
        return {
            "MATNR": own["item"],
            "WERKS": own["site"],
            "DISMM": "ND" if own["state"] == "unplanned" else self.mrp_type,
            "DISLS": "HB",
            "MINBE": own["point"],
            "EISBE": own["point"] // 2,
            "BSTFE": 0,
            "BSTMI": own["minimum"],
            "BSTRF": own["pack"],
            "MABST": own["point"] + own["lot"],
            "PLIFZ": own["days"],
            "STPRS": own["cost"],
            "LVORM": "X" if own["state"] == "deleted" else "",
        }

    def take(self, rows):
        for row in rows:
            self.update(record := self.records[row["MATNR"], row["WERKS"]], row)
            if record["DISLS"] == "FX":
                assert record["BSTFE"] > 0
                record["BSTMI"] = record["BSTRF"] = 0

    def order(self, key, supply, owed):
        record = self.records[key]
        owed *= record["DISMM"] == "V1"  # VB does not see sales orders
        shortage = record["MINBE"] - (supply - owed)
        if shortage <= 0 or record["DISMM"] == "ND" or record["LVORM"]:
            return 0
        if record["DISLS"] == "FX":
            return up_to_multiple(shortage, record["BSTFE"])
        if record["DISLS"] == "HB":
            shortage = max(shortage, record["MABST"] - supply)
        return up_to_multiple(max(shortage, record["BSTMI"]), record["BSTRF"])


class Odoo(Erp):
    def __init__(self, items, version=17):
        self.version = version
        super().__init__(items)

    def record(self, own):
        """An archived rule is not exported, and an unplanned product has none."""
        return own["state"] == "planned" and {
            "id": f"__export__.stock_warehouse_orderpoint_{own['item']}_{own['site']}",
            "product_id": f"[{own['item']}] Part",
            "location_id": f"{own['site']}/Stock",
            "product_min_qty": own["point"],
            "product_max_qty": own["point"] + own["lot"],
            "qty_multiple": own["pack"],
            "trigger": "auto",
        }

    def take(self, rows):
        by_id = {record["id"]: record for record in self.records.values()}
        for row in rows:
            record = by_id[row["id"]]  # any other id would make a second rule
            assert record["product_id"].startswith(f"[{row.pop('product_id')}]")
            self.update(record, row)
            assert record["product_min_qty"] <= record["product_max_qty"]

    def export(self):
        products = {
            own["item"]: {
                "default_code": own["item"],
                "standard_price": own["cost"],
                "seller_ids/delay": own["days"],
                "seller_ids/min_qty": own["minimum"],
                "active": own["state"] != "deleted",
            }
            for own in self.items
        }
        return {**super().export(), "products": as_csv(list(products.values()))}

    def order(self, key, supply, owed):
        rule = self.records.get(key)
        if not rule or supply - owed >= rule["product_min_qty"]:
            return 0
        needed, multiple = rule["product_max_qty"] - (supply - owed), rule["qty_multiple"]
        if self.version == 18 and multiple:
            return floor(needed / multiple + 1e-9) * multiple
        return up_to_multiple(needed, multiple)


class BusinessCentral(Erp):
    def record(self, own):
        return {
            "Item No.": own["item"],
            "Variant Code": "",
            "Location Code": own["site"],
            "Reordering Policy": "" if own["state"] == "unplanned" else "Fixed Reorder Qty.",
            "Reorder Point": own["point"],
            "Reorder Quantity": own["lot"],
            "Safety Stock Quantity": own["point"] // 2,
            "Minimum Order Quantity": own["minimum"],
            "Order Multiple": own["pack"],
            "Lead Time Calculation": f"{own['days']}D",
            "Unit Cost": own["cost"],
            "Blocked": "true" if own["state"] == "deleted" else "false",
        }

    def take(self, rows):
        for row in rows:
            self.update(self.records[row["Item No."], row["Location Code"]], row)

    def order(self, key, supply, owed):
        unit, position = self.records[key], supply - owed
        if not unit["Reordering Policy"] or unit["Blocked"] == "true":
            return 0
        if unit["Reordering Policy"] == "Lot-for-Lot":
            short = unit["Safety Stock Quantity"] - position
            least = max(short, unit["Minimum Order Quantity"])
            return up_to_multiple(least, unit["Order Multiple"]) if short > 0 else 0
        ordered = max(unit["Safety Stock Quantity"] - position, 0) * (
            unit["Safety Stock Quantity"] > 0
        )
        lot = max(unit["Reorder Quantity"], unit["Minimum Order Quantity"])
        while position + ordered <= max(unit["Reorder Point"], 0):  # AdjustInvalidValues
            ordered += up_to_multiple(lot, unit["Order Multiple"])
        return ordered


class ErpNext(Erp):
    def record(self, own):
        return own["state"] != "unplanned" and {
            "reorder_levels.warehouse": own["site"],
            "reorder_levels.warehouse_group": "All Warehouses",
            "reorder_levels.warehouse_reorder_level": own["point"],
            "reorder_levels.warehouse_reorder_qty": own["lot"],
            "reorder_levels.material_request_type": "Purchase",
        }

    def take(self, rows):
        for row in rows:
            if name := row.pop("ID"):  # the item's whole table is replaced
                item = name
                self.records = {key: own for key, own in self.records.items() if key[0] != item}
            level = {name: 0 if name.endswith(("_level", "_qty")) else "" for name in row}
            self.update(level, row)
            if not level.get(group := "reorder_levels.warehouse_group"):
                level[group] = level["reorder_levels.warehouse"]
            self.records[item, row["reorder_levels.warehouse"]] = level

    def export(self):
        rows, seen = [], set()
        no_level = dict.fromkeys(next(iter(self.records.values())), "")
        for own in self.items:
            item = {
                "ID": own["item"],
                "valuation_rate": own["cost"],
                "lead_time_days": own["days"],
                "min_order_qty": own["minimum"],
                "disabled": int(own["state"] == "deleted"),
            }
            level = self.records.get((own["item"], own["site"]))
            if own["item"] not in seen:
                rows.append(item | (level or no_level))
            elif level:
                rows.append(dict.fromkeys(item, "") | level)
            seen.add(own["item"])
        return {"master": as_csv(rows)}

    def order(self, key, supply, owed):
        if key not in self.records:
            return 0
        level = self.records[key]["reorder_levels.warehouse_reorder_level"]
        lot = self.records[key]["reorder_levels.warehouse_reorder_qty"]
        position = supply - owed
        return max(lot, level - position) if (level or lot) and position <= level else 0


class Shelf:
    """One item at one site. A line ships whole or waits, and the ERP plans every evening."""

    def __init__(self, key, on_hand, lead_time_days):
        self.key, self.on_hand, self.lead_time_days = key, on_hand, lead_time_days
        self.due, self.waiting = Counter(), deque()
        self.lines = self.lines_shipped = self.unit_days = 0

    def pass_day(self, day, quantities, erp):
        self.on_hand += self.due.pop(day, 0)
        while self.waiting and self.waiting[0] <= self.on_hand:
            self.on_hand -= self.waiting.popleft()
        for quantity in quantities:
            self.lines += 1
            if quantity <= self.on_hand:
                self.on_hand -= quantity
                self.lines_shipped += 1
            else:
                self.waiting.append(quantity)
        supply = self.on_hand + sum(self.due.values())
        if ordered := erp.order(self.key, supply, sum(self.waiting)):
            self.due[day + self.lead_time_days + 1] += ordered
        self.unit_days += self.on_hand
