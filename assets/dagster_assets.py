"""The Dagster assets of each job, made from the registered steps."""

from collections.abc import Iterator
from functools import partial
from typing import Any, TypedDict

import dagster as dg

from stockpoint import sql
from stockpoint.assets import metadata
from stockpoint.assets.building import build, outcomes, refusal, run
from stockpoint.assets.framework import FILES, MONTHLY, STEPS, Job, Step, steps_of, upstream
from stockpoint.assets.ingest import Makers
from stockpoint.assets.partition import Partition
from stockpoint.assets.publish import publish_job, published_from
from stockpoint.assets.resource import RESOURCE_KEY, expected_failures, session_of
from stockpoint.assets.versions import sections_of
from stockpoint.errors import DataError
from stockpoint.project.cache import code_version

Results = Iterator[dg.AssetCheckResult | dg.MaterializeResult[None]]
Partitions = dg.TimeWindowPartitionsDefinition

_COLUMNS = "Great Expectations: required values, ranges, choices and a unique key."


class _Common(TypedDict):
    group_name: str
    partitions_def: Partitions
    required_resource_keys: set[str]


def job_assets(has_suite: metadata.HasSuite, job: Job, partitions: Partitions) -> Makers:
    def common(group: str) -> _Common:
        return {
            "group_name": group if job == MONTHLY else job.name,
            "partitions_def": partitions,
            "required_resource_keys": {RESOURCE_KEY},
        }

    def of_step(step: Step) -> Makers:
        group = step.run.__module__.rpartition(".")[2]
        return dict.fromkeys(step.assets, partial(_step, has_suite, step, common(group)))

    files = {name: step for name, step in FILES.items() if step.job == job}
    return {
        **{name: make for step in steps_of(job) for name, make in of_step(step).items()},
        job.publication: partial(_publication, job, common("publication")),
        **{s.name: partial(_file, name, s, common("outputs")) for name, s in files.items()},
    }


def _partition(context: dg.AssetExecutionContext) -> Partition:
    return session_of(context).partition(context.partition_key)


def _notices(partition: Partition, asset: str) -> dict[str, Any]:
    query = "select severity, message from cycle_notices where topic = ?"
    return metadata.notices(partition.connection.execute(query, [asset]).fetchall())


def _deps(step: Step, asset: str) -> list[dg.AssetDep]:
    def mapping(name: str) -> dg.PartitionMapping | None:
        if name not in step.earlier:
            return None
        return dg.TimeWindowPartitionMapping(
            start_offset=-1, end_offset=0 if name in step.deps else -1
        )

    # Dagster's graph has no loops, so a later step's earlier cycles stand only in the metadata.
    steps = [n for n in step.earlier if n in STEPS]
    drawn = [n for n in steps if n == asset or {*step.assets}.isdisjoint(upstream([n]))]
    names = dict.fromkeys((*step.deps, *drawn))
    return [dg.AssetDep(name, partition_mapping=mapping(name)) for name in names]


def _step(has_suite: metadata.HasSuite, step: Step, common: _Common) -> dg.AssetsDefinition:
    tables = {table.name: table for table in step.tables}
    sections = [name for kind in step.arguments.values() for name in sections_of(kind)]
    shown = {"settings read": ", ".join(sections)}
    if step.earlier:
        shown["read from earlier cycles"] = ", ".join(step.earlier)

    def spec(name: str) -> dg.AssetSpec:
        table = tables.get(name)
        return dg.AssetSpec(
            name,
            description=table.description if table else step.run.__doc__,
            deps=_deps(step, name),
            metadata=(metadata.column_schema(table) if table else {}) | shown,
            kinds={"duckdb" if table else "python"},
            code_version=code_version(),
            skippable=True,
        )

    def checks(name: str) -> list[dg.AssetCheckSpec]:
        warnings = step.warnings if name == step.name else {}
        return metadata.check_specs(has_suite, name, _COLUMNS if name in tables else None, warnings)

    @dg.multi_asset(
        name=step.name,
        specs=[spec(name) for name in step.assets],
        check_specs=[check for name in step.assets for check in checks(name)],
        can_subset=True,
        op_tags={"dagster/priority": str(int(step.is_early))},
        **common,
    )
    def assets(context: dg.AssetExecutionContext) -> Results:
        with expected_failures():
            partition = _partition(context)
            was_built = build(partition, step)
            results = {
                name: list(metadata.check_results(context, name, outcomes(partition, name)))
                for name in step.assets
            }
            if problem := refusal(partition, step):
                yield from (result for own in results.values() for result in own)
                raise DataError(problem)
            stored = partition.versions.stored()
            for name, own in results.items():
                if dg.AssetKey(name) not in context.selected_asset_keys:
                    yield from own
                    continue
                found = shown | {"skipped as unchanged": not was_built} | _notices(partition, name)
                if name in tables:
                    found |= metadata.contents(partition.connection, sql.identifier(name))
                version = dg.DataVersion(stored[name].version)
                yield dg.MaterializeResult(
                    asset_key=name, metadata=found, data_version=version, check_results=own
                )

    return assets


def _publication(job: Job, common: _Common) -> dg.AssetsDefinition:
    @dg.asset(
        name=job.publication,
        description="The checked tables, swapped into stockpoint.duckdb in one step.",
        deps=published_from(job),
        kinds={"duckdb"},
        **common,
    )
    def publication(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        with expected_failures():
            partition = _partition(context)
            version, warnings = publish_job(partition, job)
        shown = {"path": dg.MetadataValue.path(partition.project.database)}
        return dg.MaterializeResult(
            metadata=shown | metadata.notices([("warning", text) for text in warnings]),
            data_version=dg.DataVersion(version),
        )

    return publication


def _file(file_name: str, step: Step, common: _Common) -> dg.AssetsDefinition:
    @dg.asset(
        name=step.name,
        description=step.run.__doc__ or f"{file_name} in the outputs folder.",
        deps=step.deps,
        kinds={file_name.rpartition(".")[2].replace("xlsx", "excel")},
        **common,
    )
    def file(context: dg.AssetExecutionContext) -> dg.MaterializeResult[None]:
        with expected_failures():
            partition = _partition(context)
            folder = f"{step.job.name}/{partition.name}" if step.job.is_daily else partition.name
            path = partition.project.outputs(folder) / file_name
            path.parent.mkdir(parents=True, exist_ok=True)
            run(partition, step, path=path)
        shown: dict[str, Any] = {"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size}
        return dg.MaterializeResult(metadata=shown | _notices(partition, step.name))

    return file
