"""What went into a recommendation, and how it compares with the last one and with others."""

from collections.abc import Callable, Iterator
from typing import Any

from stockpoint.methods.options import PlanningOptions
from stockpoint.reports.cycle_tables import CycleTables, Row
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part, Step, columns, figure
from stockpoint.reports.formats import counted, day_name, percent, short_percent, signed, words

_LEAD_TIME_SOURCES = {
    "receipts": "measured on {receipts}",
    "few_receipts": "measured on only {receipts}",
    "supplier": "going by all orders at its supplier, as it has few of its own",
    "master_data": "from the master data",
    "default": "the default, as the data has none, or 0 for a bought item",
}
_COST_SOURCES = {
    "items": "",
    "other_site": ", from another site",
    "price": ", the selling price, as the data has no cost",
    "median": ", the median of all items, as the data has no cost",
    "default": ", the default, as the data has no cost",
}
_LEFT_ALONE = {
    "blocked": "it is blocked or deleted in the ERP",
    "unplanned": "the ERP does not plan it",
    "no_id": "the id of its rule was not exported",
    "unread": "an import would overwrite settings that were not read",
}


def opening(item: Item) -> list[Part]:
    figures, plan, description = item.recommended, item.plan, item.master["description"]
    name = f"{item.key['item_id']} at {item.key['location_id']}"
    order = f"order in lots of {figure(figures['order_quantity'])}"
    if figures["order_up_to"] is not None:
        order = f"order up to {figure(figures['order_up_to'])}"
    rule = (
        f"Reorder point {figure(figures['reorder_point'])}, safety stock "
        f"{figure(figures['safety_stock'])}: {order} when stock on hand and on order, less "
        f"backorders, is below {figure(figures['reorder_point'])}."
    )
    upload = f"erp_upload.csv {'lists' if plan['is_uploaded'] else 'does not list'} it."
    if reason := _LEFT_ALONE.get(plan["left_alone"]):
        upload = f"erp_upload.csv leaves it alone, as {reason}."
    in_force = [
        f"{label} {figure(plan[column])}"
        for label in ("reorder point", "safety stock")
        if plan[column := f"baseline_{label.replace(' ', '_')}"] is not None
    ]
    if in_force:
        source = "The ERP has" if plan["baseline_source"] == "erp" else "Earlier uploads gave"
        upload = f"{source} {' and '.join(in_force)}; {upload}{_offset(item)}"
    heading = " · ".join(filter(None, [name, description, f"cycle {item.tables.cycle}"]))
    return [[heading], "", rule, upload]


def _offset(item: Item) -> str:
    """Some ERPs order at their reorder point, which then counts as one step higher."""
    written = item.row("erp_settings").get("current_reorder_point")
    if item.plan["baseline_source"] != "erp" or written is None or written < 0:
        return ""
    if not 0 < (item.plan["baseline_reorder_point"] or 0) - written <= 1:
        return ""
    return f" The ERP shows that point as {figure(written)}, as it orders at it and not only below."


def inputs(item: Item) -> Step:
    master, seen = item.master, item.statistics
    quantity, days = figure(seen["total_quantity"]), seen["observed_days"]
    lines = counted(seen["line_count"], "order line")
    source = _LEAD_TIME_SOURCES[seen["lead_time_source"]]
    source = source.format(receipts=counted(seen["receipt_count"], "order"))
    if master["source_location_id"]:
        source += f"; supplied by {master['source_location_id']}"
    parts: list[Part] = [
        ("Demand", f"{quantity} {master['unit'] or 'units'} in {lines} over {days:,} days"),
        (
            "A day",
            f"{figure(seen['mean_daily_demand'])} on average, standard deviation "
            f"{figure(seen['sd_daily_demand'])}",
        ),
        (
            "Pattern",
            seen["demand_pattern"]
            + ", seasonal" * seen["is_seasonal"]
            + f", trend {signed(percent(seen['yearly_trend'], 0))} a year" * seen["has_trend"]
            + "; too few or too uneven lines to be confident" * seen["is_low_confidence"],
        ),
        (
            "Lead time",
            f"{figure(seen['lead_time_days'])} days, standard deviation "
            f"{figure(seen['lead_time_sd_days'])}; {source}",
        ),
        (
            "Unit cost",
            item.money.price(master["unit_cost"]) + _COST_SOURCES[master["unit_cost_source"]],
        ),
    ]
    if health := item.row("stock_health"):
        day = f" on {day_name(master['stock_date'])}" if master["stock_date"] else ""
        stock = [
            f"{figure(master[name])} {name.replace('_', ' ')}"
            for name in ("on_hand", "on_order", "backordered")
            if master[name]
        ]
        parts.append(("Stock", f"{', '.join(stock) or 'none'}{day}: {health['status']}"))
    supplied = item.tables.rows(
        "planning_items", item_id=master["item_id"], source_location_id=master["location_id"]
    )
    if supplied:
        sites = ", ".join(row["location_id"] for row in supplied)
        parts.append(f"Demand includes that of the sites supplied from here: {sites}.")
    if master["like_item_id"] and not master["predecessor_id"]:
        parts.append(f"It borrows the history of {master['like_item_id']}.")
    if master["predecessor_id"]:
        parts.append(f"It also has the history of {master['predecessor_id']}, its predecessor.")
    return Step("Inputs", parts)


def segment(item: Item) -> Step:
    own, seen, options = item.segment, item.statistics, item.settings["segments"]
    ranked = "turnover" if options["value_basis"] == "turnover" else "items"
    long_days = figure(options["long_lead_time_working_days"])
    life_cycle = {
        1: f"It is phasing in or under {options['new_months']} months old, which comes first",
        2: "It is new and has a predecessor, which comes first",
        7: f"Its lead time is at most {long_days} working days",
        8: f"Its lead time is over {long_days} working days",
        9: "It is being phased out, which comes first",
    }
    decided = life_cycle.get(own["segment"], "It is neither new nor being phased out")
    parts: list[Part] = [
        (
            f"Value class {own['value_class']}",
            f"turnover {item.money(seen['total_value'])}; "
            f"{percent(own['value_share_ahead'])} of the site's {ranked} ranks above it",
        ),
        (
            f"Frequency class {own['frequency_class']}",
            f"{counted(seen['line_count'], 'order line')}; {percent(own['line_share_ahead'])} of "
            "the site's lines are for items ordered more often",
        ),
        (
            f"Variability class {own['variability_class']}",
            f"lines of {figure(seen['mean_line_quantity'])} on average, give or take "
            f"{percent(seen['line_quantity_cv'], 0)}",
        ),
        f"By the technique {own['technique']}, class {own['technique_class']} belongs to group "
        f"{own['cluster_group']}. {decided}, so the segment is {own['segment']}.",
    ]
    return Step(f"Why segment {own['segment']} ({own['segment_name']})", parts)


def changes(item: Item, before: CycleTables | None) -> Step:
    if before is None or not before.rows("stock_plan", **item.key):
        why = "No earlier cycle is published" if before is None else "It was not planned then"
        return Step("Since the last cycle", [f"{why}, so there is nothing to compare with."])
    last, title = Item(before, **item.key), f"Since the last cycle, {before.cycle}"
    compared: list[tuple[str, str, str, Callable[[Any], str]]] = [
        ("Daily demand", "statistics", "mean_daily_demand", figure),
        ("Its deviation", "statistics", "sd_daily_demand", figure),
        ("Lead time", "statistics", "lead_time_days", figure),
        ("Lead-time deviation", "statistics", "lead_time_sd_days", figure),
        ("Unit cost", "master", "unit_cost", item.money.price),
        ("Segment", "recommended", "segment", str),
        ("Method", "recommended", "method", str),
        ("Service aimed at", "recommended", "service_target", short_percent),
        ("Demand to cover", "plan", "expected_demand", figure),
        ("Safety stock", "recommended", "safety_stock", figure),
        ("Reorder point", "recommended", "reorder_point", figure),
        ("Lot", "recommended", "order_quantity", figure),
    ]
    rows = [
        [label, *(shown(getattr(own, table)[name]) for own in (last, item))]
        for label, table, name, shown in compared
    ]
    moved, safety = (
        item.recommended[name] - last.recommended[name]
        for name in ("reorder_point", "safety_stock")
    )
    verdict = "The reorder point stays as it was."
    if moved:
        verdict = (
            f"The reorder point moves by {signed(figure(moved))}: {signed(figure(safety))} for "
            f"safety stock and {signed(figure(moved - safety))} for expected demand."
        )
    rows = [row for row in rows if row[1] != row[2]]
    settings = ", ".join(_changed_settings(last.settings, item.settings))
    parts: list[Part] = [
        verdict,
        columns(["", before.cycle, item.tables.cycle], rows) if rows else "",
        f"Settings changed: {settings}." if settings else "",
    ]
    return Step(title, parts)


def _changed_settings(before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    for section in PlanningOptions.model_fields:
        old = before.get(section, {})
        for name, value in now.get(section, {}).items():
            if old.get(name, value) != value:
                yield f"{section}.{name} from {old[name]} to {value}"


def replay(item: Item) -> Step | None:
    if not (found := item.tables.rows("backtest_items", **item.key)):
        return None
    # A component or a hub may have no customers of its own.
    by_orders = not any(row["line_count"] for row in found) and any(
        row["transfer_count"] for row in found
    )

    def shipped(row: Row) -> str:
        if by_orders:
            return f"{percent(row['transfer_fill_rate'], 0)} of {row['transfer_count']:,}"
        return f"{row['line_count'] - row['short_line_count']:,} of {row['line_count']:,}"

    rows = [
        [
            words(row["approach"])
            + " (chosen)" * (row["approach"] == item.recommended["approach"]),
            figure(item.row("policies", approach=row["approach"])["reorder_point"]),
            shipped(row),
            item.money(row["stock_value"]),
        ]
        for row in found
    ]
    months = counted(item.tables.row("backtest_summary")["month_count"], "month")
    served = "Internal orders" if by_orders else "Lines"
    headings = ["Approach", "Reorder point now", f"{served} shipped at once", "Mean stock"]
    return Step(f"Each approach, replayed on the last {months}", [columns(headings, rows)])
