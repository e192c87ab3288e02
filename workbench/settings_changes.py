"""Changes the settings from a page, and records that as a decision."""

from collections.abc import Mapping, Sequence
from typing import Any

from starlette.responses import Response

from stockpoint.erp.settings_file import save_settings
from stockpoint.project.decisions import Decision
from stockpoint.reports.files import written_whole
from stockpoint.workbench.visit import Visit

SOURCE_KEYS = ("path", "query", "url", "password_env")
"""They say where an input is, and not how to read it."""


def adopt(visit: Visit, changes: Mapping[str, Any], decisions: Sequence[Decision]) -> Response:
    """Both or neither: settings that are refused leave no decision, and the other way round."""
    with visit.workbench.file_lock:
        before = (
            visit.project.settings_file.read_bytes()
            if visit.project.settings_file.exists()
            else b""
        )
        save_settings(visit.project, changes)
        try:
            return visit.record(decisions, "Saved in the settings. The next run plans for it.")
        except Exception:
            with written_whole(visit.project.settings_file) as file:
                file.write(before)
            raise
