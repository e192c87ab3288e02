"""The items worth a planner's time, each with its charts; and the overrides in force."""

import shlex
from collections import defaultdict
from datetime import date
from functools import cache

from stockpoint.reports.charts import Axis, Series, month_axis, month_number, plot
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import CONCERNS, Findings
from stockpoint.reports.formats import (
    counted,
    day_name,
    month_name,
    number,
    percent,
    short_percent,
    signed,
)
from stockpoint.reports.page import Block, Field, Section, side_by_side, small_print, table
from stockpoint.reports.templating import render

_CHART_HEIGHT_PX = 150
_OVERRIDES_SHOWN = 50
_DETAILS = ("review_history", "review_distributions", "review_replay")


def section(findings: Findings) -> Section | None:
    items = findings.tables.query("review")
    if not items:
        return None
    details: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
    for name in _DETAILS:
        for row in findings.tables.rows(name):
            details[name, row["item_id"], row["location_id"]].append(row)
    for item in items:
        key = item["item_id"], item["location_id"]
        history, bins, days = (details[name, *key] for name in _DETAILS)
        charts = _history(history), _distribution(bins, item["reorder_point"]), _replay(days)
        item["charts"] = side_by_side(*charts)
        item["command"] = shlex.join(["stockpoint", "explain", key[0], "--location", key[1]])
    listing = render(
        "review.html",
        items=items,
        concerns=CONCERNS,
        money=findings.money,
        has_sites=findings.counts["location_count"] > 1,
        has_stock=findings.is_counted,
        has_baseline=any(item["baseline_reorder_point"] is not None for item in items),
    )
    introduction = (
        "The largest cases of each concern, ranked by the money at stake. Open an item for its "
        "demand, its distribution and its replayed stock."
    )
    stakes = small_print(
        "At stake, at unit cost: for a stock-out risk, the shortfall to expect; for a large "
        "change, the change; for the demand review, a month's usual swing; for low confidence, the "
        "recommended stock."
    )
    return Section("Items to review", [introduction, listing, stakes])


def _history(rows: list[Row]) -> Block:
    if not rows:
        return ""
    months, quantities = ([row[key] for row in rows] for key in ("month", "quantity"))
    notes = [f"{month_name(m)}: {number(q)}" for m, q in zip(months, quantities, strict=True)]
    return plot(
        [Series("", map(month_number, months), quantities, "column", "blue", notes)],
        month_axis(months, margin=0.6),
        Axis("Units a month", include=[0]),
        "Demand history",
        _CHART_HEIGHT_PX,
    )


def _distribution(rows: list[Row], reorder_point: float) -> Block:
    if not rows or not rows[0]["distribution"]:
        return ""
    quantities, seen, fitted = (
        [row[key] for row in rows] for key in ("quantity", "observed_share", "fitted_share")
    )
    family = rows[0]["distribution"].replace("log_", "log-").replace("_", " ")
    name = f"{'Expected' if rows[0]['is_used'] else 'Best fit'}: {family.replace('poi', 'Poi')}"
    return plot(
        [
            Series("Past", quantities, seen, "column", "sky"),
            Series(name, quantities, fitted, "line", "ink"),
        ],
        Axis(include=[0], margin=0.6 * (quantities[1] - quantities[0])),
        Axis("", short_percent, include=[0]),
        "Demand in a lead time" + ", up to each line" * (rows[0]["distribution"] == "log_logistic"),
        _CHART_HEIGHT_PX,
        x_rule=(reorder_point, "Reorder point"),
    )


@cache
def _on_month_axis(day: date) -> float:
    return month_number(day.isoformat()) + (day.day - 1) / 31


def _replay(rows: list[Row]) -> Block:
    if not rows:
        return ""

    days = [_on_month_axis(row["day"]) for row in rows]
    stock, points = ([row[key] for row in rows] for key in ("on_hand", "reorder_point"))
    short = [row for row in rows if row["short_line_count"]]
    notes = [
        f"{day_name(r['day'])}: {counted(r['short_line_count'], 'line')} waited" for r in short
    ]
    series = [
        Series("Stock", days, stock, "area", "blue"),
        Series("Reorder point", days, points, "dashed", "ink"),
        Series(
            "Short",
            [_on_month_axis(row["day"]) for row in short],
            [0] * len(short),
            "dots",
            "red",
            notes,
        ),
    ]
    return plot(
        series if short else series[:2],
        month_axis(row["day"].isoformat() for row in rows),
        Axis(include=[0]),
        "Replayed stock",
        _CHART_HEIGHT_PX,
    )


def overrides_section(findings: Findings) -> Section | None:
    rows, money = findings.tables.query("overrides"), findings.money
    if not rows:
        return None
    added, cost = (sum(row[n] for row in rows) for n in ("added_stock_value", "added_yearly_cost"))
    introduction = (
        f"{counted(len(rows), 'override')} in force, and already in the recommended stock: "
        f"{money.short(abs(added))} {'more' if added >= 0 else 'less'} stock than computed, which "
        f"{'costs' if added >= 0 else 'saves'} {money.short(abs(cost))} a year to hold. Service is "
        "what each item's demand model expects."
    )
    fields = [
        Field("item_id", "Item"),
        Field("location_id", "Site", is_optional=True),
        Field("reason", "Reason"),
        Field("valid_to", "Until", lambda day: day_name(day) if day else "No end", True),
        Field("safety_stocks", "Safety stock", _from_to),
        Field("services", "Service", lambda pair: " → ".join(map(percent, pair)), True),
        Field("added_stock_value", "Stock added", lambda value: signed(money(value))),
    ]
    shown = [
        row
        | {
            "safety_stocks": (row["computed_safety_stock"], row["safety_stock"]),
            "services": (row["computed_service"], row["service"]),
        }
        for row in rows[:_OVERRIDES_SHOWN]
    ]
    title = "From the computed figure to the planner's"
    if len(rows) > len(shown):
        title += f": the {len(shown)} largest; the workbook lists all"
    return Section("Overrides", [introduction, table(fields, shown, title)])


def _from_to(pair: tuple[float, float]) -> str:
    return " → ".join(map(number, pair))
