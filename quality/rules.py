"""Expectations across columns, across tables and against the last cycle. They only warn.

A rule's query gives a `value` for each row, which Great Expectations judges, and an `example`
that names the row to the user.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from stockpoint import sql
from stockpoint.project.database import Connection
from stockpoint.quality.engine import Outcome, evaluate


def _values(kind: str, **arguments: object) -> dict[str, Any]:
    return {"type": f"expect_column_values_to_{kind}", "kwargs": {"column": "value", **arguments}}


_IS_FOUND = _values("not_be_null")
_AT_MOST = {
    "type": "expect_column_pair_values_a_to_be_greater_than_b",
    "kwargs": {
        "column_A": "most",
        "column_B": "value",
        "or_equal": True,
        "ignore_row_if": "either_value_is_missing",
    },
}


@dataclass(frozen=True)
class Rule:
    name: str
    input_table: str
    description: str
    query: str
    expects: Mapping[str, Any]
    problem: str
    remedy: str


RULES = (
    # Across columns
    Rule(
        "receipt_follows_order",
        "receipts",
        "No receipt is dated before its order.",
        "receipt_dates",
        _AT_MOST,
        "These receipts come before their orders, and say nothing of lead times",
        "Check that the two columns, or day and month, are not swapped.",
    ),
    Rule(
        "cost_fits_price",
        "items",
        "No unit cost is more than five times the selling price.",
        "costs_and_prices",
        _AT_MOST,
        "These cost more than five times their selling price, so their stock is overvalued",
        "If the cost is for 100 units or for a box, add price_unit to the items input.",
    ),
    # Over the months
    Rule(
        "no_missing_month",
        "order_lines",
        "Every month from the first order line to the cycle has order lines.",
        "missing_months",
        _IS_FOUND,
        "Months without any order line count as zero demand",
        "If an export is missing, add it and run again.",
    ),
    Rule(
        "is_up_to_date",
        "order_lines",
        "The order lines reach to the cycle's first day.",
        "up_to_date",
        _AT_MOST,
        "The order lines end early, so these count as zero demand",
        "If the last export is incomplete, replace it and run again.",
    ),
    Rule(
        "no_volume_jump",
        "order_lines",
        "No month has several times more, or less, demand than those before it.",
        "volume_jumps",
        _values("be_between", max_value=1),
        "Demand jumps against the median of the six months before",
        "Check that these exports are whole, not doubled, and in the usual units.",
    ),
    Rule(
        "has_stated_grain",
        "order_lines",
        "Order lines that are taken as daily are not all a week or a month apart.",
        "coarser_grain",
        _values("be_null"),
        "Each order line counts as one day's demand, but the dates suggest totals by period",
        'Set that under [inputs.order_lines], or grain = "day" if they are single orders.',
    ),
    Rule(
        "has_recent_count",
        "stock",
        "Each site's newest stock count is less than four weeks old.",
        "count_ages",
        _AT_MOST,
        "Stock health rests on old counts, as no later one is dated before the cycle",
        "Add a count from the end of last month.",
    ),
    Rule(
        "is_in_newest_count",
        "stock",
        "Every item with stock is in its site's newest count.",
        "counted_items",
        _AT_MOST,
        "These are missing from their site's newest stock count, so an older one is used",
        "If they have run out, give them a row with 0.",
    ),
    # Across tables
    Rule(
        "sold_item_is_in_master",
        "order_lines",
        "Every item that sold in the last year is in the items input, if there is one.",
        "sold_items",
        _IS_FOUND,
        "These were sold but are not in the items input, so they are planned on defaults",
        "Add them there, or list them under [inputs.order_lines.exclude] if they are no stock.",
    ),
    Rule(
        "has_unit_cost",
        "items",
        "Every item-location has a unit cost.",
        "cost_sources",
        _values("be_in_set", value_set=["items", "other_site"]),
        "Without a unit cost, stock is valued at the selling price, the median cost or "
        "costs.default_unit_cost",
        "Add unit_cost to the items input.",
    ),
    Rule(
        "has_lead_time",
        "items",
        "Every item-location has a lead time, or receipts that give one.",
        "lead_time_sources",
        _values("not_be_in_set", value_set=["default"]),
        "Without a lead time, {default_days:g} days (lead_time.default_days) are assumed",
        "Add lead_time_days to the items input, or add receipts. For a bought item, 0 counts as "
        "missing; write 0.1 for same-day supply.",
    ),
    Rule(
        "predecessor_has_sold",
        "items",
        "Every predecessor has order lines.",
        "predecessors",
        _IS_FOUND,
        "These predecessors have no order lines, so their successors inherit none",
        "Correct predecessor_id, or add older exports.",
    ),
    *(
        Rule(
            f"{table}_are_planned",
            table,
            f"Each of the {table} applies to a planned item-location.",
            "planned_references",
            _IS_FOUND,
            f"These {table} match no planned item-location and have no effect",
            "Correct their item or site.",
        )
        for table in ("overrides", "events")
    ),
    # Against the last cycle
    Rule(
        "no_missing_site",
        "order_lines",
        "No site that had demand is missing from the new export.",
        "sites_present",
        _IS_FOUND,
        "These sites are missing from the order lines, so their demand seems to have ended",
        "Unless they have closed, export again with every site.",
    ),
    Rule(
        "site_has_one_name",
        "order_lines",
        'No site is written in two ways, such as "1000" and "1000.0", here or in the last cycle.',
        "site_names",
        _values("be_unique"),
        "These look like one site, but are planned as different ones",
        "Write the site the same way in every export. A spreadsheet may have changed it.",
    ),
    Rule(
        "steady_site_volume",
        "order_lines",
        "No site's demand has about halved or doubled since the last cycle.",
        "site_volumes",
        _values("be_between", min_value=0.55, max_value=1.8),
        "Demand has about halved or doubled at these sites",
        "Check that the new export is whole, not doubled, and in the usual units.",
    ),
)


def check_rule(connection: Connection, rule: Rule, known: Mapping[str, object]) -> Outcome:
    """`known` has the settings that a rule's query or text may name."""
    query = sql.load(f"quality/{rule.query}")
    known = {**known, "checked": rule.input_table}
    rows = connection.execute(query, {n: known[n] for n in re.findall(r"\$(\w+)", query)}).df()
    count, places = 0, list[int]()
    if len(rows):
        count, places, *_ = evaluate(rule.expects, rows.drop(columns="example"))
    problem = rule.problem.format(**known)
    examples = list(rows["example"].iloc[places])
    return Outcome(rule.name, count, examples, "warn").explained(problem, rule.remedy)
