"""Tells from its files' stamps alone that reading an input again would give the same."""

import hashlib
from collections.abc import Iterable
from datetime import date
from pathlib import Path

from stockpoint.erp.discovery import files_in, find_files, is_live, stamp, unused_files
from stockpoint.errors import DataError
from stockpoint.project.cache import code_version
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES, ORDER_LINES


def input_stamp(project: Project, name: str) -> str | None:
    """Of an export or of the decisions; None for the rows of a query or of Odoo, which have no
    stamp."""
    try:
        if name in INPUT_TABLES:
            if is_live(project, name):
                return None
            own = [file.path for file in find_files(project, name)]
        else:
            own = [project.decisions, *project.root.glob(f"{project.decisions.name}-*")]
        rules = files_in([project.root / "profiles", project.root / "expectations"])
        files = file_stamps([*own, *rules])
        # These two decide what the order lines are refused for, or warned of.
        others = name == ORDER_LINES.name and (
            unused_files(project),
            bool(find_files(project, "chain_demand")),
        )
    except (DataError, OSError):  # reading it will tell what is wrong
        return None
    code = code_version()
    settings = project.settings.model_dump_json(exclude_unset=True)
    return hashlib.sha256(repr((code, date.today(), settings, files, others)).encode()).hexdigest()


def file_stamps(paths: Iterable[Path]) -> dict[str, str]:
    return {str(path): stamp(path) for path in sorted(paths) if path.exists()}
