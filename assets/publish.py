"""Puts a cycle's checked tables, or a study's, into the published file."""

import json

import pandas as pd

from stockpoint import __version__, sql
from stockpoint.assets.building import ensure
from stockpoint.assets.cycle import Cycle
from stockpoint.assets.framework import TABLE_STEPS, tables_of
from stockpoint.project.database import Connection
from stockpoint.project.tables.cycle import CYCLE_NOTICES, CYCLES, QUALITY_RESULTS
from stockpoint.project.tables.inputs import INPUT_FILES, PUBLISHED_ORDER_LINES, REJECTED_ROWS
from stockpoint.project.tables.schema import Table
from stockpoint.project.warehouse.publishing import publish
from stockpoint.quality.inputs import input_results


def publish_cycle(cycle: Cycle, study: str | None) -> list[str]:
    """Replace this cycle's rows, and no other's. Returns what to tell the user."""
    tables = tables_of(study)
    for table in tables:
        ensure(cycle, table.name)
    topics = [table.name for table in tables]
    if study is None:
        _store_records(cycle, topics)
        tables += [CYCLES, QUALITY_RESULTS]

    def write(draft: Connection) -> None:
        for table in tables:
            _replace_cycle(draft, cycle, table)
        _replace_cycle(draft, cycle, CYCLE_NOTICES, f"topic in ({_listed(topics)})")
        if study is None:
            _replace_inputs(draft)

    study_tables = [name for name, step in TABLE_STEPS.items() if step.study]
    notices = publish(cycle.connection, cycle.project.database, write, study_tables)
    _drop_other_cycles(cycle)
    if study is None:
        cycle.cache.drop_unused()
    return notices


def _listed(texts: list[str]) -> str:
    return ", ".join(map(sql.literal, texts))


def _columns(table: Table) -> str:
    return ", ".join(map(sql.identifier, table.names))


def _store_records(cycle: Cycle, topics: list[str]) -> None:
    cycle.connection.execute(
        "create or replace table cycles as"
        " select ? as product_version, ? as settings, ? as input_fingerprints",
        [__version__, cycle.settings.model_dump_json(), json.dumps(cycle.fingerprints)],
    )
    computed = cycle.connection.execute(
        "select * exclude (topic) from check_results where list_contains(?, topic)", [topics]
    ).df()
    results = pd.concat([input_results(cycle.connection), computed])
    results = results.assign(success=results["unexpected_count"] == 0)
    cycle.connection.execute("drop table if exists quality_results")
    cycle.connection.from_df(results.sort_values(list(QUALITY_RESULTS.key))).create(
        QUALITY_RESULTS.name
    )


def _replace_cycle(draft: Connection, cycle: Cycle, table: Table, among: str = "true") -> None:
    name = sql.identifier(table.name)
    draft.execute(f"delete from main.{name} where cycle = ? and {among}", [cycle.name])
    draft.execute(
        f"insert into main.{name} by name select ? as cycle, {_columns(table)}"
        f" from work.{cycle.schema}.{name} where {among}",
        [cycle.name],
    )


def _replace_inputs(draft: Connection) -> None:
    for table in (REJECTED_ROWS, INPUT_FILES):
        draft.execute(f"delete from main.{table.name}")
        draft.execute(
            f"insert into main.{table.name} by name"
            f" select {_columns(table)} from work.staged.{table.name} order by all"
        )
    _replace_order_lines(draft)


def _replace_order_lines(draft: Connection) -> None:
    """They are many, so only the files whose rows differ are written again."""
    columns = _columns(PUBLISHED_ORDER_LINES)
    accepted = f"select {columns} from work.staged.order_lines where known_until is null"

    def digests(lines: str) -> set[tuple[str, int, int]]:
        query = f"select source_file, count(*), sum(hash({columns})) from ({lines}) group by all"
        return set(draft.execute(query).fetchall())

    if published := digests("from main.order_lines"):
        changed = sorted({file for file, _, _ in published ^ digests(accepted)})
        among = f"source_file in ({_listed(changed)})" if changed else "false"
        draft.execute(f"delete from main.order_lines where {among}")
        accepted += f" and {among}"
    draft.execute(f"insert into main.order_lines by name {accepted}")


def _drop_other_cycles(cycle: Cycle) -> None:
    """They would only take up room: a step whose inputs are gone builds them again."""
    query = "delete from main.cycle_schemas where name != ? returning name"
    for (schema,) in cycle.connection.execute(query, [cycle.schema]).fetchall():
        cycle.connection.execute(f"drop schema if exists {sql.identifier(schema)} cascade")
