"""The service promise, and how `optimised` and the back-test keep it."""

from typing import Literal

from pydantic import Field

from stockpoint.methods.options.base import Options, ServiceLevel

Measure = Literal["line_fill_rate", "unit_fill_rate", "cycle_service_level"]


class ServiceOptions(Options):
    """The service to deliver."""

    measure: Measure = "line_fill_rate"
    """How service is counted."""
    target: ServiceLevel = 0.95
    """The service to reach, as a share."""


class OptimisedOptions(Options):
    """The `optimised` approach."""


class BacktestOptions(Options):
    """The replay of each approach on past months."""

    months: int = Field(12, ge=0, le=60)
    """Past months to replay; 0 switches the back-test off."""
