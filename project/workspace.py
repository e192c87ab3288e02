"""The work database, which one run at a time may use."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from stockpoint.errors import StockpointError
from stockpoint.project.database import ROW_GROUP, Connection, connect
from stockpoint.project.folder import Project
from stockpoint.project.warehouse import files
from stockpoint.sql import literal


@contextmanager
def project_lock(project: Project, say: Callable[[str], None]) -> Iterator[None]:
    """Wait for this project's turn. The system frees the lock of a process that dies."""
    project.state.mkdir(exist_ok=True)
    lock = FileLock(project.state / "run.lock", is_singleton=True)
    minutes = project.settings.compute.wait_minutes
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            say(f"Another run is using {project.root}; waiting up to {minutes:g} minutes for it.")
            lock.acquire(timeout=60 * minutes)
    except Timeout:
        raise StockpointError(
            f"Another run is still using {project.root}. Run again when it has ended, or raise "
            "compute.wait_minutes."
        ) from None
    try:
        yield
    finally:
        lock.release()


def open_work(project: Project, say: Callable[[str], None]) -> Connection:
    """Open the work database. It holds only what was read from the inputs or computed."""
    path = project.state / "work.duckdb"
    try:
        return _attached(path, project.settings.compute.memory_limit_gb)
    except duckdb.Error as error:
        if files.is_lock_conflict(error):
            raise StockpointError(
                f"Another program has {path} open. Close it there; the tables to query are in "
                f"{project.database}."
            ) from error
        say(f"The work database cannot be opened ({error}); reading all inputs afresh.")
        files.remove(path)
        return _attached(path, project.settings.compute.memory_limit_gb)


def _attached(path: Path, memory_limit_gb: float) -> Connection:
    """Only `attach` takes a row group size. Connections of one name share their attachments."""
    name = f":memory:{hashlib.sha256(bytes(path.resolve())).hexdigest()}"
    connection = connect(name, memory_limit=f"{memory_limit_gb}GB", temp_directory=f"{path}.tmp")
    options = f"storage_version 'latest', row_group_size {ROW_GROUP}"
    try:
        connection.execute(f"attach if not exists {literal(path)} as work ({options}); use work")
    except duckdb.Error:
        connection.close()
        raise
    return connection
