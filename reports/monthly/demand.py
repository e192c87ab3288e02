"""The demand review: the plan by family, what changed since last month, and how good plans were."""

from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import number, percent, signed
from stockpoint.reports.page import Field, Section, table

_MONTHS, _FAMILIES_SHOWN = 3, 25
_SUMS = (
    *("quantity", "value", "promotion_value", "correction_value"),
    *("previous_value", "last_year_value"),
)


def section(findings: Findings) -> Section | None:
    months = findings.tables.rows("demand_review")
    near = sorted({row["period"] for row in months})[:_MONTHS]
    months = [row for row in months if row["period"] in near]
    if not any(row["value"] for row in months):
        return None
    scores = {
        (row["level"], row["family"], row["forecast"]): row
        for level in ("company", "family")
        for row in findings.tables.rows("forecast_accuracy", level=level, months_ahead=1)
    }
    by_family: dict[str | None, list[Row]] = {}
    for row in months:
        by_family.setdefault(row["family"], []).append(row)
    families = [
        _summed(rows, name or "No family", scores.get(("family", name, "plan"), {}))
        for name, rows in by_family.items()
    ]
    families.sort(key=lambda row: -row["value"])
    whole, money = _summed(months, "All", scores.get(("company", None, "plan"), {})), findings.money
    fields = [
        Field("family", "Family"),
        Field("quantity", "Units", lambda units: number(units, 0)),
        Field("value", "Value", money),
        Field("change", "Since last month", lambda value: signed(money(value))),
        Field("promotion_value", "Promotions", money, is_optional=True),
        Field(
            "correction_value", "Your figures", lambda value: signed(money(value)), is_optional=True
        ),
        Field("last_year_value", "A year ago", money, is_optional=True),
        Field("error", "Error", lambda share: percent(share, 0), is_optional=True),
        Field("bias", "Bias", lambda share: signed(percent(share, 0)), is_optional=True),
    ]
    shown = [*families[:_FAMILIES_SHOWN], whole] if families[1:] else [whole]
    fields = [field for field in fields if any(row[field.key] for row in shown)]
    title = f"The customers' demand in the next {len(near)} months, at unit cost"
    if families[_FAMILIES_SHOWN:]:
        title += f": the {_FAMILIES_SHOWN} largest of {number(len(families))} families"
    text = _introduction(findings, whole, len(near), scores.get(("company", None, "user"), {}))
    return Section("Demand review", [text, table(fields, shown, title)])


def _summed(months: list[Row], family: str, score: Row) -> Row:
    sums = {name: sum(row[name] or 0 for row in months) for name in _SUMS}
    is_compared = all(row["previous_value"] is not None for row in months)
    change = sums["value"] - sums["previous_value"] if is_compared else None
    scores = {name: score.get(name) for name in ("error", "bias", "gain_over_naive")}
    return {"family": family, "change": change, **sums, **scores}


def _introduction(findings: Findings, whole: Row, months: int, of_user: Row) -> str:
    short = findings.money.short
    text = f"The plan expects demand worth {short(whole['value'])} in the next {months} months"
    if change := whole["change"]:
        text += f", {short(abs(change))} {'more' if change > 0 else 'less'} than a month ago"
    text += "."
    for subject, gain, rival in (
        ("Over the last year, its", whole["gain_over_naive"], "a 12-month mean's"),
        ("Your own figures'", of_user.get("gain_over_statistical"), "the statistical forecast's"),
    ):
        if gain is not None:
            side = "below" if gain >= 0 else "above"
            text += (
                f" {subject} error by item and month was {percent(abs(gain), 0)} {side} {rival}."
            )
    return text
