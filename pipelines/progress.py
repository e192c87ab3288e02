"""Shows on standard error how far a run has come."""

import json
import os
import time
from pathlib import Path
from typing import Any, Self

from rich import progress
from rich.console import Console

from stockpoint.reports.terminal import printable

PROGRESS_FILE = "STOCKPOINT_PROGRESS_FILE"
"""The variable that names a file, which then gets a line of JSON as each step starts."""

_console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def say(text: str) -> None:
    _console.print(printable(text))


class Progress:
    """A bar on a terminal; in a log, one line when the run has ended."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._bar = progress.Progress(
            progress.TextColumn(title),
            progress.BarColumn(),
            progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}"),
            console=_console,
            transient=True,
            disable=not _console.is_terminal,
        )
        self._task = self._bar.add_task("")
        self._started = time.monotonic()

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if _console.is_terminal:
            self._bar.stop()
        outcome = "stopped after" if failure else "done in"
        say(f"{self._title}: {outcome} {time.monotonic() - self._started:.1f} s")

    def expect(self, step_count: int) -> None:
        self._bar.update(self._task, completed=0, total=step_count)

    def on_event(self, entry: Any) -> None:
        event = entry.dagster_event
        if event and event.is_step_start:
            self._bar.update(self._task, description=event.step_key)
            if path := os.environ.get(PROGRESS_FILE):
                (task,) = self._bar.tasks
                line = {"title": self._title, "run_id": entry.run_id, "step": event.step_key}
                line |= {"done": task.completed, "total": task.total}
                with Path(path).open("a", encoding="utf-8") as file:
                    file.write(json.dumps(line) + "\n")
        elif event and event.is_step_success:
            self._bar.advance(self._task)
