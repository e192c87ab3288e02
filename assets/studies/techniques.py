"""The study `techniques`: every classification on the company's own history."""

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Results
from stockpoint.assets.studies.pages import page_asset
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.studies import StudyOptions
from stockpoint.methods.studies.techniques import compare_techniques
from stockpoint.project.tables.studies import (
    TECHNIQUE_COMPARISON,
    TECHNIQUE_LEVELS,
    TECHNIQUE_RANKING,
)
from stockpoint.reports.studies.techniques import skipped_note, techniques_page

_STUDY = "techniques"


@table_asset(TECHNIQUE_COMPARISON, TECHNIQUE_LEVELS, TECHNIQUE_RANKING, study=_STUDY)
def technique_comparison(
    portfolio: Portfolio, planning_basis: Basis, options: PlanningOptions, studies: StudyOptions
) -> Results:
    targets = sorted({*studies.targets, options.service.target})
    curves, levels, ranking = compare_techniques(portfolio, planning_basis, options, targets)
    yield TECHNIQUE_COMPARISON, curves
    yield TECHNIQUE_LEVELS, levels
    yield TECHNIQUE_RANKING, ranking
    for technique, needs in ranking.set_index("technique")["skipped_for"].dropna().items():
        yield Notice(skipped_note(str(technique), needs))


page_asset("techniques.html", _STUDY, techniques_page)
