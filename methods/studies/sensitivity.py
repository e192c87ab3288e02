"""The what-ifs of the study `sensitivity`, each as a scenario."""

from collections import defaultdict
from typing import Any

from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.scenarios import Change, Scenario
from stockpoint.methods.options.studies import WhatIf

_SECTIONS = {
    "holding_rate": "costs",
    "order_cost": "costs",
    "review_days": "policy",
    "approach": "policy",
}
_WITHOUT_SEASONS = ("textbook", "current")


def is_seasonal(options: PlanningOptions) -> bool:
    """Whether the approach rests on the demand plan, and that has seasons."""
    return options.optimised.season and options.policy.approach not in _WITHOUT_SEASONS


def usual_what_ifs(options: PlanningOptions) -> dict[str, WhatIf]:
    """Each setting once down and once up, or switched over."""
    target, costs = options.service.target, options.costs
    is_daily, seasonal = options.policy.review_days == 1, is_seasonal(options)
    what_ifs = {
        "lower_target": WhatIf(target=round(max(2 * target - 1, target / 2), 12)),
        "higher_target": WhatIf(target=round((1 + target) / 2, 12)),
        "shorter_lead_times": WhatIf(lead_time_factor=0.75),
        "longer_lead_times": WhatIf(lead_time_factor=1.25),
        "half_holding_cost": WhatIf(holding_rate=costs.holding_rate / 2),
        "double_holding_cost": WhatIf(holding_rate=costs.holding_rate * 2),
        "half_order_cost": WhatIf(order_cost=costs.order_cost / 2),
        "double_order_cost": WhatIf(order_cost=costs.order_cost * 2),
        "weekly_review" if is_daily else "daily_review": WhatIf(review_days=7 if is_daily else 1),
    }
    if options.policy.approach not in _WITHOUT_SEASONS:
        what_ifs["seasonal_off" if seasonal else "seasonal_on"] = WhatIf(seasonal=not seasonal)
    return what_ifs


def as_scenario(what_if: WhatIf, options: PlanningOptions) -> Scenario:
    """A what-if's target is for the whole portfolio, in place of a budget or the sites' own."""
    settings: dict[str, dict[str, Any]] = defaultdict(dict)
    if what_if.target is not None:
        lifted = dict.fromkeys(("stock_budget", "stock_budget_by", "location_targets"))
        settings["service"] = {"target": what_if.target, **lifted}
    for name, section in _SECTIONS.items():
        if (value := getattr(what_if, name)) is not None:
            settings[section][name] = value
    if what_if.seasonal not in (None, is_seasonal(options)):
        settings["segmented"]["seasonal"] = "detected" if what_if.seasonal else "off"
        settings["optimised"]["season"] = what_if.seasonal
    change = Change.model_construct(lead_time_factor=what_if.lead_time_factor or 1)
    return Scenario(description="", settings=settings, changes=(change,))
