"""One request as the pages see it, and how a page's function becomes an address."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, TypeVar
from urllib.parse import quote, urlencode

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from stockpoint.errors import StockpointError
from stockpoint.project.decisions import Decision, Editor, Row
from stockpoint.reports.formats import Money, number, words
from stockpoint.workbench.access import Role, User
from stockpoint.workbench.outdated import what_has_changed
from stockpoint.workbench.plan import Plan
from stockpoint.workbench.state import Workbench
from stockpoint.workbench.templating import render

_LARGEST_FORM_BYTES = 1_000_000
_MOST_TIMES = 10
CYCLE_COOKIE = "stockpoint_cycle"

Reason = Annotated[str, Field(max_length=500)]
Month = Annotated[str, Field(pattern=r"^\d{4}-(0[1-9]|1[0-2])$")]
Quantity = Annotated[float, Field(ge=0, le=1e12)]


class NoPlanError(StockpointError):
    pass


class QuestionError(StockpointError):
    """The change is saved once the user has confirmed this, or has taken what is offered."""

    def __init__(self, question: str, offer: Row | None) -> None:
        super().__init__(question)
        self.offer = offer


class Form(BaseModel):
    """The fields of a form or a query string. A field left empty counts as not given."""

    model_config = ConfigDict(allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        return {name: value for name, value in fields.items() if str(value).strip()}


class _Shown(Form):
    """What the page that sends a change was drawn from."""

    seen_decision_id: int = Field(ge=0, lt=2**63)
    plan_version: str


class _Confirmed(Form):
    confirmed: tuple[str, ...] = ()


_Form = TypeVar("_Form", bound=Form)


class Visit:
    def __init__(self, request: Request, body: bytes = b"") -> None:
        self.request = request
        self.user: User = request.scope["user"]
        self.workbench: Workbench = request.app.state.workbench
        self.store = self.workbench.store
        self.project = self.workbench.project()
        self.seen_decision_id = 0
        self._body = body

    @cached_property
    def plan_if_any(self) -> Plan | None:
        if plan := self.workbench.plan(self.request.cookies.get(CYCLE_COOKIE)):
            self.seen_decision_id = plan.catch_up(self.store)
        return plan

    @property
    def plan(self) -> Plan:
        if self.plan_if_any is None:
            raise NoPlanError("No cycle is published yet. Add your exports and start a run.")
        return self.plan_if_any

    @property
    def money(self) -> Money:
        return Money(self.project.settings.outputs.currency)

    def require(self, role: Role) -> None:
        if self.user.role < role:
            raise HTTPException(
                403, f"This needs the role {role.name}, and yours is {self.user.role.name}."
            )

    def read(self, form: type[_Form]) -> _Form:
        """The fields sent with a change, or else those of the query string."""
        try:
            if self._body:
                return form.model_validate_json(self._body)
            return form.model_validate(dict(self.request.query_params))
        except ValidationError as error:
            problem = error.errors()[0]
            field = words(str(problem["loc"][0])) if problem["loc"] else ""
            text = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
            text = "is required" if problem["type"] == "missing" else text
            raise HTTPException(422, f"{field} {text}.".strip()) from None

    def confirm(self, question: str, offer: Row | None = None) -> None:
        """`offer` has a button's `label`, and the `fields` that it changes."""
        if question not in self.read(_Confirmed).confirmed:
            raise QuestionError(question, offer)

    def confirm_size(self, typed: float, usual: float, what: str) -> None:
        """A slip of the finger adds zeros."""
        if typed > _MOST_TIMES * max(usual, _MOST_TIMES):
            self.confirm(f"{number(typed)} is far above {what} of {number(usual)}.")

    def editor(self) -> Editor:
        """Refuses a change from a page that showed another plan."""
        shown = self.read(_Shown)
        if shown.plan_version != self.plan.version:
            raise StockpointError(
                "Nothing was saved, as a new plan was published after this page was drawn. Look "
                "at the new figures, then decide again."
            )
        return Editor(self.user.name, self.plan.cycle, shown.seen_decision_id)

    def record(self, decisions: Sequence[Decision], message: str) -> Response:
        editor = self.editor()
        if not decisions:
            raise HTTPException(422, "That changes nothing.")
        self.store.record(editor, decisions)
        return done(message)

    def link(self, path: str = "", **changes: object) -> str:
        """This page's address, or another with its query string, with some fields changed."""
        # An item's page remembers the place in the list that it was opened from.
        place = {} if self.request.url.path.endswith("/item") else {"page": None, "row": None}
        fields = {**self.request.query_params, "token": None, **place, **changes}
        query = urlencode({name: value for name, value in fields.items() if value is not None})
        return (path or self.request.url.path) + (f"?{query}" if query else "")

    def page(self, template: str, **values: Any) -> Response:
        plan = self.plan_if_any
        return HTMLResponse(
            render(
                template,
                visit=self,
                settings=self.project.settings,
                money=self.money,
                plan=plan,
                progress=plan.row("progress") if plan else None,
                outdated=what_has_changed(plan, self.project) if plan else [],
                signed=self.store.signed_off(plan.cycle) if plan else None,
                run=self.workbench.runs.latest(),
                may_plan=self.user.role >= Role.planner,
                may_approve=self.user.role >= Role.approver,
                **values,
            )
        )


def done(message: str, **more: object) -> Response:
    return JSONResponse({"message": message, **more})


def download(name: str, content: bytes | Path) -> Response:
    return Response(
        content.read_bytes() if isinstance(content, Path) else content,
        media_type="application/octet-stream",
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"},
    )


def get(path: str, answer: Callable[[Visit], Response]) -> Route:
    """For every role."""
    return Route(path, lambda request: answer(Visit(request)))


def post(path: str, answer: Callable[[Visit], Response], role: Role) -> Route:
    async def endpoint(request: Request) -> Response:
        Visit(request).require(role)
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LARGEST_FORM_BYTES:
                raise HTTPException(413, "The form is too large.")
        return await run_in_threadpool(answer, Visit(request, body))

    return Route(path, endpoint, methods=["POST"])
