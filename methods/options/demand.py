"""How demand is measured, classified and fitted."""

from datetime import date
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from stockpoint.methods.options.base import Options, Share

Weekday = Literal["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
Family = Literal[
    "normal",
    "gamma",
    "lognormal",
    "poisson",
    "negative_binomial",
    "binomial",
    "compound_poisson",
    "weibull",
    "beta",
    "exponential",
    "triangular",
]
Weight = Annotated[float, Field(gt=0, le=1)]
Significance = Annotated[float, Field(gt=0, lt=1)]


def _rising(bounds: tuple[float, ...]) -> tuple[float, ...]:
    if bounds[0] < 0 or list(bounds) != sorted(bounds):
        raise ValueError("the boundaries must not be negative, and must be given smallest first")
    return bounds


Rising = AfterValidator(_rising)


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
    """Demand statistics and patterns."""

    months: int = Field(12, ge=1, le=120)
    """Months of history behind the statistics, classes and lots."""
    outlier_iqr: float = Field(1.5, gt=0)
    """A line is flagged if it lies this many interquartile ranges beyond its item's quartiles."""
    idle_discount: Weight = 1.0
    """Demand to plan on is multiplied by this for each year since an item's last line."""
    fast_lead_time_demand: float = Field(10, ge=0)
    """An item is fast if more units than this are demanded in a lead time."""
    intermittent_interval_days: float = Field(100, gt=0)
    """An item is intermittent if its demands are on average this far apart, or further."""
    erratic_size_cv: float = Field(0.5, gt=0)
    """An item is erratic or lumpy if its line sizes have a higher coefficient of variation."""
    quadrant_interval_months: float = Field(1.32, ge=1)
    """The Syntetos-Boylan boundary for the mean interval between months with demand."""
    quadrant_squared_cv: float = Field(0.49, gt=0)
    """The Syntetos-Boylan boundary for the squared variation of months with demand."""
    confident_lines: int = Field(10, ge=0)
    """An item with fewer lines is flagged as low in confidence."""
    confident_size_cv: float = Field(5, gt=0)
    """So is one whose line sizes have a higher coefficient of variation."""


class ForecastOptions(Options):
    """The demand plan. The settings from `regular_share` to `significance` serve `classic`."""

    models: tuple[str, ...] = Field(("regression", "lightgbm", "own_level"), min_length=1)
    """The models to combine. `classic` and `mean` can be added, or used alone."""
    weigh_by_record: bool = True
    """Whether a forecast file counts only as far as its past figures came true. A figure typed in
    the workbench always counts in full."""
    history_years: int = Field(3, ge=1, le=10)
    """Years of history behind the forecast. A season needs two."""
    horizon_months: int = Field(18, ge=1, le=36)
    """Months to publish, the cycle's own first."""
    regular_share: Share = 0.83
    """Demand is intermittent if a smaller share of months has any."""
    volatility_cvs: Annotated[tuple[float, float], Rising] = (0.5, 1.0)
    """Monthly coefficients of variation up to which volatility is low, and medium."""
    level_smoothing: tuple[Weight, Weight, Weight] = (0.3, 0.2, 0.1)
    """The newest month's weight in the level, at low, medium and high volatility."""
    trend_smoothing: Weight = 0.1
    """Its weight in the trend."""
    trend_damping: Weight = 0.9
    """What is left of the trend with each further month ahead."""
    season_smoothing: Weight = 0.4
    """The newest year's weight in a seasonal index."""
    intermittent_smoothing: Weight = 0.1
    """The newest demand's weight in Croston's method."""
    new_item_smoothing: Weight = 0.3
    """The newest month's weight for a new item."""
    significance: Significance = 0.01
    """A season or a trend is used if its p-value is below this."""
    error_months: int = Field(12, ge=1, le=12)
    """Past months over which forecast errors are measured."""
    phase_out_months: int = Field(6, ge=1, le=36)
    """Months in which the demand for a phase-out item is taken to run down to nothing."""


class DistributionOptions(Options):
    """Distributions fitted to demand per period."""

    families: tuple[Family, ...] = Field(get_args(Family)[:7], min_length=1)
    """The candidates. `weibull`, `beta`, `exponential` and `triangular` can be added."""
    period: Literal["day", "week", "month"] = "week"
    """The period of one observation; never finer than the history itself."""
    months: int | None = Field(None, ge=1, le=120)
    """Months of history to fit. If unset: 12, or 36 when the period is a month."""
    significance: Significance = 0.05
    """A fit is rejected if its chi-square p-value is below this."""
    min_expected_count: float = Field(5, ge=1)
    """The chi-square test merges neighbouring bins until each expects this many periods."""
    cap_outliers: bool = False
    """Whether lines flagged as high outliers are cut down to the limit for fitting."""
