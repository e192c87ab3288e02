"""The studies `techniques`, `class-sizes` and `sensitivity`."""

from dataclasses import replace

from stockpoint.project.tables.backtest import BACKTEST_SUMMARY
from stockpoint.project.tables.schema import APPROACH, Column, Table

_FIGURES = tuple(
    BACKTEST_SUMMARY[name]
    for name in (
        "line_fill_rate",
        "unit_fill_rate",
        "cycle_service_level",
        "stock_value",
        "yearly_cost",
    )
)
_TECHNIQUE = Column("technique", "varchar", "The classification technique.", required=True)
_CURVE = replace(
    _TECHNIQUE,
    description="A classification technique, `no_segmentation`, `current` or `optimised`.",
)
_TARGET = Column("target", "double", "The overall service aimed at.", "share", True, 0, 1)
_IS_TARGET_MET = Column("is_target_met", "boolean", "Whether the replay reached it.", required=True)

TECHNIQUE_RANKING = Table(
    "technique_ranking",
    "The techniques in the order of the stock that they need for the same service.",
    (
        Column("rank", "bigint", "1 for the least stock; null without a ratio.", minimum=1),
        _CURVE,
        Column(
            "stock_ratio",
            "double",
            "The mean of its ratios in technique_comparison; null if it has none.",
            minimum=0,
        ),
        Column("skipped_for", "varchar", "The input for lack of which it was left out, if it was."),
    ),
    key=("technique",),
)

TECHNIQUE_COMPARISON = Table(
    "technique_comparison",
    "Each technique's stock against service over the back-test's months. Each month is classified "
    "and planned from its own past; the classes' service levels are the best in hindsight.",
    (
        _CURVE,
        _TARGET,
        _IS_TARGET_MET,
        *_FIGURES,
        Column(
            "stock_ratio",
            "double",
            "Its stock over that with which no segmentation gives the same achieved service; null "
            "where no single service level gives it.",
            minimum=0,
        ),
        Column(
            "is_out_of_sample",
            "boolean",
            "True for `current` and `optimised`, for which nothing is chosen in hindsight.",
            required=True,
        ),
    ),
    key=("technique", "target"),
)

TECHNIQUE_LEVELS = Table(
    "technique_levels",
    "The service level of each class behind technique_comparison.",
    (
        _TECHNIQUE,
        _TARGET,
        Column("class_name", "varchar", "The class, or its cluster group.", required=True),
        Column("service_level", "double", "Its cycle service level in SB9.", "share", True, 0, 1),
    ),
    key=("technique", "target", "class_name"),
)

CLASS_SIZES = Table(
    "class_sizes",
    "Class boundaries of the chosen technique, each set with its best class service levels for the "
    "target, replayed on the back-test's months.",
    (
        Column("trial", "bigint", "The set's number.", required=True, minimum=0),
        Column(
            "kind",
            "varchar",
            "The boundaries in the settings, the best found, or the best with one of them moved.",
            required=True,
            choices=("current", "best", "moved"),
        ),
        _TECHNIQUE,
        _TARGET,
        _IS_TARGET_MET,
        Column("setting", "varchar", "The key of [segments] that holds the moved boundary."),
        Column("class_name", "varchar", "The class that it ends."),
        Column("boundary", "double", "Its value, in the terms of that setting.", minimum=0),
        *_FIGURES,
        Column("settings", "varchar", "The settings that give these figures.", required=True),
    ),
    key=("trial",),
)

SENSITIVITY = Table(
    "sensitivity",
    "Each what-if, planned as a scenario. Service, stock and cost are means over the last six "
    "months of its outlook.",
    (
        Column("what_if", "varchar", "Its name; `baseline` changes nothing.", required=True),
        Column("position", "bigint", "Its place in the settings.", required=True, minimum=0),
        APPROACH,
        _TARGET,
        Column("lead_time_factor", "double", "Multiplies suppliers' lead times.", "", True, 0),
        Column("holding_rate", "double", "Yearly cost of stock.", "share of its value", True, 0),
        Column("order_cost", "double", "Cost of one order.", "currency", True, 0),
        Column("review_days", "bigint", "Time between two reviews.", "days", True, 1),
        Column("is_seasonal", "boolean", "Whether seasons are followed.", required=True),
        Column("safety_stock_value", "double", "Of this cycle's plan.", "currency", True),
        Column("reorder_point_value", "double", "Of this cycle's plan.", "currency", True, 0),
        *_FIGURES,
        Column("stock_change", "double", "Of stock_value from the baseline's.", "share"),
    ),
    key=("what_if",),
)

TABLES = (TECHNIQUE_RANKING, TECHNIQUE_COMPARISON, TECHNIQUE_LEVELS, CLASS_SIZES, SENSITIVITY)
