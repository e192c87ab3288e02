"""Each approach's figures, and the recommendations that follow from the chosen one."""

import numpy as np
import pandas as pd

from stockpoint.assets.cycle import PORTFOLIO, Cycle
from stockpoint.assets.framework import table_asset
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.approaches.optimised import workings
from stockpoint.methods.approaches.optimised.monthly_decisions import monthly_decisions
from stockpoint.methods.approaches.optimised.rolling_origin import rolling_origin
from stockpoint.methods.demand import distributions
from stockpoint.methods.demand.distributions.selection import with_selection
from stockpoint.methods.demand.lead_times import lead_time_days
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.segmentation.segment_table import segments
from stockpoint.project.tables.backtest import (
    ITEM_CURVES,
    OPTIMISED_WORKINGS,
    SERVICE_PRICES,
    VALUE_CURVE,
)
from stockpoint.project.tables.cycle import PLANNING_ITEMS
from stockpoint.project.tables.demand import (
    DEMAND_FORECASTS,
    DEMAND_STATISTICS,
    DISTRIBUTION_FITS,
    SEGMENTS,
)
from stockpoint.project.tables.recommendations import POLICIES, RECOMMENDATIONS

_MODEL_COLUMNS = {
    "distribution": "distribution",
    "parameters": "distribution_parameters",
    "mean": "protection_mean",
    "sd": "protection_sd",
}


@table_asset(
    OPTIMISED_WORKINGS,
    deps=[PORTFOLIO, SEGMENTS],
    holds=[rolling_origin, monthly_decisions, workings.workings, workings.todays_curves],
)
def optimised_workings(cycle: Cycle) -> pd.DataFrame:
    if "optimised" not in cycle.approaches:
        return pd.DataFrame(columns=OPTIMISED_WORKINGS.names)
    return cycle.keyed(cycle.planning.get(workings.workings))


@table_asset(SERVICE_PRICES, deps=[PORTFOLIO, OPTIMISED_WORKINGS], holds=[workings.service_prices])
def service_prices(cycle: Cycle) -> pd.DataFrame:
    if "optimised" not in cycle.approaches:
        return pd.DataFrame(columns=SERVICE_PRICES.names)
    prices = cycle.planning.get(workings.service_prices)
    if cycle.settings.policy.approach == "optimised":
        regular = prices["regular_demand_stock_value"].sum()
        if (added := prices["floor_stock_value"].sum() - regular) > 0:
            cycle.notice(
                f"Floors, strategic items and launches add stock worth {added:,.0f}; the table "
                "optimised_workings has each item's part."
            )
        if regular > 0:
            cycle.notice(
                f"Covering the items that sell on most days, or like clockwork, adds stock worth "
                f"{regular:,.0f}. service.cover_regular_demand = false lifts that."
            )
    return prices


@table_asset(ITEM_CURVES, deps=[PORTFOLIO, OPTIMISED_WORKINGS])
def item_curves(cycle: Cycle) -> pd.DataFrame:
    if "optimised" not in cycle.approaches:
        return pd.DataFrame(columns=ITEM_CURVES.names)
    return cycle.keyed(workings.item_curves(cycle.planning))


@table_asset(VALUE_CURVE, deps=[PORTFOLIO, OPTIMISED_WORKINGS, SERVICE_PRICES])
def value_curve(cycle: Cycle) -> pd.DataFrame:
    if "optimised" not in cycle.approaches:
        return pd.DataFrame(columns=VALUE_CURVE.names)
    prices = cycle.planning.get(workings.service_prices)
    if prices["service_target"].isna().all() or not prices["calibration_line_count"].any():
        return pd.DataFrame(columns=VALUE_CURVE.names)
    curve, service = workings.stock_for_value(cycle.planning), cycle.settings.service
    is_unprotected = service.value_target is None and prices["value_target"].isna().all()
    if is_unprotected and cycle.settings.policy.approach == "optimised" and len(curve) > 1:
        first = curve.iloc[0]
        cost = first["stock_value_per_point"]
        price = f"about {cost:,.0f} of stock" if cost >= 1 else "next to no stock"
        cycle.notice(
            f"About {100 * (1 - first['value_fill_rate']):.0f} % of the value ordered will not "
            "ship at once, as dear items get little stock. With no current settings to match, "
            f"nothing protects it: set service.value_target. The first point costs {price}; the "
            "table value_curve has the others."
        )
    return curve


@table_asset(
    POLICIES,
    deps=[
        PORTFOLIO,
        DEMAND_FORECASTS,
        DEMAND_STATISTICS,
        SEGMENTS,
        OPTIMISED_WORKINGS,
        SERVICE_PRICES,
    ],
    holds=APPROACHES.values(),
)
def policies(cycle: Cycle) -> pd.DataFrame:
    return pd.concat([_figures(cycle, name, cycle.policy(name)) for name in cycle.approaches])


@table_asset(
    RECOMMENDATIONS, deps=[PORTFOLIO, PLANNING_ITEMS, POLICIES, SEGMENTS, OPTIMISED_WORKINGS]
)
def recommendations(cycle: Cycle) -> pd.DataFrame:
    policy = cycle.recommended
    for text in policy.notices:
        cycle.notice(text, "warning")
    frame = _figures(cycle, cycle.settings.policy.approach, policy)
    model = pd.DataFrame() if cycle.demand_model is None else cycle.demand_model
    return frame.assign(
        lead_time_days=cycle.planning.get(lead_time_days),
        safety_stock_value=policy.safety_stock * cycle.portfolio.column("unit_cost"),
        **{column: model.get(name) for name, column in _MODEL_COLUMNS.items()},
    )


@table_asset(DISTRIBUTION_FITS, deps=[PORTFOLIO, RECOMMENDATIONS])
def distribution_fits(cycle: Cycle) -> pd.DataFrame:
    """After the recommendations, as it marks the fit that each of them rests on."""
    fits = distributions.distribution_fits(cycle.planning)
    return cycle.keyed(with_selection(fits, cycle.demand_model))


def _figures(cycle: Cycle, approach: str, policy: Policy) -> pd.DataFrame:
    figures = {
        "segment": cycle.planning.get(segments)["segment"],
        "approach": approach,
        "method": policy.method,
        "service_target": np.nan_to_num(policy.service_target, nan=cycle.settings.service.target),
        "safety_stock": policy.safety_stock,
        "reorder_point": policy.reorder_point,
        "order_quantity": policy.order_quantity,
        "order_up_to": np.nan if policy.order_up_to is None else policy.order_up_to,
        "review_days": policy.review_days_or(cycle.settings.policy.review_days),
        "reason": policy.reasons(),
    }
    return cycle.keyed(pd.DataFrame(figures))
