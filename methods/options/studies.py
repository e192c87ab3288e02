"""The studies `techniques`, `class-sizes` and `sensitivity`."""

from typing import Annotated

from pydantic import Field, StringConstraints, field_validator

from stockpoint.methods.options.base import Options, ServiceLevel

BASELINE = "baseline"


class WhatIf(Options):
    """Changes to the settings. What is left out stays as it is."""

    target: ServiceLevel | None = None
    lead_time_factor: float | None = Field(None, gt=0, le=10)
    holding_rate: float | None = Field(None, gt=0)
    order_cost: float | None = Field(None, ge=0)
    review_days: int | None = Field(None, ge=1, le=366)
    seasonal: bool | None = None
    approach: str | None = None


class StudyOptions(Options):
    """The studies `techniques`, `class-sizes` and `sensitivity`."""

    targets: tuple[ServiceLevel, ...] = Field((0.85, 0.90, 0.95, 0.97), min_length=1)
    """Overall targets at which the techniques are compared, besides `service.target`."""
    what_ifs: dict[Annotated[str, StringConstraints(min_length=1)], WhatIf] = Field(
        default_factory=dict
    )
    """Your own what-ifs by name, such as `{ slow_sea = { lead_time_factor = 1.5 } }`. Each may set
    `target`, `lead_time_factor`, `holding_rate`, `order_cost`, `review_days`, `seasonal` (true or
    false) and `approach`. With none, each of these but the approach is varied in turn."""

    @field_validator("what_ifs")
    @classmethod
    def _leave_the_baseline_its_name(cls, what_ifs: dict[str, WhatIf]) -> dict[str, WhatIf]:
        if BASELINE in what_ifs:
            raise ValueError(f'"{BASELINE}" stands for the unchanged settings; choose another name')
        return what_ifs
