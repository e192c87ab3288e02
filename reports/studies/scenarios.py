"""The scenarios side by side."""

import json
from typing import Any

from stockpoint.methods.outlook import PLAN
from stockpoint.reports.cycle_tables import CycleTables, Row
from stockpoint.reports.formats import number, percent, signed, words
from stockpoint.reports.futures import NAMES, Futures
from stockpoint.reports.page import Block, Field, Section, bullets, note, small_print, table
from stockpoint.reports.studies.common import Study, StudyPage

_MOVERS_SHOWN = 8
_FACTORS = {"demand_factor": "demand", "lead_time_factor": "lead times", "cost_factor": "costs"}


def scenarios_page(study: Study) -> StudyPage:
    futures = Futures(CycleTables(study.published, study.cycle), study.money)
    listed = [row for row in futures.tables.rows("scenarios") if row["scenario"] != PLAN]
    lead: list[Block] = [
        *(note(f"Not planned: {row['problem']}") for row in listed if row["problem"]),
        *comparison(futures, study.measure),
        futures.chart(list(futures.months)),
    ]
    sections = [
        Section(row["scenario"], [row["description"] or "", *details(futures, row)])
        for row in listed
        if not row["problem"]
    ]
    return StudyPage("Scenarios", lead, sections, _headline(futures, study.measure))


def _headline(futures: Futures, measure: str) -> str:
    if not (names := [name for name in futures.months if name not in NAMES]):
        return "There is no scenario to set beside the plan; each is a file in scenarios/"
    own = futures.then()["stock_value"]
    most = max(names, key=lambda name: abs(futures.then(name)["stock_value"] - own))
    more, short = futures.then(most)["stock_value"] - own, futures.money.short
    served, planned = (percent(futures.service(name)[measure]) for name in (most, PLAN))
    return (
        f"“{most}” moves the stock most: {short(abs(more))} {'less' if more < 0 else 'more'} than "
        f"the "
        f"plan's {short(own)} at the end of {futures.month}, with a {words(measure).lower()} of "
        f"{served} against {planned}"
    )


def comparison(futures: Futures, measure: str) -> list[Block]:
    money, listed = (
        futures.money,
        {row["scenario"]: row for row in futures.tables.rows("scenarios")},
    )
    rows: list[Row] = [
        {
            "name": NAMES.get(name, name),
            "stock": futures.then(name)["stock_value"],
            "change": None
            if name == PLAN
            else futures.then(name)["stock_value"] - futures.then()["stock_value"],
            "last": months[-1]["stock_value"],
            "safety": listed.get(name, {}).get("safety_stock_value"),
            **{key: sum(row[key] for row in months) for key in ("purchase_value", "expired_value")},
            **futures.service(name),
        }
        for name, months in futures.months.items()
    ]
    fields = [
        Field("name", "Future"),
        Field("stock", f"Stock, {futures.month}", money.short),
        Field("change", "Against the plan", lambda more: signed(money.short(more))),
        Field(measure, words(measure), percent),
        Field("value_fill_rate", "Value fill rate", percent),
        Field("last", "Stock in a year", money.short, is_optional=True),
        Field("purchase_value", "Purchases", money.short, is_optional=True),
        *[Field("expired_value", "Written off", money.short, True)]
        * any(row["expired_value"] for row in rows),
        *[Field("safety", "Safety stock", money.short, is_optional=True)] * bool(listed),
    ]
    return [
        table(fields, rows, is_marked=lambda row: row is rows[0]),
        small_print(
            "Stock is that at the month's end. Purchases and write-offs are of the next twelve "
            "months, and "
            "service is of the last six of them. A scenario keeps the plan's targets unless it "
            "names "
            "others, and changes nothing in the plan."
        ),
    ]


def details(futures: Futures, scenario: Row) -> list[Block]:
    name, money = scenario["scenario"], futures.money
    movers = futures.tables.query(
        "scenario_movers", scenario=name, period=futures.period, count=_MOVERS_SHOWN
    )
    fields = [
        *(Field("item_id", "Item"), Field("location_id", "Site")),
        Field("description", "Description", is_optional=True),
        Field("plan_value", "The plan", money, is_optional=True),
        Field("stock_value", "This scenario", money),
        Field("change_value", "Difference", lambda more: signed(money(more))),
    ]
    title = f"The items that move most, by their stock at the end of {futures.month}"
    return [
        bullets([*described(json.loads(scenario["definition"])), *futures.overloads(name)]),
        table(fields, movers, title) if movers else "No item's stock differs from the plan's.",
    ]


def described(definition: dict[str, Any]) -> list[str]:
    """A sentence for each setting and each change."""
    texts = [
        f"The setting {section}.{key} is {json.dumps(value, ensure_ascii=False)}."
        for section, keys in definition.get("settings", {}).items()
        for key, value in keys.items()
    ]
    for change in definition.get("changes", []):
        where = " and ".join(
            f"{name.removesuffix('_id').replace('_', ' ')} "
            f"{', '.join(map(str, own if isinstance(own, list) else [own]))}"
            for name, own in change.get("where", {}).items()
        )
        factors = ", ".join(
            f"{text} × {number(change[key])}" for key, text in _FACTORS.items() if key in change
        )
        start = f" from {change['from']}" if "from" in change else ""
        texts.append(f"For {where or 'all items'}{start}: {factors or 'no change'}.")
    return texts
