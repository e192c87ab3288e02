"""The page of the study `sensitivity`."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from stockpoint.project.tables.studies import SENSITIVITY
from stockpoint.reports.charts import Bar, bars
from stockpoint.reports.formats import number, percent, short_percent, signed, words
from stockpoint.reports.page import Block, Field, Section, side_by_side, small_print, table
from stockpoint.reports.studies.common import Study, StudyPage, more_or_less

_SETTINGS: dict[str, Callable[[Any], str]] = {
    "approach": lambda name: f"approach {name}",
    "target": lambda share: f"target {short_percent(share)}",
    "lead_time_factor": lambda factor: f"lead times × {number(factor)}",
    "holding_rate": lambda share: f"holding {short_percent(share)} a year",
    "order_cost": lambda cost: f"{number(cost)} an order",
    "review_days": lambda days: "daily review" if days == 1 else f"review every {days} days",
    "is_seasonal": lambda is_on: f"seasons {'on' if is_on else 'off'}",
}


def _changes(row: Mapping[Any, Any], baseline: Mapping[Any, Any]) -> str:
    return ", ".join(say(row[key]) for key, say in _SETTINGS.items() if row[key] != baseline[key])


def sensitivity_page(study: Study) -> StudyPage:
    frame = study.rows(SENSITIVITY).sort_values("position")
    baseline, *_ = rows = frame.to_dict("records")
    frame = frame.assign(
        name=frame["what_if"].map(words),
        changes=[_changes(row, baseline) for row in rows],
        points=100 * (frame[study.measure] - baseline[study.measure]),
    )
    what_ifs = frame.iloc[1:]
    stated = [say(baseline[key]) for key, say in _SETTINGS.items() if key != "lead_time_factor"]
    service = f"Change of {words(study.measure).lower()}, in points"
    lead: list[Block] = [
        f"The baseline is your settings: {', '.join(stated)}. "
        "Each what-if is planned as a scenario, with the plan's other targets held. The figures "
        "are "
        "means over the last six months of its outlook, which starts from today's stock. Read a "
        "change of stock together with that of service. The published recommendations are "
        "untouched.",
        side_by_side(
            _bars(what_ifs, "stock_change", percent, "Change of mean stock"),
            _bars(what_ifs, "points", lambda points: number(points, 1), service),
        ),
    ]
    fields = [
        Field("name", "What if"),
        Field("changes", "Changes"),
        *study.replay_fields,
        Field("safety_stock_value", "Safety stock now", study.money),
        Field("reorder_point_value", "Reorder points now", study.money),
    ]
    blocks = [
        table(fields, frame.to_dict("records"), is_marked=lambda row: bool(row["position"] == 0)),
        small_print(
            "Yearly cost is holding and ordering, at each what-if's own rates. Costs move stock "
            "through the economic lot alone, so not where an item has a fixed lot. Name your own "
            "what-ifs under [studies.what_ifs] in stockpoint.toml."
        ),
    ]
    sections = [Section("Side by side", blocks)]
    return StudyPage(
        "Sensitivity", lead, sections, _headline(what_ifs.to_dict("records"), study.measure)
    )


def _headline(what_ifs: list[dict[Any, Any]], measure: str) -> str:
    moving = [row for row in what_ifs if abs(row["stock_change"]) >= 0.005]
    if not moving:
        return "No what-if moves the stock"
    most = max(moving, key=lambda row: abs(row["stock_change"]))
    change = more_or_less(1 + most["stock_change"])
    service = f"a {words(measure).lower()} of {percent(most[measure])}"
    return f"The largest effect on stock: {change} under “{words(most['what_if'])}”, at {service}"


def _bars(rows: pd.DataFrame, column: str, format: Callable[[float], str], title: str) -> Markup:
    drawn = [
        Bar(name, value, changes, "orange" if value > 0 else "blue")
        for name, value, changes in zip(rows["name"], rows[column], rows["changes"], strict=True)
    ]
    return bars(drawn, lambda value: signed(format(value)), title)
