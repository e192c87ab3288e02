"""Orders: the proposals by supplier, to review, change and export."""

import tempfile
from collections import Counter
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd
from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.erp.orders_file import write_order_file
from stockpoint.project.decisions import Decision, Row
from stockpoint.reports.formats import counted, number
from stockpoint.reports.orders.day import ACTIONS, OrderDay, sources
from stockpoint.reports.orders.workbook import write_buyer_workbook
from stockpoint.workbench.access import Role
from stockpoint.workbench.filters import Filters
from stockpoint.workbench.order_rules import nearest_quantity, rules_of
from stockpoint.workbench.plan import Plan
from stockpoint.workbench.visit import Form, Quantity, Reason, Visit, done, download, get, post


class _Supplier(Filters):
    supplier: str | None = None


class _Export(_Supplier):
    format: Literal["csv", "xlsx"]
    lines_version: str | None = None
    """That of the screen which asks."""


class _Chase(_Supplier):
    action: str | None = None


class _Unplaced(Form):
    supplier: str
    order_date: date


class _Changes(Form):
    quantities: dict[int, Quantity]
    """By the proposal's `line`."""
    proposals_version: str
    reason: Reason


class _Placed(Form):
    supplier: str
    proposals_version: str
    is_placed: bool


class _Evening(Form):
    order_date: date | None = None
    confirm_inputs: bool = False


def orders_page(visit: Visit) -> Response:
    plan, filters = visit.plan, visit.read(_Supplier)
    suppliers, order_date = _suppliers(plan), plan.row("last_order_date")["order_date"]
    first = suppliers[0] if suppliers else None
    chosen = next((own for own in suppliers if own["supplier"] == filters.supplier), first)
    name = chosen and chosen["supplier"]
    return visit.page(
        "orders.html",
        filters=filters,
        suppliers=suppliers,
        chosen=chosen,
        order_date=order_date,
        warnings=OrderDay.warnings_of(plan.tables().connection, str(order_date)),
        lines=plan.rows("order_lines", supplier=name, **filters.paging),
        rules_of=rules_of,
        placed=Counter((row["name"], row["from_date"]) for row in _placed(visit)),
    )


def _suppliers(plan: Plan) -> list[Row]:
    suppliers = plan.rows("order_suppliers")
    labels = list(sources(pd.DataFrame(suppliers))) if suppliers else []
    return [own | {"label": label} for own, label in zip(suppliers, labels, strict=True)]


def _placed(visit: Visit) -> list[Row]:
    return visit.plan.rows("placed_orders", days=visit.project.settings.orders.placed_days)


def chase_page(visit: Visit) -> Response:
    plan, filters = visit.plan, visit.read(_Chase)
    chosen = filters.model_dump(include={"supplier", "action", "site"})
    return visit.page(
        "chase.html",
        filters=filters,
        suppliers={
            own["supplier"]: own["label"] for own in _suppliers(plan) if own["remark_count"]
        },
        remarks=plan.rows(
            "order_remarks", **chosen, words=filters.matching["words"], **filters.paging
        ),
        actions=ACTIONS | {"held": "Held back"},
    )


def _current_lines(visit: Visit, supplier: str | None, version: str) -> list[Row]:
    lines = visit.plan.rows("order_lines", supplier=supplier, count=None, skipped=0)
    if not lines or lines[0]["proposals_version"] != version:
        raise HTTPException(409, "Nothing was saved, as there are new proposals. Look at them.")
    return lines


def _decision(line: Row, quantity: float, is_placed: bool, reason: str | None) -> Decision:
    action = "withdraw" if quantity == line["proposed_quantity"] else "set"
    return Decision(
        "order",
        "place" if is_placed else action,
        line["item_id"],
        line["location_id"],
        line["supplier"],
        line["order_date"],
        line["due_date"],
        value=quantity,
        previous_value=line["proposed_quantity"],
        reason=reason,
    )


def mark(visit: Visit) -> Response:
    """As placed, or as not placed after all. Either way the quantities stay as they are."""
    form = visit.read(_Placed)
    lines = _current_lines(visit, form.supplier, form.proposals_version)
    decisions = [
        _decision(own, own["quantity"], form.is_placed, own["change_reason"]) for own in lines
    ]
    state = "placed" if form.is_placed else "not placed"
    return visit.record(decisions, f"Marked {counted(len(decisions), 'order line')} as {state}.")


def unplace(visit: Visit) -> Response:
    form = visit.read(_Unplaced)
    decisions = [
        Decision(
            "order", "withdraw", row["item_id"], row["location_id"], form.supplier, form.order_date
        )
        for row in _placed(visit)
        if (row["name"], row["from_date"]) == (form.supplier, form.order_date)
    ]
    return visit.record(decisions, "Marked as not placed. Work out the orders to see it again.")


def _confirm_rules(visit: Visit, lines: list[Row], typed: dict[int, float]) -> None:
    """A buyer may break a rule, but knowingly."""
    changed = [
        line
        for line in lines
        if typed.get(line["line"], line["proposed_quantity"]) != line["proposed_quantity"]
    ]
    for line in changed:
        quantity = typed[line["line"]]
        visit.confirm_size(quantity, line["proposed_quantity"], f"{line['item_id']}'s proposal")
        if abs((nearest := nearest_quantity(line, quantity)) - quantity) > 1e-6:
            visit.confirm(
                f"{line['item_id']} for {line['location_id']} is ordered {rules_of(line)}, and "
                f"{quantity:,.12g} is not.",
                {
                    "label": f"Order {nearest:,.12g}",
                    "fields": {"quantities": {str(line["line"]): nearest}},
                },
            )
    for supplier, least in {line["supplier"]: line["min_order_value"] for line in changed}.items():
        value = sum(
            typed.get(own["line"], own["quantity"])
            * own["proposed_value"]
            / own["proposed_quantity"]
            for own in lines
            if own["supplier"] == supplier
        )
        if 0 < value < (least or 0):
            visit.confirm(
                f"The order then comes to {visit.money(value)}, and {supplier} asks for at least "
                f"{visit.money(least)}."
            )


def change(visit: Visit) -> Response:
    form = visit.read(_Changes)
    lines = _current_lines(visit, None, form.proposals_version)
    _confirm_rules(visit, lines, form.quantities)
    decisions = [
        _decision(line, form.quantities[line["line"]], line["is_placed"], form.reason)
        for line in lines
        if line["line"] in form.quantities
    ]
    return visit.record(decisions, f"Changed {counted(len(decisions), 'order line')}.")


def export(visit: Visit) -> Response:
    form = visit.read(_Export)
    lines = visit.plan.rows("order_lines", supplier=form.supplier, count=None, skipped=0)
    if lines and form.lines_version not in (None, lines[0]["lines_version"]):
        raise HTTPException(
            409,
            "Nothing was downloaded, as the orders have changed since this page was drawn. Look "
            "at them, then download again.",
        )
    if not (order_date := visit.plan.row("last_order_date")["order_date"]):
        raise HTTPException(404, "There is nothing to order.")
    day = _as_shown(
        OrderDay.read(visit.plan.tables().connection, str(order_date)), lines, form.supplier
    )
    if day.proposals.empty and form.format == "csv":
        raise HTTPException(404, "There is nothing to order.")
    name = " ".join(filter(None, ["orders", day.order_date, form.supplier]))
    settings = visit.project.settings.outputs
    with tempfile.TemporaryDirectory(dir=visit.workbench.scratch) as folder:
        path = Path(folder) / f"orders.{form.format}"
        if form.format == "csv":
            write_order_file(day.proposals, visit.plan.tables().connection, settings, path)
        else:
            write_buyer_workbook(day, settings, path)
        return download(f"{name}.{form.format}", path)


def _reason(line: Row) -> str:
    if not line["decided_by"]:
        return str(line["reason"])
    before = number(line["proposed_quantity"])
    return f"Changed from {before} by {line['decided_by']}: {line['change_reason']}"


def _as_shown(day: OrderDay, lines: list[Row], supplier: str | None) -> OrderDay:
    """With the buyers' changes. One supplier's workbook has only that supplier's open orders."""
    ordered = [line | {"reason": _reason(line)} for line in lines if line["quantity"] > 0]
    day = day._replace(proposals=pd.DataFrame(ordered) if ordered else day.proposals[:0])
    if not supplier:
        return day
    actions, deferred = (
        None
        if rows is None
        else rows[rows["source_location_id"].fillna(rows["supplier_id"]) == supplier]
        for rows in (day.actions, day.deferred)
    )
    return day._replace(actions=actions, deferred=deferred, expiring=None)


def start_run(visit: Visit) -> Response:
    form = visit.read(_Evening)
    options = ["--date", str(form.order_date)] if form.order_date else []
    options += ["--confirm-inputs"] * form.confirm_inputs
    visit.workbench.runs.start(visit.user.name, "orders", *options)
    return done("Working out what to order.")


ROUTES = (
    get("/orders", orders_page),
    get("/orders/chase", chase_page),
    post("/orders/unplace", unplace, Role.planner),
    get("/orders/export", export),
    post("/orders/change", change, Role.planner),
    post("/orders/mark", mark, Role.planner),
    post("/orders/run", start_run, Role.planner),
)
