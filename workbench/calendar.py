"""The steps of a monthly cycle, with their owners, days and state."""

from datetime import date, timedelta
from typing import Literal, NamedTuple, get_args

from stockpoint.workbench.visit import Visit

StepName = Literal["data", "demand_review", "stock_review", "meeting", "sign_off"]

_TITLES = ("Data", "Demand review", "Stock review", "Meeting", "Sign-off")
_PAGES = ("/data", "/demand", "/stock", "/meeting", "/sign-off")
_DUE_DAYS = (3, 8, 15, 20, 24)


class Step(NamedTuple):
    name: StepName
    title: str
    page: str
    owner: str | None
    day: int
    """Of the month."""
    due: date
    state: Literal["done", "overdue", "open"]
    done_by: str | None

    @property
    def is_automatic(self) -> bool:
        """Done by a run or a sign-off, and not by ticking it."""
        return self.name in ("data", "sign_off")


def _working_day(day: date) -> date:
    """A weekend's step falls on the Friday before, or at the month's start on the Monday after."""
    past_friday = max(day.weekday() - 4, 0)
    return day + timedelta(-past_friday if past_friday < day.day else 3 - past_friday)


def steps(visit: Visit) -> list[Step]:
    plan = visit.plan
    assigned = {row["name"]: row for row in plan.rows("in_force", topic="calendar", item_id=None)}
    done_by = {
        row["name"]: row["decided_by"]
        for row in plan.rows("in_force", topic="step", item_id=None)
        if row["cycle"] == plan.cycle
    }
    if signed := visit.store.signed_off(plan.cycle):
        done_by["sign_off"] = signed["decided_by"]
    found = []
    for name, title, page, day in zip(get_args(StepName), _TITLES, _PAGES, _DUE_DAYS, strict=True):
        own = assigned.get(name, {"owner": None, "value": day})
        due = _working_day(plan.start.replace(day=int(own["value"])))
        step = Step(
            name, title, page, own["owner"], int(own["value"]), due, "open", done_by.get(name)
        )
        if name == "data" or step.done_by:
            step = step._replace(state="done")
        elif name in assigned and due < visit.project.today() and not signed:
            step = step._replace(state="overdue")
        found.append(step)
    return found
