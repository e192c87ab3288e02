"""The jobs, and the monthly partitions that they run for."""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from stockpoint.assets.framework import as_name
from stockpoint.pipelines.months import month_name, month_number, offered_months, this_month
from stockpoint.project.folder import Project

INGEST_JOB = "read_inputs"
PLAN_JOB = "plan_cycle"
MONTHLY_JOB = "monthly_cycle"


def console(level: str) -> dict[str, Any]:
    """Run configuration for what is printed. The UI's log holds every event whatever the level."""
    return {"loggers": {"console": {"config": {"log_level": level}}}}


def study_job(study: str) -> str:
    return as_name(f"study_{study}")


def monthly_partitions(project: Project, cycles: Sequence[str]) -> dg.MonthlyPartitionsDefinition:
    months = [*offered_months(project), *map(month_number, cycles)]
    return dg.MonthlyPartitionsDefinition(
        start_date=month_name(min(months)),
        fmt="%Y-%m",
        timezone=project.settings.schedule.time_zone,
        end_offset=max(months) - this_month(project) + 1,
    )


def jobs_for(
    inputs: list[dg.AssetsDefinition], planned: dict[str | None, list[dg.AssetsDefinition]]
) -> dict[str, Any]:
    ingest = dg.AssetSelection.assets(*inputs)
    plan = dg.AssetSelection.assets(*planned[None])
    selections = {
        MONTHLY_JOB: (ingest | plan, "Read the inputs, then plan and publish one cycle."),
        INGEST_JOB: (ingest, "Read and check the input files that have changed."),
        PLAN_JOB: (plan, "Plan and publish one cycle from the inputs as last read."),
    }
    for study, assets in planned.items():
        if study is not None:
            needed = dg.AssetSelection.assets(*assets).upstream()
            selections[study_job(study)] = (needed, f"The {study} study of one cycle.")
    return {
        name: dg.define_asset_job(
            name, selection, description=description, config=console("WARNING")
        )
        for name, (selection, description) in selections.items()
    }
