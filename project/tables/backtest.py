"""The replay of each approach on past months, and the score of earlier cycles."""

from stockpoint.project.tables.inputs import UNITS
from stockpoint.project.tables.schema import (
    APPROACH,
    ITEM_ID,
    ITEM_KEY,
    LOCATION_ID,
    Column,
    Table,
    count,
)


def _share(name: str, description: str) -> Column:
    return Column(name, "double", description, "share", minimum=0, maximum=1)


def _money(name: str, description: str, required: bool = True) -> Column:
    return Column(name, "double", description, "currency", required, minimum=0)


_SERVICE = (
    _share("line_fill_rate", "Order lines shipped whole on their day; null without a line."),
    _share("unit_fill_rate", "Units served from stock on their day; null without a line."),
    _share("cycle_service_level", "Spans between two receipts in which no line had to wait."),
    _share("value_fill_rate", "The value, at unit cost, of the lines shipped whole on their day."),
)
_STOCK_VALUE = _money("stock_value", "Mean stock on hand in the replay, at unit cost.")
_FIGURES = (
    count(
        "line_count",
        "Customers' lines replayed, each once. An item joins in the month after its first line.",
    ),
    count("short_line_count", "Order lines that had to wait."),
    *_SERVICE,
    _STOCK_VALUE,
    count("order_count", "Replenishment orders placed."),
    _money("yearly_cost", "Holding and ordering cost, carried to a year."),
    _money("demand_value", "The order lines' value at unit cost.", required=False),
    Column("transfer_count", "bigint", "Orders from other sites, or for components.", minimum=0),
    _share("transfer_fill_rate", "Those shipped whole on their day; null without any."),
    Column("wait_days", "double", "Mean wait of an order for its sources.", "days", minimum=0),
    _money("transit_value", "Mean stock on its way between sites, at unit cost.", required=False),
)
_MEASURE = Column("measure", "varchar", "The service measure of the promise.", required=True)

BACKTEST_SUMMARY = Table(
    "backtest_summary",
    "What each approach would have delivered, with each past month planned from its own past "
    "alone. Empty when the history is too short to replay.",
    (
        APPROACH,
        Column("first_month", "varchar", "The first month scored, as YYYY-MM.", required=True),
        count("month_count", "Months scored; the last is the one before the cycle."),
        _MEASURE,
        _share("service_target", "The portfolio's target; null under a stock budget."),
        _share("achieved_service", "The promised measure in the replay. It is out of sample."),
        *_FIGURES,
        _share(
            "calibration_service",
            "For `optimised`: the service that this cycle's price of service gives on the past "
            "months that it was chosen from. It is in sample, and so proves nothing.",
        ),
        _money(
            "stock_value_at_equal_service",
            "Stock that this approach needs, with its safety stocks scaled in hindsight, to match "
            "the recommended approach's achieved service; null where its curve does not reach it.",
            required=False,
        ),
    ),
    key=("approach",),
)

BACKTEST_MONTHS = Table(
    "backtest_months",
    "The back-test, month by month.",
    (APPROACH, Column("month", "varchar", "The month, as YYYY-MM.", required=True), *_FIGURES),
    key=("approach", "month"),
)

BACKTEST_SEGMENTS = Table(
    "backtest_segments",
    "The back-test by location and by this cycle's segment.",
    (
        APPROACH,
        LOCATION_ID,
        Column("segment", "bigint", "The segment, 1 to 9.", required=True, minimum=1, maximum=9),
        count("item_count", "Items in the segment."),
        *_FIGURES,
    ),
    key=("approach", "location_id", "segment"),
)

BACKTEST_ITEMS = Table(
    "backtest_items",
    "The back-test of each item-location.",
    (ITEM_ID, LOCATION_ID, APPROACH, *_FIGURES),
    key=(*ITEM_KEY, "approach"),
)

SERVICE_CURVE = Table(
    "service_curve",
    "Stock against service over the back-test's months. `optimised` is replayed at rising prices "
    "of service, the others with scaled safety stocks. A large portfolio's curve is estimated "
    "from a sample of its items.",
    (
        APPROACH,
        count("step", "The point's place on the curve, from the least stock up."),
        _share("service", "The promised measure at this point."),
        *_SERVICE,
        _STOCK_VALUE,
        _money(
            "stock_value_per_point",
            "Further stock for one more percentage point of service, on the way to the next step.",
            required=False,
        ),
    ),
    key=("approach", "step"),
)

VALUE_CURVE = Table(
    "value_curve",
    "The stock that `optimised` needs for each value fill rate, with the service target still met. "
    "The rates are those of the replay that sets this cycle's prices, and so are in sample.",
    (
        count("step", "The point's place on the curve; 0 has no value target."),
        _share(
            "value_fill_rate", "The value, at unit cost, of the lines shipped whole on their day."
        ),
        _share("service", "The promised measure at this point."),
        _money("stock_value", "The outlook's stock in the headline's month."),
        _money(
            "stock_value_per_point",
            "Further stock for one more percentage point of value, on the way to the next step.",
            required=False,
        ),
    ),
    key=("step",),
)

CYCLE_SCORES = Table(
    "cycle_scores",
    "How the published recommendations of up to twelve earlier cycles fared, replayed one after "
    "the other on the order lines that then came.",
    (
        Column("scored_cycle", "varchar", "The earlier cycle, as YYYY-MM.", required=True),
        APPROACH,
        _MEASURE,
        _share("service_target", "The target that it was planned with; null if it had none."),
        _share("achieved_service", "The promised measure in that cycle's month."),
        *_FIGURES,
        Column(
            "is_warm_up",
            "boolean",
            "The replay had only just begun, with full shelves, so service is flattered.",
            required=True,
        ),
    ),
    key=("scored_cycle",),
)

SERVICE_PRICES = Table(
    "service_prices",
    "The price of service that `optimised` found: one row for the portfolio, and one for each "
    "location with a promise of its own.",
    (
        Column("location_id", "varchar", "The site; null for all without a promise of their own."),
        _MEASURE,
        _share("service_target", "The target; null under a stock budget."),
        _share("value_target", "The least value fill rate, set or taken from `current`; or null."),
        _money("stock_budget", "The budget, if one is set.", required=False),
        _money("price", "Holding cost that is worth paying to serve one more line, unit or cycle."),
        Column(
            "value_price",
            "double",
            "The same for one more unit of currency shipped at once.",
            minimum=0,
        ),
        Column("is_value_reached", "boolean", "Whether any price reaches the value target."),
        _share("calibration_value_fill_rate", "The value fill rate in the replay of that price."),
        Column(
            "regular_demand_stock_value",
            "double",
            "The part of `floor_stock_value` that `service.cover_regular_demand` adds.",
            "currency",
        ),
        Column("is_reached", "boolean", "Whether any price keeps the promise.", required=True),
        _share(
            "calibration_service",
            "The service at this price in the replay that it was chosen from. It is in sample; "
            "null where nothing could be replayed.",
        ),
        count("calibration_month_count", "Months in that replay."),
        count("calibration_line_count", "Order lines in that replay."),
        _money("expected_stock_value", "Mean stock that this price leads to, at unit cost."),
        Column(
            "floor_stock_value",
            "double",
            "Stock that floors, strategic items and launches add to the best reorder points.",
            "currency",
            required=True,
        ),
    ),
)

OPTIMISED_WORKINGS = Table(
    "optimised_workings",
    "The figures behind each reorder point of `optimised`, before any override. A line's need is "
    "its size plus the demand in the lead time before it.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column("lines_per_month", "double", "Order lines expected.", "lines a month", True, 0),
        Column("line_size", "double", "Their mean size; null without demand.", UNITS, minimum=0),
        Column("season_factor", "double", "The season in the demand plan.", minimum=0),
        Column(
            "forecast_factor",
            "double",
            "What the user's forecast multiplies that rate by; null without one.",
            minimum=0,
        ),
        Column("promotion_factor", "double", "What planned promotions multiply it by.", minimum=0),
        Column(
            "pattern",
            "varchar",
            "What the item's own history shows beyond doubt, if anything.",
            choices=("level_shift", "stopped", "seasonal", "periodic"),
        ),
        Column("level_since", "date", "When its demand last shifted or stopped."),
        Column("one_off_above", "double", "Larger lines were one-offs, and count as this.", UNITS),
        _share("own_weight", "The share of the item's own record in its need; the rest is pooled."),
        Column("need_median", "double", "The median need of a line.", UNITS, minimum=0),
        Column("need_log_sd", "double", "The deviation of the need's logarithm.", minimum=0),
        Column(
            "best_reorder_point",
            "double",
            "The best point at the price of service, before rules and last month's point.",
            UNITS,
            required=True,
            minimum=0,
        ),
        Column("reorder_point", "double", "The point chosen.", UNITS, required=True, minimum=0),
        _share("modelled_service", "The promised measure at that point, by the model alone."),
        _share("expected_service", "The same, corrected by what such items got in the replay."),
        _share("expected_value_fill_rate", "The share of its value shipped at once, by the model."),
        _share("expected_transfer_fill_rate", "For a source: others' orders shipped at once."),
        Column(
            "wait_days", "double", "Expected wait of an order for its sources.", "days", minimum=0
        ),
        _money("expected_stock_value", "Mean stock at that point, by the model."),
        Column(
            "rule",
            "varchar",
            "The rule that moved the point, if any.",
            choices=(
                "segment_floor",
                "strategic_floor",
                "strategic_unit",
                "launch_floor",
                "launch",
                "phase_out",
                "regular_demand",
                "periodic_order",
                "replaced",
            ),
        ),
        Column(
            "rule_stock_value",
            "double",
            "Stock that the rule adds; negative where it saves.",
            "currency",
            required=True,
        ),
    ),
    key=ITEM_KEY,
)

ITEM_CURVES = Table(
    "item_curves",
    "What `optimised` expects of each item-location at some other reorder points, with those of "
    "its sources as they are. The three lists run side by side.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column("reorder_points", "double[]", "Rising from 0; the chosen one is among them.", UNITS),
        Column("services", "double[]", "The promised measure; null without customers.", "share"),
        Column("stocks", "double[]", "The mean stock.", UNITS),
    ),
    key=ITEM_KEY,
)

TABLES = (
    ITEM_CURVES,
    SERVICE_PRICES,
    OPTIMISED_WORKINGS,
    BACKTEST_SUMMARY,
    BACKTEST_MONTHS,
    BACKTEST_SEGMENTS,
    BACKTEST_ITEMS,
    SERVICE_CURVE,
    VALUE_CURVE,
    CYCLE_SCORES,
)
