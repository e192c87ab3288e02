"""Each approach's figures, and the recommendations: the chosen one's, with the overrides."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.history import with_overrides
from stockpoint.assets.interface import Notice, Results, keyed
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.approaches.optimised.curves import Curves
from stockpoint.methods.approaches.registry import switched_on
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.gamma_demand import gamma_demand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.network.following import follow_network
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.policy import CostOptions, PolicyOptions
from stockpoint.methods.options.service import ServiceOptions
from stockpoint.methods.recommendations import overrides
from stockpoint.methods.recommendations.adjustments import around_overrides, without_blocked
from stockpoint.methods.recommendations.stockout_risk import StockoutRisk
from stockpoint.project.tables.recommendations import POLICIES, RECOMMENDATIONS
from stockpoint.project.tables.sop_report import OVERRIDE_COSTS


@table_asset(POLICIES, working=("computed_policy",))
def policies(
    portfolio: Portfolio,
    planning_basis: Basis,
    segments: pd.DataFrame,
    optimised_policy: Policy | None,
    options: PlanningOptions,
) -> Results:
    """`computed_policy` is the chosen approach's, after the network's plan and the ERP's blocks."""
    planned = {"optimised": optimised_policy} if optimised_policy else {}
    frames, review_days = [], planning_basis.review_days
    for name in switched_on(portfolio, options):
        policy = planned.get(name) or APPROACHES[name](portfolio, planning_basis, options)
        frames.append(policy.to_frame(review_days).assign(approach=name))
        planned[name] = replace(Policy.from_frame(frames[-1]), notices=policy.notices)
    yield (
        POLICIES,
        (_published(own, portfolio, segments, options.service)[POLICIES.names] for own in frames),
    )

    chosen = planned[options.policy.approach]
    if options.network.follow:
        chosen = follow_network(portfolio, options, chosen, planned["optimised"])
    yield from (Notice(text, "warning") for text in chosen.notices)
    yield "computed_policy", without_blocked(portfolio, chosen).to_frame(review_days)


@table_asset(RECOMMENDATIONS, OVERRIDE_COSTS, working=("expected_demand", "expectations"))
def recommendations(
    portfolio: Portfolio,
    planning_basis: Basis,
    computed_policy: Policy,
    planning_items: pd.DataFrame,
    segments: pd.DataFrame,
    optimised_workings: pd.DataFrame,
    optimised_curves: Curves | None,
    policy: PolicyOptions,
    service: ServiceOptions,
    costs: CostOptions,
) -> Results:
    items, cost = with_overrides(portfolio, planning_items), portfolio.column("unit_cost")
    model = computed_policy.model()
    demand = gamma_demand(planning_basis, computed_policy, model)
    risk = StockoutRisk(
        computed_policy, demand, service.measure, cost, optimised_workings, optimised_curves
    )
    overridden = overrides.apply_overrides(items, risk)
    final = around_overrides(portfolio, optimised_curves, computed_policy, overridden)
    rows = final.to_frame(planning_basis.review_days).assign(
        approach=policy.approach,
        lead_time_days=planning_basis.lead_time_days,
        safety_stock_value=final.safety_stock * cost,
    )
    yield RECOMMENDATIONS, _published(rows, portfolio, segments, service)

    risk = replace(risk, demand=gamma_demand(planning_basis, final, model))
    served, stock = risk.at(np.arange(len(portfolio)), final.reorder_point)
    yield "expected_demand", risk.demand
    yield "expectations", pd.DataFrame({"expected_stock": stock, "expected_service": served})
    yield (
        OVERRIDE_COSTS,
        keyed(overrides.override_costs(items, risk, final, costs.holding_rate), portfolio),
    )


def _published(
    figures: pd.DataFrame, portfolio: Portfolio, segments: pd.DataFrame, service: ServiceOptions
) -> pd.DataFrame:
    targets = figures["service_target"].fillna(service.target)
    return keyed(figures.assign(segment=segments["segment"], service_target=targets), portfolio)
