"""The item-locations that a cycle plans."""

from dataclasses import replace

import pandas as pd

from stockpoint.assets.bom_history import exploded_bom
from stockpoint.assets.checks import require_lines
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Earlier, Period, Query, Relation, Results
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.options.policy import CostOptions
from stockpoint.project.database import Connection
from stockpoint.project.tables.cycle import DEMAND_EVENTS, ITEM_MASTER, PLANNING_ITEMS
from stockpoint.project.tables.decisions import COVERED_OVERRIDES
from stockpoint.project.tables.schema import Table
from stockpoint.project.tables.upload import UPLOADED_LOTS
from stockpoint.quality.chains import require_short_successions, require_sound_lanes
from stockpoint.quality.rates import require_rates

_KNOWN = (
    *("marts/sold", "marts/home_sites", "marts/snapshots", "marts/known_forecasts"),
    *("orders/known_open_orders", "orders/known_open_sales", "marts/wanted_sites"),
    *("marts/known_receipts", "marts/known_rates"),
)
_WORKING = (
    *(path.partition("/")[2] for path in _KNOWN),
    "exploded_bom",
    "item_sites",
    "item_sources",
)


def earlier_lots(uploaded: Earlier) -> tuple[Table, pd.DataFrame]:
    rows = uploaded.rows(UPLOADED_LOTS.names, or_own=True)
    return replace(UPLOADED_LOTS, name="earlier_lots"), rows


@table_asset(name="valid_overrides")
def valid_overrides(overrides: Relation, applied_decisions: Relation) -> Query:
    """The overrides from the file and from the workbench that hold in the cycle's month."""
    return Query("marts/valid_overrides")


@table_asset(name=ITEM_MASTER.name, working=_WORKING)
def item_master(
    order_lines: Relation,
    cycle_lines: Relation,
    items: Relation,
    receipts: Relation,
    reversed_receipts: Relation,
    sources: Relation,
    exchange_rates: Relation,
    stock: Relation,
    forecasts: Relation,
    lanes: Relation,
    open_orders: Relation,
    open_sales: Relation,
    bom: Relation,
    chain_demand: Relation,
    applied_decisions: Relation,
    valid_overrides: Relation,
    earlier_uploaded_lots: Earlier,
    tables: Connection,
    period: Period,
    costs: CostOptions,
) -> Results:
    """The item-locations to plan, with their master data and stock."""
    yield earlier_lots(earlier_uploaded_lots)
    for path in _KNOWN:
        yield path.partition("/")[2], Query(path)
    require_rates(tables)
    require_sound_lanes(tables)
    yield "lane_scopes", Query("marts/lane_scopes")
    yield "lane_paths", Query("marts/lane_paths")
    yield from exploded_bom(tables, day_number(period.start))
    yield "item_sites", Query("marts/item_sites")
    yield "item_sources", Query("marts/item_sources")
    if not tables.execute("from chain_demand limit 1").fetchall():
        require_lines(tables, period)  # the chain study can do without
    yield ITEM_MASTER, Query("marts/item_master", {"default_cost": costs.default_unit_cost})
    require_short_successions(tables)


@table_asset(PLANNING_ITEMS, COVERED_OVERRIDES, is_early=True)
def planning_items(item_master: Relation, valid_overrides: Relation) -> Results:
    yield PLANNING_ITEMS, Query("marts/planning_items")
    yield COVERED_OVERRIDES, Query("marts/covered_overrides")


@table_asset(DEMAND_EVENTS)
def demand_events(events: Relation, applied_decisions: Relation, item_sites: Relation) -> Query:
    return Query("marts/demand_events")
