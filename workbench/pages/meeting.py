"""The meeting: the targets on their curves, what changed, and how earlier decisions fared."""

from datetime import date

import pandas as pd
from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse, Response

from stockpoint.methods.options.base import ServiceLevel
from stockpoint.methods.options.service import Floor
from stockpoint.methods.outlook import PLAN
from stockpoint.methods.outlook.targets import at_targets
from stockpoint.project.decisions import Decision
from stockpoint.reports.charts import Axis, Series, plot
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import MISSING, percent, short_percent, words
from stockpoint.workbench.access import Role
from stockpoint.workbench.charts import over_time, series
from stockpoint.workbench.plan import Plan
from stockpoint.workbench.settings_changes import adopt
from stockpoint.workbench.visit import Form, Reason, Visit, get, post
from stockpoint.workbench.what_if import override_outcome

_CURVE_HEIGHT_PX = 190
_MOVERS_SHOWN = 8
_OVERRIDES_SHOWN = 25
_CURVE_RATES = (0.85, 0.88, 0.9, 0.92, 0.94, 0.95, 0.96, 0.97, 0.98, 0.985, 0.99)


class _Targets(Form):
    target: ServiceLevel
    value_target: Floor | None = None
    reason: Reason


class _Trial(Form):
    target: ServiceLevel
    value_target: Floor | None = None


def meeting(visit: Visit) -> Response:
    plan = visit.plan
    tables = plan.tables()
    findings = Findings(tables.connection, plan.cycle, plan.settings)
    causes, grid, service = [], tables.rows("target_stocks"), visit.project.settings.service
    if plan.previous_cycle:
        causes = plan.rows("stock_changes", previous_cycle=plan.previous_cycle, count=_MOVERS_SHOWN)
    movers = [item for cause in causes for item in cause["largest"]]
    return visit.page(
        "meeting.html",
        findings=findings,
        grid=grid,
        trial=_trial(findings, service.target, service.value_target) if grid else None,
        bridge=_bridge(plan, findings, causes),
        causes=causes,
        movers=sorted(movers, key=lambda item: -abs(item["change_value"]))[:_MOVERS_SHOWN],
        months=_months_chart(findings),
        overrides=[
            (override, *override_outcome(plan, override))
            for override in plan.rows("past_overrides", count=_OVERRIDES_SHOWN)
        ],
        forecasts=plan.rows("forecast_value_added"),
    )


def _bridge(plan: Plan, findings: Findings, causes: list[Row]) -> Row:
    """From the last cycle's outlook for the headline's month to this one's."""
    month = findings.futures.period
    last = (
        plan.previous_cycle
        and month
        and plan.tables(plan.previous_cycle).row("outlook", scenario=PLAN, period=month)
    )
    if not last:
        return {}
    before, now = last["stock_value"], findings.kpis["expected_stock_value"]
    return {
        "before": before,
        "now": now,
        "rest": now - before - sum(own["change_value"] for own in causes),
    }


def _trial(findings: Findings, target: float, value_target: float | None) -> Row:
    """What the sliders show. Without a value target, the ERP's settings give one, up to the
    target."""
    grid, short = pd.DataFrame(findings.tables.rows("target_stocks")), findings.money.short
    if value_target is None:
        is_derived = findings.settings.service.value_target is None
        value_target = min(findings.value_target or 0, target) * is_derived
    own, measure = findings.kpis["expected_stock_value"], words(findings.settings.service.measure)
    texts = {"stock": MISSING, "difference": "Beyond what this cycle has tried", "binding": ""}
    dots = [Series("This plan", [own], [findings.settings.service.target], "marker", "blue")]
    if found := at_targets(grid, target, value_target):
        more = round(found.stock_value - own)
        texts = {
            "stock": short(found.stock_value),
            "difference": f"{short(abs(more))} {'less' if more < 0 else 'more'} than this plan"
            if more
            else "As this plan",
            "binding": {
                "service": f"The {measure.lower()} target sets the stock"
                + f", and ships {percent(found.value_fill_rate)} of the value" * any(grid["mix"]),
                "both": "Both targets bind",
                "value": "The value target sets the stock, and gives a "
                f"{measure.lower()} of {percent(found.service)}",
            }[found.binding],
        }
        dots.append(Series("Your targets", [found.stock_value], [target], "marker", "orange"))
    curve = {rate: at for rate in _CURVE_RATES if (at := at_targets(grid, rate, value_target))}
    line = Series(
        "At this value target",
        [at.stock_value for at in curve.values()],
        list(curve),
        "line",
        "blue",
    )
    title, y = f"{measure} target against stock", Axis(format=short_percent)
    chart = plot([line, *dots], Axis(format=short), y, title, _CURVE_HEIGHT_PX, tooltips="nearest")
    return {
        "texts": texts,
        "charts": {"targets": chart},
        "stock_value": found and found.stock_value,
    }


def try_targets(visit: Visit) -> Response:
    plan, asked = visit.plan, visit.read(_Trial)
    findings = Findings(plan.tables().connection, plan.cycle, plan.settings)
    if not findings.tables.row("target_stocks"):
        raise HTTPException(404, "This plan has no targets to move.")
    return JSONResponse(_trial(findings, asked.target, asked.value_target))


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
        if (value := getattr(form, name)) != getattr(service, name)
    }
    decisions = [
        Decision(
            "target",
            "withdraw" if value is None else "set",
            name=f"service.{name}",
            value=value,
            previous_value=getattr(service, name),
            reason=form.reason,
        )
        for name, value in changed.items()
    ]
    return adopt(visit, {"service": changed}, decisions)


ROUTES = (
    get("/meeting", meeting),
    get("/meeting/trial", try_targets),
    post("/meeting/targets", set_targets, Role.approver),
)
