"""The study `sensitivity`: named what-ifs side by side."""

import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.studies.pages import page_asset
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.studies import StudyOptions
from stockpoint.methods.studies.sensitivity import sensitivity as side_by_side
from stockpoint.project.tables.studies import SENSITIVITY
from stockpoint.reports.studies.sensitivity import sensitivity_page

_STUDY = "sensitivity"


@table_asset(SENSITIVITY, study=_STUDY)
def sensitivity(
    portfolio: Portfolio, planning_basis: Basis, options: PlanningOptions, studies: StudyOptions
) -> pd.DataFrame:
    return side_by_side(portfolio, planning_basis, options, studies.what_ifs)


page_asset("sensitivity.html", _STUDY, sensitivity_page)
