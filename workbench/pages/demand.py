"""Demand review: from the company down to one item, with corrections and events."""

from datetime import date, timedelta
from typing import Literal

from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.project.decisions import Decision
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.formats import counted
from stockpoint.workbench.access import Role
from stockpoint.workbench.charts import demand_chart
from stockpoint.workbench.filters import Filters
from stockpoint.workbench.pages.item import ItemKey, demand_of, find_item
from stockpoint.workbench.pages.stock import FLAGS
from stockpoint.workbench.plan import Plan
from stockpoint.workbench.visit import Form, Quantity, Reason, Visit, get, post

_PLANNED_AHEAD, _LARGE_FACTOR = timedelta(18 * 31), 10
_AFTER_A_RUN = "It enters the plan with the next run."


class _Grouping(Filters):
    by: Literal["family", "site", "planner", "item"] | None = None


class _Correction(ItemKey):
    quantities: dict[date, Quantity]
    reason: Reason


class _Adjustment(Filters):
    first_month: date
    last_month: date
    percent: float = Field(ge=-100, le=1000)
    reason: Reason


class _Adjusted(Form):
    first_id: int = Field(ge=0, lt=2**63)


class _Event(ItemKey):
    kind: Literal["promotion", "one_off"]
    from_date: date
    to_date: date
    factor: float | None = Field(None, gt=0, le=1000)
    reason: Reason


class _Withdrawal(ItemKey):
    topic: Literal["forecast", "event"]
    from_date: date | None = None
    to_date: date | None = None
    kind: str | None = None


def review(visit: Visit) -> Response:
    plan, filters = visit.plan, visit.read(_Grouping)
    has_families = len(plan.facts["families"]) > 1
    by = filters.by or ("family" if has_families and not filters.family else "item")
    months, events = demand_of(plan, filters, None)
    return visit.page(
        "demand.html",
        filters=filters,
        by=by,
        total=plan.row("demand_groups", **filters.matching, by="all", count=1, skipped=0),
        groups=plan.rows("demand_groups", **filters.matching, by=by, **filters.paging),
        chart=demand_chart(months, events, visit.money),
        adjustments=plan.rows("adjustments"),
        coming=[month["period"] for month in months if month["demand"] is None],
    )


def item_demand(visit: Visit) -> Response:
    plan = visit.plan
    item, sites = find_item(plan, visit.read(ItemKey))
    months, events = demand_of(plan, Filters(), item)
    demand = {month["period"]: month["demand"] for month in months}
    corrections = plan.rows("in_force", topic="forecast", item_id=item["item_id"])
    return visit.page(
        "item_demand.html",
        item=item,
        sites=sites,
        flags=FLAGS,
        statistics=plan.tables().row(
            "demand_statistics", item_id=item["item_id"], location_id=item["location_id"]
        ),
        chart=demand_chart(months, events),
        coming=[
            month | {"last_year": demand.get(month["period"].replace(month["period"].year - 1))}
            for month in months
            if month["demand"] is None
        ],
        events=events,
        corrections=[
            row for row in corrections if row["action"] == "set" and row["from_date"] >= plan.start
        ],
    )


def correct(visit: Visit) -> Response:
    form = visit.read(_Correction)
    item, _ = find_item(visit.plan, form)
    if item["is_component"]:
        raise HTTPException(422, "A component's forecast follows its parents'. Correct theirs.")
    months = demand_of(visit.plan, Filters(), item)[0]
    largest = (
        max(own[name] or 0 for own in months for name in ("demand", "statistical")) if months else 0
    )
    visit.confirm_size(max(form.quantities.values(), default=0), largest, "the largest month")
    decisions = _corrections(visit, Filters(), item, form.quantities, form.reason)
    count = counted(len(form.quantities), "month")
    return visit.record(decisions, f"Corrected the forecast for {count}. {_AFTER_A_RUN}")


def adjust(visit: Visit) -> Response:
    form = visit.read(_Adjustment)
    factors = {
        month["period"]: 1 + form.percent / 100
        for month in demand_of(visit.plan, form, None)[0]
        if month["demand"] is None and form.first_month <= month["period"] <= form.last_month
    }
    if not factors:
        raise HTTPException(422, "The last month is before the first.")
    decisions = _corrections(visit, form, None, factors, form.reason)
    items = counted(len({decision.item_id for decision in decisions}), "item")
    return visit.record(decisions, f"Adjusted the forecast of {items}. {_AFTER_A_RUN}")


def _corrections(
    visit: Visit, filters: Filters, item: Row | None, figures: dict[date, float], reason: str
) -> list[Decision]:
    if any(month < visit.plan.start for month in figures):
        raise HTTPException(422, "The forecast of a past month cannot be corrected.")
    rows = visit.plan.rows(
        "forecast_corrections",
        **filters.matching,
        item_row=item and item["item_row"],
        periods=list(figures),
        figures=list(figures.values()),
    )
    return [
        Decision(
            "forecast",
            "set",
            row["item_id"],
            row["location_id"],
            from_date=row["period"],
            value=row["quantity"],
            previous_value=row["previous_quantity"],
            reason=reason,
        )
        for row in rows
    ]


def mark_event(visit: Visit) -> Response:
    form = visit.read(_Event)
    if form.to_date < form.from_date:
        raise HTTPException(422, "The last day is before the first.")
    if form.kind == "promotion" and form.to_date >= visit.plan.start and form.factor is None:
        raise HTTPException(422, "Give a coming promotion its factor, such as 1.5.")
    if form.kind == "one_off" and form.factor is not None:
        raise HTTPException(
            422,
            "A one-off takes no factor, as it only leaves its days out of the history. To plan "
            "for more, mark a promotion or correct the forecast.",
        )
    first = visit.plan.facts["first_month"] or visit.plan.start
    if form.from_date < first or form.to_date > visit.plan.start + _PLANNED_AHEAD:
        visit.confirm(
            f"The days from {form.from_date} to {form.to_date} reach outside the months that are "
            f"shown."
        )
    if (form.factor or 0) > _LARGE_FACTOR:
        visit.confirm(f"A factor of {form.factor:g} means {form.factor:g} times the usual demand.")
    sites = _served_sites(visit.plan, form)
    overlapping = [
        row
        for row in visit.plan.rows("in_force", topic="event", item_id=form.item)
        if row["location_id"] in sites
        and max(row["from_date"], form.from_date) <= min(row["to_date"], form.to_date)
    ]
    replaced = {row["location_id"]: row["name"] for row in overlapping if _is_event(row, form)}
    decisions = [
        Decision(
            "event",
            form.kind,
            form.item,
            site,
            # The name tells events with one first day apart. An earlier release's have none.
            replaced.get(site, f"{form.kind} to {form.to_date}"),
            form.from_date,
            form.to_date,
            value=form.factor,
            reason=form.reason,
        )
        for site in sites
    ]
    message = "Replaced the event of that kind and those days." if replaced else "Marked the event."
    if len(overlapping) > len(replaced):
        message += " It overlaps another, which holds too until you withdraw it."
    return visit.record(decisions, f"{message} {_AFTER_A_RUN}")


def withdraw(visit: Visit) -> Response:
    """One event at the sites that it was marked for, or all of the item's coming corrections."""
    plan, form = visit.plan, visit.read(_Withdrawal)
    sites = _served_sites(plan, form)
    decisions = [
        Decision(
            form.topic,
            "withdraw",
            form.item,
            *(row[name] for name in ("location_id", "name", "from_date", "to_date")),
        )
        for row in plan.rows("in_force", topic=form.topic, item_id=form.item)
        if (
            row["from_date"] >= plan.start
            if form.topic == "forecast"
            else row["location_id"] in sites and _is_event(row, form)
        )
    ]
    return visit.record(decisions, "Withdrawn. The next run plans without it.")


def withdraw_adjustment(visit: Visit) -> Response:
    """Each forecast goes back to what it was before, which may be an earlier correction."""
    plan, first_id = visit.plan, visit.read(_Adjusted).first_id
    ids = {
        own
        for row in plan.rows("adjustments")
        if row["first_id"] == first_id
        for own in row["decision_ids"]
    }
    earlier = {
        (row["item_id"], row["location_id"], row["from_date"]): row
        for row in visit.store.forecasts_before(first_id)
        if row["action"] == "set"
    }
    decisions = []
    for row in plan.rows("in_force", topic="forecast", item_id=None):
        if row["decision_id"] in ids:
            own = Decision(
                "forecast",
                "withdraw",
                row["item_id"],
                row["location_id"],
                from_date=row["from_date"],
            )
            if before := earlier.get((own.item_id, own.location_id, str(own.from_date))):
                own = own._replace(
                    action="set",
                    **{name: before[name] for name in ("value", "previous_value", "reason")},
                )
            decisions.append(own)
    return visit.record(decisions, "Withdrew the adjustment. The next run plans without it.")


def _served_sites(plan: Plan, key: ItemKey) -> list[str]:
    item, _ = find_item(plan, key)
    return [site["location_id"] for site in plan.rows("served_sites", item_row=item["item_row"])]


def _is_event(decision: Row, form: _Event | _Withdrawal) -> bool:
    """Whether it has the form's first day, and its kind and last day where those are given."""
    return (
        decision["from_date"] == form.from_date
        and form.kind in (None, decision["action"])
        and form.to_date in (None, decision["to_date"])
    )


ROUTES = (
    get("/demand", review),
    get("/demand/item", item_demand),
    post("/demand/correct", correct, Role.planner),
    post("/demand/adjust", adjust, Role.planner),
    post("/demand/withdraw-adjustment", withdraw_adjustment, Role.planner),
    post("/demand/event", mark_event, Role.planner),
    post("/demand/withdraw", withdraw, Role.planner),
)
