"""A small company that keeps its own stock for a February, and exports it as an ERP would.

Each family has a perishable powder, a product that is made of it at the hub and sent to the shop,
and a kit of three products that the shop sells. Nothing here uses the product's code.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

LAST, TRANSIT, MAKING, KEEPS = 28, 3, 2, 9
NEVER = 999


def date(day):
    return None if day == NEVER else f"{pd.Timestamp('2026-01-31') + pd.Timedelta(days=day):%F}"


class Company:
    def __init__(self, seed):
        self.random, self.tables = np.random.default_rng(seed), defaultdict(list)
        self.batches = defaultdict(list)  # each is its last day of use, and its quantity
        self.open_sales, self.coming, self.orders = [], [], 0
        self.add("lanes", location_id="SHOP", source_location_id="HUB", lead_time_days=TRANSIT)

    def add(self, table, key=(), **columns):
        self.tables[table].append(
            dict(zip(["item_id", "location_id"], key, strict=False)) | columns
        )

    def chance(self, share):
        return self.random.random() < share

    def some(self, most):
        return int(self.random.integers(1, most + 1))

    def usable(self, key, day):
        return sum(quantity for last, quantity in self.batches[key] if last >= day)

    def owed(self, key, day):
        return sum(quantity for own, due, quantity in self.open_sales if own == key and due <= day)

    def on_order(self, key):
        return sum(order["quantity"] for order in self.coming if order["key"] == key)

    def take(self, key, quantity, day):
        if self.usable(key, day) < quantity:
            return False
        for batch in sorted(each for each in self.batches[key] if each[0] >= day):
            taken = min(quantity, batch[1])
            batch[1], quantity = batch[1] - taken, quantity - taken
        return True

    def order(self, key, quantity, day, days, **origin):
        self.orders += 1
        document = {"order_id": f"P{self.orders}", "order_date": date(day), **origin}
        self.coming.append(
            {"key": key, "quantity": quantity, "due": day + days, "document": document}
        )

    def book_receipt(self, order, day, sign):
        in_grams = order["key"][0].startswith("POWDER")
        document = {n: v for n, v in order["document"].items() if n != "source_location_id"}
        amount = {"quantity": sign * order["quantity"] * (1000 if in_grams else 1)}
        self.add(
            "receipts",
            order["key"],
            receipt_date=date(day),
            unit="G" if in_grams else "PC",
            **document,
            **amount,
        )

    def receive(self, keys, day):
        for order in [each for each in self.coming if each["due"] == day and each["key"] in keys]:
            self.coming.remove(order)
            self.book_receipt(order, day, 1)
            if "supplier_id" in order["document"] and self.chance(0.2):
                self.book_receipt(order, day, -1)
                continue
            last = day + KEEPS - 1 if order["key"][0].startswith("POWDER") else NEVER
            self.batches[order["key"]].append([last, order["quantity"]])

    def sell(self, sold, key, per, day):
        self.orders += 1
        quantity, order = self.some(6), {"order_id": f"S{self.orders}"}
        self.add("order_lines", sold, order_date=date(day), quantity=quantity, **order)
        if self.chance(0.2) or not self.take(key, per * quantity, day):
            due = day + self.some(12)
            self.open_sales.append((key, due, per * quantity))
            taken = date(day) if self.chance(0.5) else None
            self.add(
                "open_sales", sold, quantity=quantity, due_date=date(due), order_date=taken, **order
            )

    def count(self, key, day):
        self.add("stock", key, snapshot_date=date(day), on_hand=0, backordered=self.owed(key, day))
        for last, quantity in self.batches[key]:
            self.add(
                "stock", key, snapshot_date=date(day), on_hand=quantity, expiry_date=date(last)
            )
        self.add("stock", key, snapshot_date=date(day), on_hand=self.some(9), is_usable=False)

    def run_family(self, number):
        """Gives the keys of what it stocks."""
        powder, made, kit = (f"{name}{number}" for name in ("POWDER", "MADE", "KIT"))
        keys = raw, hub, shop = (powder, "HUB"), (made, "HUB"), (made, "SHOP")
        self.add(
            "items", (powder,), unit="KG", supplier_id="V", lead_time_days=4, shelf_life_days=KEEPS
        )
        self.add("items", (made,), unit="PC", lead_time_days=MAKING)
        self.add("items", (f"OTHER{number}",), supplier_id="W")
        self.add("bom", parent_item_id=made, component_item_id=powder, quantity_per=2)
        self.add("bom", parent_item_id=kit, component_item_id=made, quantity_per=3, is_kit=True)
        counted = {key: self.some(LAST) for key in keys}
        self.batches |= {raw: [[6, 40], [15, 40]], hub: [[NEVER, 40]], shop: [[NEVER, 40]]}
        for day in range(1, LAST + 1):
            self.receive(keys, day)
            if self.chance(0.4):
                self.order(raw, 10 * self.some(5), day, 4, supplier_id="V")
            if self.chance(0.1):
                self.order(shop, self.some(20), day, 6, supplier_id="W")
            if self.chance(0.4) and self.take(raw, 2 * (lot := self.some(15)), day):
                self.order(hub, lot, day, MAKING)
            if self.chance(0.3) and self.take(hub, lot := self.some(20), day):
                self.order(shop, lot, day, TRANSIT, source_location_id="HUB")
            for sold, key, per in ((hub, hub, 1), (shop, shop, 1), ((kit, "SHOP"), shop, 3)):
                if day == 1 or self.chance(0.3):
                    self.sell(sold, key, per, day)
            for key in (key for key in keys if counted[key] == day):
                self.count(key, day)
        return keys

    def position(self, key):
        """On the morning after the last day: usable stock, what is owed, and what is on order."""
        return self.usable(key, LAST + 1), self.owed(key, LAST), self.on_order(key)

    def exports(self):
        for order in self.coming:
            self.add(
                "open_orders",
                order["key"],
                quantity=order["quantity"],
                due_date=date(order["due"]),
                **order["document"],
            )
        return {name: pd.DataFrame(rows).to_csv(index=False) for name, rows in self.tables.items()}
