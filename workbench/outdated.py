"""What has changed since a plan was published. The banner and the sign-off both say it."""

import json
from contextlib import suppress
from functools import lru_cache

from stockpoint.erp.discovery import SourceFile, exports_of, find_files, is_live
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import PLANNING_INPUTS
from stockpoint.reports.formats import counted
from stockpoint.workbench.plan import Plan

_NOT_PLANNING = {"workbench", "schedule", "compute", "orders", "studies"}
_fingerprint = lru_cache(2000)(SourceFile.fingerprint)


def what_has_changed(plan: Plan, project: Project) -> list[str]:
    """Of the newest cycle only, as an earlier one is not meant to follow the present."""
    if plan.cycle != plan.cycles[-1]:
        return []
    count, read = plan.row("progress")["unplanned_count"], json.loads(plan.input_fingerprints)
    tables = [
        name.replace("_", " ")
        for name in PLANNING_INPUTS
        if _has_other_files(project, name, {*read.get(name, {}).values()})
    ]
    now, then = (
        own.model_dump(mode="json", exclude=_NOT_PLANNING)
        for own in (project.settings, plan.settings)
    )
    changes = {
        f"{counted(count, 'change')} to forecasts, events or overrides": count,
        f"the present exports of {', '.join(tables)}": tables,
        "the changed settings": now != then,
    }
    return [text for text, has_changed in changes.items() if has_changed]


def _has_other_files(project: Project, table: str, read: set[str]) -> bool:
    with suppress(DataError):
        every, filled = (
            {*map(_fingerprint, find(project, table))} for find in (find_files, exports_of)
        )
        return not is_live(project, table) and not filled <= read <= every
    return True
