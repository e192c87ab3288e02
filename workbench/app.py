"""The web application: its addresses, and what a failure looks like."""

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from stockpoint.errors import StockpointError
from stockpoint.project.decisions import StaleEditError
from stockpoint.reports.templating import source
from stockpoint.workbench.access import Access, AccessMiddleware
from stockpoint.workbench.pages import (
    cycles,
    data,
    demand,
    inputs,
    item,
    meeting,
    orders,
    outlook,
    overview,
    settings,
    sign_off,
    stock,
)
from stockpoint.workbench.state import Workbench
from stockpoint.workbench.templating import render
from stockpoint.workbench.visit import NoPlanError, QuestionError, Visit
from stockpoint.workbench.wording import for_the_page

_PAGES = (
    overview,
    data,
    demand,
    stock,
    item,
    outlook,
    meeting,
    sign_off,
    orders,
    inputs,
    cycles,
    settings,
)
_EXPECTED = (StockpointError, HTTPException, OSError, ClientDisconnect)
_NEWER_SHOWN = 5


def build_app(workbench: Workbench, access: Access) -> ASGIApp:
    # An editable install links each file to the checkout.
    static = StaticFiles(packages=[("stockpoint.workbench", "static")], follow_symlink=True)
    app = Starlette(
        routes=[
            *(route for page in _PAGES for route in page.ROUTES),
            Route("/static/plot.css", Response(source("plot.css"), media_type="text/css")),
            Mount("/static", static),
        ],
        exception_handlers=dict.fromkeys(_EXPECTED, _failure),
    )
    app.router.redirect_slashes = False
    app.state.workbench = workbench
    return AccessMiddleware(app, access)


def _failure(request: Request, error: Exception) -> Response:
    status, message = 409, str(error)
    if isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    if isinstance(error, QuestionError):
        return JSONResponse({"question": message, "offer": error.offer}, 428)
    message = for_the_page(message)
    if request.method == "GET" and "json" not in request.headers.get("accept", ""):
        if isinstance(error, NoPlanError):
            return RedirectResponse("/data", 303)
        return HTMLResponse(render("failure.html", message=message), status)
    answer = {"message": message}
    if isinstance(error, StaleEditError):
        answer["newer"] = render(
            "newer.html",
            decisions=error.newer[:_NEWER_SHOWN],
            more=len(error.newer) - _NEWER_SHOWN,
            settings=Visit(request).project.settings,
        )
    return JSONResponse(answer, status)
