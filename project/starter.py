"""Starts a project folder: an empty one, or the sample company's."""

from pathlib import Path

from stockpoint.errors import SettingsError
from stockpoint.project.folder import Project
from stockpoint.project.settings.describing import commented_settings
from stockpoint.project.tables.inputs import INPUT_TABLES, PLANNING_INPUTS

_USUAL_SECTIONS = ("service", "policy", "costs", "lead_time", "outputs", "quality", "schedule")
_MAPPING_EXAMPLE = """
## Only where a header is not recognised; `stockpoint read FILE --as order_lines` shows what is.
# [inputs.order_lines.columns]
# item_id = "StockCode"
"""
_DEMO_MARK = "# Written by `stockpoint demo`.\n"


def write_starter(folder: Path, *, with_templates: bool = True) -> str:
    """Add what is missing and overwrite nothing. Returns what to tell the user."""
    project = Project.at(folder)
    project.inputs.mkdir(parents=True, exist_ok=True)
    files = {project.settings_file: commented_settings(_USUAL_SECTIONS) + _MAPPING_EXAMPLE}
    present = {path.name.partition(".")[0] for path in project.inputs.iterdir()}
    for name, table in INPUT_TABLES.items():
        if with_templates and name not in present and name in PLANNING_INPUTS:
            files[project.inputs / f"{name}.csv"] = ",".join(table.names) + "\n"
    report = []
    for path, text in files.items():
        is_new = not path.exists()
        if is_new:
            path.write_text(text, encoding="utf-8")
        report.append(f"{'wrote' if is_new else 'kept '} {folder / path.relative_to(project.root)}")
    if with_templates:
        report.append(
            "\nFill or replace the templates, or put exports in a folder such as "
            "inputs/order_lines/.\nOnly order_lines is required."
        )
    return "\n".join([*report, f"Then: stockpoint run {folder}"])


def write_demo(folder: Path) -> None:
    """Write the sample company into a new or empty folder; an earlier demo stays as it is."""
    from stockpoint.project.sample import write_sample_company

    project = Project.at(folder)
    settings = project.settings_file
    if settings.is_file() and _DEMO_MARK.strip().encode() in settings.read_bytes():
        return
    if settings.exists() or project.inputs.exists() or project.database.exists():
        raise SettingsError(
            f"{project.root} already holds a project, which the demo would overwrite. "
            "Name a new folder."
        )
    write_sample_company(project.root)
    settings.write_text(_DEMO_MARK + settings.read_text(encoding="utf-8"), encoding="utf-8")
