"""The input tables."""

from dataclasses import replace

from stockpoint.project.tables.network import DESIGN_INPUTS
from stockpoint.project.tables.schema import ITEM_ID, LOCATION_ID, Column, Table

UNITS = "base units"
MONEY = "currency per base unit"
DEFAULT_LOCATION = "main"


def _site(when_empty: str) -> Column:
    return Column("location_id", "varchar", f"The stocking site. Empty means {when_empty}.")


def _amount(name: str, description: str, unit: str, maximum: float | None = None) -> Column:
    return Column(name, "double", description, unit, minimum=0, maximum=maximum)


_ITEMS_SITE = "the item's only site, or else `main`"
_LONGEST_LEAD_TIME_DAYS = 3650
_UNIT = Column("unit", "varchar", "The unit of the quantities, if not the item's base unit.")
_PRICE_UNIT = Column("price_unit", "double", "How many units a price or cost is for.", minimum=0)
_SUPPLIER_ID = Column("supplier_id", "varchar", "The supplier.")
_CURRENCY = Column(
    "currency", "varchar", "The currency of this row's amounts. Empty means the company's."
)
_MAX_SERVICE_DAYS = _amount(
    "max_service_days",
    "The longest delivery time that customers accept.",
    "calendar days",
    _LONGEST_LEAD_TIME_DAYS,
)
_VALIDITY = (
    Column("valid_from", "date", "The first day on which it holds."),
    Column("valid_to", "date", "The last day on which it holds."),
)

ORDER_LINES = Table(
    "order_lines",
    "Demand: one row an order line or goods movement.",
    (
        Column("order_date", "date", "The day of the demand.", required=True),
        ITEM_ID,
        _site("`main`"),
        Column("quantity", "double", "The quantity asked for.", UNITS, required=True),
        Column("order_id", "varchar", "The order, invoice or material document."),
        Column("line_id", "varchar", "The line within the order."),
        Column("customer_id", "varchar", "The customer."),
        Column("unit_price", "double", "The selling price.", MONEY),
        _UNIT,
        Column("movement_type", "varchar", "The ERP's movement or entry type, such as 601."),
        Column("debit_credit", "varchar", "H or C for stock going out, S or D for coming in."),
        _PRICE_UNIT,
        Column("description", "varchar", "The item's name, for items that `items` gives none."),
        Column(
            "is_production_issue",
            "boolean",
            "Whether it went into production. Empty means that the export does not say.",
        ),
    ),
    has_cycles=False,
)

ITEMS = Table(
    "items",
    "Master data: one row an item, or an item at a site.",
    (
        ITEM_ID,
        _site("every site"),
        Column("description", "varchar", "The item's name."),
        Column("family", "varchar", "The product family or material group."),
        Column("unit", "varchar", "The base unit."),
        _amount("unit_cost", "The value of stock.", MONEY),
        _amount("unit_price", "The selling price.", MONEY),
        _PRICE_UNIT,
        _CURRENCY,
        Column(
            "is_blocked",
            "boolean",
            "Whether it is disabled, blocked for purchasing, archived or marked for deletion, "
            "and so not to be replenished.",
        ),
        replace(_SUPPLIER_ID, description="The supplier that it is bought from."),
        Column(
            "is_preferred", "boolean", "Of an item's rows for several suppliers, the one to use."
        ),
        Column("planner", "varchar", "The planner or buyer who looks after it."),
        _amount("shelf_life_days", "How long it keeps after it arrives.", "calendar days"),
        _MAX_SERVICE_DAYS,
        _amount("current_order_quantity", "The lot now in the ERP, which is no constraint.", UNITS),
        _amount("current_max_stock", "The level that the ERP now orders up to.", UNITS),
        Column("current_lot_procedure", "varchar", "SAP's lot-size procedure, such as EX."),
        Column(
            "erp_record_id", "varchar", "Odoo's reordering rule, or Business Central's variant."
        ),
        Column("erp_location", "varchar", "Odoo's stock location, or ERPNext's warehouse group."),
        Column("erp_receipt_type", "varchar", "Odoo's operation type that receives at the site."),
        Column("erp_version", "double", "Odoo's major version, where it is read directly."),
        _amount(
            "lead_time_days", "From order to delivery.", "calendar days", _LONGEST_LEAD_TIME_DAYS
        ),
        _amount(
            "lead_time_sd_days",
            "Standard deviation of the lead time.",
            "calendar days",
            _LONGEST_LEAD_TIME_DAYS,
        ),
        _amount("goods_receipt_days", "From delivery to usable stock.", "working days", 365),
        _amount("min_order_quantity", "The smallest order.", UNITS),
        _amount("rounding_quantity", "Orders are multiples of this.", UNITS),
        _amount("fixed_lot_size", "The size of every order.", UNITS),
        Column(
            "lifecycle_status",
            "varchar",
            "Where the item is in its life.",
            choices=("phase_in", "active", "phase_out"),
        ),
        Column("launch_date", "date", "The first day on sale."),
        Column("predecessor_id", "varchar", "The item that this one replaces."),
        Column(
            "like_item_id", "varchar", "An item whose history a new one borrows, at the same site."
        ),
        Column("is_strategic", "boolean", "Whether the item matters beyond its sales."),
        _amount("write_down_share", "The share of its value written down.", "share", 1),
        _amount("current_safety_stock", "The safety stock now in the ERP.", UNITS),
        # An ERP that orders at its reorder point holds "never" as -1.
        Column(
            "current_reorder_point",
            "double",
            "The reorder point now in the ERP.",
            UNITS,
            minimum=-1,
        ),
        Column("current_method", "varchar", "The planning method now in the ERP."),
    ),
    key=("item_id", "location_id"),
    has_cycles=False,
)

RECEIPTS = Table(
    "receipts",
    "Supply: one row a delivery received.",
    (
        ITEM_ID,
        _site(_ITEMS_SITE),
        Column("order_date", "date", "The day the order was placed.", required=True),
        Column("receipt_date", "date", "The day it arrived.", required=True),
        _amount("quantity", "The quantity received.", UNITS),
        _SUPPLIER_ID,
        _UNIT,
        Column("order_id", "varchar", "The purchase order."),
        Column("due_date", "date", "The day for which it was promised."),
        _amount("ordered_quantity", "The quantity on the order's line.", UNITS),
    ),
    has_cycles=False,
)

STOCK = Table(
    "stock",
    "Stock: one row an item, site and day. Rows for several bins or batches are added up.",
    (
        ITEM_ID,
        _site(_ITEMS_SITE),
        Column("snapshot_date", "date", "The day of the count. Empty means now."),
        Column("on_hand", "double", "Usable stock.", UNITS, required=True),
        _amount("on_order", "Ordered and not yet received.", UNITS),
        _amount("backordered", "Owed to customers.", UNITS),
        _UNIT,
        Column("batch_id", "varchar", "The batch or lot."),
        Column("expiry_date", "date", "The last day on which it can be used."),
        Column("is_usable", "boolean", "False for stock that is in quarantine, or was rejected."),
    ),
    has_cycles=False,
)

FORECASTS = Table(
    "forecasts",
    "The company's own forecasts: one row an item, site, period and version. Rows for several "
    "days or weeks of one month are added up.",
    (
        ITEM_ID,
        _site(_ITEMS_SITE),
        Column("period", "date", "The month, as 2026-03 or a day in it.", required=True),
        Column("quantity", "double", "The demand forecast.", UNITS, required=True, minimum=0),
        Column("made_on", "date", "The day the forecast was made."),
        _UNIT,
    ),
    key=("item_id", "location_id", "period", "made_on"),
    has_cycles=False,
)

LANES = Table(
    "lanes",
    "The network: one row a site and the site that supplies it.",
    (
        replace(LOCATION_ID, description="The site supplied."),
        Column("source_location_id", "varchar", "The site that supplies it.", required=True),
        replace(
            _amount("lead_time_days", "Time in transit.", "calendar days", _LONGEST_LEAD_TIME_DAYS),
            required=True,
        ),
        Column("item_id", "varchar", "The item. Empty means every item."),
        _amount("transport_cost", "The cost of moving stock on this lane.", MONEY),
    ),
    key=("location_id", "source_location_id", "item_id"),
    has_cycles=False,
)

UNIT_CONVERSIONS = Table(
    "unit_conversions",
    "Units of measure: one row a unit, or a unit of one item.",
    (
        Column("unit", "varchar", "The unit, such as BOX.", required=True),
        Column("factor", "double", "Base units in one of it.", required=True, minimum=1e-12),
        Column("item_id", "varchar", "The item. Empty means every item."),
        Column("denominator", "double", "What `factor` is divided by, as in SAP.", minimum=1e-12),
    ),
    key=("unit", "item_id"),
    has_cycles=False,
)

OVERRIDES = Table(
    "overrides",
    "A planner's decisions, which win over the computed figures.",
    (
        ITEM_ID,
        _site("every site"),
        _amount("safety_stock", "The safety stock to hold.", UNITS),
        _amount("reorder_point", "The reorder point to hold.", UNITS),
        Column(
            "service_target", "double", "The service to plan for.", "share", False, 0.0001, 0.99999
        ),
        *_VALIDITY,
        Column("reason", "varchar", "Why.", required=True),
    ),
    key=("item_id", "location_id", "valid_from", "valid_to"),
    has_cycles=False,
)

OPEN_ORDERS = Table(
    "open_orders",
    "Supply on its way: one row a purchase, production or transfer line not yet received in full.",
    (
        ITEM_ID,
        _site(_ITEMS_SITE),
        replace(_amount("quantity", "The quantity still to come.", UNITS), required=True),
        Column(
            "due_date",
            "date",
            "The day on which it is expected. Empty means a lead time after the order.",
        ),
        Column("order_id", "varchar", "The order."),
        _SUPPLIER_ID,
        Column("source_location_id", "varchar", "The site that sends it, for a transfer."),
        Column("order_date", "date", "The day the order was placed."),
        _UNIT,
    ),
    has_cycles=False,
)

OPEN_SALES = Table(
    "open_sales",
    "Demand that is known ahead: one row a sales order line not yet delivered in full.",
    (
        ITEM_ID,
        _site(_ITEMS_SITE),
        replace(_amount("quantity", "The quantity still to deliver.", UNITS), required=True),
        Column("due_date", "date", "The day on which it is to leave. Empty means now."),
        Column("order_id", "varchar", "The order."),
        Column("customer_id", "varchar", "The customer."),
        Column("order_date", "date", "The day the order was taken."),
        _UNIT,
    ),
    has_cycles=False,
)

EVENTS = Table(
    "events",
    "Days on which demand was or will be unusual: one row an item and event.",
    (
        ITEM_ID,
        _site("every site"),
        Column("from_date", "date", "The first day.", required=True),
        Column("to_date", "date", "The last day.", required=True),
        Column(
            "kind",
            "varchar",
            "What happened, or is planned.",
            required=True,
            choices=("stockout", "promotion", "one_off"),
        ),
        Column("factor", "double", "Demand as a multiple of the usual, such as 1.5.", minimum=0),
    ),
    key=("item_id", "location_id", "from_date", "to_date", "kind"),
    has_cycles=False,
)

SUPPLIERS = Table(
    "suppliers",
    "Suppliers' terms: one row a supplier, and a further row for each further closure.",
    (
        replace(_SUPPLIER_ID, required=True),
        Column("name", "varchar", "The supplier's name."),
        _amount("min_order_value", "The least value of one order.", "currency"),
        Column(
            "order_days",
            "varchar",
            "The weekdays on which it takes orders, such as `mon,thu`. Empty means every day.",
        ),
        Column("closed_from", "date", "The first day of a closure."),
        Column("closed_to", "date", "The last day of that closure."),
    ),
    key=("supplier_id", "closed_from"),
    has_cycles=False,
)

SOURCES = Table(
    "sources",
    "Where items can be bought: one row an item, supplier and price.",
    (
        ITEM_ID,
        replace(_SUPPLIER_ID, required=True),
        _site("every site that no lane supplies"),
        Column(
            "is_preferred",
            "boolean",
            "Whether to buy here. With none, it is the supplier in `items`, or else the cheapest.",
        ),
        ITEMS["lead_time_days"],
        _amount("unit_cost", "The price of one `unit`.", MONEY),
        _CURRENCY,
        _amount(
            "min_quantity", "From this quantity on, the price holds for the whole order.", UNITS
        ),
        ITEMS["min_order_quantity"],
        ITEMS["rounding_quantity"],
        replace(
            _UNIT, description="The purchase unit, which the row's price and quantities are in."
        ),
    ),
    has_cycles=False,
)

EXCHANGE_RATES = Table(
    "exchange_rates",
    "One row a foreign currency.",
    (
        Column("currency", "varchar", "Its name in `items` and `sources`.", required=True),
        Column(
            "rate", "double", "What one of it costs in the company's.", required=True, minimum=1e-12
        ),
    ),
    key=("currency",),
    has_cycles=False,
)

BOM = Table(
    "bom",
    "Bills of material: one row a parent and a component. Rows for one pair are added up.",
    (
        Column("parent_item_id", "varchar", "The item that is made.", required=True),
        Column("component_item_id", "varchar", "An item that goes into it.", required=True),
        replace(
            _amount("quantity_per", "How much goes into `base_quantity` of the parent.", UNITS),
            required=True,
        ),
        _site("every site"),
        _amount("scrap_share", "The share of what is issued that is lost.", "share", 0.99),
        *_VALIDITY,
        Column(
            "is_phantom",
            "boolean",
            "Whether the component is never stocked, so that its own components go straight "
            "into the parent.",
        ),
        Column(
            "base_quantity",
            "double",
            "How many of the parent the quantities are for. Empty means 1.",
            minimum=1e-12,
        ),
        replace(_UNIT, description="The unit of `quantity_per`, if not the component's base unit."),
        Column(
            "is_kit", "boolean", "Whether the parent is never stocked, but picked as its parts."
        ),
        Column("bom_id", "varchar", "Which of a parent's alternative bills; the first is used."),
        Column("level", "varchar", "In an indented list, the depth, such as 2, ..2 or 1.3."),
    ),
    has_cycles=False,
)

_RESOURCE_ID = Column("resource_id", "varchar", "A store, a line or a work centre.", required=True)

CAPACITIES = Table(
    "capacities",
    "What each resource can hold, or can do in a month: one row a resource, or a resource at a "
    "site.",
    (
        _RESOURCE_ID,
        Column("capacity", "double", "In its own unit, such as pallets or hours.", "", True, 0),
        _site("all sites together"),
    ),
    key=("resource_id", "location_id"),
    has_cycles=False,
)

ITEM_RESOURCES = Table(
    "item_resources",
    "What items take of the resources: one row an item and resource.",
    (
        ITEM_ID,
        _RESOURCE_ID,
        Column("per_unit", "double", "What one base unit takes.", required=True, minimum=0),
        Column(
            "kind",
            "varchar",
            "Whether a unit takes it while it is in stock, or to be made.",
            required=True,
            choices=("held", "made"),
        ),
        _site("every site"),
    ),
    key=("item_id", "resource_id", "kind", "location_id"),
    has_cycles=False,
)

CHAIN_DEMAND = Table(
    "chain_demand",
    "End customers' demand for `study chain`, in place of order lines: one row an item and site.",
    (
        ITEM_ID,
        _site(_ITEMS_SITE),
        replace(_amount("mean_daily_demand", "The mean demand of a day.", UNITS), required=True),
        replace(_amount("sd_daily_demand", "Its standard deviation.", UNITS), required=True),
        _MAX_SERVICE_DAYS,
        Column(
            "service_level",
            "double",
            "The chance that stock covers the demand.",
            "share",
            minimum=0.0001,
            maximum=0.99999,
        ),
    ),
    key=("item_id", "location_id"),
    has_cycles=False,
)

# In the order of ingest: quantities are converted with the first two.
INPUT_TABLES: dict[str, Table] = {
    table.name: table
    for table in (
        ITEMS,
        UNIT_CONVERSIONS,
        ORDER_LINES,
        RECEIPTS,
        STOCK,
        FORECASTS,
        LANES,
        OVERRIDES,
        OPEN_ORDERS,
        OPEN_SALES,
        EVENTS,
        SUPPLIERS,
        SOURCES,
        EXCHANGE_RATES,
        BOM,
        CAPACITIES,
        ITEM_RESOURCES,
        CHAIN_DEMAND,
        *DESIGN_INPUTS,
    )
}
PLANNING_INPUTS = [name for name in INPUT_TABLES if not name.startswith(("design_", "chain_"))]
"""All but those of the studies."""
