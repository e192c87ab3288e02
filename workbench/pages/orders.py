"""Orders: the proposals by supplier, to review, change and export."""

import tempfile
from datetime import date
from pathlib import Path
from typing import Literal

import pandas as pd
from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.erp.orders_file import write_order_file
from stockpoint.project.decisions import Decision, Row
from stockpoint.reports.formats import counted
from stockpoint.reports.orders.day import ACTIONS, OrderDay, sources
from stockpoint.reports.orders.workbook import write_buyer_workbook
from stockpoint.workbench.access import Role
from stockpoint.workbench.filters import Filters
from stockpoint.workbench.visit import Form, Quantity, Reason, Visit, done, download, get, post


class _Supplier(Filters):
    supplier: str | None = None


class _Export(_Supplier):
    format: Literal["csv", "xlsx"]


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
    suppliers = plan.rows("order_suppliers")
    if suppliers:
        labels = sources(pd.DataFrame(suppliers))
        suppliers = [own | {"label": label} for own, label in zip(suppliers, labels, strict=True)]
    first = suppliers[0] if suppliers else None
    chosen = next((own for own in suppliers if own["supplier"] == filters.supplier), first)
    name = chosen and chosen["supplier"]
    return visit.page(
        "orders.html",
        filters=filters,
        suppliers=suppliers,
        chosen=chosen,
        order_date=plan.row("last_order_date")["order_date"],
        lines=plan.rows("order_lines", supplier=name, **filters.paging),
        remarks=plan.rows("order_remarks", supplier=name),
        actions=ACTIONS,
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


def change(visit: Visit) -> Response:
    form = visit.read(_Changes)
    lines = _current_lines(visit, None, form.proposals_version)
    decisions = [
        _decision(line, form.quantities[line["line"]], line["is_placed"], form.reason)
        for line in lines
        if line["line"] in form.quantities
    ]
    return visit.record(decisions, f"Changed {counted(len(decisions), 'order line')}.")


def export(visit: Visit) -> Response:
    form = visit.read(_Export)
    lines = visit.plan.rows("order_lines", supplier=form.supplier, count=None, skipped=0)
    if not (ordered := [line for line in lines if line["quantity"] > 0]):
        raise HTTPException(404, "There is nothing to order.")
    day = OrderDay(str(ordered[0]["order_date"]), pd.DataFrame(ordered))
    name = " ".join(filter(None, ["orders", day.order_date, form.supplier]))
    settings = visit.project.settings.outputs
    with tempfile.TemporaryDirectory(dir=visit.workbench.scratch) as folder:
        path = Path(folder) / f"orders.{form.format}"
        if form.format == "csv":
            write_order_file(day.proposals, visit.plan.tables().connection, settings.upload, path)
        else:
            write_buyer_workbook(day, settings, path)
        return download(f"{name}.{form.format}", path)


def start_run(visit: Visit) -> Response:
    form = visit.read(_Evening)
    options = ["--date", str(form.order_date)] if form.order_date else []
    options += ["--confirm-inputs"] * form.confirm_inputs
    visit.workbench.runs.start(visit.user.name, "orders", *options)
    return done("Working out what to order.")


ROUTES = (
    get("/orders", orders_page),
    get("/orders/export", export),
    post("/orders/change", change, Role.planner),
    post("/orders/mark", mark, Role.planner),
    post("/orders/run", start_run, Role.planner),
)
