"""The recommendations, and the same figures under each approach."""

from stockpoint.project.tables.inputs import UNITS
from stockpoint.project.tables.schema import APPROACH, ITEM_ID, ITEM_KEY, LOCATION_ID, Column, Table

_FIGURES = (
    ITEM_ID,
    LOCATION_ID,
    Column("segment", "bigint", "The item's segment, 1 to 9.", "", True, 1, 9),
    APPROACH,
    Column("method", "varchar", "The method that set the safety stock.", required=True),
    Column(
        "service_target",
        "double",
        "The service that the method aims at for this item; where it aims at none, the target "
        "of the settings.",
        "share",
        True,
        0,
        1,
    ),
    Column("safety_stock", "double", "Stock held beyond expected demand.", UNITS, required=True),
    Column(
        "reorder_point",
        "double",
        "An order is due when the inventory position is below this.",
        UNITS,
        required=True,
        minimum=0,
    ),
    Column("order_quantity", "double", "The lot size.", UNITS, required=True, minimum=1e-12),
    Column(
        "order_up_to",
        "double",
        "Where given, an order raises the inventory position to this instead of by whole lots.",
        UNITS,
        minimum=0,
    ),
    Column("review_days", "double", "Time between two looks at the position.", "days", True, 1),
    Column("reason", "varchar", "Why, in plain words.", required=True),
)

POLICIES = Table(
    "policies",
    "One row an item-location and approach that is switched on, before any override.",
    _FIGURES,
    key=(*ITEM_KEY, "approach"),
)

RECOMMENDATIONS = Table(
    "recommendations",
    "One row an item-location: the stock to hold under the chosen approach, overrides applied.",
    (
        *_FIGURES,
        Column("lead_time_days", "double", "From order to usable stock.", "calendar days", True, 0),
        Column("safety_stock_value", "double", "Safety stock at unit cost.", "currency", True),
        Column(
            "distribution",
            "varchar",
            "The distribution of demand over lead time and review that the method used, if any.",
        ),
        Column("distribution_parameters", "varchar", "Its parameters, as JSON."),
        Column("protection_mean", "double", "Its mean.", UNITS, minimum=0),
        Column("protection_sd", "double", "Its standard deviation.", UNITS, minimum=0),
    ),
    key=ITEM_KEY,
)

TABLES = (POLICIES, RECOMMENDATIONS)
