"""The stock on hand, judged; the KPIs; and what becomes of idle items."""

from markupsafe import Markup

from stockpoint.reports.charts import Bar, bars
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import counted, number, percent, short_percent
from stockpoint.reports.page import (
    Block,
    Field,
    KeyFigure,
    Section,
    key_figures,
    side_by_side,
    table,
)

_SITES_SHOWN = 25


def section(findings: Findings) -> Section:
    if not findings.is_counted:
        blocks: list[Block] = [
            "Stock health needs a stock count: a list of each item's quantity on hand. With one, "
            "this section shows dead, excess and short stock, turnover and coverage.",
            side_by_side(_idle(findings), _sites(findings)),
        ]
        return Section("Stock health", blocks)
    return Section(
        "Stock health",
        [
            _introduction(findings),
            key_figures(*_kpis(findings)),
            side_by_side(_by_status(findings), _idle(findings)),
            _sites(findings),
        ],
    )


def _introduction(findings: Findings) -> str:
    kpis, short = findings.kpis, findings.money.short
    text = (
        f"Of {short(kpis['stock_value'])} on hand, {short(kpis['excess_value'])} is more than the "
        f"plan would ever hold and {short(kpis['dead_value'])} is dead. "
        f"{short(kpis['deferrable_value'])} could have been bought later, as no demand is due "
        "within its lead time."
    )
    if kpis["written_down_value"]:
        text += f" {short(kpis['written_down_value'])} is already written down."
    return text


def _kpis(findings: Findings) -> list[KeyFigure]:
    kpis, targets = findings.kpis, findings.settings.health
    coverage, availability = kpis["coverage_days"], kpis["line_availability"]
    figures = {
        "turnover": KeyFigure("Turnover", number(kpis["turnover"], 1), "Times a year"),
        "days_on_hand": KeyFigure(
            "Days on hand", number(kpis["days_on_hand"], 0), "Stock now, in days of demand"
        ),
        "coverage_days": KeyFigure(
            "Coverage",
            number(coverage, 0),
            f"Days, over six months; the target is {number(targets.coverage_target_days)} or less",
            "bad" if (coverage or 0) > targets.coverage_target_days else "",
        ),
        "line_availability": KeyFigure(
            "Availability",
            percent(availability),
            "Of lines could ship today; the target is "
            + short_percent(targets.availability_target),
            "bad" if (availability or 0) < targets.availability_target else "",
        ),
        "guideline_compliance": KeyFigure(
            "Guideline compliance",
            percent(kpis["guideline_compliance"], 0),
            "Of items have the planned figures or their segment's method in the ERP",
        ),
    }
    return [figure for name, figure in figures.items() if kpis[name] is not None]


def _by_status(findings: Findings) -> Markup:
    kpis, counts = findings.kpis, findings.counts
    apart = sum(kpis[f"{status}_value"] for status in ("excess", "dead", "strategic"))
    excess, dead, short = (
        counted(counts[f"{status}_count"], "item") for status in ("excess", "dead", "short")
    )
    rows = [
        Bar("Working", max(kpis["stock_value"] - apart, 0), "within the plan's bounds"),
        Bar("Excess", kpis["excess_value"], f"above them, at {excess}", "orange"),
        Bar("Dead", kpis["dead_value"], f"idle for years, at {dead}", "ink"),
        Bar("Strategic", kpis["strategic_value"], "held on purpose", "grey"),
        Bar("Short", kpis["short_value"], f"missing at {short}", "red"),
    ]
    title = "The stock on hand, and what is missing"
    return bars([row for row in rows if row.value], findings.money.short, title)


def _idle(findings: Findings) -> Block:
    rows = [
        Bar(
            f"Idle for {counted(row['idle_years'], 'year')}"
            if row["idle_years"]
            else "Sold the year before",
            row["demand_chance"],
            f"{number(row['demand_count'])} of {counted(row['case_count'], 'case')}",
        )
        for row in findings.tables.rows("idle_demand_chances")
    ]
    if len(rows) < 2:
        return ""
    return bars(rows, lambda share: percent(share, 0), "How often an item sold in the next year")


def _sites(findings: Findings) -> Block:
    sites, money = findings.tables.rows("location_kpis"), findings.money
    if len(sites) < 2:
        return ""
    sites.sort(key=lambda row: -row["expected_stock_value"])
    fields = [
        Field("location_id", "Site"),
        Field("item_count", "Items", number, is_optional=True),
        Field("stock_value", "Stock now", money),
        Field("expected_stock_value", findings.futures.month, money),
        Field("excess_value", "Excess", money, is_optional=True),
        Field("dead_value", "Dead", money, is_optional=True),
        Field("short_value", "Short by", money, is_optional=True),
        Field("coverage_days", "Coverage, days", lambda days: number(days, 0), is_optional=True),
        Field("line_availability", "Availability", percent),
    ]
    fields = [field for field in fields if any(row[field.key] is not None for row in sites)]
    title = (
        f"The {_SITES_SHOWN} largest of {number(len(sites))} sites" if sites[_SITES_SHOWN:] else ""
    )
    return table(
        fields,
        sites[:_SITES_SHOWN],
        f"{title or 'By site'}, with the demand of any site that it supplies",
    )
