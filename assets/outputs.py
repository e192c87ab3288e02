"""The S&OP report and its workbook, written from the published tables."""

from pathlib import Path

from stockpoint.assets.framework import file_asset
from stockpoint.assets.interface import Period, Published
from stockpoint.project.decisions import DecisionStore
from stockpoint.project.folder import Project
from stockpoint.reports.findings import Findings
from stockpoint.reports.monthly import write_report
from stockpoint.reports.workbook import write_workbook


@file_asset("report.html")
def report(published: Published, period: Period, project: Project, path: Path) -> None:
    """The page for the monthly meeting: one file that opens offline."""
    write_report(_findings(published, period, project), path)


@file_asset("recommendations.xlsx")
def workbook(published: Published, period: Period, project: Project, path: Path) -> None:
    """Summary, exceptions, recommendations, stock health, overrides and rejected rows."""
    write_workbook(_findings(published, period, project), path)


def _findings(published: Published, period: Period, project: Project) -> Findings:
    signed = DecisionStore(project.decisions).signed_off(period.name)
    return Findings(published, period.name, project.settings, signed)
