"""The settings of `stockpoint orders`."""

from typing import Literal

from pydantic import Field

from stockpoint.methods.options.base import Options


class OrderOptions(Options):
    """Order proposals and projected stock."""

    horizon_weeks: int = Field(26, ge=4, le=104)
    """Weeks over which stock and later orders are projected."""
    forecast: Literal["best", "cycle"] = "best"
    """The cycle's demand plan, brought up to date by the sales since then; or as it stands."""
    reschedule_days: int = Field(14, ge=0, le=3650)
    """An open order that is due up to this many days too late is to be expedited, not ordered
    again. One that is due no more than this many days early is left alone."""
    placed_days: int = Field(7, ge=1, le=365)
    """An order that is marked as placed counts for so many days, unless the ERP shows it sooner."""
    max_stock_age_days: int = Field(7, ge=0)
    """Warn when a site's newest stock count is older than this."""
    schedule: Literal["off", "daily", "mon", "tue", "wed", "thu", "fri", "sat", "sun"] = "off"
    """Whether the daemon proposes orders every evening, or on one day of the week."""
    hour: int = Field(20, ge=0, le=23)
    """The hour of that run, in `schedule.time_zone`."""

    @property
    def days_between_runs(self) -> int:
        return 1 if self.schedule in ("off", "daily") else 7
