"""Taking back what was done on the Data screen: files, answers and choices of columns."""

from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.erp.settings_file import save_settings
from stockpoint.reports.formats import counted
from stockpoint.workbench import input_files, readings
from stockpoint.workbench.access import Role
from stockpoint.workbench.pages.data import Table
from stockpoint.workbench.visit import Form, Visit, done, post


class _Removal(Form):
    table: Table
    name: str | None = None
    """Without it, all of the table's files."""


class _Named(Form):
    name: str


def remove(visit: Visit) -> Response:
    form = visit.read(_Removal)
    with visit.workbench.file_lock:
        visit.workbench.runs.require_idle()
        count = input_files.remove(visit.project, form.table, form.name)
    return done(f"Removed {counted(count, 'file')} from {form.table}. You can restore it here.")


def restore(visit: Visit) -> Response:
    name = visit.read(_Named).name
    with visit.workbench.file_lock:
        visit.workbench.runs.require_idle()
        removed = input_files.restore(visit.project, name)
    return done(f"Restored {removed.path.name} to {removed.table}.")


def drop_answer(visit: Visit) -> Response:
    name = visit.read(_Named).name
    with visit.workbench.file_lock:
        visit.workbench.runs.require_idle()
        if not (answer := readings.saved_answers(visit.project).get(name)):
            raise HTTPException(404, "That answer has been dropped already.")
        if answer.profile:
            input_files.archive(visit.project, answer.profile)
        else:
            save_settings(visit.project, answer.removal)
    return done("Dropped the answer. Its question is open again.")


ROUTES = (
    post("/data/remove", remove, Role.planner),
    post("/data/restore", restore, Role.planner),
    post("/data/drop-answer", drop_answer, Role.planner),
)
