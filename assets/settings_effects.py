"""What changed settings do to the stock, apart from all that demand has done since the last
cycle."""

import json

import numpy as np
import pandas as pd

from stockpoint.assets.backtest import stored_backtest
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Earlier, Relation, keyed
from stockpoint.methods.approaches.optimised.curves import Curves
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.gamma_demand import gamma_demand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.recommendations.stockout_risk import StockoutRisk
from stockpoint.project.database import Connection
from stockpoint.project.tables.outlook import SETTINGS_EFFECTS
from stockpoint.project.tables.schema import ITEM_KEY


@table_asset(SETTINGS_EFFECTS)
def settings_effects(
    portfolio: Portfolio,
    planning_basis: Basis,
    computed_policy: Policy,
    optimised_workings: pd.DataFrame,
    optimised_curves: Curves | None,
    past_plans: Relation,
    optimised_plans: Relation,
    earlier_cycles: Earlier,
    earlier_policies: Earlier,
    tables: Connection,
    options: PlanningOptions,
) -> pd.DataFrame | None:
    """The back-test has planned the last cycle's month again, with today's settings."""
    if (last := earlier_cycles.rows(["settings"])).empty:
        return None
    origin, before = day_number(last["cycle"].iloc[0]), json.loads(last["settings"].iloc[0])
    now = json.loads(options.model_dump_json())
    if all(
        before.get(name, {}).get(key, value) == value
        for name in now
        for key, value in now[name].items()
    ):
        return None
    tested = stored_backtest(tables, options.policy.approach, portfolio, planning_basis, options)
    if origin not in (origins := tested.window.origins.tolist()):
        return None
    again = tested.monthly[origins.index(origin)]
    then = earlier_policies.rows([*ITEM_KEY, "approach", "reorder_point", "order_quantity"])
    then = portfolio.items[list(ITEM_KEY)].merge(
        then[then["approach"] == before["policy"]["approach"]], how="left"
    )
    point, lot = then[["reorder_point", "order_quantity"]].to_numpy(np.float64).T
    rows, cost = (
        np.flatnonzero(~np.isnan(point + again["reorder_point"])),
        portfolio.column("unit_cost"),
    )
    demand = gamma_demand(planning_basis, computed_policy, computed_policy.model())
    risk = StockoutRisk(
        computed_policy, demand, options.service.measure, cost, optimised_workings, optimised_curves
    )
    was, would_be = (risk.at(rows, own[rows])[1] for own in (point, again["reorder_point"]))
    change = would_be - was + ((again["order_quantity"] - lot) * (point > 0))[rows] / 2
    return keyed(
        pd.DataFrame({"row": rows, "change_value": (change * cost[rows]).round(3)}), portfolio
    )
