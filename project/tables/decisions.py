"""What people decided in the workbench. Each run publishes the whole record."""

from dataclasses import replace

from stockpoint.project.tables.inputs import OVERRIDES, UNITS
from stockpoint.project.tables.schema import CYCLE, ITEM_ID, LOCATION_ID, Column, Table

_SIGNATURE = (
    replace(CYCLE, description="The cycle in which it was decided, as YYYY-MM."),
    Column("decided_at", "timestamp", "When, in UTC.", required=True),
    Column("decided_by", "varchar", "The user's name.", required=True),
)

DECISIONS = Table(
    "decisions",
    "One row a decision made in the workbench. Of those with the same topic, item, site, name and "
    "`from_date`, the newest is in force.",
    (
        Column("decision_id", "bigint", "Rises with each decision.", required=True, minimum=1),
        *_SIGNATURE,
        Column(
            "topic",
            "varchar",
            "What it is about.",
            required=True,
            choices=("stock", "forecast", "event", "order", "target", "step", "calendar"),
        ),
        Column(
            "action",
            "varchar",
            "Stock is accepted, rejected or overridden. An event is a promotion or a one-off. A "
            "step is completed, an order is set or placed, a scenario is adopted, a setting is "
            "changed, and the rest "
            "is set. "
            "`keep` holds a site's forecast as it was "
            "when another site's is corrected, and `withdraw` undoes any decision.",
            required=True,
            choices=(
                *("accept", "reject", "override", "promotion", "one_off"),
                *("complete", "set", "place", "keep", "adopt", "change", "withdraw"),
            ),
        ),
        replace(ITEM_ID, required=False),
        replace(LOCATION_ID, required=False),
        Column(
            "name",
            "varchar",
            "The step, the setting, the scenario, an order's supplier or source, or an event's "
            "kind and last "
            "day.",
        ),
        Column("from_date", "date", "A forecast's month, an event's first day or an order's day."),
        Column(
            "to_date",
            "date",
            "The last day of an override, a rejection or an event, or an order's due date.",
        ),
        Column(
            "reorder_point", "double", "The figure accepted, rejected or set.", UNITS, minimum=0
        ),
        Column("safety_stock", "double", "The safety stock that goes with it.", UNITS, minimum=0),
        Column(
            "value",
            "double",
            "The lot accepted, the forecast for the site's own customers, a promotion's factor, "
            "the quantity to order, the target, "
            "or the day of the month on which a step is due.",
            minimum=0,
        ),
        Column("previous_value", "double", "The value or reorder point that it replaces."),
        Column("owner", "varchar", "Who is to do a step."),
        Column("reason", "varchar", "Why."),
    ),
    key=("decision_id",),
    has_cycles=False,
)

SIGN_OFFS = Table(
    "sign_offs",
    "One row each time that a cycle was signed off or reopened. A cycle's newest row holds.",
    (
        Column("sign_off_id", "bigint", "Rises with each row.", required=True, minimum=1),
        *_SIGNATURE,
        Column("action", "varchar", "What was done.", "", True, choices=("sign_off", "reopen")),
        Column("reason", "varchar", "A note, or why the cycle was reopened."),
        Column("item_count", "bigint", "Item-locations in the frozen upload.", minimum=0),
        Column("last_decision_id", "bigint", "The newest decision at the time.", "", True, 0),
    ),
    key=("sign_off_id",),
    has_cycles=False,
)

SIGNED_UPLOADS = Table(
    "signed_uploads",
    "One row an item-location in the upload that a sign-off froze.",
    (
        replace(SIGN_OFFS["sign_off_id"], description="Its row in `sign_offs`."),
        ITEM_ID,
        LOCATION_ID,
        Column("reorder_point", "double", "As uploaded.", UNITS, required=True, minimum=0),
        Column("safety_stock", "double", "As uploaded.", UNITS, required=True, minimum=0),
    ),
    key=("sign_off_id", "item_id", "location_id"),
    has_cycles=False,
)

APPLIED_DECISIONS = Table(
    "applied_decisions",
    "The overrides, forecasts, events and targets from `decisions` that were in force for a run.",
    (
        replace(DECISIONS["cycle"], name="decided_in"),
        *(column for column in DECISIONS.columns if column.name not in ("cycle", "owner")),
    ),
    key=("decision_id",),
)

COVERED_OVERRIDES = Table(
    "covered_overrides",
    "The entries of the input `overrides` over which an override from the workbench has won.",
    (
        ITEM_ID,
        LOCATION_ID,
        *(
            OVERRIDES[name]
            for name in ("safety_stock", "reorder_point", "service_target", "reason")
        ),
    ),
    key=("item_id", "location_id"),
)

TABLES = (APPLIED_DECISIONS, COVERED_OVERRIDES, DECISIONS, SIGN_OFFS, SIGNED_UPLOADS)
