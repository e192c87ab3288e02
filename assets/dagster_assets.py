"""The Dagster assets of the monthly cycle and the studies, made from the registered steps."""

import importlib
import pkgutil
from collections.abc import Iterator
from functools import cache
from typing import Any

import dagster as dg

from stockpoint import assets, sql
from stockpoint.assets import metadata
from stockpoint.assets.building import build, require_success
from stockpoint.assets.cycle import Cycle
from stockpoint.assets.framework import (
    FILE_STEPS,
    TABLE_STEPS,
    FileStep,
    TableStep,
    as_name,
    studies,
    tables_of,
)
from stockpoint.assets.publish import publish_cycle
from stockpoint.assets.resource import RESOURCE_KEY, Session, expected_failures
from stockpoint.project.warehouse.reading import open_published

Results = Iterator[dg.AssetCheckResult | dg.MaterializeResult[None]]
Months = dg.TimeWindowPartitionsDefinition


@cache
def register_steps() -> None:
    """Import every module of this package, which registers its steps."""
    for module in pkgutil.walk_packages(assets.__path__, f"{assets.__name__}."):
        importlib.import_module(module.name)


def cycle_assets(months: Months) -> dict[str | None, list[dg.AssetsDefinition]]:
    """The assets of each study, and under None those of the monthly cycle."""
    register_steps()
    return {
        study: [
            *(_table(step, months) for step in TABLE_STEPS.values() if step.study == study),
            _publication(study, months),
            *(_file(step, months) for step in FILE_STEPS.values() if step.study == study),
        ]
        for study in (None, *studies())
    }


def _cycle(context: dg.AssetExecutionContext) -> Cycle:
    session: Session = getattr(context.resources, RESOURCE_KEY)
    return session.cycle(context.partition_key)


def _notices(cycle: Cycle, topic: str) -> list[tuple[str, str]]:
    query = "select severity, message from cycle_notices where topic = ?"
    return cycle.connection.execute(query, [topic]).fetchall()


def _table(step: TableStep, months: Months) -> dg.AssetsDefinition:
    name = step.table.name
    expectations = "Great Expectations: required values, ranges, choices and a unique key."
    checks = [
        dg.AssetCheckSpec(metadata.CHECK, asset=name, description=expectations, blocking=True)
    ]
    checks += [dg.AssetCheckSpec(n, asset=name, description=d) for n, d in step.warnings.items()]

    @dg.asset(
        name=name,
        description=step.table.description,
        deps=step.deps,
        group_name=step.group,
        partitions_def=months,
        check_specs=checks,
        metadata=metadata.column_schema(step.table),
        kinds={"duckdb"},
        required_resource_keys={RESOURCE_KEY},
    )
    def table(context: dg.AssetExecutionContext) -> Results:
        with expected_failures():
            cycle = _cycle(context)
            outcomes = build(cycle, step)
            check = dg.AssetCheckResult(
                check_name=metadata.CHECK,
                passed=not any(outcome.unexpected_count for outcome in outcomes),
                metadata=metadata.outcomes(outcomes),
            )
            if not check.passed:
                yield check
                require_success(cycle, name, outcomes)
            shown = metadata.contents(cycle.connection, sql.identifier(name))
            yield dg.MaterializeResult(
                metadata=shown | metadata.notices(_notices(cycle, name)),
                check_results=[check, *_warnings(cycle, name)],
            )

    return table


def _warnings(cycle: Cycle, topic: str) -> list[dg.AssetCheckResult]:
    found = cycle.connection.execute(
        "select expectation, unexpected_count from check_results"
        " where topic = ? and severity = 'warn'",
        [topic],
    )
    return [
        dg.AssetCheckResult(
            check_name=rule,
            passed=count == 0,
            severity=dg.AssetCheckSeverity.WARN,
            metadata={"cases": count},
        )
        for rule, count in found.fetchall()
    ]


def _publication_name(study: str | None) -> str:
    return as_name(f"published_{study}_study") if study else "published_cycle"


def _publication(study: str | None, months: Months) -> dg.AssetsDefinition:
    tables = [table.name for table in tables_of(study)]

    @dg.asset(
        name=_publication_name(study),
        description="The checked tables, swapped into stockpoint.duckdb in one step.",
        deps=tables,
        group_name=as_name(f"study_{study}") if study else "publication",
        partitions_def=months,
        kinds={"duckdb"},
        required_resource_keys={RESOURCE_KEY},
    )
    def publication(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        with expected_failures():
            cycle = _cycle(context)
            notices = [("warning", text) for text in publish_cycle(cycle, study)]
        path = dg.MetadataValue.path(cycle.project.database)
        return dg.MaterializeResult(metadata={"path": path} | metadata.notices(notices))

    return publication


def _file(step: FileStep, months: Months) -> dg.AssetsDefinition:
    @dg.asset(
        name=as_name(step.file_name),
        description=step.write.__doc__ or f"{step.file_name} in the cycle's outputs folder.",
        deps=[_publication_name(step.study)],
        group_name=as_name(f"study_{step.study}") if step.study else "outputs",
        partitions_def=months,
        kinds={step.file_name.rpartition(".")[2].replace("xlsx", "excel")},
        required_resource_keys={RESOURCE_KEY},
    )
    def file(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        with expected_failures():
            cycle = _cycle(context)
            cycle.topic = step.file_name
            cycle.connection.execute("delete from cycle_notices where topic = ?", [cycle.topic])
            path = cycle.project.outputs(cycle.name) / step.file_name
            with open_published(cycle.project.database) as published:
                path.parent.mkdir(parents=True, exist_ok=True)
                step.write(cycle, published, path)
        shown: dict[str, Any] = {"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size}
        return dg.MaterializeResult(metadata=shown | metadata.notices(_notices(cycle, cycle.topic)))

    return file
