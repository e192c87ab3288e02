"""The meeting: the targets on their curves, what changed, and how earlier decisions fared."""

import math
from datetime import date

import numpy as np
from starlette.responses import Response

from stockpoint.erp.settings_file import save_settings
from stockpoint.methods.options.base import ServiceLevel
from stockpoint.project.decisions import Decision
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import words
from stockpoint.workbench.access import Role
from stockpoint.workbench.charts import Chart, over_time, series
from stockpoint.workbench.visit import Form, Reason, Visit, get, post
from stockpoint.workbench.what_if import override_outcome

_MOVERS_SHOWN = 8
_OVERRIDES_SHOWN = 25
_LEAST_SERVICE, _MOST_SERVICE = 0.8, 0.985


class _Targets(Form):
    target: ServiceLevel
    value_target: ServiceLevel | None = None
    reason: Reason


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


def _service_curve(findings: Findings) -> Chart | None:
    chosen = findings.settings.policy.approach
    curves: list[Chart] = [
        {"label": words(name), "colour": "blue" if name == chosen else "grey", "points": points}
        for name in dict.fromkeys([chosen, "textbook"])
        if (points := _points(findings.tables.rows("service_curve", approach=name), "service"))[1:]
    ]
    if not curves or curves[0]["label"] != words(chosen):
        return None
    markers = [
        {"label": label, "colour": colour, "x": own["stock_value"], "y": own["achieved_service"]}
        for name, label, colour in (
            (chosen, "The back-test", "blue"),
            ("current", "The ERP", "ink"),
        )
        if (own := findings.replays.get(name))
    ]
    return _framed(curves, markers)


def _value_curve(findings: Findings) -> Chart | None:
    """It is in sample, so the plan's own point on it is the one to compare with."""
    points = _points(findings.tables.rows("value_curve"), "value_fill_rate")
    if len(points) < 2 or findings.settings.policy.approach != "optimised":
        return None
    rates, stocks = ([point[axis] for point in points] for axis in "yx")
    rate = min(max(findings.settings.service.value_target or 0, rates[0]), rates[-1])
    plan = {"x": float(np.interp(rate, rates, stocks)), "y": rate}
    curve = {"label": "At the line target", "colour": "blue", "points": points}
    return _framed([curve], [{"label": "This plan", "colour": "blue", **plan}])


def _framed(curves: list[Chart], markers: list[Chart]) -> Chart:
    """Shows the part of the first curve that a meeting would choose from."""
    points = curves[0]["points"]
    least = min(max(points[0]["y"], _LEAST_SERVICE), *(own["y"] for own in markers))
    most = next((own for own in points if own["y"] >= _MOST_SERVICE), points[-1])
    return {
        "curves": curves,
        "markers": markers,
        "leastService": math.floor(20 * least) / 20,
        "mostService": max(most["y"], markers[0]["y"]),
        "mostStock": 1.05 * max(own["x"] for own in (most, *markers)),
    }


def _months_chart(findings: Findings) -> Chart | None:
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
        [date.fromisoformat(f"{name}-01") for name in names],
        "month",
        series("Back-test", "line", "sky", map(replayed.get, names)),
        series("Today's target", "dashes", "grey", [findings.target] * len(names)),
        series("Published plans", "dots", "blue", map(scored.get, names)),
        series("Their targets", "dots", "ink", map(promised.get, names)),
        unit="percent",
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
