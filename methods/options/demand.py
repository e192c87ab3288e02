"""How demand is measured, classified and fitted."""

from stockpoint.methods.options.base import Options


class CalendarOptions(Options):
    """The working days."""


class StatisticsOptions(Options):
    """Demand statistics and forecasts."""


class SegmentOptions(Options):
    """Classes, cluster groups and segments."""


class DistributionOptions(Options):
    """Fitted distributions."""
