"""One item-location: its history, explanation and projected stock, and another number tried."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.responses import HTMLResponse, JSONResponse, Response

from stockpoint.reports import explain
from stockpoint.reports.charts import Axis, Colour, Series, plot
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part
from stockpoint.reports.formats import is_known, number, percent, short_percent
from stockpoint.workbench.charts import demand_chart, over_time, series
from stockpoint.workbench.filters import PAGE_ROWS, Filters
from stockpoint.workbench.pages.stock import FLAGS, WorkList, usual_expiry
from stockpoint.workbench.plan import Plan
from stockpoint.workbench.templating import render
from stockpoint.workbench.visit import Form, Quantity, Visit, get
from stockpoint.workbench.what_if import WhatIf

_CURVE_POINTS = 80
_CURVE_HEIGHT_PX = 270
_MARKERS: dict[str, Colour] = {"In force": "grey", "Recommended": "blue", "Your number": "orange"}
_DECISIONS_SHOWN = 12


class ItemKey(Form):
    item: str
    at: str


class _Trial(ItemKey):
    reorder_point: Quantity


def find_item(plan: Plan, key: ItemKey) -> tuple[Row, list[Row]]:
    """The item at the site, and at all of its sites."""
    sites = plan.rows("item_sites", item_id=key.item)
    for site in sites:
        if site["location_id"] == key.at:
            return site, sites
    raise HTTPException(404, f"Cycle {plan.cycle} does not plan item {key.item} at {key.at}.")


def demand_of(plan: Plan, filters: Filters, item: Row | None) -> tuple[list[Row], list[Row]]:
    """The months and the events of one item-location, or else of all that match."""
    scope = filters.matching | {"item_row": item and item["item_row"]}
    months = plan.rows("demand_months", **scope, first_month=plan.facts["first_month"])
    return months, plan.rows("demand_events", **scope)


def item_page(visit: Visit) -> Response:
    plan = visit.plan
    item, sites = find_item(plan, visit.read(ItemKey))
    what_if = WhatIf(plan, item)
    is_overridden = item["state"] == "overridden"
    point = item["decided_reorder_point"] if is_overridden else item["reorder_point"]
    trials = {label: _trial(visit, what_if, own) for label, own in _known_points(item).items()}
    filters = visit.read(WorkList)
    place = plan.row(
        "list_place", **filters.listing, order=filters.order, item_row=item["item_row"]
    )
    is_listed = filters.state in ("all", item["state"])
    page, row = divmod(
        min(place["rows_before"], max(place["other_count"] + is_listed - 1, 0)), PAGE_ROWS
    )
    return visit.page(
        "item.html",
        item=item,
        sites=sites,
        flags=FLAGS,
        next=place,
        back={"page": page + 1 if page else None, "row": row},
        trials=trials,
        trial=_trial(visit, what_if, point),
        safety_stock=item["decided_safety_stock"] if is_overridden else item["safety_stock"],
        highest=max(_highest_point(what_if, item), math.ceil(1.15 * point)),
        curve=_curve(visit, what_if, item, point),
        replay=_replay_chart(what_if, point),
        history=demand_chart(*demand_of(plan, Filters(), item)),
        projection=_projection_chart(plan, item),
        expiry=item["to_date"] or usual_expiry(plan),
        decisions=visit.store.newest(
            _DECISIONS_SHOWN, item_id=item["item_id"], location_id=item["location_id"]
        ),
        advice=plan.tables().row(
            "recommendations", item_id=item["item_id"], location_id=item["location_id"]
        ),
    )


def try_point(visit: Visit) -> Response:
    form = visit.read(_Trial)
    item, point = find_item(visit.plan, form)[0], form.reorder_point
    what_if = WhatIf(visit.plan, item)
    charts = {"curve": _curve(visit, what_if, item, point), "replay": _replay_chart(what_if, point)}
    return JSONResponse(_trial(visit, what_if, point) | {"charts": charts})


def _known_points(item: Row) -> dict[str, float]:
    known = {"In force": item["baseline_reorder_point"], "Recommended": item["reorder_point"]}
    return {label: point for label, point in known.items() if point is not None}


def _highest_point(what_if: WhatIf, item: Row) -> float:
    return math.ceil(max(what_if.highest_point(), 1.15 * max(_known_points(item).values())))


def _trial(visit: Visit, what_if: WhatIf, point: float) -> dict[str, Any]:
    (service,), (stock_value,) = what_if.expected([point])
    past = what_if.replayed(point)
    return {
        "reorder_point": point,
        "at": {"x": stock_value, "y": service if is_known(service) else None},
        "texts": {
            "point": number(point),
            "service": percent(service),
            "stock": visit.money(stock_value),
            "shipped": f"{past.shipped_count:,} of {past.line_count:,}",
            "held": visit.money(past.stock_value),
        },
    }


def _curve(visit: Visit, what_if: WhatIf, item: Row, point: float) -> Markup | None:
    grid = np.linspace(0, _highest_point(what_if, item), _CURVE_POINTS)
    service, stock = what_if.expected(np.union1d(grid.round(0 if item["is_whole"] else 3), point))
    if np.isnan(service).any():
        return None
    drawn = [Series("Each reorder point", stock, service, "line", "sky")]
    for label, own in (_known_points(item) | {"Your number": point}).items():
        service, stock = what_if.expected([own])
        drawn.append(Series(label, stock, service, "marker", _MARKERS[label]))
    title = "Expected service against mean stock"
    axes = Axis(format=visit.money.short, include=[0]), Axis(format=short_percent)
    return plot(drawn, *axes, title, _CURVE_HEIGHT_PX, tooltips="nearest")


def _replay_chart(what_if: WhatIf, point: float) -> Markup:
    days = what_if.days(point)
    return over_time(
        "Stock on hand in the replay",
        days["day"],
        series("On hand", "area", "blue", days["on_hand"].clip(lower=0)),
        series("Reorder point", "dashed", "grey", days["reorder_point"]),
        series("A line was short", "dots", "red", np.where(days["lines_short"] > 0, 0, np.nan)),
    )


def _projection_chart(plan: Plan, item: Row) -> Markup | None:
    weeks = plan.rows("item_projection", item_id=item["item_id"], location_id=item["location_id"])

    if not weeks:
        return None

    def column(name: str) -> list[float]:
        return [week[name] for week in weeks]

    return over_time(
        "Projected stock by week",
        [week["period"] for week in weeks],
        series("Open orders", "column", "green", column("open_receipts")),
        series("Planned orders", "column", "sky", column("planned_receipts")),
        series("On hand", "line", "blue", column("on_hand")),
        replace(
            series("Stock-out chance", "dashed", "red", column("stockout_chance")), is_share=True
        ),
    )


def explanation(visit: Visit) -> Response:
    """The steps of `stockpoint explain`. They are slow, so the page fetches them once drawn."""
    plan = visit.plan
    item, _ = find_item(plan, visit.read(ItemKey))
    own = Item(plan.tables(), item["item_id"], item["location_id"])
    before = plan.tables(plan.previous_cycle) if plan.previous_cycle else None
    steps = [
        (step.title, [_laid_out(part) for part in step.parts if part])
        for step in explain.steps(own, before)
    ]
    reason = own.recommended["reason"]
    return HTMLResponse(render("explanation.html", explanation=steps, reason=reason))


def _laid_out(part: Part) -> dict[str, Any]:
    if isinstance(part, list):  # columns, set apart by three spaces or more
        return {"rows": [re.split(r" {3,}", line.rstrip()) for line in part]}
    return {"label": part[0], "text": part[1]} if isinstance(part, tuple) else {"text": part}


ROUTES = (
    get("/stock/item", item_page),
    get("/stock/explanation", explanation),
    get("/stock/what-if", try_point),
)
