"""What the approaches' policies should deliver in theory, and what `order_up_to` did deliver."""

from stockpoint.project.tables.inputs import UNITS
from stockpoint.project.tables.schema import (
    APPROACH,
    ITEM_ID,
    ITEM_KEY,
    LOCATION_ID,
    Column,
    Table,
    amount,
    share,
)

EXPECTED_PERFORMANCE = Table(
    "expected_performance",
    "Each policy's stock range, and its long-run figures in closed form if demand stays as in the "
    "statistics and follows a gamma distribution. The back-test shows what real demand did.",
    (
        ITEM_ID,
        LOCATION_ID,
        APPROACH,
        amount("min_stock", "The least stock on hand and on order after a review.", UNITS),
        amount("max_stock", "The most.", UNITS),
        share(
            "stockout_probability",
            "The chance that demand over lead time and review exceeds the reorder point.",
        ),
        amount("expected_stock", "Mean stock on hand.", UNITS),
        amount("expected_backorders", "Mean quantity waiting.", UNITS),
        amount("expected_orders_a_year", "Replenishment orders in a year."),
        share("expected_unit_fill_rate", "Units served from stock at once."),
    ),
    key=(*ITEM_KEY, "approach"),
)

ORDER_UP_TO_RESULTS = Table(
    "order_up_to_results",
    "Each safety stock of `order_up_to`, replayed year by year with fixed lead times. Empty unless "
    "that approach is switched on.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column(
            "basis",
            "varchar",
            "In hindsight, the safety stock was tuned on these very months. Out of sample, each "
            "month was planned from its own past; only that says what to expect.",
            required=True,
            choices=("hindsight", "out_of_sample"),
        ),
        Column(
            "variant",
            "varchar",
            "The kind of safety stock; with perfect information, demand is known and none is held.",
            required=True,
            choices=("normal", "constant", "yearly", "smoothed", "perfect_information"),
        ),
        Column("first_month", "varchar", "The year's first month, as YYYY-MM.", required=True),
        Column("month_count", "bigint", "Its months that were planned.", "", True, 1, 12),
        share("service_target", "The cycle service due to the item's class in that year."),
        Column("cycle_count", "bigint", "Its monthly order cycles that are over.", "", True, 0, 12),
        share("cycle_service_level", "Those in which stock never ran out.", False),
        share("line_fill_rate", "Order lines shipped whole on their day.", False),
        share("unit_fill_rate", "Units served from stock on their day.", False),
        Column("safety_stock", "double", "Mean level above the forecast.", UNITS, required=True),
        amount("stock_value", "Mean stock on hand, at unit cost.", "currency"),
        amount("holding_cost", "Cost of holding it in those months.", "currency"),
        amount("transport_cost", "Cost of the containers ordered in them.", "currency"),
    ),
    key=(*ITEM_KEY, "basis", "variant", "first_month"),
)

TABLES = (EXPECTED_PERFORMANCE, ORDER_UP_TO_RESULTS)
