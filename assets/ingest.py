"""One unpartitioned asset an input table: read what has changed, and check it."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from stockpoint import sql
from stockpoint.assets import metadata
from stockpoint.assets.resource import RESOURCE_KEY, Session, expected_failures
from stockpoint.erp.discovery import unused_files
from stockpoint.erp.ingest import IngestResult, ingest_table, needs
from stockpoint.errors import DataError
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES, ORDER_LINES
from stockpoint.project.tables.network import DESIGN_INPUTS
from stockpoint.project.tables.schema import Table
from stockpoint.quality.inputs import input_outcomes, refusal, validate_new_files

_NAMES_SHOWN = 5
_CHECK = (
    "Great Expectations: required values, ranges and choices. A row that breaks one is rejected, "
    "which warns; more such rows than quality.max_rejected_share stop the run."
)


def ingest_assets() -> list[dg.AssetsDefinition]:
    return [_input(table) for table in INPUT_TABLES.values()]


def _input(table: Table) -> dg.AssetsDefinition:
    name = table.name

    @dg.asset(
        name=name,
        description=table.description,
        deps=needs(name),
        group_name="study_network_design" if table in DESIGN_INPUTS else "inputs",
        check_specs=[
            dg.AssetCheckSpec(metadata.CHECK, asset=name, description=_CHECK, blocking=True)
        ],
        metadata=metadata.column_schema(table),
        kinds={"duckdb"},
        # A cycle records every input's fingerprint, so all are read before its first step.
        op_tags={"dagster/priority": "1"},
        required_resource_keys={RESOURCE_KEY},
    )
    def read(
        context: dg.AssetExecutionContext,
    ) -> Iterator[dg.AssetCheckResult | dg.MaterializeResult[None]]:
        session: Session = getattr(context.resources, RESOURCE_KEY)
        connection, project = session.connection, session.project
        with expected_failures():
            connection.execute(sql.load("work/setup"))
            connection.execute("delete from main.accepted_inputs where input_table = ?", [name])
            result = ingest_table(connection, project, name)
            validated = validate_new_files(connection, table, project.settings)
            outcomes = input_outcomes(connection, table)
            problem = refusal(connection, table, project.settings, outcomes)
            check = dg.AssetCheckResult(
                check_name=metadata.CHECK,
                passed=not result.rows_rejected,
                severity=dg.AssetCheckSeverity.ERROR if problem else dg.AssetCheckSeverity.WARN,
                metadata=metadata.outcomes(outcomes) | {"files validated": validated},
            )
            if problem:
                yield check
                raise DataError(problem)
            connection.execute("insert into main.accepted_inputs values (?)", [name])
            shown = metadata.contents(connection, f"staged.{name}", result.rows_accepted)
            notices = metadata.notices(_notices(project, result))
            yield dg.MaterializeResult(
                metadata=shown | _account(result) | notices, check_results=[check]
            )

    return read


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


def _notices(project: Project, result: IngestResult) -> list[tuple[str, str]]:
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
    return [("warning", text) for text in warnings]
