"""The jobs, and the partitions that they run for."""

from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

import dagster as dg

from stockpoint.assets.framework import (
    FILES,
    MONTHLY,
    Job,
    assets_in,
    inputs_of,
    jobs,
    upstream,
    with_siblings,
)
from stockpoint.assets.resource import PARTIAL_RUN
from stockpoint.pipelines.months import month_name, month_number, offered_months, this_month
from stockpoint.project.folder import Project

INGEST_JOB = "read_inputs"
MONTHLY_JOB = "monthly_cycle"


def console(level: str) -> dict[str, Any]:
    """Run configuration for what is printed. The UI's log holds every event whatever the level."""
    return {"loggers": {"console": {"config": {"log_level": level}}}}


def partitions(
    project: Project, keys: Sequence[str]
) -> tuple[dg.MonthlyPartitionsDefinition, dg.DailyPartitionsDefinition]:
    """The months on offer, and their days up to today; further, to take in `keys`."""
    months = [*offered_months(project), *(month_number(key[:7]) for key in keys)]
    first, zone, now = month_name(min(months)), project.settings.schedule.time_zone, project.today()
    last_day = max([now, *(date.fromisoformat(key) for key in keys if key[7:])])
    ahead = max(months) - this_month(project)
    return (
        dg.MonthlyPartitionsDefinition(first, fmt="%Y-%m", timezone=zone, end_offset=ahead + 1),
        dg.DailyPartitionsDefinition(
            f"{first}-01", timezone=zone, end_offset=(last_day - now).days + 1
        ),
    )


def define_jobs() -> dict[str, Any]:
    return {name: define_job(name, assets) for name, (assets, _) in _selections().items()}


def define_job(name: str, assets: Collection[str]) -> Any:
    chosen, text = dg.AssetSelection.assets(*assets), _selections()[name][1]
    tags = {} if any(job.publication in assets for job in jobs()) else {PARTIAL_RUN: "true"}
    return dg.define_asset_job(name, chosen, description=text, config=console("WARNING"), tags=tags)


def assets_of(job_name: str) -> list[str]:
    return _selections()[job_name][0]


def _selections() -> dict[str, tuple[list[str], str]]:
    """Every job but `plan_cycle` reads the inputs that it needs, and no others."""

    def own(job: Job) -> list[str]:
        files = [step.name for step in FILES.values() if step.job == job]
        return [*assets_in(job), job.publication, *files]

    inputs, others = inputs_of(MONTHLY), [job for job in jobs() if job != MONTHLY]
    whole = "Read the inputs, then plan and publish one cycle."
    selections = {
        MONTHLY_JOB: ([*inputs, *own(MONTHLY)], whole),
        INGEST_JOB: (inputs, "Read and check the cycle's input files that have changed."),
        MONTHLY.name: (own(MONTHLY), MONTHLY.description),
    }
    for job in others:
        reached = (each for name in upstream(own(job)) for each in with_siblings(name))
        needed = [name for name in dict.fromkeys(reached) if name != MONTHLY.publication]
        selections[job.name] = needed, job.description
    return selections
