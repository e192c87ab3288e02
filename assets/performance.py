"""What the policies should deliver in theory, and the results of `order_up_to`."""

import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Results, keyed
from stockpoint.methods.approaches.order_up_to import results
from stockpoint.methods.approaches.registry import switched_on
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.expected_performance import expected_performance as long_run
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions
from stockpoint.project.tables.performance import EXPECTED_PERFORMANCE, ORDER_UP_TO_RESULTS


@table_asset(EXPECTED_PERFORMANCE)
def expected_performance(
    portfolio: Portfolio, planning_basis: Basis, policies: pd.DataFrame
) -> pd.DataFrame:
    return pd.concat(
        keyed(long_run(planning_basis, Policy.from_frame(rows)), portfolio).assign(approach=name)
        for name, rows in policies.groupby("approach", sort=False)
    )


@table_asset(ORDER_UP_TO_RESULTS)
def order_up_to_results(
    portfolio: Portfolio, planning_basis: Basis, options: PlanningOptions, cache: Cache
) -> Results:
    if "order_up_to" not in switched_on(portfolio, options):
        return
    table = results.order_up_to_results(portfolio, planning_basis, options, cache)
    totals, variant = results.last_year_totals(table), options.order_up_to.safety_stock
    cases = {
        "out of sample": (results.OUT_OF_SAMPLE, variant),
        "in hindsight": (results.HINDSIGHT, variant),
        "with perfect information": (results.HINDSIGHT, results.PERFECT_INFORMATION),
    }
    figures = [
        f"{label} {totals[case][0]:.1%} with stock worth {totals[case][1]:,.0f}"
        for label, case in cases.items()
        if case in totals
    ]
    if figures:
        yield Notice(
            f"Monthly cycles without a shortage in the last year under `order_up_to` ({variant}): "
            f"{'; '.join(figures)}. The table order_up_to_results has every variant."
        )
    yield ORDER_UP_TO_RESULTS, keyed(table, portfolio)
