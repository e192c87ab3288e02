"""The month at a glance, the record of decisions, and what an open page asks for news."""

from starlette.responses import JSONResponse, Response

from stockpoint.reports.findings import Findings
from stockpoint.reports.monthly.first_screen import figures, lead
from stockpoint.workbench.calendar import steps
from stockpoint.workbench.charts import demand_chart
from stockpoint.workbench.filters import PAGE_ROWS, Filters
from stockpoint.workbench.pages.stock import FLAGS, WorkList
from stockpoint.workbench.visit import Visit, download, get

_ROWS_SHOWN = 7
_PACK = ("report.html", "recommendations.xlsx")


def overview(visit: Visit) -> Response:
    plan, whole = visit.plan, WorkList()
    findings = Findings(plan.tables().connection, plan.cycle, plan.settings)
    months = plan.rows(
        "demand_months", **whole.matching, item_row=None, first_month=plan.facts["first_month"]
    )
    return visit.page(
        "overview.html",
        findings=findings,
        figures=figures(findings),
        lead=lead(findings),
        steps=steps(visit),
        chart=demand_chart(months, [], visit.money),
        items=plan.rows("work_list", **whole.listing, order="stake", count=_ROWS_SHOWN, skipped=0),
        flags=FLAGS,
        decisions=visit.store.newest(_ROWS_SHOWN),
        pack=[name for name in _PACK if (visit.project.outputs(plan.cycle) / name).exists()],
    )


class _LogFilters(Filters):
    topic: str | None = None
    item_id: str | None = None


def decisions(visit: Visit) -> Response:
    filters = visit.read(_LogFilters)
    equal = filters.model_dump(include={"topic", "item_id"}, exclude_none=True)
    rows = visit.store.newest(PAGE_ROWS + 1, filters.paging["skipped"], **equal)
    return visit.page(
        "decisions.html", filters=filters, rows=rows[:PAGE_ROWS], has_more=len(rows) > PAGE_ROWS
    )


def status(visit: Visit) -> Response:
    plan = visit.plan_if_any
    return JSONResponse({"plan_version": plan.version if plan else ""})


def pack_file(visit: Visit) -> Response:
    name = visit.request.url.path.removeprefix("/")
    return download(name, visit.project.outputs(visit.plan.cycle) / name)


ROUTES = (
    get("/", overview),
    get("/decisions", decisions),
    get("/status", status),
    *(get(f"/{name}", pack_file) for name in _PACK),
)
