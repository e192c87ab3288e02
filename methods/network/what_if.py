"""Stock, pipeline and transport cost of today's network and of another, each at its best."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_YEAR, ratio
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.network.cases import Case, for_each, in_networks, network_cases
from stockpoint.methods.network.results import interval
from stockpoint.methods.network.runs import Outcome
from stockpoint.methods.network.study import judged_placement
from stockpoint.methods.options import PlanningOptions

SCENARIOS = ("current_lanes", "what_if")
_SUMS = ["demand", "demand_served", "stock_value", "pipeline_value", "yearly_transport_cost"]


def compare_networks(
    today: Portfolio, other: Portfolio, options: PlanningOptions
) -> pd.DataFrame | None:
    """By scenario and site, over the items with lanes in either; None if those had no demand.

    Both portfolios hold each site's own customers only.
    """
    both = [p.with_dependent_demand() for p in (today, other)]
    item_ids = pd.concat([p.items["item_id"][in_networks(p)] for p in both])
    frames = []
    for name, portfolio in zip(SCENARIOS, both, strict=True):
        chosen = portfolio.items["item_id"].isin(item_ids).to_numpy()
        if not (cases := network_cases(portfolio, options, chosen)):
            return None
        frames.append(_by_site(_by_row(portfolio, cases, options), options).assign(scenario=name))
    return pd.concat(frames, ignore_index=True)


def _by_row(portfolio: Portfolio, cases: list[Case], options: PlanningOptions) -> pd.DataFrame:
    judged = for_each(judged_placement, cases, options.network)
    runs = Outcome(*np.concatenate(judged, axis=-1))
    on_hand = interval(runs.mean_on_hand)
    sites = portfolio.items.iloc[np.concatenate([case.rows for case in cases])]
    networks = [case.network for case in cases]
    flow = np.concatenate([network.echelon(network.mean_demand) for network in networks])
    days = np.concatenate([network.lead_time_days for network in networks])
    return sites[["location_id", "source_location_id"]].assign(
        lead_time_days=days,
        demand=runs.demand.mean(axis=0),
        demand_served=runs.demand_served.mean(axis=0),
        mean_daily_demand=np.concatenate([network.mean_demand for network in networks]),
        stock_value=on_hand.mean * sites["unit_cost"],
        margin_squares=((on_hand.high - on_hand.mean) * sites["unit_cost"]) ** 2,
        pipeline_value=flow * days * sites["unit_cost"],  # Little's law
        yearly_transport_cost=flow * DAYS_A_YEAR * sites["transport_cost"].fillna(0.0),
    )


def _by_site(rows: pd.DataFrame, options: PlanningOptions) -> pd.DataFrame:
    groups = rows.groupby("location_id")
    sites = groups[[*_SUMS, "mean_daily_demand", "margin_squares"]].sum()
    held = sites["stock_value"] + sites["pipeline_value"]
    margin = np.sqrt(sites["margin_squares"])  # items are simulated independently
    return sites.assign(
        stock_value_low=(sites["stock_value"] - margin).clip(lower=0),
        stock_value_high=sites["stock_value"] + margin,
        source_location_id=groups["source_location_id"].agg(lambda s: s.mode(dropna=False)[0]),
        item_count=groups.size(),
        lead_time_days=groups["lead_time_days"].median(),
        unit_fill_rate=ratio(sites["demand_served"].to_numpy(), sites["demand"].to_numpy(), np.nan),
        yearly_holding_cost=held * options.costs.holding_rate,
    ).reset_index()
