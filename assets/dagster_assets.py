"""The Dagster assets of each job, made from the registered steps."""

from collections.abc import Iterator
from functools import partial
from typing import Any, TypedDict

import dagster as dg

from stockpoint import sql
from stockpoint.assets import metadata
from stockpoint.assets.building import build, outcomes, refusal, started
from stockpoint.assets.framework import FILES, MONTHLY, STEPS, Job, Step, steps_of, upstream
from stockpoint.assets.ingest import Makers
from stockpoint.assets.partition import Partition
from stockpoint.assets.publish import publish_job, published_from
from stockpoint.assets.reads import SETTING
from stockpoint.assets.resource import RESOURCE_KEY, expected_failures, session_of
from stockpoint.errors import DataError
from stockpoint.project.cache import code_version
from stockpoint.project.folder import Project

Results = Iterator[dg.AssetCheckResult | dg.MaterializeResult[None]]
Partitions = dg.TimeWindowPartitionsDefinition

_COLUMNS = "Great Expectations: required values, ranges, choices and a unique key."


class _Common(TypedDict):
    group_name: str
    partitions_def: Partitions
    required_resource_keys: set[str]


def job_assets(project: Project, job: Job, partitions: Partitions) -> Makers:
    def common(group: str) -> _Common:
        return {
            "group_name": group if job == MONTHLY else job.name,
            "partitions_def": partitions,
            "required_resource_keys": {RESOURCE_KEY},
        }

    def group(step: Step) -> str:
        return step.run.__module__.rpartition(".")[2]

    files = {name: step for name, step in FILES.items() if step.job == job}
    return {
        **{s.name: partial(_step, project, s, common(group(s))) for s in steps_of(job)},
        job.publication: partial(_publication, job, common("publication")),
        **{s.name: partial(_file, name, s, common("outputs")) for name, s in files.items()},
    }


def _partition(context: dg.AssetExecutionContext) -> Partition:
    return session_of(context).partition(context.partition_key)


def _notices(partition: Partition, step: Step) -> dict[str, Any]:
    query = "select severity, message from cycle_notices where topic = ?"
    return metadata.notices(partition.connection.execute(query, [step.name]).fetchall())


def _deps(step: Step) -> list[dg.AssetDep]:
    def mapping(name: str) -> dg.PartitionMapping | None:
        if name not in step.earlier:
            return None
        return dg.TimeWindowPartitionMapping(
            start_offset=-1, end_offset=0 if name in step.deps else -1
        )

    # Dagster's graph has no loops, so a later step's earlier cycles stand only in the metadata.
    steps = [n for n in step.earlier if n in STEPS]
    drawn = [n for n in steps if n == step.name or step.name not in upstream([n])]
    names = dict.fromkeys((*step.deps, *drawn))
    return [dg.AssetDep(name, partition_mapping=mapping(name)) for name in names]


def _step(project: Project, step: Step, common: _Common) -> dg.AssetsDefinition:
    name, table = step.name, step.table
    checks = metadata.check_specs(project, name, _COLUMNS if table else None, step.warnings)

    @dg.asset(
        name=name,
        description=table.description if table else step.run.__doc__,
        deps=_deps(step),
        check_specs=checks,
        metadata=(metadata.column_schema(table) if table else {})
        | ({"read from earlier cycles": ", ".join(step.earlier)} if step.earlier else {}),
        kinds={"duckdb" if table else "python"},
        code_version=code_version(),
        op_tags={"dagster/priority": str(int(step.is_early))},
        **common,
    )
    def asset(context: dg.AssetExecutionContext) -> Results:
        with expected_failures():
            partition = _partition(context)
            shown: dict[str, Any] = {"skipped as unchanged": build(partition, step) is None}
            results = list(metadata.check_results(context, outcomes(partition, step)))
            if problem := refusal(partition, step):
                yield from results
                raise DataError(problem)
            if table:
                shown |= metadata.contents(partition.connection, sql.identifier(name))
            version, reads, _ = partition.versions.stored()[name]
            sections = [read.removeprefix(SETTING) for read in reads if read.startswith(SETTING)]
            yield dg.MaterializeResult(
                metadata=shown | {"settings read": ", ".join(sections)} | _notices(partition, step),
                data_version=dg.DataVersion(version),
                check_results=results,
            )

    return asset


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
            published = session_of(context).published
            path.parent.mkdir(parents=True, exist_ok=True)
            step.run(started(partition, step), published, path)
        shown: dict[str, Any] = {"path": dg.MetadataValue.path(path), "bytes": path.stat().st_size}
        return dg.MaterializeResult(metadata=shown | _notices(partition, step))

    return file
