"""The Dagster resource through which a run holds its project."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, cast

import dagster as dg
import duckdb
from filelock import FileLock

from stockpoint.assets.building import require_known_names
from stockpoint.assets.cluster import using_cluster
from stockpoint.assets.framework import jobs
from stockpoint.assets.interface import Request
from stockpoint.assets.partition import Partition
from stockpoint.errors import StockpointError
from stockpoint.methods.core.mapped_arrays import mapping_into
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.memory import collecting_rarely, reuse_freed_memory
from stockpoint.project.warehouse.publishing import copying_ahead
from stockpoint.project.workspace import open_work, project_lock

RESOURCE_KEY = "stockpoint"
PARTIAL_RUN = "stockpoint/partial"
"""The tag of a run that stops short of its job's publication."""


class Session:
    """One run's project and work database."""

    def __init__(self, project: Project, connection: Connection, request: Request) -> None:
        self.project, self.connection, self._request = project, connection, request
        self._partition: Partition | None = None

    def partition(self, name: str) -> Partition:
        if self._partition is None or self._partition.name != name:
            self._partition = Partition(name, self.project, self.connection, self._request)
        return self._partition

    def close(self) -> None:
        """Dagster keeps its resources as long as a run's result; the arrays need not stay too."""
        self._partition = None


def session_of(context: dg.AssetExecutionContext) -> Session:
    return cast(Session, getattr(context.resources, RESOURCE_KEY))


class ProjectResource(dg.ConfigurableResource[Any]):
    """A Stockpoint project folder. Its settings are read afresh for each run."""

    folder: str
    what_if_lanes: str = ""
    confirm_inputs: bool = False

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Session]:
        project, say = Project.at(self.folder), dg.get_dagster_logger().warning
        reuse_freed_memory()
        with collecting_rarely(), ExitStack() as stack:
            with expected_failures():
                stack.enter_context(
                    sign_of_life(project, context.run.run_id if context.run else "")
                )
                require_known_names(project)
                stack.enter_context(project_lock(project, say))
                stack.enter_context(mapping_into(project.state / "lines"))
                stack.enter_context(using_cluster(project.settings.compute.dask_scheduler))
                connection = stack.enter_context(open_work(project, say))
                if _may_publish(context.run):
                    stack.enter_context(copying_ahead(project.database))
            lanes = project.root / self.what_if_lanes if self.what_if_lanes else None
            session = Session(project, connection, Request(lanes, self.confirm_inputs))
            stack.callback(session.close)
            yield session


def _may_publish(run: dg.DagsterRun | None) -> bool:
    if run is None or PARTIAL_RUN in run.tags:
        return False
    publications = {dg.AssetKey(job.publication) for job in jobs()}
    return not (run.asset_selection and publications.isdisjoint(run.asset_selection))


def signs_of_life(project: Project) -> Path:
    return project.state / "running"


@contextmanager
def sign_of_life(project: Project, run_id: str) -> Iterator[None]:
    """A locked file while the run lives. One left unlocked marks a run that was killed."""
    path = signs_of_life(project) / f"{run_id}.lock"
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path, is_singleton=True):
        yield


@contextmanager
def expected_failures() -> Iterator[None]:
    """Show an expected failure in the UI by its message, and do not retry it."""
    try:
        yield
    except Exception as error:
        if expected := as_expected(error):
            raise dg.Failure(str(expected), allow_retries=False) from expected
        raise


def as_expected(error: BaseException | None) -> StockpointError | None:
    """The user's view of an error, or of one that caused it; None for a fault of ours."""
    if error is None or isinstance(error, StockpointError):
        return error
    cause, unchanged = str(error).partition("\n")[0], "The published tables are whole."
    is_full = isinstance(error, OSError) and error.errno in (
        errno.ENOSPC,
        errno.EDQUOT,
        errno.EFBIG,
    )
    if is_full or any(sign in str(error) for sign in _FULL_DISK):
        return StockpointError(
            f"The disk is full or takes no more writes ({cause}). Free space and run again. "
            f"{unchanged}"
        )
    if isinstance(error, duckdb.OutOfMemoryException | MemoryError):
        return StockpointError(
            f"Out of memory ({cause}). Raise compute.memory_limit_gb if "
            f"the machine has more, and run again. {unchanged}"
        )
    if isinstance(error, PermissionError):
        return StockpointError(f"No permission for {error.filename}. Grant it and run again.")
    return as_expected(error.__cause__)


_FULL_DISK = (
    "No space left",
    "disk is full",
    "disk I/O error",
    "File too large",
    "not enough space",
    "quota exceeded",
)
