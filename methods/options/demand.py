"""How demand is measured, classified and fitted."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from stockpoint.methods.options.base import Options

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


class CalendarOptions(Options):
    """The working days, in which processing and goods receipt are counted.

    Demand and supplier lead times are in calendar days, so a sale on a day off counts as any other.
    """

    working_days: tuple[Weekday, ...] = Field(("Mon", "Tue", "Wed", "Thu", "Fri"), min_length=1)
    """The days of the week on which people work."""
    country: str | None = None
    """Whose public holidays are days off: an ISO code, such as `DE`."""
    subdivision: str | None = None
    """The country's state or region, such as `BY`."""
    holidays: tuple[date, ...] = ()
    """Further days off, such as a works closure."""

    @model_validator(mode="after")
    def _place_is_known(self) -> Self:
        if self.country is None:
            if self.subdivision is not None:
                raise ValueError("a subdivision needs a country")
            return self
        from holidays import country_holidays  # slow to import, and rarely needed

        try:
            country_holidays(self.country, subdiv=self.subdivision)
        except NotImplementedError as error:
            raise ValueError(f"{error}; use ISO 3166 codes, such as DE and BY") from None
        return self


class StatisticsOptions(Options):
    """Demand statistics and forecasts."""

    months: int = Field(12, ge=1, le=120)
    """Months of history behind the statistics, classes and lots."""


class SegmentOptions(Options):
    """Classes, cluster groups and segments."""


class DistributionOptions(Options):
    """Fitted distributions."""
