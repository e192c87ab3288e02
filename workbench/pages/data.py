"""Data: dropped exports, how each was read, the questions that they raise, and runs."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from stockpoint.erp.discovery import exports_of, is_live
from stockpoint.erp.mapping import ColumnChoices, column_choices
from stockpoint.erp.settings_file import save_settings, with_changes
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.reports.formats import counted
from stockpoint.workbench import input_files, readings
from stockpoint.workbench.access import Role
from stockpoint.workbench.exports import DroppedFiles
from stockpoint.workbench.visit import Form, Month, Visit, done, get, post
from stockpoint.workbench.waiting_answers import WaitingAnswers

_REJECTED_SHOWN = 20
_ACCUMULATING = ("order_lines", "receipts")
"""Their overlapping exports count each row once, so a new one is usually added to the old."""


def _known(table: str) -> str:
    if table not in INPUT_TABLES:
        raise ValueError("should be one of the input tables")
    return table


Table = Annotated[str, AfterValidator(_known)]


class _File(Form):
    name: str


class _Source(Form):
    name: str | None = None
    """Of a dropped file; without it, the table's whole input is meant."""
    table: Table | None = None
    afresh: bool = False


class _Answer(_Source):
    question: str
    choice: str


class _Addition(Form):
    name: str
    table: Table
    replaces: bool = False


class _Columns(_File):
    table: Table
    columns: dict[str, str]


class _Additions(Form):
    names: list[str]
    table: Table


class _Cycle(Form):
    cycle: Month | None = None
    is_confirmed: bool = False


def data_page(visit: Visit) -> Response:
    plan = visit.plan_if_any
    return visit.page(
        "data.html",
        dropped=DroppedFiles(visit.project).names(),
        tables=INPUT_TABLES,
        inputs=input_files.listed(visit.project, plan.rows("input_files") if plan else []),
        is_live=is_live(visit.project, "order_lines"),
        removed=input_files.removed_files(visit.project),
        answers=readings.saved_answers(visit.project),
        rejected=plan.rows("rejected_rows", count=_REJECTED_SHOWN) if plan else [],
        notices=plan.tables().rows("cycle_notices") if plan else [],
    )


def reading_page(visit: Visit) -> Response:
    form, project = visit.read(_Source), visit.project
    reading = _reading(visit, form)
    table, path = reading.table, form.name and DroppedFiles(project).path(form.name)
    return visit.page(
        "data_file.html",
        form=form,
        reading=reading,
        tables=INPUT_TABLES,
        answers=readings.answers(_answered(visit, form), table) if table else [],
        present=exports_of(project, table) if table and path and reading.result else [],
        choices=_choices(_answered(visit, form), path, table) if table and path else None,
        usually_replaces=table not in _ACCUMULATING,
        first_lines=readings.first_lines(path) if path and not reading.result else "",
    )


def _choices(project: Project, path: Path, table: str) -> ColumnChoices | None:
    with suppress(DataError):
        if not (choices := column_choices(project, path, table)).is_known:
            return choices
    return None


def choose_columns(visit: Visit) -> Response:
    form = visit.read(_Columns)
    path = DroppedFiles(visit.project).path(form.name)
    with visit.workbench.file_lock:
        visit.workbench.runs.require_idle()
        chosen = {column: title for column, title in form.columns.items() if title}
        column_choices(visit.project, path, form.table).save(visit.project, chosen)
    page = visit.link("/data/file", name=form.name, table=form.table)
    return done("Saved, for every file with these headers.", go=page)


def _reading(visit: Visit, form: _Source) -> readings.Reading:
    if not form.name and not form.table:
        raise HTTPException(422, "Name a file or a table.")
    path = DroppedFiles(visit.project).path(form.name) if form.name else None
    return readings.read(_answered(visit, form), path, form.table, afresh=form.afresh)


def _waiting(visit: Visit, name: str) -> WaitingAnswers:
    return WaitingAnswers(visit.project, DroppedFiles(visit.project).path(name))


def _answered(visit: Visit, form: _Source) -> Project:
    return _waiting(visit, form.name).applied() if form.name else visit.project


def _remove(visit: Visit, name: str) -> None:
    _waiting(visit, name).discard()
    DroppedFiles(visit.project).path(name).unlink()


async def drop(request: Request) -> Response:
    """The request's body is the file."""
    visit = Visit(request)
    visit.require(Role.planner)
    name, limit = visit.read(_File).name, visit.project.settings.workbench.max_file_mb
    with DroppedFiles(visit.project).receiving(name) as file:
        async for chunk in request.stream():
            if file.tell() + len(chunk) > limit * 1_000_000:
                raise HTTPException(
                    413,
                    f"{name} is larger than {limit:,} MB. Export it in parts, or as a zip file.",
                )
            file.write(chunk)
    _waiting(visit, name).discard()
    return done(f"Received {name}.")


def answer(visit: Visit) -> Response:
    """The page names a choice. The settings that it stands for are worked out again here."""
    form = visit.read(_Answer)
    with visit.workbench.file_lock:
        for question in _reading(visit, form).questions:
            for choice in question.choices:
                if (question.question, choice.label) == (form.question, form.choice):
                    page = visit.link("/data/file", name=form.name, table=form.table)
                    if form.name:
                        _waiting(visit, form.name).add(question.changes(choice))
                        return done("The answer is saved when you add the file.", go=page)
                    save_settings(visit.project, question.changes(choice))
                    return done("Saved, for every file with these headers.", go=page)
    raise HTTPException(409, "That question has been answered already.")


def add(visit: Visit) -> Response:
    form, dropped = visit.read(_Addition), DroppedFiles(visit.project)
    with visit.workbench.file_lock:
        visit.workbench.runs.require_idle()
        has_replaced = dropped.add_to_inputs(form.name, form.table, replaces=form.replaces)
        message = f"Added {form.name} to {form.table}."
        message += " You can restore what it replaces." * has_replaced
        if further := dropped.further_table(form.name):
            page = visit.link("/data/file", name=form.name, table=further)
            return done(f"{message} It holds {further} too.", go=page)
        _remove(visit, form.name)
    return done(message, go="/data")


def add_all(visit: Visit) -> Response:
    """For many files of one kind. They are read together first, as one may settle another's
    dates."""
    form, dropped = visit.read(_Additions), DroppedFiles(visit.project)
    with visit.workbench.file_lock:
        visit.workbench.runs.require_idle()
        answers = [own for name in form.names for own in _waiting(visit, name).changes()]
        project = with_changes(visit.project, *answers)
        if problem := readings.problem_of(project, list(map(dropped.path, form.names)), form.table):
            raise HTTPException(422, f"Nothing was added. {problem} See how that file reads.")
        for name in form.names:
            dropped.add_to_inputs(name, form.table, replaces=False)
            _remove(visit, name)
    message = f"Added {counted(len(form.names), 'file')} to {form.table}."
    return done(message, go=visit.link("/data/file", table=form.table))


def discard(visit: Visit) -> Response:
    name = visit.read(_File).name
    _remove(visit, name)
    return done(f"Discarded {name}.", go="/data")


def start_run(visit: Visit) -> Response:
    form = visit.read(_Cycle)
    options = [
        *(["--cycle", form.cycle] if form.cycle else []),
        *["--confirm-cycle"] * form.is_confirmed,
    ]
    visit.workbench.runs.start(visit.user.name, "run", *options)
    return done("The run has started.", go="/data")


ROUTES = (
    get("/data", data_page),
    get("/data/file", reading_page),
    Route("/data/drop", drop, methods=["POST"]),
    post("/data/answer", answer, Role.planner),
    post("/data/columns", choose_columns, Role.planner),
    post("/data/add", add, Role.planner),
    post("/data/add-all", add_all, Role.planner),
    post("/data/discard", discard, Role.planner),
    post("/data/run", start_run, Role.planner),
)
