"""A monthly order in whole pallets, up to the frozen forecast plus a safety stock."""

import numpy as np

from stockpoint.methods.approaches.order_up_to.cycles import past_cycles, unit_worth
from stockpoint.methods.approaches.order_up_to.levels import safety_stocks, todays_levels
from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Texts
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.normal_model import normal_model
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions

_BY_FORMULA = "covers the forecast's error in {target:%} of months, if that is normal"
_WHY = {
    "normal": _BY_FORMULA,
    "constant": "is the least that would have met the target of every past year, lately {target:%} "
    "of months without a shortage",
    "yearly": "would have met the last year's target of {target:%} of months without a shortage",
    "smoothed": "is a base, plus {following:%} of the latest demand less its forecast, which is "
    "{error}; that would have met the target of every past year, lately {target:%} of months "
    "without a shortage",
}
_UNTUNED = f"{_BY_FORMULA}; the history is too short to tune it"
_ORDER = (
    "Once a month, order in lots of {pallet} up to {level:exact}: the forecast of "
    "{forecast:exact} for the lead time and the month, and a safety stock of {safety:exact}. "
    "The safety stock "
)
_PHASING_OUT = "Phasing out: stock is held to the {level:exact} still expected to sell."
_IDLE = "No stock: no demand was seen lately, or none is expected."
_NO_MARGINS = (
    "`order_up_to` sets its targets by margin, and the items have no price above their cost; it "
    "ranks them by the value of their demand instead."
)


@approach
def order_up_to(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Policy:
    """Level = forecast over L + R + safety stock, which is negative under too high a forecast.

    Lots of one pallet with the level as reorder point give the least order that reaches it.
    """
    past, variant = past_cycles(portfolio, basis, options), options.order_up_to.safety_stock
    cycles, has_margins = past.cycles, unit_worth(portfolio, options)[1]
    stocks, forecast = safety_stocks(past, variant, options), cycles.forecast[:, -1]
    level, target = todays_levels(past, stocks), cycles.target[:, -1]
    safety = np.round(level - forecast, 9)

    def reasons() -> Texts:
        asked = list(_WHY).index(variant)
        is_constant = (variant == "smoothed") & (stocks.alpha == 1)
        most = past.most_needed
        tests = [
            most == 0,
            level >= most,
            ~stocks.is_tuned & (variant != "normal"),
            is_constant,
        ]
        return sentences(
            [*(f"{_ORDER}{why}." for why in (*_WHY.values(), _UNTUNED)), _PHASING_OUT, _IDLE],
            np.select(
                tests,
                [len(_WHY) + 2, len(_WHY) + 1, len(_WHY), list(_WHY).index("constant")],
                asked,
            ),
            pallet=cycles.pallet,
            level=level,
            forecast=forecast,
            safety=safety,
            target=target,
            following=1 - stocks.alpha,
            error=cycles.error[:, -1],
        )

    return Policy(
        reorder_point=level,
        safety_stock=safety,
        order_quantity=cycles.pallet,
        service_target=target,
        method=np.where(stocks.is_tuned, variant, "normal").astype(object),
        reasons=reasons,
        review_days=np.full(len(level), DAYS_A_MONTH),
        demand_model=lambda: normal_model(forecast, past.error_sd, is_used=~stocks.is_tuned),
        notices=(_NO_MARGINS,) if options.order_up_to.targets_by_class and not has_margins else (),
    )
