"""The outlook, for the company or a part of it, and the scenarios beside it."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import tomlkit
from pydantic import Field, StringConstraints
from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.errors import StockpointError
from stockpoint.methods.options.base import ServiceLevel
from stockpoint.methods.outlook import CURRENT, PLAN
from stockpoint.project.decisions import Decision
from stockpoint.project.scenarios import ScenarioFiles, load_scenario
from stockpoint.reports.charts import Axis
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.files import written_whole
from stockpoint.reports.findings import Findings
from stockpoint.reports.futures import NAMES, colours, month_of
from stockpoint.reports.monthly import outlook as blocks
from stockpoint.reports.page import Field as Column
from stockpoint.reports.page import table
from stockpoint.reports.studies.scenarios import comparison, details
from stockpoint.workbench.access import Role
from stockpoint.workbench.charts import over_time, series
from stockpoint.workbench.settings_changes import adopt
from stockpoint.workbench.visit import Form, Reason, Visit, done, get, post

_REMOVED = "removed"
_Factor = Annotated[float, Field(gt=0, le=10)]
_Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=100)]


class _Part(Form):
    dimension: Literal["site", "family", "supplier"] = "site"
    name: str | None = None


class _Named(Form):
    name: _Name


class _Adopted(_Named):
    reason: Reason


class _NewScenario(_Named):
    description: Reason = ""
    target: ServiceLevel | None = None
    value_target: ServiceLevel | None = None
    column: Literal["family", "supplier_id", "location_id", "planner", "item_id"] = "family"
    value: str | None = None
    start: date | None = None
    demand_factor: Annotated[float, Field(ge=0, le=100)] | None = None
    lead_time_factor: _Factor | None = None
    cost_factor: _Factor | None = None


def outlook(visit: Visit) -> Response:
    plan, part = visit.plan, visit.read(_Part)
    findings = Findings(plan.tables().connection, plan.cycle, plan.settings)
    futures, tables = findings.futures, findings.tables
    if not futures.months:
        return visit.page("outlook.html", findings=findings)
    chart, months = futures.chart(list(futures.months), 220, "by_x"), blocks.months(findings)
    if part.name and (rows := tables.rows("outlook_groups", **part.model_dump())):
        lines = [
            series(
                NAMES.get(name, name),
                "line",
                colour,
                (r["stock_value"] for r in rows if r["scenario"] == name),
            )
            for name, colour in colours(list(futures.months))
        ]
        own: list[Row] = [row | {"month": month_of(row)} for row in rows if row["scenario"] == PLAN]
        y, periods = Axis(format=visit.money.short, include=[0]), (row["period"] for row in own)
        chart = over_time("Stock at each month's end", periods, *lines, y=y, is_monthly=True)
        fields = [Column("month", "Month"), Column("stock_value", "Stock at its end", visit.money)]
        months = table(fields + blocks.flow_fields(futures, own), own)
    parts = tables.query("outlook_groups", dimension=part.dimension, period=futures.period)
    return visit.page(
        "outlook.html",
        findings=findings,
        part=part,
        names=sorted(row["name"] for row in parts if row["name"]),
        chart=chart,
        months=[months, blocks.method(findings)],
        limits=[*blocks.budget(findings), *blocks.capacity(futures), blocks.scores(futures)],
        comparison=comparison(futures, plan.settings.service.measure),
        scenarios=[_card(findings, name, path) for name, path in _files(visit).items()],
        removed=list(_files(visit, _REMOVED)),
    )


def _files(visit: Visit, folder: str = "") -> dict[str, Path]:
    return ScenarioFiles(visit.project.scenarios / folder).paths()


def _card(findings: Findings, name: str, path: Path) -> Row:
    """Figures are shown only while they are those of the file as it is now."""
    planned = findings.tables.row("scenarios", scenario=name)
    try:
        scenario = load_scenario(path)
    except StockpointError as error:
        return {"name": name, "problem": str(error).replace(str(path), path.name)}
    is_planned = planned.get("definition") == scenario.definition
    return {
        "name": name,
        "description": scenario.description,
        "problem": planned.get("problem"),
        "details": details(findings.futures, planned) if is_planned else None,
        "has_settings": bool(scenario.settings) and is_planned,
    }


def _path(visit: Visit, folder: str = "") -> Path:
    if not (path := _files(visit, folder).get(name := visit.read(_Named).name)):
        raise HTTPException(404, f"There is no scenario {name}.")
    return path


def _require_free(visit: Visit, name: str) -> None:
    if name.lower() in (PLAN, CURRENT, *(own.lower() for own in _files(visit))):
        raise HTTPException(422, f"The name {name} is taken. Choose another.")


def add(visit: Visit) -> Response:
    form = visit.read(_NewScenario)
    if not all(letter.isalnum() or letter in " -_" for letter in form.name):
        raise HTTPException(422, "The name may hold only letters, digits, spaces, - and _.")
    given = form.model_dump(exclude_none=True)
    service: Row = {name: given[name] for name in ("target", "value_target") if name in given}
    change = {name: value for name, value in given.items() if name.endswith("_factor")}
    if not (service or change):
        raise HTTPException(422, "Give a target or a factor, or the scenario equals the plan.")
    scope = {"where": form.value and {form.column: form.value.strip()}, "from": form.start}
    document = {
        "description": form.description,
        "settings": service and {"service": service},
        "changes": change and [{key: own for key, own in scope.items() if own} | change],
    }
    with visit.workbench.file_lock:
        visit.workbench.runs.require_idle()
        _require_free(visit, form.name)
        visit.project.scenarios.mkdir(exist_ok=True)
        with written_whole(visit.project.scenarios / f"{form.name}.toml") as file:
            file.write(tomlkit.dumps({key: own for key, own in document.items() if own}).encode())
    return run(visit)


def run(visit: Visit) -> Response:
    visit.read(Form)
    visit.workbench.runs.start(visit.user.name, "scenarios", "--cycle", visit.plan.cycle)
    return done("The scenarios are being planned.")


def remove(visit: Visit) -> Response:
    with visit.workbench.file_lock:
        path = _path(visit)
        (path.parent / _REMOVED).mkdir(exist_ok=True)
        path.replace(path.parent / _REMOVED / path.name)
    return done(f"{path.stem} is removed. It can be restored on this page.")


def restore(visit: Visit) -> Response:
    with visit.workbench.file_lock:
        path = _path(visit, _REMOVED)
        _require_free(visit, path.stem)
        path.replace(visit.project.scenarios / path.name)
    return done(f"{path.stem} is restored.")


def adopt_settings(visit: Visit) -> Response:
    form, scenario = visit.read(_Adopted), load_scenario(_path(visit))
    if not scenario.settings:
        raise HTTPException(422, "This scenario has no settings to adopt.")
    return adopt(
        visit, scenario.settings, [Decision("target", "adopt", name=form.name, reason=form.reason)]
    )


ROUTES = (
    get("/outlook", outlook),
    *(post(f"/outlook/{own.__name__}", own, Role.planner) for own in (add, run, remove, restore)),
    post("/outlook/adopt", adopt_settings, Role.approver),
)
