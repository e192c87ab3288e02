"""Stock health, KPIs and what the S&OP report shows."""

from stockpoint.project.tables.inputs import UNITS
from stockpoint.project.tables.schema import ITEM_ID, ITEM_KEY, LOCATION_ID, Column, Table, count

STATUSES = ("healthy", "short", "excess", "dead", "strategic")
CONCERNS = ("stockout_risk", "large_change", "demand_review", "low_confidence", "little_stock")


def _amount(name: str, description: str, unit: str, required: bool = False) -> Column:
    return Column(name, "double", description, unit, required, minimum=0)


def _share(name: str, description: str, required: bool = False) -> Column:
    return Column(name, "double", description, "share", required, 0, 1)


STOCK_PLAN = Table(
    "stock_plan",
    "One row an item-location: the stock that its recommendation calls for, and what it changes.",
    (
        ITEM_ID,
        LOCATION_ID,
        _amount(
            "expected_stock",
            "The mean stock that the rule itself calls for, whatever is there now.",
            UNITS,
            True,
        ),
        _amount("expected_stock_value", "The same at unit cost.", "currency", True),
        _amount("expected_demand", "Mean demand over lead time and review.", UNITS, True),
        _amount("expected_demand_sd", "Its standard deviation.", UNITS, True),
        _share("expected_service", "The promised measure for that demand; null without any."),
        Column(
            "baseline_source",
            "varchar",
            "What is taken to be in force: the ERP's settings in `items`, else what the last "
            "upload that listed the item said, else nothing.",
            required=True,
            choices=("erp", "last_upload", "none"),
        ),
        _amount("baseline_safety_stock", "The safety stock in force.", UNITS),
        _amount("baseline_reorder_point", "The reorder point in force.", UNITS),
        _amount("baseline_order_quantity", "The lot in force; of min/max, the least.", UNITS),
        Column(
            "change_value",
            "double",
            "The move of the reorder point at unit cost; of the safety stock where only that is "
            "in force. Null with nothing in force.",
            "currency",
        ),
        _amount("upload_safety_stock", "The safety stock as an ERP takes it.", UNITS, True),
        _amount("upload_reorder_point", "The reorder point as an ERP takes it.", UNITS, True),
        Column("is_uploaded", "boolean", "Whether erp_upload.csv lists it.", required=True),
        _amount("upload_order_quantity", "The lot as an ERP takes it.", UNITS),
        Column(
            "left_alone",
            "varchar",
            "Why the upload never lists it: it is blocked, its rule is archived or temporary, "
            "the ERP does not plan it, or "
            "the export lacks the id of its rule or settings that an import would overwrite.",
            choices=("blocked", "out_of_use", "unplanned", "no_id", "unread"),
        ),
        Column(
            "is_in_force",
            "boolean",
            "Whether the ERP holds what the last cycle's upload said, or needs no upload now.",
        ),
        _amount("unit_step", "The smallest step of a quantity: 1, or else 0.001.", UNITS),
        _amount("mean_undershoot", "The mean fall below the reorder point at an order.", UNITS),
    ),
    key=ITEM_KEY,
)

STOCK_HEALTH = Table(
    "stock_health",
    "One row an item-location at a site whose stock was counted: that stock, judged against the "
    "recommendation.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column(
            "status",
            "varchar",
            "`dead`: idle for `health.dead_after_years` with no known demand. `short` and "
            "`excess`: outside the bounds. `strategic` stock is never dead or excess.",
            required=True,
            choices=STATUSES,
        ),
        _amount("on_hand", "Stock at the newest count; 0 where the count omits it.", UNITS, True),
        _amount("stock_value", "The same at unit cost.", "currency", True),
        _amount(
            "lower_bound", "The safety stock; at least one unit of a stocked item.", UNITS, True
        ),
        _amount("upper_bound", "The most that the recommendation ever holds.", UNITS, True),
        _amount(
            "excess_quantity",
            "Stock above the upper bound and open sales, unless strategic.",
            UNITS,
            True,
        ),
        _amount("excess_value", "The same at unit cost.", "currency", True),
        _amount(
            "short_quantity",
            "The lower bound, or the open sales within the lead time if more, plus backorders, "
            "less stock and open orders.",
            UNITS,
            True,
        ),
        _amount("short_value", "The same at unit cost.", "currency", True),
        _amount(
            "known_demand",
            "Backorders plus the user's forecasts from now on, or the open sales if more.",
            UNITS,
            True,
        ),
        _amount(
            "beyond_known_demand_value",
            "Stock less known demand, at unit cost; null without a forecast or open sales.",
            "currency",
        ),
        _amount(
            "deferrable_value",
            "Stock that could have been bought later: no demand is forecast within its lead "
            "time, or without a forecast its chance is under 5 %. Not dead or strategic stock.",
            "currency",
            True,
        ),
        _amount("written_down_value", "The part of the value written down.", "currency", True),
        count("idle_years", "Whole years without demand, as far as the history shows."),
        _share("demand_chance", "The chance of demand within a year, from `idle_demand_chances`."),
        _amount(
            "days_on_hand",
            "Stock over the plan's daily demand in the next six months.",
            "calendar days",
        ),
    ),
    key=ITEM_KEY,
)

IDLE_DEMAND_CHANCES = Table(
    "idle_demand_chances",
    "How often an item that had sold and then stood idle sold again, in the company's own history. "
    "Years count back from the cycle.",
    (
        count("idle_years", "Whole years without demand."),
        count("case_count", "Times that an item-location began a year so."),
        count("demand_count", "Times that it had demand in that year."),
        _share("demand_chance", "The second over the first.", True),
    ),
    key=("idle_years",),
)

_KPIS = (
    count("item_count", "Item-locations planned."),
    Column("outlook_period", "date", "The first day of the month that the headline names."),
    _amount("expected_stock_value", "The outlook's stock at that month's end.", "currency", True),
    _amount("stock_value", "Stock now. This and what follows need a stock count.", "currency"),
    _amount("counted_expected_stock_value", "The outlook's at the counted sites.", "currency"),
    _amount("dead_value", "Stock with the status `dead`.", "currency"),
    _amount("excess_value", "Stock above the upper bound, with the status `excess`.", "currency"),
    _amount("strategic_value", "Stock with the status `strategic`.", "currency"),
    _amount("short_value", "What is missing to the lower bounds.", "currency"),
    _amount("deferrable_value", "Stock that could have been bought later.", "currency"),
    _amount("written_down_value", "The part of the stock's value written down.", "currency"),
    _amount("turnover", "The last year's demand at cost over its mean stock.", "times a year"),
    _amount("days_on_hand", "Stock now over the last year's daily demand.", "calendar days"),
    _amount(
        "coverage_days", "Six months' mean stock over their mean monthly demand, times 30.", "days"
    ),
    _share(
        "line_availability",
        "The last six months' order lines that today's free stock would ship whole, each taken "
        "alone.",
    ),
    _share(
        "guideline_compliance",
        "Of the items with a current method, those on which it is their segment's guideline, or "
        "for which the ERP holds Stockpoint's figures (`stock_plan.is_in_force`).",
    ),
)

KPIS = Table("kpis", "The company's key figures. Demand is its customers', counted once.", _KPIS)

LOCATION_KPIS = Table(
    "location_kpis",
    "The same for each site. A site's demand includes that of the sites that it supplies.",
    (LOCATION_ID, *_KPIS),
    key=("location_id",),
)

OVERRIDE_COSTS = Table(
    "override_costs",
    "One row an override in force, beside what was computed. Service is the promised measure, as "
    "the demand model expects it.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column("reason", "varchar", "The planner's reason.", required=True),
        Column("valid_to", "date", "The override's last day."),
        Column("computed_safety_stock", "double", "Without the override.", UNITS, True),
        Column("safety_stock", "double", "With it.", UNITS, True),
        _amount("computed_reorder_point", "Without the override.", UNITS, True),
        _amount("reorder_point", "With it.", UNITS, True),
        _share("computed_service", "Without the override."),
        _share("service", "With it."),
        Column("added_stock_value", "double", "Mean stock that it adds.", "currency", True),
        Column("added_yearly_cost", "double", "The cost of holding that.", "currency", True),
    ),
    key=ITEM_KEY,
)

REVIEW_ITEMS = Table(
    "review_items",
    "The item-locations most worth a planner's time: the largest of each concern in turn, ranked "
    "by the money at stake.",
    (
        Column("rank", "bigint", "1 comes first.", required=True, minimum=1),
        ITEM_ID,
        LOCATION_ID,
        Column("concern", "varchar", "Why it is listed.", required=True, choices=CONCERNS),
        _amount(
            "value_at_stake",
            "At unit cost: the shortfall to expect before a new order can arrive; the change; a "
            "month's standard deviation of demand; or the stock that rests on little evidence.",
            "currency",
            True,
        ),
        Column("finding", "varchar", "The concern in plain words.", required=True),
    ),
    key=ITEM_KEY,
)

REVIEW_HISTORY = Table(
    "review_history",
    "Monthly demand of each item in `review_items`, for up to three years.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column("month", "varchar", "The month, as YYYY-MM.", required=True),
        _amount("quantity", "Demand, with that of the sites that it supplies.", UNITS, True),
    ),
    key=(*ITEM_KEY, "month"),
)

REVIEW_DISTRIBUTIONS = Table(
    "review_distributions",
    "Demand over lead time and review of each item in `review_items`, in bins. Under "
    "`log_logistic` it is as an order line meets it, with that line included.",
    (
        ITEM_ID,
        LOCATION_ID,
        _amount("quantity", "The bin's middle.", UNITS, True),
        _share("observed_share", "The last two years' stretches, or lines, in the bin."),
        _share("fitted_share", "The bin's probability under the distribution."),
        Column("distribution", "varchar", "Its family; null without recent demand."),
        Column(
            "is_used",
            "boolean",
            "Whether the recommendation rests on it. If not, it is the best fit to past demand.",
            required=True,
        ),
    ),
    key=(*ITEM_KEY, "quantity"),
)

REVIEW_REPLAY = Table(
    "review_replay",
    "Each evening of the chosen approach's back-test, for each item in `review_items`.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column("day", "date", "The day replayed.", required=True),
        _amount("on_hand", "Stock on hand.", UNITS, True),
        _amount("reorder_point", "The reorder point of that month.", UNITS, True),
        count("short_line_count", "The day's order lines that had to wait."),
    ),
    key=(*ITEM_KEY, "day"),
)

TABLES = (
    STOCK_PLAN,
    STOCK_HEALTH,
    IDLE_DEMAND_CHANCES,
    KPIS,
    LOCATION_KPIS,
    OVERRIDE_COSTS,
    REVIEW_ITEMS,
    REVIEW_HISTORY,
    REVIEW_DISTRIBUTIONS,
    REVIEW_REPLAY,
)
