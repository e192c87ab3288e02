"""The study `sensitivity`: a set of scenarios that vary the settings and the lead times."""

from typing import Any

import numpy as np
import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Relation, Variant
from stockpoint.assets.scenarios import planned
from stockpoint.assets.studies.pages import page_asset
from stockpoint.methods.options.studies import BASELINE, WhatIf
from stockpoint.methods.outlook import HEADLINE_MONTHS
from stockpoint.methods.outlook.service import over_months
from stockpoint.methods.studies.sensitivity import as_scenario, is_seasonal, usual_what_ifs
from stockpoint.project.folder import Project
from stockpoint.project.tables.studies import SENSITIVITY
from stockpoint.reports.studies.sensitivity import sensitivity_page

_STUDY = "sensitivity"


@table_asset(SENSITIVITY, study=_STUDY)
def sensitivity(
    outlook: Relation, outlook_terms: Relation, cycle: Variant, project: Project
) -> pd.DataFrame:
    def outcome(what_if: WhatIf) -> dict[str, Any]:
        scenario = as_scenario(what_if, project.settings)
        with planned(cycle, project.settings, scenario, project.settings_file) as own:
            months, settings = own.tables.read("outlook")[HEADLINE_MONTHS:], own.settings
        return (
            over_months(months)
            | own.rule_values
            | {
                "stock_value": months["stock_value"].mean(),
                "yearly_cost": months["yearly_cost"].mean(),
                "approach": settings.policy.approach,
                "target": settings.service.target,
                "lead_time_factor": what_if.lead_time_factor or 1.0,
                "holding_rate": settings.costs.holding_rate,
                "order_cost": settings.costs.order_cost,
                "review_days": settings.policy.review_days,
                "is_seasonal": is_seasonal(settings),
            }
        )

    what_ifs = project.settings.studies.what_ifs or usual_what_ifs(project.settings)
    table = pd.DataFrame(
        {"what_if": name, "position": position} | outcome(what_if)
        for position, (name, what_if) in enumerate({BASELINE: WhatIf(), **what_ifs}.items())
    )
    stock = table["stock_value"]
    return table.assign(stock_change=(stock / stock[0] - 1).round(12) if stock[0] > 0 else np.nan)


page_asset("sensitivity.html", _STUDY, sensitivity_page)
