"""What one running workbench keeps between requests."""

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stockpoint.project.decisions import DecisionStore
from stockpoint.project.folder import Project
from stockpoint.project.warehouse import files
from stockpoint.workbench.plan import Plan, load_plan
from stockpoint.workbench.runs import Runs


class Workbench:
    def __init__(self, root: Path, scratch: Path) -> None:
        self.root = root
        self.scratch = scratch
        self.store = DecisionStore(self.project().decisions)
        self.runs = Runs(root, scratch)
        self.file_lock = threading.Lock()
        """Held to change the settings, the inputs or the upload."""
        self._plan_lock = threading.Lock()
        self._plans: dict[str | None, Plan | None] = {}
        self._stamp: files.Stamp = ()

    def project(self) -> Project:
        """With its settings as they are now."""
        return Project(self.root)

    def plan(self, cycle: str | None = None) -> Plan | None:
        """That cycle, or else the newest, if any. A file that has changed is loaded again."""
        project = self.project()
        with self._plan_lock:
            if (stamp := files.stamp(project.database)) != self._stamp:
                self._plans, self._stamp = {None: load_plan(project, self.scratch, None)}, stamp
            newest = self._plans.get(None)
            if not newest or cycle not in newest.cycles[:-1]:
                return newest
            if cycle not in self._plans:  # each is a copy of the file, so only one more is kept
                self._plans = {None: newest, cycle: load_plan(project, self.scratch, cycle)}
            return self._plans[cycle]


@contextmanager
def open_workbench(project: Project) -> Iterator[Workbench]:
    """Its scratch folder is locked while it lives, so that a killed one's can be told and swept."""
    parent = project.state / "workbench"
    parent.mkdir(parents=True, exist_ok=True)
    for lock in parent.glob("*.lock"):
        with suppress(Timeout):
            FileLock(lock).acquire(timeout=0).lock.release()
            shutil.rmtree(lock.with_suffix(""), ignore_errors=True)
            lock.unlink(missing_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=parent, ignore_cleanup_errors=True) as scratch,
        FileLock(f"{scratch}.lock"),
    ):
        workbench = Workbench(project.root, Path(scratch))
        try:
            yield workbench
        finally:
            workbench.runs.stop()
