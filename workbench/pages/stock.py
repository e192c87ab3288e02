"""Stock review: the work list, and decisions on reorder points."""

import math
from datetime import date, timedelta
from typing import Any, Literal

from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.methods.recommendations.changes import ERP_DECIMALS
from stockpoint.project.decisions import Decision, Row
from stockpoint.reports.findings import CONCERNS
from stockpoint.reports.formats import counted, day_name, number
from stockpoint.workbench.access import Role
from stockpoint.workbench.filters import Filters
from stockpoint.workbench.plan import Plan
from stockpoint.workbench.visit import Quantity, Reason, Visit, get, post

FLAGS = CONCERNS | {"short": "Short", "excess": "Excess", "dead": "Dead stock"}

_USUAL_MONTHS = 3
_DONE = {
    "accept": "Accepted",
    "reject": "Rejected",
    "override": "Overrode",
    "withdraw": "Withdrew the decision on",
}
_APPLIES_TO = {
    "accept": ("open", "unchanged"),
    "reject": ("open", "unchanged", "accepted"),
    "withdraw": ("accepted", "overridden", "rejected"),
}
"""A decision on many items passes over the others, so that it undoes no colleague's work."""


class WorkList(Filters):
    flag: str | None = None
    state: Literal["open", "accepted", "overridden", "rejected", "all"] = "open"
    order: Literal["stake", "rise", "fall", "service", "item"] = "stake"

    @property
    def flagged(self) -> dict[str, Any]:
        """The parameters of the SQL macro `workbench.work_list`."""
        return self.matching | {"flag": self.flag}

    @property
    def listing(self) -> dict[str, Any]:
        return self.flagged | {"state": self.state}


class _Verdict(WorkList):
    action: Literal["accept", "reject", "override", "withdraw"]
    items: list[tuple[str, str]] | Literal["all"]
    """Items and sites, or all that the filters leave."""
    reason: Reason | None = None
    valid_to: date | None = None
    reorder_point: Quantity | None = None
    safety_stock: Quantity | None = None


def usual_expiry(plan: Plan) -> date:
    year, month = divmod(12 * plan.start.year + plan.start.month - 1 + _USUAL_MONTHS, 12)
    return date(year, month + 1, 1) - timedelta(1)


def work_list(visit: Visit) -> Response:
    plan, filters = visit.plan, visit.read(WorkList)
    return visit.page(
        "stock.html",
        filters=filters,
        flags=FLAGS,
        counts={row["state"]: row for row in plan.rows("work_list_counts", **filters.flagged)},
        items=plan.rows("work_list", **filters.listing, order=filters.order, **filters.paging),
        expiry=usual_expiry(plan),
    )


def decide(visit: Visit) -> Response:
    plan, form = visit.plan, visit.read(_Verdict)
    _check(form, plan)
    named = [] if form.items == "all" else form.items
    rows = plan.rows(
        "work_list_chosen",
        **(WorkList(state="all") if named else form).listing,
        keys=[list(key) for key in named],
    )
    seen = visit.editor().seen_decision_id
    chosen = [
        row
        for row in rows
        # What was decided since the page was drawn stays in, for the store to refuse.
        if len(named) == 1
        or row["state"] in _APPLIES_TO[form.action]
        or (row["decision_id"] or 0) > seen
    ]
    if form.action == "accept":
        chosen = [row for row in chosen if not row["left_alone"]]
    if form.action == "override" and chosen:
        _check_override(visit, form, chosen[0])
    _confirm_replacing(visit, form, [row for row in chosen if (row["decision_id"] or 0) <= seen])
    passed_over = f" {len(rows) - len(chosen):,} kept their state." * (len(rows) > len(chosen))
    subject = "{} at {}".format(*named[0]) if len(named) == 1 else counted(len(chosen), "item")
    decisions = [_decision(form, row) for row in chosen]
    return visit.record(decisions, f"{_DONE[form.action]} {subject}.{passed_over}")


def _check(form: _Verdict, plan: Plan) -> None:
    if not form.items:
        raise HTTPException(422, "Select at least one item.")
    if form.action in ("reject", "override"):
        if not form.reason:
            raise HTTPException(422, "Give a reason, for whoever reads this next month.")
        if form.valid_to is None or form.valid_to < plan.start:
            raise HTTPException(422, f"Give an expiry on or after {day_name(plan.start)}.")
    if form.action == "override":
        if form.items == "all" or len(form.items) > 1:
            raise HTTPException(422, "An override is for one item.")
        if form.reorder_point is None or form.safety_stock is None:
            raise HTTPException(422, "Give a reorder point and a safety stock.")
        if form.safety_stock > form.reorder_point:
            raise HTTPException(422, "The safety stock cannot exceed the reorder point.")


def _check_override(visit: Visit, form: _Verdict, item: Row) -> None:
    if item["left_alone"] not in (None, "unplanned"):
        raise HTTPException(
            422, "The upload never lists this item, so an override would not reach the ERP."
        )
    decimals = 0 if item["is_whole"] else ERP_DECIMALS
    for figure in (form.reorder_point or 0, form.safety_stock or 0):
        if figure != (kept := math.ceil(round(figure * 10**decimals, 6)) / 10**decimals):
            step = "whole units" if item["is_whole"] else "thousandths"
            raise HTTPException(
                422, f"This item is uploaded in {step}. Give {kept:.12g} for {figure:.12g}."
            )
    usual = max(item["reorder_point"], item["baseline_reorder_point"] or 0)
    visit.confirm_size(form.reorder_point or 0, usual, "the reorder point")


def _confirm_replacing(visit: Visit, form: _Verdict, chosen: list[Row]) -> None:
    """Changing or withdrawing one's own override needs no question."""
    is_plain = form.action in ("override", "withdraw")
    lost = [
        row
        for row in chosen
        if row["state"] == "overridden" and not (is_plain and row["decided_by"] == visit.user.name)
    ]
    if lost:
        first, more = lost[0], f", and {counted(len(lost) - 1, 'other override')}" * (len(lost) > 1)
        visit.confirm(
            f"This ends the override of {first['item_id']} at {first['location_id']} to "
            f"{number(first['decided_reorder_point'])} by {first['decided_by']} "
            f"(“{first['reason']}”){more}."
        )


def _decision(form: _Verdict, item: dict[str, Any]) -> Decision:
    plain = Decision("stock", form.action, item["item_id"], item["location_id"], reason=form.reason)
    if form.action == "withdraw":
        return plain
    if form.action == "override":
        return plain._replace(
            to_date=form.valid_to,
            reorder_point=form.reorder_point,
            safety_stock=form.safety_stock,
            previous_value=item["reorder_point"],
        )
    return plain._replace(
        to_date=form.valid_to if form.action == "reject" else None,
        reorder_point=item["reorder_point"],
        safety_stock=item["safety_stock"],
        value=item["lot"],
    )


ROUTES = (get("/stock", work_list), post("/stock/decide", decide, Role.planner))
