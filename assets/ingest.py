"""One unpartitioned asset an input table: read what has changed, and check it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import dagster as dg

from stockpoint.assets import metadata
from stockpoint.assets.framework import MONTHLY, STORES, deps_of, inputs_of, jobs
from stockpoint.assets.io_manager import store_rows, typed
from stockpoint.assets.partition import store_outcomes
from stockpoint.assets.resource import RESOURCE_KEY, expected_failures, session_of
from stockpoint.assets.versions import Stored, Versions, digest, rows_digest
from stockpoint.erp.discovery import unused_files
from stockpoint.erp.ingest import IngestResult, ingest_table
from stockpoint.erp.stamps import input_stamp
from stockpoint.errors import DataError
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES, ORDER_LINES
from stockpoint.project.tables.schema import Table
from stockpoint.quality.engine import Outcome
from stockpoint.quality.inputs import input_outcomes, refusal, validate_new_files
from stockpoint.quality.suites import validate
from stockpoint.quality.user_suites import check_own_suite

_NAMES_SHOWN = 5
_CHECK = (
    "Great Expectations: required values, ranges and choices. A row that breaks one is rejected, "
    "which warns; more such rows than quality.max_rejected_share stop the run."
)

Makers = dict[str, Callable[[], dg.AssetsDefinition]]
"""By the asset's name. A run of a few assets need not define the others."""


def ingest_assets(has_suite: metadata.HasSuite) -> Makers:
    groups = {n: "inputs" if job == MONTHLY else job.name for job in jobs() for n in inputs_of(job)}
    return {name: partial(_input, has_suite, name, group) for name, group in groups.items()}


def _input(has_suite: metadata.HasSuite, name: str, group: str) -> dg.AssetsDefinition:
    table = STORES[name][1][0] if name in STORES else INPUT_TABLES[name]

    @dg.asset(
        name=name,
        description=table.description,
        deps=deps_of(name),
        group_name=group,
        check_specs=metadata.check_specs(has_suite, name, _CHECK, {}),
        metadata=metadata.column_schema(table),
        kinds={"duckdb"},
        op_tags={"dagster/priority": "1"},  # a refused input should not wait for the planning
        required_resource_keys={RESOURCE_KEY},
    )
    def read(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.AssetCheckResult | dg.MaterializeResult[None]]:
        session = session_of(context)
        with expected_failures():
            versions = Versions(session.connection, session.project)
            versions.forget(name)
            key = input_key(session.project, versions.stored(), name) or ""
            found = read_input(session.connection, session.project, table)
            results = list(metadata.check_results(context, name, found.outcomes))
            if found.refusal:
                yield from results
                raise DataError(found.refusal)
            version = dg.DataVersion(versions.record(name, found.content, key))
            told = [("warning", text) for text in found.warnings]
            notices = metadata.notices(told + [("note", text) for text in found.notes])
            yield dg.MaterializeResult(
                metadata=found.shown | notices, data_version=version, check_results=results
            )

    return read


def input_key(project: Project, stored: Mapping[str, Stored], name: str) -> str | None:
    """Of all that reading an input follows from, which includes the inputs that give its units."""
    own = input_stamp(project, name)
    return own and digest(own, [dep in stored and stored[dep].version for dep in deps_of(name)])


class Reading(NamedTuple):
    content: object
    """Changes whenever the rows do."""
    outcomes: list[Outcome]
    refusal: str | None
    shown: dict[str, Any]
    warnings: list[str]
    notes: Sequence[str] = ()


def read_input(connection: Connection, project: Project, table: Table) -> Reading:
    found = (_read_store if table.name in STORES else _read_export)(connection, project, table)
    if found.refusal:
        return found
    standing = " where known_until is null" * (table == ORDER_LINES)
    own = check_own_suite(connection, project, table, f"(from staged.{table.name}{standing})")
    connection.execute("delete from main.own_input_results where topic = ?", [table.name])
    store_outcomes(connection, "main.own_input_results", table.name, table.name, own)
    critical = [f"\n  {each.message}" for each in own if each.message and each.severity == "stop"]
    problem = f"{table.name} failed its checks, so nothing was published:{''.join(critical)}"
    return found._replace(
        outcomes=found.outcomes + own,
        refusal=problem if critical else None,
        warnings=found.warnings + [each.message for each in own if each.message],
    )


def _read_export(connection: Connection, project: Project, table: Table) -> Reading:
    result = ingest_table(connection, project, table.name)
    shown = {"files validated": validate_new_files(connection, table, project.settings)}
    shown |= metadata.contents(connection, f"staged.{table.name}", result.rows_accepted)
    outcomes = input_outcomes(connection, table)
    problem = refusal(connection, table, project.settings, outcomes)
    outcomes = [each._replace(severity="stop" if problem else "reject") for each in outcomes]
    warnings = _warnings(project, result)
    shown |= _account(result)
    return Reading(result.version, outcomes, problem, shown, warnings, result.kept)


def _read_store(connection: Connection, project: Project, table: Table) -> Reading:
    (read, tables), content = STORES[table.name], []
    connection.execute("create schema if not exists staged")
    for each, rows in zip(tables, read(project), strict=True):
        store_rows(connection, f"staged.{each.name}", rows, typed(each))
        content.append(rows_digest(connection, f"staged.{each.name}"))
    outcomes = validate(connection, table, f"staged.{table.name}")
    broken = ", ".join(outcome.rule for outcome in outcomes if outcome.unexpected_count)
    problem = f"Rows of {table.name} break {broken}. Restore its file from a backup."
    shown = metadata.contents(connection, f"staged.{table.name}")
    return Reading(content, outcomes, problem if broken else None, shown, [])


def _account(result: IngestResult) -> dict[str, Any]:
    return {
        "files": result.file_count,
        "files read in this run": result.files_read,
        "rows read": result.rows_read,
        "rows netted": result.rows_netted,
        "rows excluded": result.rows_excluded,
        "rows rejected": result.rows_rejected,
        "how it was read": dg.MetadataValue.json(list(result.notes)),
    }


def _warnings(project: Project, result: IngestResult) -> list[str]:
    warnings = list(result.warnings)
    if result.rows_rejected:
        warnings.append(
            f"{result.rows_rejected:,} row(s) of {result.table_name} were rejected; the table "
            "rejected_rows gives the file, row and reason of each."
        )
    if result.table_name == ORDER_LINES.name and (unused := unused_files(project)):
        more = ", …" if len(unused) > _NAMES_SHOWN else ""
        warnings.append(
            f"{len(unused):,} file(s) belong to no input and were not read: "
            f"{', '.join(unused[:_NAMES_SHOWN])}{more}. Name a file after its table, such as "
            "items.csv, or put it in a folder of that name."
        )
    return warnings
