"""The Dagster code location: `defs` serves the project that STOCKPOINT_PROJECT names."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path

import dagster as dg

from stockpoint.assets.dagster_assets import Partitions, job_assets
from stockpoint.assets.framework import jobs
from stockpoint.assets.ingest import ingest_assets
from stockpoint.assets.resource import RESOURCE_KEY, ProjectResource
from stockpoint.pipelines.automation import failure_notice, schedules
from stockpoint.pipelines.jobs import define_job, define_jobs, partitions
from stockpoint.project.folder import Project
from stockpoint.quality.user_suites import suite_file

__all__ = ["build_definitions", "defs"]


def build_definitions(folder: str | Path, *, cycles: Sequence[str] = ()) -> dg.Definitions:
    """Assets, jobs, the schedules and the sensor of a project folder.

    The partitions reach from its history to this month, and further to take in `cycles`.
    """
    project, defined = Project.at(folder), define_jobs()
    return dg.Definitions.merge(
        _assets(project, cycles),
        dg.Definitions(
            jobs=defined.values(),
            schedules=schedules(project, defined),
            sensors=[failure_notice(project)],
        ),
    )


def job_definition(
    project: Project, name: str, chosen: Collection[str], cycles: Sequence[str] = ()
) -> dg.JobDefinition:
    """A job of `build_definitions` with these assets only, which is much quicker to make."""
    own = dg.Definitions(jobs=[define_job(name, chosen)])
    return dg.Definitions.merge(_assets(project, cycles, chosen), own).resolve_job_def(name)


def _assets(
    project: Project, cycles: Sequence[str], chosen: Collection[str] | None = None
) -> dg.Definitions:
    """Of the assets that are not chosen, only the name and the partitions are defined."""

    def has_suite(table: str) -> bool:
        """Definitions that are served must still hold after a suite has been added."""
        return chosen is None or suite_file(project, table).exists()

    makers, by_name = ingest_assets(has_suite), dict[str, Partitions]()
    if chosen is None or not makers.keys() >= {*chosen}:
        months, days = partitions(project, cycles)
        for job in jobs():
            own = job_assets(has_suite, job, days if job.is_daily else months)
            makers |= own
            by_name |= dict.fromkeys(own, days if job.is_daily else months)
    wanted = dict.fromkeys(
        make for name, make in makers.items() if chosen is None or name in chosen
    )
    made = [make() for make in wanted]
    read = {key for asset in made for key in asset.dependency_keys}
    others = sorted(key.to_user_string() for key in read.difference(*(own.keys for own in made)))
    return dg.Definitions(
        assets=[*made, *(dg.AssetSpec(name, partitions_def=by_name.get(name)) for name in others)],
        resources={RESOURCE_KEY: ProjectResource(folder=str(project.root))},
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(os.environ.get("STOCKPOINT_PROJECT", "."))
