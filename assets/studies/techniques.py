"""The study `techniques`: every classification on the company's own history."""

import pandas as pd

from stockpoint.assets.cycle import PORTFOLIO, Cycle, held_by
from stockpoint.assets.framework import table_asset
from stockpoint.assets.studies.pages import page_asset
from stockpoint.methods.studies.techniques import Comparison, compare_techniques
from stockpoint.project.tables.studies import (
    TECHNIQUE_COMPARISON,
    TECHNIQUE_LEVELS,
    TECHNIQUE_RANKING,
)
from stockpoint.reports.studies.techniques import skipped_note, techniques_page

_STUDY = "techniques"


@held_by(TECHNIQUE_COMPARISON)
def _comparison(cycle: Cycle) -> Comparison:
    targets = sorted({*cycle.settings.studies.targets, cycle.settings.service.target})
    return compare_techniques(cycle.planning, targets)


@table_asset(TECHNIQUE_COMPARISON, deps=[PORTFOLIO], study=_STUDY)
def technique_comparison(cycle: Cycle) -> pd.DataFrame:
    return _comparison(cycle).curves


@table_asset(TECHNIQUE_LEVELS, deps=[TECHNIQUE_COMPARISON], study=_STUDY)
def technique_levels(cycle: Cycle) -> pd.DataFrame:
    return _comparison(cycle).levels


@table_asset(TECHNIQUE_RANKING, deps=[TECHNIQUE_COMPARISON], study=_STUDY)
def technique_ranking(cycle: Cycle) -> pd.DataFrame:
    ranking = _comparison(cycle).ranking
    for technique, needs in ranking.set_index("technique")["skipped_for"].dropna().items():
        cycle.notice(skipped_note(str(technique), needs))
    return ranking


page_asset("techniques.html", _STUDY, techniques_page)
