"""Starts `stockpoint run` and `stockpoint orders` as child processes, and follows them."""

import json
import os
import re
import subprocess
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stockpoint.errors import StockpointError


@dataclass(frozen=True)
class Run:
    started_by: str
    exit_status: int | None
    """None while it runs."""
    jobs: list[dict[str, Any]]
    """Each Dagster run so far, with its `title`, `run_id`, last `step`, `done` and `total`."""
    output: str

    @property
    def cycle(self) -> str | None:
        """The one whose files it lists, also if there was nothing to do."""
        return next(reversed(re.findall(r"outputs[/\\](\d{4}-\d\d)[/\\]", self.output)), None)

    @property
    def far_cycle(self) -> str | None:
        """The cycle that it has asked about, as it lies far beyond the data."""
        found = re.search(r"Cycle (\S+) is .* --confirm-cycle", self.output)
        return found[1] if found else None

    @property
    def is_running(self) -> bool:
        return self.exit_status is None


class Runs:
    """One at a time. A run from elsewhere is waited for, as on the command line."""

    def __init__(self, root: Path, scratch: Path) -> None:
        self._root = root
        self._progress, self._output = scratch / "progress.jsonl", scratch / "output.txt"
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._started_by = ""

    def start(self, user: str, command: str, *options: str) -> None:
        with self._lock:
            self.require_idle()
            self._progress.write_bytes(b"")
            with self._output.open("wb") as output:
                self._process = subprocess.Popen(
                    # -P: nothing in the current folder is imported.
                    [sys.executable, "-P", "-m", "stockpoint", command, self._root, *options],
                    stdin=subprocess.DEVNULL,
                    stdout=output,
                    stderr=output,
                    env=os.environ | {"STOCKPOINT_PROGRESS_FILE": str(self._progress)},
                )
            self._started_by = user

    def require_idle(self) -> None:
        if self._process and self._process.poll() is None:
            raise StockpointError(f"{self._started_by} has started a run. Wait until it has ended.")

    def latest(self) -> Run | None:
        with self._lock:
            if self._process is None:
                return None
            status = self._process.poll()
            *whole_lines, _ = self._progress.read_text("utf-8").split("\n")
            jobs = {step["run_id"]: step for step in map(json.loads, whole_lines)}
            output = self._output.read_text("utf-8", "replace").strip()
            return Run(self._started_by, status, list(jobs.values()), output)

    def stop(self) -> None:
        """A run that is stopped publishes nothing."""
        if self._process:
            self._process.terminate()
            self._process.wait()
