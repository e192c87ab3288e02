"""The demand plan, what it is built from, and how good it has been."""

from stockpoint.project.tables.demand import PROFILES, UNITS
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

_PERIOD = Column("period", "date", "The first day of the month.", required=True)
_FAMILY = Column("family", "varchar", "The items' family; null for those without one.")


def _figure(name: str, description: str, unit: str = "", minimum: float | None = 0) -> Column:
    return Column(name, "double", description, unit, minimum=minimum)


DEMAND_FORECASTS = Table(
    "demand_forecasts",
    "The demand plan of each item-location for the cycle's month and those after it. That of a "
    "source or a component includes what the sites and products that it supplies will take.",
    (
        ITEM_ID,
        LOCATION_ID,
        _PERIOD,
        amount("quantity", "The plan, from which stock and orders follow.", UNITS),
        choice("source", "Whether a figure of yours is in it.", "statistical", "user"),
        amount("statistical_quantity", "The baseline and the promotions.", UNITS),
        choice("profile", "Decides the method of the model `classic`.", *PROFILES),
        _figure("baseline_quantity", "Ordinary demand, by the models and the life cycle.", UNITS),
        _figure("promotion_quantity", "What planned promotions add to it.", UNITS, None),
        _figure("user_quantity", "Your figure for the whole demand; null without one.", UNITS),
        _figure("quantity_low", "Demand should be below this in one month of ten.", UNITS),
        _figure("quantity_high", "And above this in one of ten, or fewer for a rare item.", UNITS),
        _figure(
            "own_ordinary_quantity",
            "The part of the plan that is for its own customers, without promotions.",
            UNITS,
        ),
        Column("reason", "varchar", "How far your figure counts, and why."),
    ),
    key=(*ITEM_KEY, "period"),
)

FORECAST_WORKINGS = Table(
    "forecast_workings",
    "The figures behind each item-location's demand plan.",
    (
        ITEM_ID,
        LOCATION_ID,
        amount(
            "daily_demand", "The plan for a day of the lead times that begin this month.", UNITS
        ),
        amount("lot_daily_demand", "The plan for a day of the months that a lot is for.", UNITS),
        amount("season_factor", "This month's season, over the company's of the last quarter."),
        _figure(
            "forecast_factor", "What your forecast multiplies the demand by; null without one."
        ),
        amount("promotion_factor", "What planned promotions multiply it by."),
        _figure(
            "promotion_uplift", "The factor of a promotion that has none; null if nothing tells."
        ),
        share("own_weight", "The share of the item's own level; the rest is the other models'."),
        Column(
            "pattern",
            "varchar",
            "What its own history shows, where that has the say.",
            choices=("level_shift", "stopped", "seasonal"),
        ),
        Column("level_since", "date", "When its demand last shifted or stopped."),
        _figure("one_off_above", "Larger lines were one-offs, and count as this.", UNITS),
        amount("dispersion", "The variance of its demand over the mean, at a known level.", UNITS),
        amount("level_cv2", "The squared coefficient of variation of this month's level."),
        Column("reason", "varchar", "What shaped the plan, in words; empty for an ordinary item."),
    ),
    key=ITEM_KEY,
)

FORECAST_MODELS = Table(
    "forecast_models",
    "The weight of each model in the baseline, from its errors over the last year.",
    (choice("model", "Its name in `forecasts.models`."), share("weight", "Its share.")),
    key=("model",),
)

DEMAND_SEASON = Table(
    "demand_season",
    "The company's expected activity on each coming day, which spreads a month over its weeks.",
    (
        Column("day", "date", "The day.", required=True),
        amount("activity", "Demand as a multiple of the mean day of the last quarter."),
    ),
    key=("day",),
)

FORECAST_ACCURACY = Table(
    "forecast_accuracy",
    "The forecasts of the last 12 months, each made from its own past, against the customers' "
    "demand at unit cost. Days without stock do not count, and a group without demand has no row.",
    (
        choice(
            "level",
            "What is added up before the error is taken.",
            "item",
            "family",
            "site",
            "company",
        ),
        Column("item_id", "varchar", "The item, at the level item."),
        Column("location_id", "varchar", "The site, at the levels item and site."),
        Column("family", "varchar", "The family, at the levels item and family."),
        Column(
            "months_ahead",
            "bigint",
            "1 for a cycle's own month. Items have that alone.",
            "",
            True,
            1,
            3,
        ),
        choice(
            "forecast",
            "The plan, its baseline, your figures where you gave any, or a 12-month mean.",
            *("plan", "baseline", "user", "naive"),
        ),
        count("month_count", "The months scored."),
        amount("demand_value", "Their demand.", "currency"),
        amount("error", "The root mean square error of a month.", "share of demand"),
        Column("bias", "double", "Forecast less demand.", "share of demand", True),
        amount("item_error", "The same error of each item-location, added up.", "share of demand"),
        _figure(
            "gain_over_naive",
            "The share of a 12-month mean's `item_error` that it saves.",
            "",
            None,
        ),
        _figure(
            "gain_over_statistical",
            "The same against baseline and promotions. For `user`, above 0 if your figures helped.",
            "",
            None,
        ),
    ),
)

DEMAND_REVIEW = Table(
    "demand_review",
    "The customers' demand by family and coming month. Values are at unit cost.",
    (
        _FAMILY,
        _PERIOD,
        amount("quantity", "The plan.", UNITS),
        amount("value", "Its value.", "currency"),
        _figure("promotion_value", "The part that promotions add.", "currency", None),
        _figure("correction_value", "The part that your figures add.", "currency", None),
        _figure("previous_quantity", "The plan of a month earlier; null beyond its months.", UNITS),
        _figure("previous_value", "Its value.", "currency"),
        _figure(
            "last_year_quantity", "The demand of a year earlier; null if still to come.", UNITS
        ),
        _figure("last_year_value", "Its value.", "currency"),
    ),
)

TABLES = (
    *(DEMAND_FORECASTS, FORECAST_WORKINGS, FORECAST_MODELS, DEMAND_SEASON),
    *(FORECAST_ACCURACY, DEMAND_REVIEW),
)
