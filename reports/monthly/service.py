"""Stock against service: the curve, each approach, and the months."""

from markupsafe import Markup

from stockpoint.reports.charts import Axis, Colour, Series, month_axis, month_number, plot
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import month_name, number, percent, short_percent, words
from stockpoint.reports.page import Block, Field, Section, side_by_side, small_print, table

_APPROACHES: dict[str, tuple[Colour, str]] = {
    "optimised": ("blue", "Stock where it buys most service"),
    "current": ("orange", "Today's settings in the ERP"),
    "textbook": ("grey", "One normal formula for all"),
    "segmented": ("green", "A method for each of nine segments"),
    "policy_matrix": ("purple", "A policy for each class and demand pattern"),
    "order_up_to": ("ochre", "Monthly orders up to the forecast"),
}
_OTHER: tuple[Colour, str] = ("ink", "")
_SERVICE_MARGIN = 0.06
_STOCK_MARGIN = 1.5


def section(findings: Findings) -> Section | None:
    replays = [row for row in findings.replays.values() if row["achieved_service"] is not None]
    if findings.service is None:
        return None
    replays.sort(key=lambda row: row is not findings.replay)
    curve = findings.tables.rows("service_curve")
    blocks: list[Block] = [
        findings.evidence,
        _introduction(findings, curve),
        side_by_side(_curve(findings, replays, curve), _months(findings, replays)),
        _approaches(findings, replays),
        small_print(
            "The replay runs real order lines against each month's reorder points, set from that "
            "month's past alone. Its stock is that of the past, while the outlook starts from "
            "today's. Yearly cost is holding and ordering. Overrides "
            "are not replayed."
        ),
        *_value_curve(findings),
        _scores(findings),
    ]
    return Section("Stock against service", blocks)


def _introduction(findings: Findings, curve: list[Row]) -> str:
    text = (
        "Each dot is what an approach would have delivered, and its line what more or less stock "
        "would have bought. Higher and further left is better."
    )
    reached = [
        point
        for point in curve
        if point["approach"] == findings.replay["approach"]
        and point["service"] is not None
        and point["service"] <= findings.replay["achieved_service"] + 1e-9
    ]
    if reached and reached[-1]["stock_value_per_point"]:
        price = findings.money.short(reached[-1]["stock_value_per_point"])
        text += f" Around the plan, one point of service costs about {price} of stock."
    return text


def _target_rule(findings: Findings) -> tuple[float, str] | None:
    target = findings.target
    return None if target is None else (target, f"Target {short_percent(target)}")


def _service_axis(findings: Findings) -> Axis:
    """With room above the target for its label."""
    above = [min(findings.target + 0.01, 1)] if findings.target else []
    return Axis(words(findings.settings.service.measure), short_percent, above)


def _curve(findings: Findings, replays: list[Row], curve: list[Row]) -> Markup:
    """Only the stretch around the approaches: the far ends would squeeze them into a corner."""
    lowest = min(row["achieved_service"] for row in replays) - _SERVICE_MARGIN
    dearest = max(row["stock_value"] for row in replays) * _STOCK_MARGIN
    lines, dots = [], []
    for replay in reversed(replays):
        name = replay["approach"]
        colour = _APPROACHES.get(name, _OTHER)[0]
        own = [
            point
            for point in curve
            if point["approach"] == name
            and (point["service"] or 0) >= lowest
            and point["stock_value"] <= dearest
        ]
        stock, service = ([point[key] for point in own] for key in ("stock_value", "service"))
        lines.append(Series("", stock, service, "line", colour))
        place = [replay["stock_value"]], [replay["achieved_service"]]
        dots.append(Series(words(name), *place, "points", colour))
    return plot(
        lines + dots,
        Axis("Mean stock", findings.money.short),
        _service_axis(findings),
        "What each approach would have delivered",
        y_rule=_target_rule(findings),
    )


def _months(findings: Findings, replays: list[Row]) -> Markup:
    rows, measure = findings.tables.rows("backtest_months"), findings.settings.service.measure
    series = []
    for name in (replay["approach"] for replay in replays):
        own = [row for row in rows if row["approach"] == name]
        months, service = [month_number(r["month"]) for r in own], [r[measure] for r in own]
        colour = _APPROACHES.get(name, _OTHER)[0]
        series.append(Series(words(name), months, service, "line" if own[1:] else "dots", colour))
    return plot(
        series,
        month_axis([row["month"] for row in rows]),
        _service_axis(findings),
        "Service month by month",
        y_rule=_target_rule(findings),
    )


def _approaches(findings: Findings, replays: list[Row]) -> Markup:
    money = findings.money
    fields = [
        Field("name", "Approach"),
        Field("meaning", "What it is", is_optional=True),
        Field("achieved_service", words(findings.settings.service.measure), percent),
        Field("value_fill_rate", "Value fill rate", percent),
        Field("stock_value", "Mean stock", money),
        Field("stock_value_at_equal_service", "Stock for the plan's service", money),
        Field("short_line_count", "Lines that waited", number, is_optional=True),
        Field("yearly_cost", "Yearly cost", money, is_optional=True),
    ]
    rows = [
        row
        | {
            "name": words(row["approach"]) + "\u00a0(plan)" * (row is findings.replay),
            "meaning": _APPROACHES.get(row["approach"], _OTHER)[1],
        }
        for row in replays
    ]
    chosen = findings.replay["approach"]
    return table(fields, rows, is_marked=lambda row: row["approach"] == chosen)


def _value_curve(findings: Findings) -> list[Block]:
    rows = findings.tables.rows("value_curve")
    if len(rows) < 2 or findings.settings.policy.approach != "optimised":
        return []
    fields = [
        Field("value_fill_rate", "Value fill rate", percent),
        Field("service", words(findings.settings.service.measure), percent),
        Field("stock_value", f"Stock, {findings.futures.month}", findings.money),
        Field("stock_value_per_point", "One more point of value", findings.money),
    ]
    aim = "This plan has no target for it"
    if findings.value_target:
        aim = f"This plan aims at {percent(findings.value_target)}"
        if findings.settings.service.value_target is None:
            aim += ", which is taken from today's ERP settings"
    return [
        table(fields, rows, "What it costs to ship more of the value at once"),
        small_print(
            "The value fill rate is the share of the value ordered, at unit cost, that ships whole "
            f"on the day. {aim}; service.value_target sets one. These rates come from the months "
            "that the plan was tuned on, so they differ from the replay above."
        ),
    ]


def _scores(findings: Findings) -> Block:
    if len(findings.scores) < 2:
        return ""
    fields = [
        Field("month", "Cycle"),
        Field("promise", "Target", str),
        Field("achieved_service", "Delivered", percent),
        Field("value_fill_rate", "Value fill rate", percent, is_optional=True),
        Field("stock_value", "Mean stock", findings.money),
        Field("line_count", "Order lines", number, is_optional=True),
        Field("short_line_count", "Lines that waited", number),
    ]
    rows = [
        row | {"month": month_name(row["scored_cycle"]) + " (warm-up)" * row["is_warm_up"]}
        for row in reversed(findings.scores)
    ]
    return table(fields, rows, "Earlier plans as published, replayed on the orders that then came")
