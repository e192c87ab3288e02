"""Writes the two reference pages from the declarations. Run it with `make docs`."""

from pathlib import Path

from stockpoint.project.settings.describing import sections
from stockpoint.project.tables import published_tables
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.tables.schema import Column, Table
from stockpoint.project.warehouse.layout import FORMAT

SETTINGS_INTRO = """\
# Settings

`stockpoint.toml` in the project folder holds the settings. Every key has a default, and an unknown
key is an error. `make docs` writes this page from the code.
"""

TABLES_INTRO = """\
# Tables

`stockpoint.duckdb` holds the published tables. One whose key starts with `cycle` keeps every cycle,
and `latest.<table>` shows the newest. The same descriptions are in the file, as comments. A column
in bold is never empty. The [inputs](#inputs) follow at the end. `make docs` writes this page from
the code.
"""


def row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def settings_page() -> str:
    lines = [SETTINGS_INTRO]
    all_sections = list(sections())
    by_table = [section for section in all_sections if section.name.startswith("inputs.")]
    common = [key for key in by_table[0].keys if all(key in other.keys for other in by_table)]
    for section in all_sections:
        keys, title = section.keys, section.name
        if section in by_table:
            keys = [key for key in keys if key not in common]
        if section is by_table[0]:
            lines += key_table("inputs.<table>", "Every input has these keys.", common)
        if keys:
            lines += key_table(title, section.description, keys)
    return "\n".join(lines)


def key_table(title, description, keys) -> list[str]:
    lines = [
        f"## `[{title}]`",
        "",
        description,
        "",
        row("key", "default", "meaning"),
        "|---|---|---|",
    ]
    for key in keys:
        lines.append(
            row(f"`{key.name}`", f"`{key.default}`" if key.default else "", key.description)
        )
    return [*lines, ""]


def column_row(column: Column) -> str:
    name = f"**{column.name}**" if column.required else column.name
    choices = f" One of {', '.join(column.choices)}." if column.choices else ""
    return row(name, column.type, column.unit, column.description + choices)


def table_section(table: Table, title: str) -> list[str]:
    key = ["cycle", *table.key] if table.has_cycles else table.key
    grain = f" Key: {', '.join(key)}." if table.key else " Kept by cycle." * table.has_cycles
    header = [row("column", "type", "unit", "meaning"), "|---|---|---|---|"]
    return [title, "", table.description + grain, "", *header, *map(column_row, table.columns), ""]


def tables_page() -> str:
    published = {**published_tables(), FORMAT.name: FORMAT}
    lines = [TABLES_INTRO, ", ".join(f"[{name}](#{name})" for name in sorted(published)), ""]
    for name in sorted(published):
        lines += table_section(published[name], f"## {name}")
    lines += ["## Inputs", ""]
    for name, table in INPUT_TABLES.items():
        lines += table_section(table, f"### inputs/{name}")
    return "\n".join(lines)


PAGES = {"settings.md": settings_page, "tables.md": tables_page}

if __name__ == "__main__":
    for file_name, page in PAGES.items():
        Path(__file__).with_name(file_name).write_text(page(), encoding="utf-8")
