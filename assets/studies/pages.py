"""Writes a study's page, and hands its finding to the command line and the UI."""

from collections.abc import Callable
from pathlib import Path

from stockpoint.assets.framework import file_asset
from stockpoint.assets.interface import Notice, Period, Published, Results
from stockpoint.project.settings import Settings
from stockpoint.reports.files import written_whole
from stockpoint.reports.page import page
from stockpoint.reports.studies.common import Study, StudyPage


def page_asset(file_name: str, study_name: str, make: Callable[[Study], StudyPage]) -> None:
    @file_asset(file_name, study=study_name)
    def write(published: Published, period: Period, settings: Settings, path: Path) -> Results:
        study = Study(published, period.name, settings)
        title, lead, sections, headline, further_findings = make(study)
        with written_whole(path) as file:
            file.write(page(title, study.context, lead, sections, headline).encode())
        for finding in (headline, *further_findings):
            yield Notice(f"{finding}.", "finding")
