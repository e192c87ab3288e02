"""Writes the published tables as Parquet, for a company's own warehouse."""

import tempfile
from pathlib import Path

import duckdb

from stockpoint.project.folder import Project
from stockpoint.project.tables import published_tables
from stockpoint.project.warehouse.reading import open_published
from stockpoint.sql import identifier, literal


def export_tables(database: Path, folder: Path) -> int:
    """With all cycles. All are written before the first replaces its forerunner."""
    with open_published(database) as published:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".") as drafts:
            paths = {name: Path(drafts, f"{name}.parquet") for name in published_tables()}
            for name, path in paths.items():
                published.execute(f"copy main.{identifier(name)} to {literal(path)}").fetchall()
            for path in paths.values():
                path.replace(folder / path.name)
    return len(paths)


def export_if_set(project: Project) -> list[str]:
    """After a publication. Gives a warning if it fails, as the publication stands."""
    if folder := project.settings.outputs.parquet_folder:
        try:
            export_tables(project.database, project.root / Path(folder).expanduser())
        except (OSError, duckdb.IOException) as error:
            return [
                f"The tables were not exported to {folder}: {error}. Correct that, then run "
                f"`stockpoint export`."
            ]
    return []
