"""Writes a study's page, and hands its finding to the command line and the UI."""

from collections.abc import Callable
from pathlib import Path

from stockpoint.assets.cycle import Cycle
from stockpoint.assets.framework import file_asset
from stockpoint.project.database import Connection
from stockpoint.reports.files import written_whole
from stockpoint.reports.page import page
from stockpoint.reports.studies.common import Study, StudyPage


def page_asset(file_name: str, study_name: str, make: Callable[[Study], StudyPage]) -> None:
    @file_asset(file_name, study=study_name)
    def write(cycle: Cycle, published: Connection, path: Path) -> None:
        study = Study(published, cycle.name, cycle.settings)
        title, lead, sections, headline, further_findings = make(study)
        with written_whole(path) as file:
            file.write(page(title, study.context, lead, sections, headline).encode())
        for finding in (headline, *further_findings):
            cycle.notice(f"{finding}.", "finding")
