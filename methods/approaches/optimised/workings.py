"""The figures behind today's reorder points, for the reasons and the published tables."""

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.bounds import RULES
from stockpoint.methods.approaches.optimised.candidate_points import (
    POINT,
    SERVED,
    STOCK,
    VALUE_SERVED,
    demand_moments,
)
from stockpoint.methods.approaches.optimised.curves import Curves
from stockpoint.methods.approaches.optimised.monthly_decisions import MonthlyDecisions
from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.approaches.optimised.stated_service import stated
from stockpoint.methods.approaches.optimised.waits import WAIT_DAYS
from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    Floats,
    Ints,
)
from stockpoint.methods.core.shards import joined


def todays_workings(months: MonthlyDecisions) -> tuple[pd.DataFrame, Curves]:
    """One line a row: the columns of `optimised_workings`, and what the policy needs."""
    parts, found = zip(*months.today(_of_rows), strict=True)
    frame, curves = joined(list(found))
    order = np.argsort(np.concatenate(parts))
    return frame.iloc[order].reset_index(drop=True), curves.take(order)


def _of_rows(
    today: int, rows: Ints, previous: Floats, origin: RollingOrigin
) -> tuple[pd.DataFrame, Curves]:
    portfolio, chooser, prices = origin.portfolio, origin.chooser(rows), origin.prices(today, rows)
    terms, cost = origin.training.terms, chooser.unit_cost
    plan = origin.plan(today, rows, as_stated=True)
    features, prediction, _, limits = plan
    month = origin.candidates_of(today, rows, plan)
    decided, chosen, met = chooser.decide(month, prices, previous)
    none = np.zeros(len(rows))
    unbound = month._replace(least=none, most=none + np.inf, floor=none)
    free = chooser(unbound.tabulated(portfolio.links.among(rows)), prices, none * np.nan)[0]
    point, best, has_demand = decided.point, free[POINT].round(9) + 0.0, prediction.rate > 0
    is_bound = (
        (best < limits.least - 1e-9)
        | (best > limits.most + 1e-9)
        | ((limits.floor > 0) & (best < point) & (met[:, 0] < 1))
    )
    wait = (met * WAIT_DAYS).sum(axis=1)
    days = features.lead_time_days + terms.review_days + wait
    mean, variance = demand_moments(terms, features, prediction, days)
    shift, slope = origin.stated(today, rows, prediction.own_weight)
    is_source = np.isin(rows, portfolio.links.source_row)

    def if_demand(values: Floats) -> Floats:
        return np.where(has_demand, values, np.nan)

    frame = pd.DataFrame(
        {
            "lines_per_month": prediction.rate * DAYS_A_MONTH,
            "line_size": if_demand(prediction.size),
            "promotion_factor": features.plan.promotion_factor,
            "own_weight": prediction.own_weight,
            "need_median": if_demand(np.exp(prediction.log_need[0])),
            "need_log_sd": if_demand(prediction.log_need_sd[0]),
            "best_reorder_point": best,
            "reorder_point": point,
            "safety_stock": decided.safety_stock,
            "modelled_service": np.where(month.asked > 0, np.clip(chosen[SERVED], 0, 1), np.nan),
            "expected_service": stated(decided.modelled_service, shift, slope),
            "expected_value_fill_rate": np.where(
                month.asked > 0, np.clip(chosen[VALUE_SERVED], 0, 1), np.nan
            ),
            "expected_transfer_fill_rate": np.where(
                is_source & has_demand, np.clip(chosen[VALUE_SERVED], 0, 1), np.nan
            ),
            "wait_days": wait,
            "expected_stock_value": np.where(has_demand, np.maximum(chosen[STOCK], 0), point)
            * cost,
            "rule": pd.Series(np.array(RULES)[limits.rule], dtype="str").where(is_bound),
            "rule_stock_value": np.where(has_demand, chosen[STOCK] - free[STOCK], point)
            * cost
            * is_bound,
            "floor": limits.floor,
            "has_lines": features.line_count > 0,
            "interval": np.where(features.own.is_periodic > 0, features.own.interval, np.nan),
            "days": days,
            "mean": mean,
            "sd": np.sqrt(variance),
        }
    )
    choice = prices.T, chooser.margin, previous
    return frame, Curves(month.without_tables(), *choice, met, shift, slope)
