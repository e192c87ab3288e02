"""The S&OP report and its workbook, written from the published tables."""

from pathlib import Path

from stockpoint.assets.framework import file_asset
from stockpoint.assets.interface import Period, Published
from stockpoint.project.settings import Settings
from stockpoint.reports.findings import Findings
from stockpoint.reports.monthly import write_report
from stockpoint.reports.workbook import write_workbook


@file_asset("report.html")
def report(published: Published, period: Period, settings: Settings, path: Path) -> None:
    """The page for the monthly meeting: one file that opens offline."""
    write_report(Findings(published, period.name, settings), path)


@file_asset("recommendations.xlsx")
def workbook(published: Published, period: Period, settings: Settings, path: Path) -> None:
    """Summary, exceptions, recommendations, stock health, overrides and rejected rows."""
    write_workbook(Findings(published, period.name, settings), path)
