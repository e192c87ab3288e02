"""Stock health and the files of the S&OP pack."""

from stockpoint.methods.options.base import Options


class HealthSettings(Options):
    """Stock health and KPIs."""


class OutputSettings(Options):
    """The report, the workbook and the ERP upload."""
