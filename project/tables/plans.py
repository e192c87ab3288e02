"""The plans of past months, which the back-test replays. They are not published."""

from dataclasses import replace

from stockpoint.project.tables.inputs import UNITS
from stockpoint.project.tables.recommendations import POLICIES
from stockpoint.project.tables.schema import APPROACH, Column, Table

PAST_PLANS = Table(
    "past_plans",
    "One row an approach, past month and item-location, as planned on that month's first morning.",
    (
        APPROACH,
        Column("origin", "bigint", "That morning, in days since 1970-01-01."),
        Column("row", "bigint", "The item-location's position in `portfolio`."),
        Column("daily_demand", "double", "The forecast, where the approach has its own.", UNITS),
        *(POLICIES[name] for name in ("reorder_point", "safety_stock", "order_quantity")),
        *(POLICIES[name] for name in ("review_days", "order_up_to")),
    ),
)
OPTIMISED_PLANS = replace(PAST_PLANS, name="optimised_plans")
