"""What a cycle records of itself, and the item-locations that it plans."""

from dataclasses import replace

from stockpoint.project.tables.input_records import INPUT_TABLE
from stockpoint.project.tables.inputs import EVENTS, ITEMS, LANES, OVERRIDES, STOCK, UNITS
from stockpoint.project.tables.schema import ITEM_ID, ITEM_KEY, LOCATION_ID, Column, Table

CYCLES = Table(
    "cycles",
    "One row a published cycle, with what it was computed from.",
    (
        Column("product_version", "varchar", "The Stockpoint release.", required=True),
        Column("settings", "varchar", "Every setting, defaults included, as JSON.", required=True),
        Column(
            "input_fingerprints",
            "varchar",
            "SHA-256 of each input file, as JSON by table and file.",
            required=True,
        ),
    ),
)

CYCLE_NOTICES = Table(
    "cycle_notices",
    "What a planner should know of a cycle: warnings, defaults used and limits met.",
    (
        Column("topic", "varchar", "The table whose step raised it.", required=True),
        Column(
            "severity", "varchar", "How much it matters.", "", True, choices=("warning", "note")
        ),
        Column("message", "varchar", "The notice.", required=True),
    ),
)

QUALITY_RESULTS = Table(
    "quality_results",
    "One row an expectation on an input or on a computed table.",
    (
        replace(INPUT_TABLE, description="The table checked: an input, or a computed table."),
        Column("expectation", "varchar", "The rule, such as `quantity:required`.", required=True),
        Column("success", "boolean", "Whether nothing broke it.", required=True),
        Column("unexpected_count", "bigint", "Rows or months that broke it.", "", True, 0),
        Column(
            "severity",
            "varchar",
            "What breaking it does: the run stops, the row is rejected, or there is a warning.",
            required=True,
            choices=("stop", "reject", "warn"),
        ),
    ),
    key=("input_table", "expectation"),
)

_MASTER = ITEMS.names[ITEMS.names.index("lead_time_sd_days") :]

PLANNING_ITEMS = Table(
    "planning_items",
    "One row an item-location that is planned, with its master data, stock and override.",
    (
        ITEM_ID,
        LOCATION_ID,
        *(ITEMS[name] for name in ("description", "family", "unit", "planner")),
        *(ITEMS[name] for name in ("is_blocked", "shelf_life_days", "max_service_days")),
        replace(
            ITEMS["supplier_id"],
            description="Its source's, its own, or its newest receipt's.",
        ),
        replace(ITEMS["unit_cost"], required=True),
        Column(
            "unit_cost_source",
            "varchar",
            "Where the cost is from: its row in items or its source, another site's, its selling "
            "price, the median of all items, or the default.",
            required=True,
            choices=("items", "other_site", "price", "median", "default"),
        ),
        replace(ITEMS["unit_price"], description="The selling price, or the lines' mean price."),
        replace(ITEMS["lead_time_days"], description="The lane's lead time, or else the item's."),
        *(ITEMS[name] for name in _MASTER),
        Column("is_kit", "boolean", "Whether it is sold as its parts, and never stocked."),
        replace(LANES["source_location_id"], required=False),
        LANES["transport_cost"],
        Column("stock_date", "date", "The day of the newest stock count."),
        replace(STOCK["on_hand"], required=False),
        replace(
            STOCK["on_order"], description="The open orders, or else the stock input's figure."
        ),
        Column("open_sales", "double", "Open sales, overdue ones included.", UNITS, minimum=0),
        Column(
            "near_open_sales",
            "double",
            "The part of them that is due within the lead time of the master data, or 30 days.",
            UNITS,
            minimum=0,
        ),
        STOCK["backordered"],
        replace(OVERRIDES["safety_stock"], name="override_safety_stock"),
        replace(OVERRIDES["reorder_point"], name="override_reorder_point"),
        replace(OVERRIDES["service_target"], name="override_service_target"),
        Column("override_reason", "varchar", "The planner's reason for the override."),
        Column("override_valid_to", "date", "The override's last day."),
    ),
    key=ITEM_KEY,
)

DEMAND_EVENTS = Table(
    "demand_events",
    "One row a stock-out, one-off or promotion of a planned item-location, as known to the cycle.",
    (ITEM_ID, LOCATION_ID, *(EVENTS[name] for name in ("from_date", "to_date", "kind", "factor"))),
    key=EVENTS.key,
)

ITEM_MASTER = replace(
    PLANNING_ITEMS,
    name="item_master",
    columns=tuple(each for each in PLANNING_ITEMS.columns if not each.name.startswith("override_")),
)
"""Unpublished. With the overrides, it gives `planning_items`."""

TABLES = (CYCLES, CYCLE_NOTICES, QUALITY_RESULTS, PLANNING_ITEMS, DEMAND_EVENTS)
