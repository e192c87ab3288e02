"""Statistics, segments and fitted distributions."""

from stockpoint.project.tables.schema import (
    ITEM_ID,
    ITEM_KEY,
    LOCATION_ID,
    Column,
    Table,
    amount,
    choice,
    count,
    share,
)

UNITS = "base units"
PROFILES = ("new", "seasonal", "intermittent", "trend", "constant")


def _flag(name: str, description: str) -> Column:
    return Column(name, "boolean", description, required=True)


def _segment(name: str, description: str, required: bool = True) -> Column:
    return Column(name, "bigint", description, required=required, minimum=1, maximum=9)


DEMAND_STATISTICS = Table(
    "demand_statistics",
    "Demand of each item-location in the months before the cycle, 12 by default. Days without "
    "demand count as zeros from its launch or first line on, and stock-out days not at all. A "
    "figure that the history is too thin for is 0.",
    (
        ITEM_ID,
        LOCATION_ID,
        count("line_count", "Order lines; for weekly or monthly history, periods with demand."),
        amount("total_quantity", "Quantity demanded.", UNITS),
        amount("total_value", "Its value at the unit price, or else the unit cost.", "currency"),
        count("observed_days", "The days that the daily figures rest on.", "calendar days"),
        count("stockout_days", "Days left out because sales were lost.", "calendar days"),
        _flag("has_lost_sales", "Whether any were."),
        amount("mean_daily_demand", "Mean demand in a calendar day.", UNITS),
        amount(
            "sd_daily_demand", "Its standard deviation; derived if history is by period.", UNITS
        ),
        amount(
            "usual_daily_demand",
            "The daily mean of ordinary demand: without promotions and one-offs, and with a "
            "predecessor's demand.",
            UNITS,
        ),
        amount("sd_usual_daily_demand", "Its standard deviation.", UNITS),
        amount("mean_weekly_demand", "Mean demand in a week, the first counted whole.", UNITS),
        amount("sd_weekly_demand", "Standard deviation of weekly demand.", UNITS),
        amount("mean_monthly_demand", "Mean demand in a month, the first counted whole.", UNITS),
        amount("sd_monthly_demand", "Standard deviation of monthly demand.", UNITS),
        amount("mean_line_quantity", "Mean size of an order line.", UNITS),
        amount("line_quantity_cv", "Standard deviation of line sizes over their mean."),
        amount("mean_interval_days", "Days observed for each day with demand.", "calendar days"),
        Column("last_demand_date", "date", "The latest order line; null if there never was one."),
        count("outlier_count", "Lines far beyond the quartiles of line size. They stay in."),
        choice(
            "demand_pattern",
            "Fast, slow or intermittent; erratic if fast and lumpy if intermittent where sizes "
            "vary much; clumped if intermittent with one size.",
            *("fast", "erratic", "slow", "intermittent", "lumpy", "clumped", "none"),
        ),
        choice(
            "demand_quadrant",
            "The Syntetos-Boylan class of monthly demand.",
            *("smooth", "erratic", "intermittent", "lumpy", "none"),
        ),
        _flag("is_low_confidence", "Whether lines are too few or too uneven to trust the figures."),
        share("active_month_share", "Months of the forecast's history that had demand."),
        choice("volatility", "How much monthly demand varies.", "low", "medium", "high"),
        Column("yearly_trend", "double", "Change of demand in a year.", "share of the mean", True),
        _flag("has_trend", "Whether that change is significant."),
        _flag("is_seasonal", "Whether its own months show a significant season."),
        share("season_p_value", "Of the test for a season; 1 with under two years of history."),
        choice(
            "seasonal_indices",
            "The plan's season: a JSON list of each month over the mean, January first.",
        ),
        choice("forecast_profile", "Decides the method of the model `classic`.", *PROFILES),
        amount("forecast_daily_demand", "Forecast for a day of the coming lead time.", UNITS),
        Column("forecast_bias", "double", "Forecast less demand.", "share of demand", True),
        amount("forecast_mad", "Mean absolute error of a month's forecast.", UNITS),
        amount("forecast_mape", "Mean absolute error in months with demand.", "share of demand"),
        count(
            "forecast_scored_months",
            "Recent months behind these errors. They score your forecast as it stood a "
            "lead time before the month, or else the plan of the month's first day.",
        ),
        amount("lead_time_days", "From the need for an order to usable stock.", "calendar days"),
        amount("lead_time_sd_days", "Standard deviation of the lead time.", "calendar days"),
        choice(
            "lead_time_source",
            "Where the supplier's part of the lead time comes from.",
            *("receipts", "supplier", "master_data", "few_receipts", "default"),
        ),
        count("receipt_count", "Recent orders whose receipts show a lead time."),
    ),
    key=ITEM_KEY,
)

SEGMENTS = Table(
    "segments",
    "Each item-location's classes within its location, its segment, and that segment's guideline.",
    (
        ITEM_ID,
        LOCATION_ID,
        choice("value_class", "By turnover, T the highest.", *"TABCD"),
        choice("frequency_class", "By number of order lines, X the highest.", *"XYZ"),
        choice("variability_class", "By variation of line size, U the lowest.", *"UVW"),
        share("value_share_ahead", "The site's turnover, or items, that rank above it by value."),
        share("line_share_ahead", "The site's order lines that belong to more frequent items."),
        choice("technique", "The classification that leads to the cluster group."),
        choice("technique_class", "The item's class in it."),
        choice(
            "cluster_group", "CG1 gets most service, CG5 least.", *(f"CG{n}" for n in range(1, 6))
        ),
        _flag("has_long_lead_time", "Whether the lead time counts as long."),
        _segment("segment", "1 and 2 new, 3 to 6 CG1 to CG4, 7 and 8 CG5, 9 phase-out."),
        choice("segment_name", "The segment in words."),
        _segment("previous_segment", "In the last earlier cycle; null if not in it.", False),
        choice("guideline_forecast", "Who or what should forecast the item."),
        choice("guideline_mrp_types", "The MRP types that suit it, separated by commas."),
        choice("guideline_method", "The safety-stock method for its segment and kind of site."),
        share("guideline_service_level", "The level for that method, if it aims at one."),
        choice("guideline_lot_rule", "The economic lot, or the least possible.", "EOQ", "MOQ"),
    ),
    key=ITEM_KEY,
)

SEGMENT_MOVES = Table(
    "segment_moves",
    "How many item-locations went from each segment to each since the last earlier cycle.",
    (
        LOCATION_ID,
        _segment("previous_segment", "The segment then."),
        _segment("segment", "The segment now."),
        count("item_count", "Item-locations that made this move, or stayed."),
        amount("total_value", "The value of their demand.", "currency"),
    ),
    key=("location_id", "previous_segment", "segment"),
)

DISTRIBUTION_FITS = Table(
    "distribution_fits",
    "Each candidate distribution, fitted by moments to an item-location's demand per period.",
    (
        ITEM_ID,
        LOCATION_ID,
        choice("distribution", "The family."),
        choice(
            "period",
            "The period of one observation; `protection` is lead time and review, for a "
            "recommendation's own model where that is no candidate.",
            *("day", "week", "month", "protection"),
        ),
        choice("parameters", "The fitted parameters by name, as JSON."),
        count("observation_count", "Periods fitted."),
        Column(
            "score", "double", "Bayesian information criterion on shared cells; lower is better."
        ),
        Column("chi_square", "double", "The test's statistic; null if untested.", minimum=0),
        count("degrees_of_freedom", "Bins, less one, less the fitted parameters; 0 if untested."),
        share("p_value", "Of the chi-square test; null with too little data or no demand.", False),
        share("ks_statistic", "Kolmogorov-Smirnov distance, for continuous families.", False),
        share("ks_p_value", "Its p-value, which errs high as parameters were fitted.", False),
        choice(
            "verdict",
            "What the chi-square test says.",
            *("fits", "rejected", "too_little_data", "no_demand", "not_tested"),
        ),
        _flag("is_best_fit", "Whether it has the item's lowest score, even if it is rejected."),
        _flag("is_selected", "The family that the recommendation uses, or else the best fit."),
    ),
    key=(*ITEM_KEY, "distribution"),
)

TABLES = (DEMAND_STATISTICS, SEGMENTS, SEGMENT_MOVES, DISTRIBUTION_FITS)
