"""Keeps what a user writes through a session that was open while the file was replaced.

Such a session goes on writing to the replaced file. That file keeps a name in
`stockpoint.duckdb.held/`, with a digest of each of the user's tables and views. Once the session
has ended, the next publication takes over whatever differs from those digests.
"""

import json
import os
import shutil
import time
from collections.abc import Collection
from pathlib import Path

from stockpoint.project.database import Connection
from stockpoint.project.warehouse import files
from stockpoint.sql import identifier, literal, load

_DIGESTS = "digests.json"


def _folder(database: Path) -> Path:
    return database.with_name(database.name + ".held")


def _held_files(database: Path) -> list[Path]:
    return sorted(_folder(database).glob(f"*/{database.name}"))


def user_objects(connection: Connection, catalog: str, ours: Collection[str]) -> dict[str, str]:
    """A digest of the definition and rows of each table and view that is the user's."""
    digests = {}
    found = connection.execute(load("warehouse/objects"), {"catalog": catalog}).fetchall()
    for schema, name, kind, definition in found:
        if schema in ("main", "latest") and name in ours:
            continue
        rows = None
        if kind == "table":
            source = ".".join(map(identifier, (catalog, schema, name)))
            query = f"select count(*), sum(hash(whole_row)) from {source} as whole_row"
            rows = connection.execute(query).fetchall()
        digests[json.dumps([schema, name, kind])] = json.dumps([definition, rows])
    return digests


def set_aside(database: Path, digests: dict[str, str]) -> None:
    """Give the file a second name and move its log there, where no reader will replay it."""
    folder = _folder(database) / str(time.time_ns())
    folder.mkdir(parents=True)
    (folder / _DIGESTS).write_text(json.dumps(digests), encoding="utf-8")
    try:
        os.link(database, folder / database.name)
    except OSError:  # a file system without hard links
        shutil.copyfile(database, folder / database.name)
    if files.log_of(database).exists():
        files.log_of(database).replace(files.log_of(folder / database.name))


def undo_unfinished_swap(database: Path) -> None:
    """Put back the log of a file that was set aside but then never replaced."""
    for old in _held_files(database):
        if database.exists() and old.samefile(database):
            if files.log_of(old).exists() and not files.log_of(database).exists():
                files.log_of(old).replace(files.log_of(database))
            discard(old)


def return_stray_log(database: Path) -> None:
    """Move away a log that an old session began under the new file's name."""
    log = files.log_of(database)
    for old in _held_files(database) if log.exists() else ():
        if not old.samefile(database) and files.has_writer(old) and not files.has_writer(database):
            log.replace(files.log_of(old))
            return


def ended_sessions(database: Path) -> list[Path]:
    return [old for old in _held_files(database) if not files.has_writer(old)]


def take_over(connection: Connection, old: Path, ours: Collection[str]) -> None:
    """Copy the changes in `old` into the current database, without overwriting newer work."""
    at_swap = json.loads((old.parent / _DIGESTS).read_text(encoding="utf-8"))
    ((catalog,),) = connection.execute("select current_database()").fetchall()
    log = files.log_of(old)
    if log.exists() and log.stat().st_mtime_ns < old.stat().st_mtime_ns:
        log.unlink()  # the session folded it in, but could not delete it under its new name
    connection.execute(f"attach {literal(old)} as held (read_only)")
    try:
        current = user_objects(connection, catalog, ours)
        for key, digest in user_objects(connection, "held", ours).items():
            if digest in (at_swap.get(key), current.get(key)):
                continue
            schema, name, kind = json.loads(key)
            connection.execute(f"create schema if not exists {identifier(schema)}")
            is_free = current.get(key) == at_swap.get(key)
            target = f"{identifier(schema)}.{identifier(name if is_free else _spare(name, old))}"
            if kind == "table":
                source = f"held.{identifier(schema)}.{identifier(name)}"
                connection.execute(f"create or replace table {target} as from {source}")
            elif is_free:
                definition = json.loads(digest)[0]
                connection.execute(definition.replace("CREATE", "CREATE OR REPLACE", 1))
            else:
                definition = literal(json.loads(digest)[0])
                connection.execute(f"create or replace view {target} as select {definition} as sql")
    finally:
        connection.execute("detach held")


def _spare(name: str, old: Path) -> str:
    return f"{name}_held_{old.parent.name[:10]}"


def discard(old: Path) -> None:
    files.remove(old)
    shutil.rmtree(old.parent)
    if not any(old.parent.parent.iterdir()):
        old.parent.parent.rmdir()
