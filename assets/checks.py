"""The rules that look across columns, across tables and at the last cycle."""

from dataclasses import replace

from stockpoint import sql
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import (
    Checked,
    Earlier,
    Notice,
    Period,
    Query,
    Relation,
    Results,
)
from stockpoint.errors import DataError
from stockpoint.methods.options.policy import LeadTimeOptions
from stockpoint.project.database import Connection
from stockpoint.project.settings.inputs import InputsSettings
from stockpoint.project.settings.operation import QualitySettings
from stockpoint.project.tables.demand import DEMAND_STATISTICS
from stockpoint.project.tables.schema import ITEM_KEY
from stockpoint.quality.rules import RULES, check_rule

_WITHOUT = {
    "items": "costs, lead times and lot sizes are the defaults, and there are no current settings",
    "receipts": "lead times are the master data's and do not vary unless it says so",
    "stock": "stock health is unknown",
    "forecasts": "forecasts are statistical",
}
_LAST_STATISTICS = replace(
    DEMAND_STATISTICS,
    name="last_statistics",
    columns=tuple(DEMAND_STATISTICS[name] for name in (*ITEM_KEY, "mean_daily_demand")),
)


@table_asset(name="input_checks", is_early=True, warnings={r.name: r.description for r in RULES})
def input_checks(
    order_lines: Relation,
    cycle_lines: Relation,
    items: Relation,
    receipts: Relation,
    raw_receipts: Relation,
    events: Relation,
    item_master: Relation,
    item_sites: Relation,
    sold: Relation,
    snapshots: Relation,
    known_forecasts: Relation,
    valid_overrides: Relation,
    demand_statistics: Relation,
    earlier_demand_statistics: Earlier,
    tables: Connection,
    period: Period,
    inputs: InputsSettings,
    quality: QualitySettings,
    lead_time: LeadTimeOptions,
) -> Results:
    """Signs that the inputs are incomplete or at odds with each other or with the last cycle."""
    require_lines(tables, period)
    for (table,) in tables.execute(sql.load("quality/absent_inputs")).fetchall():
        dated = "" if table == "items" else f", or none dated before {period.name}-01"
        yield Notice(f"There is no {table} input{dated}, so {_WITHOUT[table]}.")
    yield "site_months", Query("quality/site_months")
    yield _LAST_STATISTICS, earlier_demand_statistics.rows(_LAST_STATISTICS.names)
    known = {
        "factor": quality.volume_jump_factor,
        "is_stated": "grain" in inputs.order_lines.model_fields_set,
        "default_days": lead_time.default_days,
    }
    yield from (Checked(rule.input_table, check_rule(tables, rule, known)) for rule in RULES)


def require_lines(tables: Connection, period: Period) -> None:
    if not tables.execute("from sold limit 1").fetchall():
        query = "select min(order_date) from order_lines"
        ((first,),) = tables.sql(query).fetchall()
        found = f"the first is dated {first}" if first else "there are none"
        raise DataError(
            f"Cycle {period.name} has no order lines before it: {found}. "
            "Choose a later cycle, or add older exports to the inputs."
        )
