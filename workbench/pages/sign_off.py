"""Sign-off: the cycle's calendar, and freezing its upload."""

import calendar
import tempfile
from pathlib import Path

from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.erp.upload import upload_rows, write_undo, write_upload
from stockpoint.errors import StockpointError
from stockpoint.project.decisions import Decision
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.files import written_whole
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import counted, month_name
from stockpoint.reports.monthly import write_report
from stockpoint.reports.workbook import write_workbook
from stockpoint.workbench.access import Role
from stockpoint.workbench.calendar import StepName, steps
from stockpoint.workbench.visit import Form, Reason, Visit, done, download, get, post

_ROWS_SHOWN = 10
_FIGURES = ["reorder_point", "safety_stock"]
_KEY = ["item_id", "location_id"]


class _Assignment(Form):
    step: StepName
    owner: str | None = Field(None, max_length=100)
    day: int = Field(ge=1, le=28)


class _Tick(Form):
    step: StepName
    is_done: bool


class _Signature(Form):
    note: Reason | None = None


class _Reopening(Form):
    sign_off_id: int
    reason: Reason


class _FrozenFile(Form):
    cycle: str
    name: str


def sign_off_page(visit: Visit) -> Response:
    plan = visit.plan
    history = visit.store.sign_offs()
    newest = {row["cycle"]: row for row in reversed(history)}
    return visit.page(
        "sign_off.html",
        steps=steps(visit),
        weeks=calendar.Calendar().monthdatescalendar(plan.start.year, plan.start.month),
        today=visit.project.today(),
        totals=plan.row("upload_totals"),
        items=plan.rows("accepted_upload", count=_ROWS_SHOWN),
        history=history,
        files={row["sign_off_id"]: list(visit.store.frozen_files(c)) for c, row in newest.items()},
    )


def assign(visit: Visit) -> Response:
    form = visit.read(_Assignment)
    decision = Decision("calendar", "set", name=form.step, owner=form.owner, value=form.day)
    return visit.record([decision], "Saved, for this cycle and those after it.")


def tick(visit: Visit) -> Response:
    form = visit.read(_Tick)
    if any(step.is_automatic for step in steps(visit) if step.name == form.step):
        raise HTTPException(422, "This step is completed by doing it.")
    action = "complete" if form.is_done else "withdraw"
    decision = Decision("step", action, name=form.step, from_date=visit.plan.start)
    return visit.record([decision], "Marked as done." if form.is_done else "Marked as open.")


def sign_off(visit: Visit) -> Response:
    note, plan = visit.read(_Signature).note, visit.plan
    visit.workbench.runs.require_idle()
    editor = visit.editor()
    accepted = plan.rows("accepted_upload", count=None)
    files = _upload_files(visit, accepted)
    rows = [tuple(row[name] for name in (*_KEY, *_FIGURES)) for row in accepted]
    with visit.workbench.file_lock:
        visit.store.sign_off(editor, note, rows, files)
        message = f"Signed off {month_name(plan.cycle)} with {counted(len(rows), 'item')}."
        return done(message + _put_in_outputs(visit, files))


def reopen(visit: Visit) -> Response:
    form, files = visit.read(_Reopening), _upload_files(visit, None)
    with visit.workbench.file_lock:
        visit.store.reopen(visit.editor(), form.sign_off_id, form.reason)
        return done(f"Reopened {month_name(visit.plan.cycle)}." + _put_in_outputs(visit, files))


def _upload_files(visit: Visit, accepted: list[Row] | None) -> dict[str, bytes]:
    """Of what was accepted; for None, of all that the run proposed."""
    rows = upload_rows(visit.plan.tables().connection, visit.plan.cycle)
    if accepted is not None:
        decided = {(row["item_id"], row["location_id"]): row for row in accepted}
        found = [decided.get(key) for key in zip(*(rows[name] for name in _KEY), strict=True)]
        rows["is_uploaded"] = [row is not None for row in found]
        for name in _FIGURES:
            rows.loc[rows["is_uploaded"], name] = [row[name] for row in found if row]
    settings = visit.project.settings.outputs.upload
    with tempfile.TemporaryDirectory(dir=visit.workbench.scratch) as folder:
        write_upload(rows, settings, Path(folder) / "erp_upload.csv")
        write_undo(rows, settings, Path(folder) / "erp_undo.csv")
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())[::-1]}


def _put_in_outputs(visit: Visit, files: dict[str, bytes]) -> str:
    """What to add to the message. The decision is saved, so a failure here must not hide that."""
    plan, folder = visit.plan, visit.project.outputs(visit.plan.cycle)
    try:
        for name, content in files.items():
            with written_whole(folder / name) as file:
                file.write(content)
        findings = Findings(
            plan.tables().connection, plan.cycle, plan.settings, visit.store.signed_off(plan.cycle)
        )
        if findings.futures.months:  # an earlier release's cycle keeps its own report
            write_report(findings, folder / "report.html")
            write_workbook(findings, folder / "recommendations.xlsx")
    except StockpointError as error:
        return f" But {error}"
    return ""


def frozen_file(visit: Visit) -> Response:
    form = visit.read(_FrozenFile)
    if (content := visit.store.frozen_files(form.cycle).get(form.name)) is None:
        raise HTTPException(404, f"Cycle {form.cycle} has no signed-off {form.name}.")
    return download(form.name, content)


ROUTES = (
    get("/sign-off", sign_off_page),
    get("/sign-off/file", frozen_file),
    post("/sign-off/tick", tick, Role.planner),
    post("/sign-off/assign", assign, Role.approver),
    post("/sign-off/sign", sign_off, Role.approver),
    post("/sign-off/reopen", reopen, Role.approver),
)
