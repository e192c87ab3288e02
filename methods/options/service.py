"""The service promise, and how `optimised` and the back-test keep it."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from stockpoint.methods.options.base import Options, ServiceLevel

Measure = Literal["line_fill_rate", "unit_fill_rate", "cycle_service_level"]
Floor = Annotated[float, Field(ge=0, lt=1)]


def _as_month(value: object) -> str:
    """Any day stands for its month."""
    if not re.fullmatch(r"[12]\d{3}-(0[1-9]|1[0-2])(-\d\d)?", str(value)):
        raise ValueError('should be a month, such as "2027-06"')
    return str(value)[:7]


class ServiceOptions(Options):
    """The service to deliver."""

    measure: Measure = "line_fill_rate"
    """How service is counted."""
    target: ServiceLevel = 0.95
    """The service to reach, as a share."""
    value_target: Floor | None = None
    """The least share of the value ordered that `optimised` ships at once. If unset, it is what the
    ERP's current settings ship, up to `target`. 0 switches it off."""
    objective: Literal["service", "profit"] = "service"
    """`profit` replaces the targets: `optimised` seeks the least holding cost plus lost margin."""
    unmet_demand: Literal["waits", "lost"] = "waits"
    """Whether a customer waits for what is out of stock."""
    cover_regular_demand: bool = True
    """Whether `optimised` covers at least the lead-time demand of an item that sells on most
    working days, and one order of an item that is ordered at regular intervals."""
    scope: Literal["portfolio", "location"] = "portfolio"
    """Whether `optimised` reaches the target over all locations together, or at each one."""
    location_targets: dict[str, ServiceLevel] = Field(default_factory=dict)
    """Locations with a target of their own under `optimised`, such as `{ HAMBURG = 0.98 }`."""
    stock_budget: float | None = Field(None, gt=0)
    """The most that the stock may be worth in the outlook's sixth month. If set, `optimised` buys
    the most service with it instead of meeting the target."""
    stock_budget_by: Annotated[str, BeforeValidator(_as_month)] | None = None
    """Another month by whose end the stock must be within that budget, such as `"2027-06"`."""
    segment_floors: dict[Annotated[int, Field(ge=1, le=9)], Floor] = Field(default_factory=dict)
    """The least service that `optimised` plans for each item, by segment: `{ 1 = 0.9 }`."""
    strategic_floor: Floor | None = None
    """The same for each strategic item; if unset, the target. 0 treats them as any other."""

    @property
    def optimised_measure(self) -> Measure:
        """What `optimised` counts: for profit, the units that bring the margin."""
        return "unit_fill_rate" if self.objective == "profit" else self.measure

    @model_validator(mode="after")
    def _budget_stands_alone(self) -> Self:
        if self.stock_budget_by and self.stock_budget is None:
            raise ValueError("stock_budget_by needs a stock_budget; set that, or remove the month")
        if self.stock_budget is not None and (self.scope == "location" or self.location_targets):
            raise ValueError(
                "stock_budget is for the whole portfolio, so it cannot be combined with "
                'scope = "location" or location_targets; remove one or the other'
            )
        if self.stock_budget is not None and (self.value_target or self.objective == "profit"):
            raise ValueError(
                "stock_budget buys the most service that it can, so it cannot be combined with "
                'value_target or objective = "profit"; remove one or the other'
            )
        return self


class OptimisedOptions(Options):
    """The `optimised` approach."""

    calibration_months: int = Field(12, ge=0, le=36)
    """Past months whose replay sets the price of service; with 0, the model alone sets it."""
    season: bool = True
    """Whether the demand plan follows a season, of each item and of the whole company."""
    min_gain: float = Field(0.12, ge=0, le=0.5)
    """A reorder point moves only if that cuts the item's cost of stock and missed service by this
    share, or by less where its demand is well known. Twice a year it is set afresh in any case."""


class BacktestOptions(Options):
    """The replay of each approach on past months."""

    months: int = Field(12, ge=0, le=60)
    """Past months to replay; 0 switches the back-test off."""
