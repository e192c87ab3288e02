"""What the daemon does unattended: the monthly run, and the notice when a run fails."""

import subprocess
from typing import Any
from zoneinfo import ZoneInfo

import dagster as dg

from stockpoint.project.folder import Project

_NOTICE_SECONDS = 50  # the daemon gives a sensor one minute


def monthly_schedule(project: Project, job: Any) -> dg.ScheduleDefinition:
    settings = project.settings.schedule

    @dg.schedule(
        name="monthly_schedule",
        description="Plans the month in which it fires.",
        job=job,
        cron_schedule=f"0 {settings.hour} {settings.day} * *",
        execution_timezone=settings.time_zone,
        default_status=dg.DefaultScheduleStatus.RUNNING,
    )
    def tick(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
        local = context.scheduled_execution_time.astimezone(ZoneInfo(settings.time_zone))
        return dg.RunRequest(partition_key=f"{local:%Y-%m}")

    return tick


def failure_notice(project: Project) -> dg.SensorDefinition:
    command = project.settings.schedule.on_failure
    status = dg.DefaultSensorStatus.RUNNING if command else dg.DefaultSensorStatus.STOPPED

    @dg.run_failure_sensor(
        name="failure_notice",
        description="Hands a failed run's message to the program in schedule.on_failure.",
        default_status=status,
    )
    def notify(context: dg.RunFailureSensorContext) -> None:
        run = context.dagster_run
        errors = [event.step_failure_data.error for event in context.get_step_failure_events()]
        causes = [error.message for error in errors if error]
        ending = context.failure_event.message or ""
        title = f"Stockpoint's {run.job_name} {run.tags.get('dagster/partition', '')} failed"
        message = "\n".join([f"{title} in {project.root}.", *(causes or [ending])])
        if command:
            subprocess.run(
                command,
                input=message.encode(),
                cwd=project.root,
                check=True,
                timeout=_NOTICE_SECONDS,
            )

    return notify
