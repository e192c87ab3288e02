"""The chain study: where in the bills of material and lanes to hold safety stock."""

import pandas as pd

from stockpoint import sql
from stockpoint.assets.bom_history import named
from stockpoint.assets.cycle import PORTFOLIO, Cycle, held_by
from stockpoint.assets.framework import table_asset
from stockpoint.assets.history import with_overrides
from stockpoint.assets.studies.pages import page_asset
from stockpoint.errors import DataError
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.network.chain_study import ChainStudy, demand_from_lines
from stockpoint.project.tables.bom import (
    CHAIN_COMPARISON,
    CHAIN_LINKS,
    CHAIN_PLACEMENT,
    CHAIN_PROMISES,
)
from stockpoint.project.tables.cycle import ITEM_MASTER, PLANNING_ITEMS
from stockpoint.project.tables.schema import ITEM_KEY
from stockpoint.reports.studies.chain import chain_page

_STUDY = "chain"


@held_by(CHAIN_PLACEMENT)
def _study(cycle: Cycle) -> ChainStudy:
    customers = Planning(with_overrides(cycle.connection, cycle.customers), cycle.settings)
    demand = cycle.connection.execute(sql.load("portfolio/chain_demand")).df()
    if demand.empty:
        demand = demand_from_lines(customers)
    if demand.empty:
        raise DataError(
            "The chain study needs a bill of material or lanes for items with recent demand, and "
            f"there are none. Add {cycle.project.inputs / 'bom.csv'}, with the columns "
            "parent_item_id, component_item_id and quantity_per."
        )
    return ChainStudy(customers, demand)


@table_asset(
    CHAIN_PLACEMENT, deps=[ITEM_MASTER, PLANNING_ITEMS, PORTFOLIO, "chain_demand"], study=_STUDY
)
def chain_placement(cycle: Cycle) -> pd.DataFrame:
    study, items = _study(cycle), cycle.customers.items
    gaps = {
        "have no unit cost, and are valued at their components', if any": study.has_no_cost,
        "have no lead time, or one of 0": study.has_no_lead_time,
    }
    for fault, has_fault in gaps.items():
        if has_fault.any():
            cycle.notice(
                f"These stages {fault}: {named(items.iloc[study.rows[has_fault]])}", "warning"
            )
    return cycle.keyed(study.placement()).join(items["description"], on="row")


@table_asset(CHAIN_LINKS, deps=[CHAIN_PLACEMENT, PORTFOLIO], study=_STUDY)
def chain_links(cycle: Cycle) -> pd.DataFrame:
    sources = cycle.customers.items[list(ITEM_KEY)].add_prefix("source_")
    return cycle.keyed(_study(cycle).links()).join(sources, on="source_row")


@table_asset(CHAIN_COMPARISON, deps=[CHAIN_PLACEMENT], study=_STUDY)
def chain_comparison(cycle: Cycle) -> pd.DataFrame:
    return _study(cycle).comparison()


@table_asset(CHAIN_PROMISES, deps=[CHAIN_PLACEMENT], study=_STUDY)
def chain_promises(cycle: Cycle) -> pd.DataFrame:
    return _study(cycle).promises()


page_asset("chain.html", _STUDY, chain_page)
