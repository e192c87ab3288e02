"""The decision, its four figures, and what to do."""

from markupsafe import Markup

from stockpoint.reports.charts import Bar, Colour, bars
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import counted, day_name, month_name, percent, short_percent, signed
from stockpoint.reports.page import Block, KeyFigure, Tone, key_figures, side_by_side
from stockpoint.reports.templating import render

_VALUE_CLASSES = {"T": "top sellers", "A": "", "B": "", "C": "", "D": "lowest turnover"}


def blocks(findings: Findings) -> list[Block]:
    chart = _bridge(findings) if findings.is_counted else _by_value_class(findings)
    return [
        findings.evidence,
        key_figures(*figures(findings)),
        side_by_side(render("actions.html", actions=findings.actions), chart),
        _caveats(findings),
    ]


def figures(findings: Findings) -> list[KeyFigure]:
    return [figure(findings) for figure in (_stock_now, _recommended, _service, _promise)]


def _stock_now(findings: Findings) -> KeyFigure:
    if not findings.is_counted:
        return KeyFigure(
            "Stock now", "Not known", "There is no stock count from before this month", "absent"
        )
    day = findings.counts["stock_date"]
    note = f"Counted on {day_name(day)}" if day else "At the latest count"
    if findings.is_partly_counted:
        note += ", at some of the sites"
    return KeyFigure("Stock now", findings.money.short(findings.kpis["stock_value"]), note)


def _recommended(findings: Findings) -> KeyFigure:
    now, then, short = (
        findings.kpis["stock_value"],
        findings.recommended_value,
        findings.money.short,
    )
    note = f"On average, with {short(findings.counts['safety_stock_value'])} of safety stock"
    if now:
        direction = "less" if then < now else "more"
        note = (
            f"{short(abs(then - now))} or {percent(abs(then / now - 1), 0)} {direction}, on "
            f"average{' at those sites' * findings.is_partly_counted}, once stock has settled"
        )
    return KeyFigure("Recommended stock", short(then), note)


def _service(findings: Findings) -> KeyFigure:
    aim = f"; the target is {short_percent(findings.target)}" if findings.target else ""
    if findings.service is None:
        return KeyFigure("Service to expect", "Not tested", f"There is no replay{aim}", "absent")
    note = f"{findings.served.capitalize()} in the replay{aim}"
    if findings.value_service is not None:
        note += f". By value, {percent(findings.value_service)}"
        if findings.value_target:
            note += f" for a target of {percent(findings.value_target)}"
    return KeyFigure(
        "Service to expect",
        percent(findings.service),
        note,
        "bad" if findings.misses_target(findings.service) else "",
    )


def _promise(findings: Findings) -> KeyFigure:
    label = "Last cycle's promise"
    if not findings.scores:
        return KeyFigure(
            label, "Not yet", "No earlier plan to score; the next cycle scores this one", "absent"
        )
    score = findings.scores[-1]
    service, month = score["achieved_service"], month_name(score["scored_cycle"])
    if service is None:
        return KeyFigure(label, "No score", f"There was nothing to serve in {month}", "absent")
    replayed = f"on the orders of {month}"
    if score["is_warm_up"]:
        replayed += ", from a well-stocked start"
    if score["service_target"] is None:
        return KeyFigure(label, percent(service), replayed[0].upper() + replayed[1:])
    promised = score["promise"]
    if score["is_missed"]:
        return KeyFigure(label, percent(service), f"Missed {promised} {replayed}", "bad")
    if service < score["service_target"]:
        return KeyFigure(label, percent(service), f"Just under {promised} {replayed}")
    tone: Tone = "" if score["is_warm_up"] else "good"
    return KeyFigure(label, percent(service), f"Kept {promised} {replayed}", tone)


def _bridge(findings: Findings) -> Markup:
    kpis, short = findings.kpis, findings.money.short
    (gaps,) = findings.tables.query("bridge")
    steps = {
        "Excess runs down": -kpis["excess_value"],
        "Dead stock goes": -kpis["dead_value"],
        "Some items hold less": gaps["trimmed_value"],
        "Others hold more": gaps["added_value"],
    }
    level = kpis["stock_value"]
    rows = [Bar("Stock now", level, colour="grey")]
    for label, step in steps.items():
        if step:
            colour: Colour = "sky" if step < 0 else "orange"
            rows.append(Bar(label, step, "", colour, level, signed(short(step))))
            level += step
    rows.append(Bar("Recommended", findings.recommended_value))
    return bars(rows, short, "From the stock now to the recommended stock")


def _by_value_class(findings: Findings) -> Markup:
    cells, rows = findings.tables.query("by_class"), []
    for name, meaning in _VALUE_CLASSES.items():
        if own := [cell for cell in cells if cell["value_class"] == name]:
            items = counted(sum(cell["item_count"] for cell in own), "item")
            value = sum(cell["expected_stock_value"] for cell in own)
            rows.append(Bar(f"Class {name}", value, ", ".join(filter(None, [items, meaning]))))
    return bars(rows, findings.money.short, "Where the recommended stock goes, by value class")


def _caveats(findings: Findings) -> Block:
    warnings = len(findings.warnings)
    rejected = sum(row["rows_rejected"] for row in findings.tables.query("inputs"))
    parts = [
        findings.valuation,
        f"{counted(rejected, 'input row')} could not be used." if rejected else "",
        f"The run raised {counted(warnings, 'warning')}." if warnings else "",
        "" if findings.is_counted else "More inputs would sharpen this plan.",
    ]
    text = " ".join(filter(None, parts))
    link = Markup('<p class="note">{} <a href="#data-quality">See data quality.</a></p>')
    return link.format(text) if text else ""
