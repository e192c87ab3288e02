"""Keeps a local copy of one company's records. It changes as a whole or not at all."""

from collections.abc import Iterable
from datetime import timedelta

import pyarrow as pa

from stockpoint.erp.odoo.client import (
    PAGE_RECORDS,
    Client,
    Domain,
    NoModelError,
    NoRightError,
    Record,
)
from stockpoint.erp.odoo.models import MODELS, RULES, Model
from stockpoint.erp.wording import listed
from stockpoint.errors import DataError, SettingsError
from stockpoint.project.database import Connection
from stockpoint.project.settings.odoo import OdooSettings

_LONGEST_TRANSACTION = timedelta(hours=1)
"""Odoo stamps a change with the start of its transaction, which may have been open last time."""


def refresh(mirror: Connection, settings: OdooSettings) -> None:
    mirror.execute(
        "create table if not exists copies (name varchar, origin varchar, since varchar)"
    )
    with Client(settings) as odoo:
        company = _company(odoo, settings)
        odoo.context["allowed_company_ids"] = [company["id"]]
        # Names come in the user's language, as in an export, and as an import looks for them.
        odoo.context["lang"] = company.pop("lang")
        mirror.begin()
        lacking = []
        for model in MODELS:
            try:
                _copy(
                    mirror,
                    odoo,
                    model,
                    company["id"],
                    repr((settings.url, settings.database, settings.user)),
                )
            except NoRightError:
                lacking.append(model.name)
        if lacking:
            raise DataError(
                f"The Odoo user {settings.user} may not read {', '.join(lacking)}. Give it a group "
                "with the right Read on these models."
            )
        _copy_external_ids(mirror, odoo)
        mirror.execute(
            "create or replace table company as select $id as id, $currency_id as currency_id, "
            "$zone::varchar as zone, $version as version",
            company | {"version": odoo.version},
        )
        mirror.commit()


def _company(odoo: Client, settings: OdooSettings) -> Record:
    def read(model: str, domain: Domain, *fields: str) -> list[Record]:
        return [record for page in odoo.pages(model, domain, fields) for record in page]

    users = read("res.users", [["login", "=", settings.user]], "company_ids", "tz", "lang")
    if not users:
        raise SettingsError(f"Odoo has no user {settings.user}. Set odoo.user to the login.")
    own = [["id", "in", users[0]["company_ids"]]]
    companies = read("res.company", own, "name", "currency_id", "partner_id")
    chosen = [each for each in companies if settings.company in ("", each["name"])]
    if len(chosen) != 1:
        names = listed(each["name"] for each in companies)
        raise SettingsError(f"Set odoo.company to one of the user's companies: {names}.")
    partners = read("res.partner", [["id", "=", chosen[0]["partner_id"]]], "tz")
    return {
        "id": chosen[0]["id"],
        "currency_id": chosen[0]["currency_id"],
        "zone": next((each["tz"] for each in (*partners, *users) if each["tz"]), None),
        "lang": users[0]["lang"],
    }


def _copy(mirror: Connection, odoo: Client, model: Model, company_id: int, account: str) -> None:
    columns = ", ".join(f'"{name}" {kind}' for name, kind in model.types.items())
    create = f"create or replace table {model.table} ({columns})"
    try:
        present = odoo.call(
            model.name, "fields_get", allfields=[*model.types, "company_id"], attributes=["type"]
        )
    except NoModelError:
        if not model.is_optional:
            raise
        mirror.execute(create)
        return
    fields = [name for name in model.types if name in present and name != "id"]
    own = [["company_id", "in", [company_id, False]]] if "company_id" in present else []
    domain = [*model.domain, *own]
    origin = repr((account, odoo.version, odoo.context, model, fields))
    last = mirror.execute(
        "select since from copies where name = ? and origin = ?", [model.name, origin]
    ).fetchall()
    changed = [["write_date", ">=", last[0][0]]] if last and model.is_large else []
    if not changed:
        mirror.execute(create)
    for page in odoo.pages(model.name, [*domain, *changed], fields):
        _store(mirror, model, page)
    if changed and mirror.table(model.table).count("*").fetchall() != [
        (odoo.call(model.name, "search_count", domain=domain),)
    ]:
        _reconcile(mirror, odoo, model, domain, fields)
    since = f"{odoo.began - _LONGEST_TRANSACTION:%Y-%m-%d %H:%M:%S}"
    mirror.execute("delete from copies where name = ?", [model.name])
    mirror.execute("insert into copies values (?, ?, ?)", [model.name, origin, since])


def _reconcile(
    mirror: Connection, odoo: Client, model: Model, domain: Domain, fields: list[str]
) -> None:
    """Drops what was deleted or cancelled, and fetches what the user has newly been let to see."""
    ids = pa.array(odoo.call(model.name, "search", domain=domain, order="id"), pa.int64())
    mirror.register("present", pa.table({"id": ids}))
    mirror.execute(f"delete from {model.table} where id not in (select id from present)")
    new = mirror.sql(f"select id from present except select id from {model.table}").fetchall()
    if new:
        for page in odoo.pages(model.name, [["id", "in", [own for (own,) in new]]], fields):
            _store(mirror, model, page)


def _store(mirror: Connection, model: Model, page: list[Record]) -> None:
    def values(name: str, kind: str) -> Iterable[object]:
        """Odoo's word for an empty field is False."""
        found = (record.get(name) for record in page)
        return [None if value is False and kind != "boolean" else value for value in found]

    mirror.register(
        "page", pa.table({name: values(name, kind) for name, kind in model.types.items()})
    )
    mirror.execute(f"delete from {model.table} where id in (select id::bigint from page)")
    mirror.execute(f"insert into {model.table} from page")


def _copy_external_ids(mirror: Connection, odoo: Client) -> None:
    """An import finds a rule by these. A rule gets one when it is first exported."""
    ids = [own for (own,) in mirror.sql(f"select id from {RULES.table}").fetchall()]
    names: dict[str, str] = {}
    for start in range(0, len(ids), PAGE_RECORDS):
        names |= odoo.call(RULES.name, "get_external_id", ids=ids[start : start + PAGE_RECORDS])
    mirror.execute(
        "create or replace table external_ids as select unnest($ids::bigint[]) as id, "
        "nullif(unnest($names::varchar[]), '') as name",
        {"ids": list(map(int, names)), "names": list(names.values())},
    )
