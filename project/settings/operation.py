"""When and where a run happens, and what stops it."""

from pydantic import Field

from stockpoint.methods.options.base import Options, Share
from stockpoint.project.settings.inputs import TimeZone


class QualitySettings(Options):
    """What stops a run, and what raises a warning."""

    max_rejected_share: Share = 0.05
    """A run stops when more than this share of an input's rows is rejected."""
    volume_jump_factor: float = Field(3.0, gt=1)
    """Warn when a month has this many times more, or fewer, lines than the months before it."""


class ScheduleSettings(Options):
    """The monthly schedule. A tick plans the month in which it falls."""

    day: int = Field(2, ge=1, le=28)
    """Day of the month."""
    hour: int = Field(6, ge=0, le=23)
    """Hour of the day."""
    time_zone: TimeZone = "UTC"
    """An IANA name, such as "Europe/Vienna"."""
    on_failure: tuple[str, ...] = ()
    """A program and its arguments, run when a run fails. It gets the message on standard input."""


class ComputeSettings(Options):
    """The machines that do the work."""

    memory_limit_gb: float = Field(2.0, ge=0.25)
    """Memory for DuckDB; beyond it, DuckDB spills to disk."""
    dask_scheduler: str = ""
    """Address of a Dask scheduler for the per-item work, such as "tcp://planner:8786"."""
    wait_minutes: float = Field(30.0, ge=0)
    """How long a run waits for another run of this project to end."""
