"""The project's own Dagster instance, which the command line and the UI share."""

import hashlib
import json
import os
import re
from pathlib import Path

import dagster as dg
from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from stockpoint.assets.resource import signs_of_life
from stockpoint.project.folder import Project

_CONFIG = {
    "telemetry": {"enabled": False},
    "nux": {"enabled": False},
    "concurrency": {"runs": {"max_concurrent_runs": 1}},
    # Capturing a step's output costs two helper processes a step, and the steps print nothing.
    "compute_logs": {
        "module": "dagster._core.storage.noop_compute_log_manager",
        "class": "NoOpComputeLogManager",
    },
}
_CONFIG_TEXT = json.dumps(_CONFIG, indent=2)  # JSON is YAML
_MISREAD = re.compile(r"[\[?*]|%[0-9a-fA-F]{2}")
"""Dagster takes its folder for a pattern to find its settings, and for a URL to open its log."""


def dagster_home(project: Project) -> Path:
    """The instance's folder. A `dagster.yaml` that the user has changed is left as it is."""
    os.environ["DAGSTER_DISABLE_TELEMETRY"] = "1"
    home = project.state / "dagster"
    if _MISREAD.search(str(home)):
        digest = hashlib.sha256(os.fsencode(home)).hexdigest()[:16]
        home = user_cache_path("stockpoint", appauthor=False) / digest
    home.mkdir(parents=True, exist_ok=True)
    if not (home / "dagster.yaml").exists():
        unfinished = home / f"dagster.{os.getpid()}.tmp"
        unfinished.write_text(_CONFIG_TEXT, encoding="utf-8")
        unfinished.replace(home / "dagster.yaml")
    return home


def open_instance(project: Project) -> dg.DagsterInstance:
    home = dagster_home(project)
    event_log = {
        "module": "stockpoint.pipelines.event_log",
        "class": "OpenEventLog",
        "config": {"base_dir": str(home / "history/runs")},
    }
    is_ours = (home / "dagster.yaml").read_text("utf-8") == _CONFIG_TEXT
    return dg.DagsterInstance.local_temp(
        str(home), {"event_log_storage": event_log} if is_ours else None
    )


def fail_killed_runs(project: Project, instance: dg.DagsterInstance) -> None:
    """A killed run still counts as running, and would hold up the queue for ever."""
    for path in signs_of_life(project).glob("*.lock"):
        try:
            with FileLock(path, timeout=0):
                run = instance.get_run_by_id(path.stem)
                if run and not run.is_finished:
                    instance.report_run_failed(run, "Its process ended before the run did.")
        except Timeout:
            continue
        path.unlink(missing_ok=True)
