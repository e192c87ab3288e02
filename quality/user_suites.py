"""The users' own suites: `expectations/<table>.json`, in Great Expectations' format."""

import difflib
import json
from collections import Counter
from collections.abc import Collection
from datetime import datetime
from pathlib import Path
from typing import Any

from stockpoint.errors import SettingsError
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.tables.schema import Table
from stockpoint.quality.engine import Outcome, evaluate
from stockpoint.sql import identifier

OWN = "own:"
"""Begins the names of their results."""
_PLACE = ("source_file", "source_row")


def suite_file(project: Project, table_name: str) -> Path:
    return project.root / "expectations" / f"{table_name}.json"


def require_known_tables(project: Project, names: Collection[str]) -> None:
    """A suite under a mistyped name would guard nothing."""
    for path in sorted(suite_file(project, "").parent.glob("[!.]*.[jJ][sS][oO][nN]")):
        if path.stem not in names or path.suffix != ".json":
            (nearest,) = difflib.get_close_matches(path.stem.lower(), names, 1, cutoff=0)
            raise SettingsError(
                f"{path} is named after no input and no computed table. Rename it, perhaps to "
                f"{nearest}.json, or move it out of that folder."
            )


def check_own_suite(
    connection: Connection, project: Project, table: Table, source: str
) -> list[Outcome]:
    """The whole table is judged at once, as an expectation may be about all of its rows."""
    path = suite_file(project, table.name)
    if not path.exists():
        return []
    entries = _entries(path)
    text, present = json.dumps(entries), connection.sql(f"from {source}").columns
    naming = [name for name in (_PLACE if _PLACE[0] in present else table.key) if name in present]
    judged = [name for name in table.names if name in text or "expect_table_column" in text]
    columns = ", ".join(map(identifier, dict.fromkeys([*judged, *naming] or table.names)))
    order = ", ".join(map(identifier, naming)) or "all"
    rows = connection.sql(f"select {columns} from {source} order by {order}").df(
        date_as_object=True
    )
    label = "{} row {}" if naming == list(_PLACE) else " ".join(["{}"] * len(naming))
    outcomes, seen = [], Counter[str]()
    for number, entry in enumerate(entries, 1):
        try:
            count, places, values, is_critical, told = evaluate(
                _with_days(entry, table), rows[judged or rows.columns]
            )
        except Exception as error:  # the library has no common class for a faulty expectation
            raise SettingsError(
                f"{path}, expectation {number}: {' '.join(str(error).split())} Correct it. The "
                f"columns of {table.name} are {', '.join(table.names)}."
            ) from None
        if places and naming:
            keys = rows[naming].iloc[places].to_numpy()
            values = [f"{label.format(*key)} ({v})" for key, v in zip(keys, values, strict=False)]
        subject = [entry["kwargs"][n] for n in ("column", "column_A") if n in entry["kwargs"]]
        name = OWN + ":".join([*subject, entry["type"]])
        seen[name] += 1
        name += f":{seen[name]}" * (seen[name] > 1)
        severity = "stop" if is_critical else "warn"
        rule = told or " on ".join([entry["type"], *subject])
        remedy = f"Correct the data, or expectation {number} of expectations/{path.name}."
        outcome = Outcome(name, count, values, severity)
        outcomes.append(outcome.explained(f'{table.name} breaks "{rule}"', remedy))
    return outcomes


def _with_days(entry: dict[str, Any], table: Table) -> dict[str, Any]:
    """JSON has no dates, and the library compares a set's texts with the days as they are."""
    arguments = entry.get("kwargs", {})
    column = arguments.get("column")
    if "value_set" not in arguments or column not in table.names or table[column].type != "date":
        return entry
    days = [own and datetime.fromisoformat(own).date() for own in arguments["value_set"]]
    return entry | {"kwargs": arguments | {"value_set": days}}


def _entries(path: Path) -> list[dict[str, Any]]:
    form = '{"name": …, "expectations": [{"type": …, "kwargs": {…}, "severity": …}]}'
    try:
        suite = json.loads(path.read_bytes())
    except ValueError as error:
        raise SettingsError(f"{path} is no JSON: {error}. Write it as {form}.") from None
    entries = suite.get("expectations") if isinstance(suite, dict) else None
    if not isinstance(entries, list):
        raise SettingsError(f"{path} has no list of expectations. Write it as {form}.")
    return entries
