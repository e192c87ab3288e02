"""The study `sensitivity`: named what-ifs side by side."""

import pandas as pd

from stockpoint.assets.cycle import PORTFOLIO, Cycle
from stockpoint.assets.framework import table_asset
from stockpoint.assets.studies.pages import page_asset
from stockpoint.methods.studies.sensitivity import sensitivity as side_by_side
from stockpoint.project.tables.studies import SENSITIVITY
from stockpoint.reports.studies.sensitivity import sensitivity_page

_STUDY = "sensitivity"


@table_asset(SENSITIVITY, deps=[PORTFOLIO], study=_STUDY)
def sensitivity(cycle: Cycle) -> pd.DataFrame:
    return side_by_side(cycle.planning, cycle.settings.studies.what_ifs)


page_asset("sensitivity.html", _STUDY, sensitivity_page)
