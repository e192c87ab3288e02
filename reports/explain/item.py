"""All that a cycle published about one item-location."""

import json
from typing import Any

from stockpoint.reports.cycle_tables import CycleTables, Row
from stockpoint.reports.formats import Money


class Item:
    def __init__(self, tables: CycleTables, item_id: str, location_id: str) -> None:
        self.tables = tables
        self.key = {"item_id": item_id, "location_id": location_id}
        self.settings: dict[str, Any] = json.loads(tables.row("cycles")["settings"])
        """As they were for that cycle, whatever the file says now."""
        self.money = Money(self.settings["outputs"]["currency"])
        self.master = self.row("planning_items")
        self.statistics = self.row("demand_statistics")
        self.segment = self.row("segments")
        self.recommended = self.row("recommendations")
        self.plan = self.row("stock_plan")
        self.override = self.row("override_costs")

    def row(self, table: str, **equal: object) -> Row:
        return self.tables.row(table, **self.key, **equal)

    @property
    def computed(self) -> Row:
        """The recommendation as it was before any override."""
        if not self.override:
            return self.recommended
        own = self.row("policies", approach=self.recommended["approach"])
        figures = {n: self.override[f"computed_{n}"] for n in ("safety_stock", "reorder_point")}
        if any(own[name] != value for name, value in figures.items()):
            own |= {
                "method": "optimised_network",
                "reason": "Placed for all the item's sites together.",
            }
        return self.recommended | own | figures
