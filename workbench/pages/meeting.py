"""The meeting: the targets on their curves, what changed, and how earlier decisions fared."""

import math
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
from markupsafe import Markup
from starlette.responses import Response

from stockpoint.erp.settings_file import save_settings
from stockpoint.methods.options.base import ServiceLevel
from stockpoint.project.decisions import Decision
from stockpoint.reports.charts import Axis, Colour, Series, plot
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import short_percent, words
from stockpoint.workbench.access import Role
from stockpoint.workbench.charts import over_time, series
from stockpoint.workbench.visit import Form, Reason, Visit, get, post
from stockpoint.workbench.what_if import override_outcome

_CURVE_HEIGHT_PX = 190
_MOVERS_SHOWN = 8
_OVERRIDES_SHOWN = 25
_LEAST_SERVICE, _MOST_SERVICE = 0.8, 0.985


class _Targets(Form):
    target: ServiceLevel
    value_target: ServiceLevel | None = None
    reason: Reason


class _Marker(NamedTuple):
    name: str
    colour: Colour
    stock: float
    service: float


class _Curve(NamedTuple):
    """A chart, and what the slider above it needs."""

    chart: Markup
    points: list[dict[str, float]]
    plan: _Marker
    least_service: float
    most_service: float


def meeting(visit: Visit) -> Response:
    plan = visit.plan
    tables = plan.tables()
    findings = Findings(tables.connection, plan.cycle, plan.settings)
    causes = []
    if plan.previous_cycle:
        causes = plan.rows("stock_changes", previous_cycle=plan.previous_cycle, count=_MOVERS_SHOWN)
    movers = [item for cause in causes for item in cause["largest"]]
    return visit.page(
        "meeting.html",
        findings=findings,
        service_curve=_service_curve(findings),
        value_curve=_value_curve(findings),
        causes=causes,
        movers=sorted(movers, key=lambda item: -abs(item["change_value"]))[:_MOVERS_SHOWN],
        months=_months_chart(findings),
        overrides=[
            (override, *override_outcome(plan, override))
            for override in plan.rows("past_overrides", count=_OVERRIDES_SHOWN)
        ],
        forecasts=plan.rows("forecast_value_added"),
    )


def _points(rows: list[Row], service: str) -> list[dict[str, float]]:
    known = [{"x": row["stock_value"], "y": row[service]} for row in rows if row[service]]
    return sorted(known, key=lambda point: point["y"])


def _line(name: str, colour: Colour, points: list[dict[str, float]]) -> Series:
    return Series(name, [own["x"] for own in points], [own["y"] for own in points], "line", colour)


def _service_curve(findings: Findings) -> _Curve | None:
    chosen = findings.settings.policy.approach
    points, textbook = (
        _points(findings.tables.rows("service_curve", approach=name), "service")
        for name in (chosen, "textbook")
    )
    if len(points) < 2:
        return None
    lines = [_line(words(chosen), "blue", points)]
    if chosen != "textbook" and textbook[1:]:
        lines.append(_line("Textbook", "grey", textbook))
    replays: list[tuple[str, str, Colour]] = [
        (chosen, "The back-test", "blue"),
        ("current", "The ERP", "ink"),
    ]
    markers = [
        _Marker(label, colour, own["stock_value"], own["achieved_service"])
        for name, label, colour in replays
        if (own := findings.replays.get(name))
    ]
    return _framed(findings, words(findings.settings.service.measure), points, lines, markers)


def _value_curve(findings: Findings) -> _Curve | None:
    """It is in sample, so the plan's own point on it is the one to compare with."""
    points = _points(findings.tables.rows("value_curve"), "value_fill_rate")
    if len(points) < 2 or findings.settings.policy.approach != "optimised":
        return None
    rates, stocks = ([point[axis] for point in points] for axis in "yx")
    rate = min(max(findings.settings.service.value_target or 0, rates[0]), rates[-1])
    plan = _Marker("This plan", "blue", float(np.interp(rate, rates, stocks)), rate)
    line = _line("At the line target", "blue", points)
    return _framed(findings, "Value fill rate", points, [line], [plan])


def _framed(
    findings: Findings,
    measure: str,
    points: list[dict[str, float]],
    lines: list[Series],
    markers: list[_Marker],
) -> _Curve:
    """Shows the part of the first line, `points`, that a meeting would choose from."""
    least = min(max(points[0]["y"], _LEAST_SERVICE), *(own.service for own in markers))
    least = math.floor(20 * least) / 20
    most = next((own for own in points if own["y"] >= _MOST_SERVICE), points[-1])
    highest = max(points[-1]["y"], *(own.service for own in markers))
    dots = [Series(own.name, [own.stock], [own.service], "marker", own.colour) for own in markers]
    dots.append(replace(dots[0], name="Your target", colour="orange"))  # the slider moves it
    most_stock = 1.05 * max(most["x"], *(own.stock for own in markers))
    x = Axis(format=findings.money.short, limits=(0, most_stock))
    y = Axis(format=short_percent, limits=(least, math.ceil(20 * highest) / 20))
    title = f"{measure} against mean stock"
    chart = plot(lines + dots, x, y, title, _CURVE_HEIGHT_PX, tooltips="nearest")
    return _Curve(chart, points, markers[0], least, max(most["y"], markers[0].service))


def _months_chart(findings: Findings) -> Markup | None:
    """The back-test's months, with the score of each cycle that was really published."""
    measure = findings.settings.service.measure
    months = findings.tables.rows("backtest_months", approach=findings.settings.policy.approach)
    replayed = {row["month"]: row[measure] for row in months}
    scored = {row["scored_cycle"]: row[measure] for row in findings.scores}
    promised = {
        row["scored_cycle"]: row["service_target"]
        for row in findings.scores
        if row["measure"] == measure
    }
    if not (names := sorted({*replayed, *scored})):
        return None
    return over_time(
        "Service by month",
        [date.fromisoformat(f"{name}-01") for name in names],
        series("Back-test", "line", "sky", map(replayed.get, names)),
        series("Today's target", "dashed", "grey", [findings.target] * len(names)),
        series("Published plans", "dots", "blue", map(scored.get, names)),
        series("Their targets", "dots", "ink", map(promised.get, names)),
        y=Axis(format=short_percent),
        is_monthly=True,
    )


def set_targets(visit: Visit) -> Response:
    form, service = visit.read(_Targets), visit.project.settings.service
    changed = {
        name: value
        for name in ("target", "value_target")
        if (value := getattr(form, name)) not in (None, getattr(service, name))
    }
    decisions = [
        Decision(
            "target",
            "set",
            name=f"service.{name}",
            value=value,
            previous_value=getattr(service, name),
            reason=form.reason,
        )
        for name, value in changed.items()
    ]
    with visit.workbench.file_lock:
        answer = visit.record(decisions, "Saved in stockpoint.toml. The next run plans for it.")
        save_settings(visit.project, {"service": changed})
    return answer


ROUTES = (get("/meeting", meeting), post("/meeting/targets", set_targets, Role.approver))
