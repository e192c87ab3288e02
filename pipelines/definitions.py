"""The Dagster code location: `defs` serves the project that STOCKPOINT_PROJECT names."""

import os
from collections.abc import Sequence
from pathlib import Path

import dagster as dg

from stockpoint.assets.dagster_assets import cycle_assets
from stockpoint.assets.ingest import ingest_assets
from stockpoint.assets.resource import RESOURCE_KEY, ProjectResource
from stockpoint.pipelines.automation import failure_notice, monthly_schedule
from stockpoint.pipelines.jobs import MONTHLY_JOB, jobs_for, monthly_partitions
from stockpoint.project.folder import Project

__all__ = ["build_definitions", "defs"]


def build_definitions(folder: str | Path, *, cycles: Sequence[str] = ()) -> dg.Definitions:
    """Assets, jobs, the schedule and the sensor of a project folder.

    The partitions reach from its history to this month, and further to take in `cycles`.
    """
    project = Project.at(folder)
    inputs, planned = ingest_assets(), cycle_assets(monthly_partitions(project, cycles))
    jobs = jobs_for(inputs, planned)
    return dg.Definitions(
        assets=[*inputs, *(asset for assets in planned.values() for asset in assets)],
        jobs=jobs.values(),
        schedules=[monthly_schedule(project, jobs[MONTHLY_JOB])],
        sensors=[failure_notice(project)],
        resources={RESOURCE_KEY: ProjectResource(folder=str(project.root))},
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(os.environ.get("STOCKPOINT_PROJECT", "."))
