"""Settings: any that bears on the plan, so that no message sends a user to a file."""

import tomllib
from contextlib import suppress
from functools import cache, reduce
from typing import Any

from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from stockpoint.project.decisions import Decision
from stockpoint.project.settings.describing import Key, as_toml, sections
from stockpoint.project.settings.loading import read_document
from stockpoint.workbench.access import Role
from stockpoint.workbench.settings_changes import SOURCE_KEYS, adopt
from stockpoint.workbench.visit import Form, Reason, Visit, get, post

_FOR_OPERATORS = ("workbench", "schedule", "compute", "odoo")
"""They start programs, reach other machines or give roles."""


class _Setting(Form):
    key: str
    value: str | None = Field(None, max_length=2000)
    """None for the default."""
    reason: Reason | None = None


@cache
def _keys() -> dict[str, Key]:
    return {
        f"{section.name}.{key.name}": key
        for section in sections()
        for key in section.keys
        if not section.name.startswith(_FOR_OPERATORS)
        and key.name not in (*SOURCE_KEYS, "parquet_folder")
    }


def settings_page(visit: Visit) -> Response:
    document: Any = read_document(visit.project.settings_file)

    def given(key: str) -> Any:
        return reduce(lambda own, name: (own or {}).get(name), key.split("."), document)

    values = {key: as_toml(own) for key in _keys() if (own := given(key)) is not None}
    return visit.page("settings.html", keys=_keys(), values=values)


def change(visit: Visit) -> Response:
    form = visit.read(_Setting)
    if form.key not in _keys():
        raise HTTPException(422, f"There is no setting {form.key} here. Choose one from the list.")
    value: Any = form.value
    with suppress(tomllib.TOMLDecodeError):  # plain words are a text
        value = tomllib.loads(f"value = {value}")["value"] if form.value else None
    changes = reduce(lambda inner, name: {name: inner}, reversed(form.key.split(".")), value)
    decision = Decision("target", "withdraw", name=form.key, reason=form.reason)
    if form.value:
        decision = decision._replace(action="change", name=f"{form.key} = {form.value}")
    return adopt(visit, changes, [decision])


ROUTES = (get("/settings", settings_page), post("/settings/change", change, Role.approver))
