"""A published cycle, with the decisions in force, ready for quick questions.

The published file is copied and never held open, so a run can always replace it. The copy gains
the schema `workbench`, whose tables `sql/workbench/prepare.sql` describes.
"""

import shutil
import tempfile
import threading
import weakref
from datetime import date
from pathlib import Path

from stockpoint import sql
from stockpoint.project.database import Connection
from stockpoint.project.decisions import DecisionStore
from stockpoint.project.folder import Project
from stockpoint.project.settings import Settings
from stockpoint.project.warehouse import held
from stockpoint.project.warehouse.reading import open_copy
from stockpoint.reports.cycle_tables import CycleTables, Row


class Plan:
    def __init__(self, connection: Connection, cycles: list[str], cycle: str) -> None:
        self._connection = connection
        self._lock = threading.Lock()
        self._decision_id = -1
        self.cycles, self.cycle = cycles, cycle
        self.previous_cycle = max((own for own in cycles if own < cycle), default=None)
        self.start = date.fromisoformat(f"{self.cycle}-01")
        run = self.tables().row("cycles")
        self.input_fingerprints: str = run["input_fingerprints"]
        self.settings = Settings.model_validate_json(run["settings"])
        """As they were for the run."""
        for name in ("prepare", "prepare_orders"):
            self._cursor().execute(sql.load(f"workbench/{name}"))
        self.facts = self.row("facts")
        self.version = f"{self.cycle} {self.facts['digest']}"
        """Differs whenever a figure that can be accepted does."""

    def tables(self, cycle: str | None = None) -> CycleTables:
        """On a connection of its own, for one thread."""
        return CycleTables(self._cursor(), cycle or self.cycle)

    def rows(self, name: str, **values: object) -> list[Row]:
        """The answer of a file of `sql/workbench`."""
        with self._cursor() as cursor:
            result = cursor.execute(sql.load(f"workbench/{name}"), values)
            names = [column[0] for column in result.description]
            return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def row(self, name: str, **values: object) -> Row:
        """Its first row; empty without one."""
        return next(iter(self.rows(name, **values)), {})

    def catch_up(self, store: DecisionStore) -> int:
        """Take in new decisions, and return the newest one's number."""
        with self._lock, self._cursor() as cursor:
            new = store.decisions_after(self._decision_id)
            if len(new) or self._decision_id < 0:
                cursor.begin()
                cursor.from_arrow(new).insert_into("staged.decisions")
                newest = sql.load("decisions/in_force")
                in_force = f"with decisions as (from staged.decisions)\n{newest}"
                cursor.execute(f"create or replace table staged.decisions as {in_force}")
                cursor.execute(sql.load("workbench/apply_decisions"))
                cursor.commit()
                self._decision_id = max(new["decision_id"].to_pylist(), default=0)
            return self._decision_id

    def _cursor(self) -> Connection:
        cursor = self._connection.cursor()
        return cursor.execute(
            f"set variable cycle = {sql.literal(self.cycle)};"
            f" set variable cycle_start = date {sql.literal(self.start)}"
        )


def load_plan(project: Project, scratch: Path, cycle: str | None) -> Plan | None:
    """That cycle, or else the newest. None until one is published."""
    if not project.database.exists():
        return None
    held.return_stray_log(project.database)
    folder = Path(tempfile.mkdtemp(dir=scratch))
    try:
        memory_limit = f"{project.settings.compute.memory_limit_gb}GB"
        connection = open_copy(project.database, folder / "plan.duckdb")
    except Exception:
        shutil.rmtree(folder)
        raise
    connection.execute(
        f"set memory_limit = '{memory_limit}'; pragma disable_checkpoint_on_shutdown"
    )
    cycles = [name for (name,) in connection.sql("select cycle from cycles order by 1").fetchall()]
    if not cycles:
        _discard(connection, folder)
        return None
    plan = Plan(connection, cycles, cycle if cycle and cycle in cycles else cycles[-1])
    weakref.finalize(plan, _discard, connection, folder)  # after the last request that uses it
    return plan


def _discard(connection: Connection, folder: Path) -> None:
    connection.close()
    shutil.rmtree(folder, ignore_errors=True)
