"""The decision, its four figures, and what to do."""

from markupsafe import Markup

from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import counted, day_name, month_name, percent, short_percent
from stockpoint.reports.page import Block, KeyFigure, Tone, key_figures, side_by_side
from stockpoint.reports.templating import render


def blocks(findings: Findings) -> list[Block]:
    return [
        lead(findings),
        key_figures(*figures(findings)),
        side_by_side(render("actions.html", actions=findings.actions), findings.futures.chart()),
        _caveats(findings),
    ]


def lead(findings: Findings) -> str:
    """The saving against the ERP's settings. Without them, what the service rests on."""
    futures, measure = findings.futures, findings.settings.service.measure
    if not futures.months:
        return findings.evidence
    saving = futures.against_current(measure) or findings.evidence
    return f"{saving} {futures.slow_start(measure)}".strip()


def figures(findings: Findings) -> list[KeyFigure]:
    return [figure(findings) for figure in (_stock_now, _foreseen, _service, _promise)]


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


def _foreseen(findings: Findings) -> KeyFigure:
    futures, short = findings.futures, findings.money.short
    if not (then := futures.then()):
        return KeyFigure("Outlook", "Not known", "The next run gives one", "absent")
    note = f"Likely between {short(then['stock_value_low'])} and {short(then['stock_value_high'])}"
    if not findings.is_counted:
        note += ", starting from where the back-test ended"
    return KeyFigure(f"Stock at the end of {futures.month}", short(then["stock_value"]), note)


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
