"""Puts a job's checked tables into the published file."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from stockpoint import __version__, sql
from stockpoint.assets.building import require_current
from stockpoint.assets.framework import (
    MONTHLY,
    STEPS,
    STORES,
    Job,
    Step,
    assets_in,
    inputs_of,
    tables_of,
    upstream,
)
from stockpoint.assets.io_manager import store_rows
from stockpoint.assets.partition import Partition
from stockpoint.assets.versions import Versions
from stockpoint.methods.outlook import CURRENT, PLAN
from stockpoint.project.database import Connection
from stockpoint.project.tables.cycle import CYCLE_NOTICES, CYCLES, QUALITY_RESULTS
from stockpoint.project.tables.input_records import (
    INPUT_FILES,
    PUBLISHED_ORDER_LINES,
    REJECTED_ROWS,
)
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.tables.outlook import SCENARIO
from stockpoint.project.tables.schema import CYCLE, Table
from stockpoint.project.warehouse import files
from stockpoint.project.warehouse.exporting import export_if_set
from stockpoint.project.warehouse.publishing import publish
from stockpoint.quality.inputs import input_results

Contents = dict[str, Any]
"""For each table, the partition and version that were last published."""
_LINE_FILES = "files of order_lines"


def published_from(job: Job) -> list[str]:
    """The assets whose rows, notices, checks or rejected rows a publication copies."""
    return [*_inputs(job), *assets_in(job)]


def _inputs(job: Job) -> list[str]:
    """A daily job reads newer files than the cycle did, so it accounts for all that it reads."""
    read = upstream(assets_in(job)) if job.is_daily else inputs_of(job)
    return [name for name in read if name in INPUT_TABLES or name in STORES]


def publish_job(partition: Partition, job: Job) -> tuple[str, list[str]]:
    """Replace this month's or day's rows, and no other's. Returns a version, and warnings."""
    assets, inputs, work = published_from(job), _inputs(job), partition.connection
    require_current(partition, job.publication, assets)
    _store_records(partition, assets, inputs)
    stored, database = partition.versions.stored(), partition.project.database
    contents: Contents = {}

    def write(draft: Connection) -> None:
        contents.clear()
        contents.update(_known_contents(draft, database))

        def has_changed(name: str, part: str = "") -> bool:
            before, contents[name] = contents.get(name), [part, stored[name].version]
            return bool(before != contents[name])

        changed = [table for table in tables_of(job) if has_changed(table.name, partition.name)]
        for table in changed:
            _replace_rows(draft, partition, table, _own_rows(partition, table))
        for step in dict.fromkeys(STEPS.values()):
            if step.job == job or {*changed} & {*step.adds_to}:
                _replace_added_rows(draft, partition, step, is_outdated=step.job != job)
        if PUBLISHED_ORDER_LINES.name in inputs and has_changed(PUBLISHED_ORDER_LINES.name):
            contents[_LINE_FILES] = _replace_order_lines(draft, contents.get(_LINE_FILES))
        _replace_records(draft, partition, job)

    study_tables = [name for name, step in STEPS.items() if step.job.study]
    warnings = publish(work, database, write, study_tables)
    work.execute(
        "insert or replace into main.published_contents values (true, ?, ?)",
        [repr(files.stamp(database)), json.dumps(contents)],
    )
    partition.drop_others()
    if job == MONTHLY and partition.built >= {table.name for table in tables_of(job)}:
        partition.cache.drop_unused()
    content = [stored[name].version for name in assets]
    version = Versions(work, partition.project).record(job.publication, content)
    return version, warnings + export_if_set(partition.project)


def _replace_records(draft: Connection, partition: Partition, job: Job) -> None:
    assets, inputs = published_from(job), _inputs(job)
    _replace_rows(draft, partition, CYCLE_NOTICES, f"topic in ({_listed(assets)})")
    _replace_rows(draft, partition, QUALITY_RESULTS, f"input_table in ({_listed(assets)})")
    for table in (REJECTED_ROWS, INPUT_FILES) if inputs else ():
        _replace_input(draft, table, f"input_table in ({_listed(inputs)})")
    if job == MONTHLY:
        _replace_rows(draft, partition, CYCLES)
    for table in (table for name in inputs if name in STORES for table in STORES[name][1]):
        _replace_input(draft, table)


def _known_contents(draft: Connection, database: Path) -> Contents:
    """Nothing is known of a file that has been written to since the last publication."""
    query = "select contents from work.main.published_contents where file_stamp = ?"
    found = draft.execute(query, [repr(files.stamp(database))]).fetchall()
    return json.loads(found[0][0]) if found else {}


def _listed(texts: list[str]) -> str:
    return ", ".join(map(sql.literal, texts))


def _columns(table: Table) -> str:
    return ", ".join(map(sql.identifier, table.names))


def _store_records(partition: Partition, assets: list[str], inputs: list[str]) -> None:
    """The rows of `cycles` and `quality_results`, and the notices of the inputs' own suites."""
    execute, fingerprints = partition.connection.execute, dict[str, dict[str, str]]()
    query = "select input_table, source_file, fingerprint from staged.input_files order by all"
    for table, file, fingerprint in execute(query).fetchall():
        if table in inputs:
            fingerprints.setdefault(table, {})[file] = fingerprint
    execute(
        "create or replace table cycles as"
        " select ? as product_version, ? as settings, ? as input_fingerprints",
        [__version__, partition.project.settings.model_dump_json(), json.dumps(fingerprints)],
    )
    execute("delete from cycle_notices where list_contains(?::varchar[], topic)", [inputs])
    execute(
        "insert into cycle_notices select topic, 'warning', message from main.own_input_results"
        " where message != '' and list_contains(?::varchar[], topic)",
        [inputs],
    )
    query = (
        "select input_table, expectation, unexpected_count, severity"
        " from (from check_results union all from main.own_input_results)"
        " where list_contains(?, topic)"
    )
    read = input_results(partition.connection)
    results = pd.concat([read[read["input_table"].isin(inputs)], execute(query, [assets]).df()])
    results = results.assign(success=results["unexpected_count"] == 0)
    store_rows(
        partition.connection, QUALITY_RESULTS.name, results.sort_values(list(QUALITY_RESULTS.key))
    )


def _own_rows(partition: Partition, table: Table) -> str:
    is_dated = table in STEPS[table.name].kept_by_day
    return f"order_date = {sql.literal(partition.name)}" if is_dated else "true"


def _delete_rows(draft: Connection, partition: Partition, table: Table, among: str) -> None:
    is_own = f"{CYCLE.name} = {sql.literal(partition.name)}" if table.has_cycles else "true"
    draft.execute(f"delete from main.{sql.identifier(table.name)} where {is_own} and {among}")


def _replace_rows(
    draft: Connection, partition: Partition, table: Table, among: str = "true", source: str = ""
) -> None:
    """By those of the work table of the same name, or of `source`."""
    name, own = sql.identifier(table.name), sql.literal(partition.name)
    columns = f"{own} as {CYCLE.name}, " * table.has_cycles + _columns(table)
    _delete_rows(draft, partition, table, among)
    draft.execute(
        f"insert into main.{name} by name"
        f" select {columns} from work.{partition.schema}.{source or name} where {among}"
    )


def _replace_added_rows(
    draft: Connection, partition: Partition, step: Step, is_outdated: bool
) -> None:
    """Scenarios stand beside one plan, so they go when it changes."""
    beside = f"{SCENARIO.name} not in ({_listed([PLAN, CURRENT])})"
    parts = [(table, beside, f"added_{table.name}") for table in step.adds_to]
    parts += [(table, "true", table.name) for table in step.tables if step.adds_to]
    for table, among, source in parts:
        if is_outdated:
            _delete_rows(draft, partition, table, among)
        else:
            _replace_rows(draft, partition, table, among, source)


def _replace_input(draft: Connection, table: Table, among: str = "true") -> None:
    draft.execute(f"delete from main.{table.name} where {among}")
    draft.execute(
        f"insert into main.{table.name} by name"
        f" select {_columns(table)} from work.staged.{table.name} where {among} order by all"
    )


def _replace_order_lines(draft: Connection, published: Contents | None) -> Contents | None:
    """They are many, so only the files whose rows differ are written again.

    Takes and gives each file's digest, where that is known.
    """
    columns = _columns(PUBLISHED_ORDER_LINES)
    accepted = f"select {columns} from work.staged.order_lines where known_until is null"

    def digests(lines: str) -> Contents:
        digest = f"count(*) || ' ' || sum(hash({columns}))"
        query = f"select source_file, {digest} from ({lines}) group by all"
        return dict(draft.execute(query).fetchall())

    wanted = None
    if published := published or digests("from main.order_lines"):
        wanted = digests(accepted)
        changed = sorted({file for file, _ in published.items() ^ wanted.items()})
        among = f"source_file in ({_listed(changed)})" if changed else "false"
        draft.execute(f"delete from main.order_lines where {among}")
        accepted += f" and {among}"
    draft.execute(f"insert into main.order_lines by name {accepted}")
    return wanted
