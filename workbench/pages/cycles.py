"""Choosing among the published cycles, and withdrawing one."""

from starlette.responses import RedirectResponse, Response

from stockpoint.project.warehouse import withdrawal
from stockpoint.reports.formats import month_name
from stockpoint.workbench.access import Role
from stockpoint.workbench.visit import CYCLE_COOKIE, Form, Month, Visit, done, get, post


class _Cycle(Form):
    cycle: Month


def cycles_page(visit: Visit) -> Response:
    return visit.page("cycles.html", withdrawn=withdrawal.withdrawn_cycles(visit.project))


def show(visit: Visit) -> Response:
    """In this browser. Whoever has not chosen an earlier cycle always sees the newest."""
    cycle, answer = visit.read(_Cycle).cycle, RedirectResponse("/", 303)
    newest = visit.workbench.plan()
    if newest and cycle in newest.cycles[:-1]:
        answer.set_cookie(CYCLE_COOKIE, cycle, httponly=True)
    else:
        answer.delete_cookie(CYCLE_COOKIE)
    return answer


def withdraw(visit: Visit) -> Response:
    cycle = visit.read(_Cycle).cycle
    visit.workbench.runs.require_idle()
    withdrawal.withdraw(visit.project, cycle, print)
    return done(f"Withdrew {month_name(cycle)}. You can restore it here.")


def restore(visit: Visit) -> Response:
    cycle = visit.read(_Cycle).cycle
    visit.workbench.runs.require_idle()
    withdrawal.restore(visit.project, cycle, print)
    return done(f"Restored {month_name(cycle)}.")


ROUTES = (
    get("/cycles", cycles_page),
    get("/cycles/show", show),
    post("/cycles/withdraw", withdraw, Role.planner),
    post("/cycles/restore", restore, Role.planner),
)
