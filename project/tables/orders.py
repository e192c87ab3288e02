"""What to order on one evening, the stock that follows, and the cycle's view of its suppliers."""

from dataclasses import replace

from stockpoint.project.tables.cycle import PLANNING_ITEMS
from stockpoint.project.tables.inputs import ITEMS, UNITS
from stockpoint.project.tables.schema import ITEM_ID, ITEM_KEY, LOCATION_ID, Column, Table, choice

ORDER_DATE = Column("order_date", "date", "The evening that `orders` was run for.", required=True)
_SUPPLIER_ID = Column("supplier_id", "varchar", "The supplier, where one is known.")
_SUPPLIER_NAME = Column("supplier_name", "varchar", "Its name in `suppliers`.")
_SOURCE = Column("source_location_id", "varchar", "The site that sends a transfer.")
_ITEM = (ORDER_DATE, ITEM_ID, LOCATION_ID, ITEMS["description"], ITEMS["unit"])


def _quantity(name: str, description: str) -> Column:
    return Column(name, "double", description, UNITS, required=True, minimum=0)


def _money(name: str, description: str) -> Column:
    return Column(name, "double", description, "currency", required=True, minimum=0)


_REASON = Column("reason", "varchar", "Why, in plain words.", required=True)
_ORDER = (
    *_ITEM,
    choice("kind", "How it is supplied.", "purchase", "transfer", "production"),
    _SUPPLIER_ID,
    _SUPPLIER_NAME,
    _SOURCE,
    Column("quantity", "double", "The quantity to order.", UNITS, required=True, minimum=1e-12),
    _money("value", "That quantity at its source's price, or else at unit cost."),
)

ORDER_PROPOSALS = Table(
    "order_proposals",
    "What to order: one row an item-location and source. Every order date is kept.",
    (
        *_ORDER,
        Column(
            "release_date",
            "date",
            "The day to send the order: the order date, or the supplier's order day if that comes "
            "before the next review.",
            required=True,
        ),
        Column("due_date", "date", "The day on which it should be delivered.", required=True),
        _quantity("top_up_quantity", "The part ordered early, to reach the supplier's minimum."),
        _quantity("on_hand", "Stock on that evening."),
        _quantity("on_order", "Open orders on that evening."),
        Column("purchase_unit", "varchar", "The unit in which its source sells."),
        Column("purchase_unit_size", "double", "One of that unit.", UNITS, minimum=0),
        Column("purchase_price", "double", "Its source's price for one of that unit.", minimum=0),
        Column("currency", "varchar", "The currency of that price; null for the company's."),
        Column(
            "least_quantity",
            "double",
            "The smallest order that its source takes.",
            UNITS,
            minimum=0,
        ),
        Column("pack_quantity", "double", "Orders are multiples of this.", UNITS, minimum=0),
        Column(
            "min_order_value",
            "double",
            "The least value of its supplier's whole order.",
            "currency",
            minimum=0,
        ),
        Column("cycle", "varchar", "The cycle that it rests on, as YYYY-MM.", required=True),
        _REASON,
    ),
    key=("order_date", *ITEM_KEY, "source_location_id", "supplier_id"),
    has_cycles=False,
)

DEFERRED_ORDERS = Table(
    "deferred_orders",
    "Orders that are due but that a rule holds back, on the order date last run.",
    (
        *_ORDER,
        choice(
            "cause",
            "The rule.",
            *("blocked", "closure", "order_day", "shelf_life", "minimum_value", "source_short"),
        ),
        _REASON,
    ),
    key=("order_date", *ITEM_KEY),
    has_cycles=False,
)

PROJECTED_STOCK = Table(
    "projected_stock",
    "Each item-location's stock week by week after the order date last run, if the proposals and "
    "the orders that will follow them are placed.",
    (
        ORDER_DATE,
        ITEM_ID,
        LOCATION_ID,
        Column("period", "date", "The week's first day.", required=True),
        _quantity(
            "demand",
            "Open sales, the forecast that they leave, and what other sites and production draw.",
        ),
        _quantity("open_receipts", "Open orders that become usable in the week."),
        _quantity("planned_receipts", "The same for the proposals and later orders."),
        Column("expired", "double", "Stock that is written off in the week.", UNITS, minimum=0),
        _quantity("on_hand", "Stock at the week's end, if demand comes as expected."),
        _quantity("shortfall", "Demand that is then waiting, or that was lost in the week."),
        Column(
            "stockout_chance",
            "double",
            "The chance that stock falls short of demand at the week's lowest point.",
            "share",
            required=True,
            minimum=0,
            maximum=1,
        ),
    ),
    key=("order_date", *ITEM_KEY, "period"),
    has_cycles=False,
)

OPEN_ORDER_ACTIONS = Table(
    "open_order_actions",
    "Open orders that need a buyer's attention, on the order date last run.",
    (
        *_ITEM,
        Column("order_id", "varchar", "The open order."),
        _SUPPLIER_ID,
        _SUPPLIER_NAME,
        _SOURCE,
        _quantity("quantity", "Its open quantity."),
        Column("due_date", "date", "The day on which it is due.", required=True),
        choice(
            "action",
            "What to do; `unplanned` is an order for an item-location that the cycle lacks.",
            *("expedite", "overdue", "put_off", "cancel", "unplanned"),
        ),
        Column("needed_date", "date", "The day on which it is needed, if within a year."),
        _money("value_at_stake", "The shortage before it comes, or else the order, at unit cost."),
        _REASON,
    ),
    has_cycles=False,
)


FORECAST_UPDATES = Table(
    "forecast_updates",
    "What the sales since the cycle began did to the demand plan, on the order date last run. An "
    "item with your own forecast, or on its way out, keeps its plan and has no row.",
    (
        ORDER_DATE,
        ITEM_ID,
        LOCATION_ID,
        _quantity("planned_quantity", "The plan for those days, up to eight weeks."),
        _quantity("sold_quantity", "What sold in them, without what promotions added."),
        Column(
            "factor", "double", "What next week's plan is multiplied by. It then fades.", minimum=0
        ),
    ),
    key=("order_date", *ITEM_KEY),
    has_cycles=False,
)

ORDER_POSITIONS = Table(
    "order_positions",
    "The stock and open orders that the order date last run rests on. The next run is checked "
    "against them.",
    (
        ORDER_DATE,
        ITEM_ID,
        LOCATION_ID,
        *(
            PLANNING_ITEMS[name]
            for name in ("stock_date", "on_hand", "on_order", "backordered", "open_sales")
        ),
    ),
    key=("order_date", *ITEM_KEY),
    has_cycles=False,
)

PURCHASE_SPEND = Table(
    "purchase_spend",
    "Purchases at their price, by supplier and by the month in which they become usable, in the "
    "plan's outlook.",
    (
        _SUPPLIER_ID,
        _SUPPLIER_NAME,
        Column("period", "date", "The first day of the month.", required=True),
        _money("open_value", "On order already."),
        _money("planned_value", "Still to be ordered."),
    ),
    key=("supplier_id", "period"),
)


def _share(name: str, description: str) -> Column:
    return Column(name, "double", description, "share", minimum=0, maximum=1)


SUPPLIER_SCORECARD = Table(
    "supplier_scorecard",
    "Each supplier's order lines that were first delivered in the 12 months before the cycle.",
    (
        replace(_SUPPLIER_ID, required=True),
        _SUPPLIER_NAME,
        Column("order_count", "bigint", "Those order lines.", required=True, minimum=1),
        _money("received_value", "What they brought, at unit cost."),
        _share(
            "on_time_share",
            "First delivered by the due date, or without one within the master data's lead time.",
        ),
        _share("in_full_share", "Whole in that delivery; null without `ordered_quantity`."),
        _share("on_time_in_full_share", "Both."),
        Column("mean_days_late", "double", "Negative if early.", "calendar days"),
        _money("safety_stock_value", "The recommended safety stock of its items."),
        _money(
            "unreliability_stock_value",
            "The part of that which punctual deliveries would save, by the normal formula.",
        ),
    ),
    key=("supplier_id",),
)

TABLES = (
    ORDER_PROPOSALS,
    DEFERRED_ORDERS,
    PROJECTED_STOCK,
    OPEN_ORDER_ACTIONS,
    FORECAST_UPDATES,
    ORDER_POSITIONS,
    PURCHASE_SPEND,
    SUPPLIER_SCORECARD,
)
