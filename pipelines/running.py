"""Runs the jobs for the command line, in this process and in the project's Dagster instance."""

import subprocess
import sys
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import dagster as dg
import typer

from stockpoint.assets.building import require_known_names
from stockpoint.assets.framework import Job, jobs, upstream, with_siblings
from stockpoint.assets.interface import Request
from stockpoint.assets.metadata import NOTICES
from stockpoint.assets.resource import RESOURCE_KEY, as_expected, sign_of_life
from stockpoint.assets.versions import WHOLE, Versions
from stockpoint.erp.discovery import find_files, is_live
from stockpoint.errors import SettingsError
from stockpoint.pipelines import staleness
from stockpoint.pipelines.automation import tell_of_failure
from stockpoint.pipelines.definitions import job_definition
from stockpoint.pipelines.instance import fail_killed_runs, open_instance
from stockpoint.pipelines.jobs import INGEST_JOB, MONTHLY_JOB, assets_of, console
from stockpoint.pipelines.last_run import Finished, keeping_the_cycle, remember, sources_digest
from stockpoint.pipelines.months import default_cycle, month_name, month_number, this_month
from stockpoint.pipelines.progress import Progress, say
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.tables.inputs import INPUT_TABLES, ORDER_LINES
from stockpoint.project.workspace import open_work, project_lock

_MONTHS_BEYOND_DATA = 2


def run_cycles(
    project: Project,
    last: str | None = None,
    first: str | None = None,
    count: int = 1,
    *,
    is_confirmed: bool = False,
) -> Finished:
    """Up to `last` or else the default cycle: each from `first`, or else `count` of them."""
    _require_order(first, last)
    with _runner(project, Request()) as runner:
        sources, is_default = sources_digest(project), last is None
        last = runner.read_order_lines(last, is_confirmed)
        _require_order(first, last)
        end = month_number(last) + 1
        numbers = range(month_number(first) if first else end - count, end)
        finished = runner.run(MONTHLY_JOB, [month_name(number) for number in numbers])
        remember(project, sources, finished, is_default)
        return finished


def _require_order(first: str | None, last: str | None) -> None:
    if first and last and first > last:
        raise SettingsError(f"--from {first} is after the last cycle, {last}.")


def run_study(project: Project, study: str, cycle: str | None, lanes: Path | None) -> Finished:
    studies = {job.study: job for job in jobs() if job.study}
    if study not in studies:
        names = ", ".join(sorted(studies))
        raise SettingsError(f'There is no study "{study}". Choose from {names}.')
    has_lines = is_live(project, "order_lines") or find_files(project, "order_lines")
    request = Request(what_if_lanes=lanes and lanes.resolve())
    with _runner(project, request) as runner, keeping_the_cycle(project):
        if cycle is None and has_lines:
            cycle = runner.read_order_lines(None)
        cycles = [cycle or month_name(this_month(project))]
        return runner.run(studies[study].name, cycles)


def run_day(project: Project, job: Job, day: date, confirm_inputs: bool = False) -> Finished:
    """Run a daily job, which reads its own inputs."""
    with _runner(project, Request(None, confirm_inputs)) as runner, keeping_the_cycle(project):
        return runner.run(job.name, [day.isoformat()])


@contextmanager
def _runner(project: Project, request: Request) -> Iterator["_Runner"]:
    try:
        require_known_names(project)  # before anything is written
        with project_lock(project, say), open_instance(project) as instance:
            fail_killed_runs(project, instance)
            yield _Runner(project, instance, request)
    except Exception as error:
        cause = as_expected(error) or error
        try:  # the daemon's sensor sees only the runs that it or the UI launched
            tell_of_failure(project, "run", str(cause) or repr(cause))
        except (OSError, subprocess.SubprocessError) as untold:
            say(f"The program in schedule.on_failure failed too: {untold}")
        raise cause from None


class _Runner:
    def __init__(self, project: Project, instance: dg.DagsterInstance, request: Request) -> None:
        self._project, self._instance, self._request = project, instance, request
        self._inputs_read: list[str] = []

    def read_order_lines(self, cycle: str | None, is_confirmed: bool = False) -> str:
        """Return the cycle asked for, or else the default one."""
        self._inputs_read = upstream([ORDER_LINES.name])
        with open_work(self._project, say) as work:
            self._refresh(work, INGEST_JOB, self._inputs_read, "Order lines")
            if cycle and (
                is_confirmed or not work.sql("from staged.order_lines limit 1").fetchall()
            ):
                return cycle
            usual, why = default_cycle(work, self._project.settings.inputs.order_lines.grain)
        if not cycle:
            say(why)
        elif (gap := month_number(cycle) - month_number(usual)) > _MONTHS_BEYOND_DATA:
            question = f"{why} Cycle {cycle} is {gap} months later, and would hide that plan."
            if not (
                sys.stdin
                and sys.stdin.isatty()
                and typer.confirm(f"{question} Plan it all the same?", err=True)
            ):
                raise SettingsError(f"{question} If you mean it, add --confirm-cycle.")
        return cycle or usual

    def run(self, name: str, cycles: Sequence[str]) -> Finished:
        names = assets_of(name)
        for cycle in cycles:
            unread = [each for each in names if each not in self._inputs_read]
            title = f"{'Day' if cycle[7:] else 'Cycle'} {cycle}"
            with open_work(self._project, say) as work:
                self._refresh(work, name, unread, title, cycle)
            self._inputs_read += [each for each in unread if each in INPUT_TABLES]
        finished = Finished(cycles[-1])
        for last in staleness.latest(self._instance, [*self._inputs_read, *names]).values():
            shown: dict[str, Any] = dict(last.metadata)
            if NOTICES in shown:
                finished.notices += [(severity, text) for severity, text in shown[NOTICES].value]
            if "path" in shown:
                finished.paths.append(shown["path"].value)
        finished.notices = list(dict.fromkeys(finished.notices))
        return finished

    def _refresh(
        self,
        work: Connection,
        job_name: str,
        names: Sequence[str],
        title: str,
        cycle: str | None = None,
    ) -> None:
        """Runs those of these assets that are not current."""
        versions = Versions(work, self._project, cycle or WHOLE, self._request)
        own = {
            "folder": str(self._project.root),
            "what_if_lanes": str(self._request.what_if_lanes or ""),
            "confirm_inputs": self._request.confirms_inputs,
        }
        config = console("CRITICAL") | {"resources": {RESOURCE_KEY: {"config": own}}}
        if not (stale := staleness.stale(self._project, self._instance, versions, names)):
            return
        with Progress(title) as progress:
            while stale:
                chosen, run_id = staleness.next_run(names, stale), str(uuid.uuid4())
                job = job_definition(self._project, job_name, chosen, [cycle] if cycle else [])
                with sign_of_life(self._project, run_id):
                    progress.expect(len({with_siblings(name)[0] for name in chosen}))
                    self._instance.add_event_listener(run_id, progress.on_event)
                    job.execute_in_process(
                        run_config=config,
                        instance=self._instance,
                        partition_key=cycle,
                        run_id=run_id,
                    )
                if stale <= {*chosen}:
                    return
                names = [name for name in names if name not in chosen]
                stale = staleness.stale(self._project, self._instance, versions, names)
