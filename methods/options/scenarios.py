"""The contents of a file in `scenarios/`."""

from datetime import date
from typing import Annotated, Any

from pydantic import Field

from stockpoint.methods.options.base import Options

_Value = bool | int | float | str | date


class Change(Options):
    """Factors for some items, from a day on."""

    where: dict[str, _Value | list[_Value]] = Field(default_factory=dict)
    """Columns of `items`, each with a value or a list of them. All items if left out."""
    start: date | None = Field(None, alias="from")
    demand_factor: Annotated[float, Field(ge=0, le=100)] = 1
    lead_time_factor: Annotated[float, Field(gt=0, le=10)] = 1
    cost_factor: Annotated[float, Field(gt=0, le=100)] = 1

    @property
    def is_of_supply(self) -> bool:
        return (self.lead_time_factor, self.cost_factor) != (1, 1)


class Scenario(Options):
    description: str = Field("", max_length=500)
    settings: dict[str, Any] = Field(default_factory=dict)
    """Sections of the planning settings, with the keys that differ."""
    changes: tuple[Change, ...] = Field((), max_length=100)

    @property
    def definition(self) -> str:
        """As JSON: all that its figures follow from."""
        return self.model_dump_json(by_alias=True, exclude_defaults=True, exclude={"description"})
