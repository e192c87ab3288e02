"""Takes a published cycle out, into `withdrawn/<cycle>/`, and puts it back."""

import glob
import shutil
from collections.abc import Callable
from pathlib import Path

from stockpoint.errors import StockpointError
from stockpoint.project.database import Connection
from stockpoint.project.decisions import DecisionStore
from stockpoint.project.folder import Project
from stockpoint.project.tables import published_tables
from stockpoint.project.warehouse.exporting import export_if_set
from stockpoint.project.warehouse.publishing import publish
from stockpoint.project.warehouse.reading import published_cycles
from stockpoint.project.workspace import open_work, project_lock
from stockpoint.sql import identifier, literal

Say = Callable[[str], None]


def withdrawn_cycles(project: Project) -> list[str]:
    return sorted(path.parent.name for path in project.root.glob("withdrawn/*/cycles.parquet"))


def withdraw(project: Project, cycle: str, say: Say) -> Path:
    """Its rows are saved before they go, and its output files go with them."""
    folder = project.root / "withdrawn" / cycle
    with project_lock(project, say):
        if cycle not in (names := _published(project)):
            raise StockpointError(
                f"Cycle {cycle} is not published. These are: {', '.join(names) or 'none'}."
            )
        if DecisionStore(project.decisions).signed_off(cycle):
            raise StockpointError(f"Cycle {cycle} is signed off. Reopen it in the workbench first.")
        if folder.exists():  # an earlier plan for that month
            folder.rename(folder.with_name(f".{cycle} {folder.stat().st_mtime_ns}"))
        folder.mkdir(parents=True)

        def take_out(draft: Connection) -> None:
            for name in (name for name, table in published_tables().items() if table.has_cycles):
                rows = f"from main.{identifier(name)} where cycle = {literal(cycle)}"
                draft.execute(
                    f"copy ({rows}) to {literal(folder / f'{name}.parquet')}; delete {rows}"
                )

        _change(project, take_out, say)
        if project.outputs(cycle).exists():
            shutil.move(project.outputs(cycle), folder / "outputs")
    return folder


def restore(project: Project, cycle: str, say: Say) -> None:
    folder = project.root / "withdrawn" / cycle
    with project_lock(project, say):
        if cycle not in withdrawn_cycles(project):
            raise StockpointError(f"There is no withdrawn cycle {cycle}.")
        if cycle in _published(project):
            raise StockpointError(f"Cycle {cycle} has been planned again, and that plan stands.")

        def put_back(draft: Connection) -> None:
            for name in published_tables().keys() & {
                path.stem for path in folder.glob("*.parquet")
            }:
                table = f"main.{identifier(name)}"
                draft.execute(f"delete from {table} where cycle = ?", [cycle])
                path = glob.escape(str(folder / f"{name}.parquet"))
                draft.execute(
                    f"insert into {table} by name from read_parquet(?, hive_partitioning = false)",
                    [path],
                )

        _change(project, put_back, say)
        if (folder / "outputs").exists():
            shutil.copytree(folder / "outputs", project.outputs(cycle), dirs_exist_ok=True)
        shutil.rmtree(folder)


def _published(project: Project) -> list[str]:
    return [row[0] for row in published_cycles(project.database).rows]


def _change(project: Project, write: Callable[[Connection], None], say: Say) -> None:
    with open_work(project, say) as work:
        for notice in publish(work, project.database, write) + export_if_set(project):
            say(notice)
