"""The bills of material that a cycle uses, and what drives each component."""

import pandas as pd

from stockpoint.assets.bom_history import bom_uses
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Relation, keyed
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand import bom_demand
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.project.database import Connection
from stockpoint.project.tables.bom import BOM_LINKS, COMPONENT_DEMAND


@table_asset(BOM_LINKS)
def bom_links(exploded_bom: pd.DataFrame) -> pd.DataFrame:
    return exploded_bom.sort_values(BOM_LINKS.names)


@table_asset(COMPONENT_DEMAND)
def component_demand(
    portfolio: Portfolio,
    customer_plan: CustomerPlan,
    exploded_bom: Relation,
    item_sites: Relation,
    tables: Connection,
) -> pd.DataFrame | None:
    if (uses := bom_uses(tables)).empty:
        return None
    frame = bom_demand.component_demand(portfolio.of_customers(), uses, customer_plan.quantity)
    items = portfolio.items[["item_id", "lifecycle_status"]]
    parents = items.set_axis(["parent_item_id", "parent_status"], axis=1)
    frame = frame.join(items["lifecycle_status"], on="row").join(parents, on="parent_row")
    return keyed(frame, portfolio)
