"""Named what-ifs side by side: today's plan and the back-test under each."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stockpoint.errors import SettingsError
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis, planning_basis
from stockpoint.methods.demand.forecasts.planned_demand import planned_demand
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.studies import BASELINE, WhatIf
from stockpoint.methods.simulation.backtest import Window
from stockpoint.methods.studies.trials import at_target, back_tested, changed, study_window

_SECTIONS = {
    "holding_rate": "costs",
    "order_cost": "costs",
    "review_days": "policy",
    "approach": "policy",
}


def is_seasonal(options: PlanningOptions) -> bool:
    """Whether the approach rests on the demand plan, and that has seasons."""
    return options.optimised.season and options.policy.approach not in ("textbook", "current")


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
    if is_seasonal(_with_seasons(options, True)):
        what_ifs["seasonal_off" if seasonal else "seasonal_on"] = WhatIf(seasonal=not seasonal)
    return what_ifs


def _with_seasons(options: PlanningOptions, is_on: bool) -> PlanningOptions:
    segmented = {"seasonal": "detected" if is_on else "off"}
    return changed(options, segmented=segmented, optimised={"season": is_on})


def _with_lead_times(portfolio: Portfolio, factor: float) -> Portfolio:
    """The suppliers' times, stated or measured, so many times as long."""
    items, receipts = portfolio.items, portfolio.receipts
    stated = {name: items[name] * factor for name in ("lead_time_days", "lead_time_sd_days")}
    # An order keeps its last receipt's day, and stays one order whatever day it moves to.
    orders = receipts.groupby(list(receipts.columns.intersection(["row", "order_day", "order"])))
    last = orders["receipt_day"].transform("max")
    moved = {
        name: last - np.rint((last - receipts[name]) * factor).astype(np.int64)
        for name in ("order_day", "receipt_day")
    }
    measured = receipts.assign(order=orders.ngroup(), **moved)
    return replace(portfolio, items=items.assign(**stated), receipts=measured)


def supposing(
    portfolio: Portfolio, options: PlanningOptions, what_if: WhatIf
) -> tuple[Portfolio, PlanningOptions]:
    """The portfolio and the settings under a what-if."""
    options = options if what_if.target is None else at_target(options, what_if.target)
    for name, section in _SECTIONS.items():
        if (value := getattr(what_if, name)) is not None:
            options = changed(options, **{section: {name: value}})
    if what_if.seasonal not in (None, is_seasonal(options)):
        options = _with_seasons(options, bool(what_if.seasonal))
    if factor := what_if.lead_time_factor:
        portfolio = _with_lead_times(portfolio, factor)
        options = changed(
            options, lead_time={"default_days": options.lead_time.default_days * factor}
        )
    return portfolio, options


def sensitivity(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, what_ifs: Mapping[str, WhatIf]
) -> pd.DataFrame:
    """A line for the unchanged settings, and one for each what-if, on the same months."""
    what_ifs = {BASELINE: WhatIf(), **(what_ifs or usual_what_ifs(options))}
    for name, what_if in what_ifs.items():
        if (approach := what_if.approach or options.policy.approach) not in APPROACHES:
            raise SettingsError(
                f'The what-if {name} needs the approach "{approach}", and there is none. '
                f"Choose from {', '.join(sorted(APPROACHES))}."
            )
    window = study_window(portfolio, basis, options.backtest)
    outcome = partial(_outcome, portfolio, options, window=window, cache={})
    table = pd.DataFrame(
        {"what_if": name, "position": position} | outcome(what_if)
        for position, (name, what_if) in enumerate(what_ifs.items())
    )
    stock = table["stock_value"]
    return table.assign(stock_change=(stock / stock[0] - 1).round(12) if stock[0] > 0 else np.nan)


def _outcome(
    portfolio: Portfolio, options: PlanningOptions, what_if: WhatIf, window: Window, cache: Cache
) -> dict[str, Any]:
    portfolio, options = supposing(portfolio, options, what_if)
    plans = planned_demand(portfolio, options, cache)
    basis, cost = planning_basis(portfolio, options, plans=plans), portfolio.column("unit_cost")
    figures, todays_policy = back_tested(portfolio, basis, options, options.policy.approach, window)
    policy = todays_policy()
    return figures | {
        "approach": options.policy.approach,
        "target": options.service.target,
        "lead_time_factor": what_if.lead_time_factor or 1.0,
        "holding_rate": options.costs.holding_rate,
        "order_cost": options.costs.order_cost,
        "review_days": options.policy.review_days,
        "is_seasonal": is_seasonal(options),
        "safety_stock_value": (policy.safety_stock * cost).sum(),
        "reorder_point_value": (policy.reorder_point * cost).sum(),
    }
