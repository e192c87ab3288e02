"""Brings one input table in the work database up to date with its files or its query."""

import hashlib
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from functools import cache
from itertools import count
from pathlib import Path

import duckdb

from stockpoint import sql
from stockpoint.erp import store
from stockpoint.erp.discovery import ODOO, SourceFile, find_files, is_from_odoo
from stockpoint.erp.history import keep_earlier_days, set_aside
from stockpoint.erp.loading.load import load_sheets
from stockpoint.erp.netting.settle import EVERY_DAY, settle
from stockpoint.erp.reading.files import open_sheets
from stockpoint.erp.reading.queries import QUERY, save_query
from stockpoint.erp.results import IngestResult, account
from stockpoint.erp.sources import Source, agreed_side
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import run, statement
from stockpoint.errors import DataError
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.settings.inputs import InputsSettings
from stockpoint.project.tables.inputs import INPUT_TABLES

__all__ = ["IngestResult", "forget_table", "ingest_table", "needs"]

_UNIT_TABLES = ("items", "unit_conversions")


def needs(table_name: str) -> tuple[str, ...]:
    """The inputs to ingest before this one: they say what its units mean."""
    spec = Spec.of(table_name, InputsSettings())
    if not spec.has_quantities:
        return ()
    return _UNIT_TABLES if spec.is_demand else (*_UNIT_TABLES, "order_lines")


def ingest_table(connection: Connection, project: Project, table_name: str) -> IngestResult:
    """Read what is new or changed. A refusal or a kill leaves the table as it was.

    The connection must not be within a transaction.
    """
    spec = Spec.in_project(project, table_name)
    with _scratch(project) as scratch:
        files = source_files(project, spec, scratch)
        # The chain study can take its demand from a table of its own.
        if spec.is_demand and not files and not find_files(project, "chain_demand"):
            if is_from_odoo(project, table_name):
                raise DataError("Odoo has no done delivery for this company. Check odoo.company.")
            raise DataError(
                f"There are no order lines. Save them as {project.inputs / 'order_lines.csv'} "
                f"(or .xlsx, .parquet, ...), or as any files in {project.inputs / 'order_lines'}."
            )
        result = ingest_files(connection, spec, files, scratch)
        sources = store.read_sources(connection, spec)
        if keep_earlier_days(connection, project, spec, sources, scratch):
            again = ingest_files(connection, spec, find_files(project, table_name), scratch)
            return replace(again, files_read=result.files_read + again.files_read)
        return result


def forget_table(connection: Connection, project: Project, table_name: str) -> None:
    """Drop the input's rows, so that no later export of the same name keeps any of them."""
    spec = Spec.in_project(project, table_name)
    with _scratch(project) as scratch:
        ingest_files(connection, spec, [], scratch)
        keep_earlier_days(connection, project, spec, [], scratch)


@contextmanager
def _scratch(project: Project) -> Iterator[Path]:
    scratch = project.state / "reading"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True, exist_ok=True)
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def source_files(project: Project, spec: Spec, scratch: Path) -> list[SourceFile]:
    if spec.section.query:
        return [SourceFile.at(save_query(project, spec, scratch), QUERY)]
    if is_from_odoo(project, spec.name):
        from stockpoint.erp.odoo.inputs import save_input  # slow to import

        path = save_input(project, spec.name, scratch)
        return [SourceFile.at(path, ODOO)] if path else []
    return find_files(project, spec.name)


def ingest_files(
    connection: Connection, spec: Spec, files: Sequence[SourceFile], scratch: Path
) -> IngestResult:
    """Make these files the input's only sources."""
    _prepare(connection, spec)
    before = store.read_sources(connection, spec)
    kept = _unchanged(spec, files, before)
    state = store.read_state(connection, spec.name)
    is_complete = {source.file_name for source in kept} == {file.name for file in files}
    if is_complete and state.get("version") == _version(connection, spec, kept):
        if kept != before:  # only touched: remember that, so as not to hash them again
            with _transaction(connection):
                store.write_sources(connection, spec, kept, scratch)
        return IngestResult.from_dict(state["result"])
    store.remove_other_rows(connection, spec, before)
    ids = count(max((source.source_id for source in before), default=0) + 1)
    new = _read(connection, spec, files, kept, ids, scratch)
    unsure = {source.file_name for source in kept if _has_lost_proof(source, [*kept, *new])}
    kept = [source for source in kept if source.file_name not in unsure]
    new += _read(connection, spec, files, [*kept, *new], ids, scratch)
    with _transaction(connection):
        result = _publish(connection, spec, before, kept, new, scratch)
    return replace(result, changed=True, files_read=len({source.file_name for source in new}))


@contextmanager
def _transaction(connection: Connection) -> Iterator[None]:
    connection.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):  # the first error is the one to tell
            connection.rollback()
        raise
    connection.commit()


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@cache
def _reader_version() -> str:
    """Rows read by another version of the reader are read again."""
    folders = (Path(__file__).parent, Path(sql.__file__).parent / "staging")
    files = sorted(
        path
        for each in folders
        for path in each.rglob("*")
        if path.suffix in (".py", ".sql", ".toml")
    )
    return _digest(INPUT_TABLES, *(path.read_bytes() for path in files))


def _prepare(connection: Connection, spec: Spec) -> None:
    if connection.execute("select getvariable('is_prepared')").fetchall() != [(True,)]:
        # A scanned row's number is its place in the table that it is stored in.
        connection.execute("set preserve_insertion_order = true")
        connection.execute(statement("macros") + statement("store"))
        connection.execute("set variable is_prepared = true")
    for name in dict.fromkeys(("order_lines", *needs(spec.name), spec.name)):
        if store.read_state(connection, name).get("reader") != _reader_version():
            with _transaction(connection):
                own = Spec.of(name, spec.inputs)  # its exports may have been overwritten since
                set_aside(connection, own, store.read_sources(connection, own))
                store.create_store(connection, own)
                store.write_state(connection, name, {"reader": _reader_version()})


def _settings_key(spec: Spec, file_name: str) -> str:
    """Changes with every setting that bears on how this file's rows are read."""
    inputs = spec.inputs
    shared = inputs.model_dump(exclude=set(INPUT_TABLES))
    demand = inputs.order_lines.model_dump(include={"grain", "movement_types", "returns"})
    return _digest(
        spec.section.for_file(file_name),
        spec.section.layouts,
        shared,
        spec.profiles,
        demand if spec.is_demand else None,
    )


def _unchanged(spec: Spec, files: Sequence[SourceFile], before: Sequence[Source]) -> list[Source]:
    by_name = {file.name: file for file in files}
    return [
        replace(source, stamp=file.stamp)
        for source in before
        if (file := by_name.get(source.file_name))
        and source.settings_key == _settings_key(spec, file.name)
        and (
            (source.stamp == file.stamp and file.name not in (QUERY, ODOO))
            or source.fingerprint == file.fingerprint()
        )
    ]


def _has_lost_proof(source: Source, sources: Sequence[Source]) -> bool:
    """Whether the files that settled this one's conventions are gone or contradicted."""
    borrowed = source.borrowed.items()
    return any(agreed_side(sources, source.layout_key, topic) != side for topic, side in borrowed)


def _read(
    connection: Connection,
    spec: Spec,
    files: Sequence[SourceFile],
    known: Sequence[Source],
    ids: Iterator[int],
    scratch: Path,
) -> list[Source]:
    """Load the files that are not among the known sources."""
    known_names = {source.file_name for source in known}
    files = [file for file in files if file.name not in known_names]
    sheets, origins = [], {}
    try:
        for file in files:
            fingerprint = file.fingerprint()
            for sheet in open_sheets(connection, file, spec, scratch):
                sheet.source_id = next(ids)
                origins[sheet.source_id] = file, fingerprint
                sheets.append(sheet)
        sources = load_sheets(connection, sheets, known, scratch)
    finally:  # also after a refusal: a file half written looks damaged, and is not
        for file in files:
            file.check_unchanged()
    for source in sources:
        file, source.fingerprint = origins[source.source_id]
        source.file_name, source.stamp = file.name, file.stamp
        source.settings_key = _settings_key(spec, file.name)
    return sources


def _version(connection: Connection, spec: Spec, sources: Sequence[Source]) -> str:
    has_units = any("unit" in source.columns for source in sources)
    needed = needs(spec.name) if has_units else needs(spec.name)[:1]
    return _digest(
        sorted((each.name, each.fingerprint, each.settings_key) for each in sources),
        spec.section.overlap,
        spec.inputs.order_lines.credit_window_days if spec.is_demand else None,
        [store.read_state(connection, name).get("version") for name in needed],
    )


def _publish(
    connection: Connection,
    spec: Spec,
    before: Sequence[Source],
    kept: Sequence[Source],
    new: Sequence[Source],
    scratch: Path,
) -> IngestResult:
    sources = [*kept, *new]
    now = {source.file_name: source.fingerprint for source in new}
    changed_files = [e for e in before if now.get(e.file_name, e.fingerprint) != e.fingerprint]
    set_aside(connection, spec, changed_files)
    store.write_sources(connection, spec, sources, scratch)
    store.create_views(connection, spec, sources)
    _measure(connection, spec, new)
    store.write_sources(connection, spec, sources, scratch)
    store.remove_other_rows(connection, spec, sources)
    kept_ids = {source.source_id for source in kept}
    changed = [source for source in (*before, *new) if source.source_id not in kept_ids]
    since = min((source.first_day for source in changed if source.first_day), default=None)
    window_days = spec.inputs.order_lines.credit_window_days
    if store.read_state(connection, spec.name).get("window_days") != window_days:
        since = EVERY_DAY
    notes = settle(connection, spec, sources, since, scratch)
    version = _version(connection, spec, sources)
    result = replace(account(connection, spec, sources, notes, scratch), version=version)
    state = {"reader": _reader_version(), "version": version, "window_days": window_days}
    store.write_state(connection, spec.name, state | {"result": asdict(result)})
    return result


def _measure(connection: Connection, spec: Spec, new: Sequence[Source]) -> None:
    if not (by_id := {source.source_id: source for source in new}):
        return
    quantity = "quantity" if spec.is_demand else "0"
    spans = run(connection, "source_spans", spec, first_new_id=min(by_id), quantity=quantity)
    for source_id, rows_read, first_day, last_day, positive, negative in spans.fetchall():
        source = by_id[source_id]
        source.rows_read += rows_read
        source.first_day, source.last_day = first_day, last_day
        source.positive_count, source.negative_count = positive, negative
