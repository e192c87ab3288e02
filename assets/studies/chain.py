"""The chain study: where in the bills of material and lanes to hold safety stock."""

import pandas as pd

from stockpoint import sql
from stockpoint.assets.bom_history import named
from stockpoint.assets.framework import table_asset
from stockpoint.assets.history import with_overrides
from stockpoint.assets.interface import Notice, Relation, Results, keyed
from stockpoint.assets.studies.pages import page_asset
from stockpoint.errors import DataError
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.network.chain_study import ChainStudy, demand_from_lines
from stockpoint.methods.options import PlanningOptions
from stockpoint.project.database import Connection
from stockpoint.project.tables.bom import (
    CHAIN_COMPARISON,
    CHAIN_LINKS,
    CHAIN_PLACEMENT,
    CHAIN_PROMISES,
)
from stockpoint.project.tables.schema import ITEM_KEY
from stockpoint.reports.studies.chain import chain_page

_STUDY = "chain"


@table_asset(CHAIN_PLACEMENT, CHAIN_LINKS, CHAIN_COMPARISON, CHAIN_PROMISES, study=_STUDY)
def chain_placement(
    portfolio: Portfolio,
    planning_items: pd.DataFrame,
    chain_demand: Relation,
    home_sites: Relation,
    item_sites: Relation,
    tables: Connection,
    options: PlanningOptions,
) -> Results:
    customers = with_overrides(portfolio.of_customers(), planning_items)
    demand = tables.execute(sql.load("portfolio/chain_demand")).df()
    if demand.empty:
        demand = demand_from_lines(customers, options)
    if demand.empty:
        raise DataError(
            "The chain study needs a bill of material or lanes for items with recent demand, and "
            "there are none. Add inputs/bom.csv, with the columns "
            "parent_item_id, component_item_id and quantity_per."
        )
    study, items = ChainStudy(customers, demand, options), customers.items
    gaps = {
        "have no unit cost, and are valued at their components', if any": study.has_no_cost,
        "have no lead time, or one of 0": study.has_no_lead_time,
    }
    for fault, has_fault in gaps.items():
        if has_fault.any():
            yield Notice(
                f"These stages {fault}: {named(items.iloc[study.rows[has_fault]])}", "warning"
            )
    sources = items[list(ITEM_KEY)].add_prefix("source_")
    yield CHAIN_PLACEMENT, keyed(study.placement(), portfolio).join(items["description"], on="row")
    yield CHAIN_LINKS, keyed(study.links(), portfolio).join(sources, on="source_row")
    yield CHAIN_COMPARISON, study.comparison()
    yield CHAIN_PROMISES, study.promises()


page_asset("chain.html", _STUDY, chain_page)
