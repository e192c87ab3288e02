"""The item-locations that a cycle plans, and their history."""

from dataclasses import replace

from stockpoint.assets.bom_history import EXPLODED_BOM, exploded_bom
from stockpoint.assets.checks import require_lines
from stockpoint.assets.cycle import PORTFOLIO, Cycle
from stockpoint.assets.framework import Query, table_asset, working_asset
from stockpoint.methods.core.arrays import day_number
from stockpoint.project.tables.cycle import (
    DEMAND_EVENTS,
    ITEM_MASTER,
    PLANNING_ITEMS,
    VALID_OVERRIDES,
)
from stockpoint.project.tables.decisions import APPLIED_DECISIONS
from stockpoint.project.tables.upload import UPLOADED_LOTS
from stockpoint.quality.chains import require_short_successions, require_sound_lanes

EARLIER_LOTS = "_earlier_lots"
_LANES = ("lane_scopes", "lane_paths")
_INPUTS = (
    *("order_lines", "items", "receipts", "stock", "forecasts", "lanes"),
    *("open_orders", "open_sales", "bom", "chain_demand"),
)
_WORKING = {
    path.partition("/")[2]: Query(path)
    for path in (
        "marts/sold",
        "marts/home_sites",
        "marts/snapshots",
        "marts/known_forecasts",
        "orders/known_open_orders",
        "orders/known_open_sales",
        "marts/wanted_sites",
    )
}


def store_earlier_lots(cycle: Cycle) -> None:
    lots = cycle.earlier(UPLOADED_LOTS, UPLOADED_LOTS.names, or_own=True)
    cycle.store(replace(UPLOADED_LOTS, name=EARLIER_LOTS), lots)


@working_asset(VALID_OVERRIDES, deps=["overrides", APPLIED_DECISIONS], working=(VALID_OVERRIDES,))
def valid_overrides(cycle: Cycle) -> None:
    """The overrides from the file and from the workbench that hold in the cycle's month."""
    cycle.store(VALID_OVERRIDES, Query("marts/valid_overrides"))


@working_asset(
    ITEM_MASTER.name,
    deps=[*_INPUTS, APPLIED_DECISIONS, VALID_OVERRIDES],
    earlier=[UPLOADED_LOTS],
    working=(ITEM_MASTER.name, *_WORKING, *_LANES, EXPLODED_BOM.name, "item_sites", EARLIER_LOTS),
)
def item_master(cycle: Cycle) -> None:
    """The item-locations to plan, with their master data and stock."""
    store_earlier_lots(cycle)
    for name, query in _WORKING.items():
        cycle.store(name, query)
    require_sound_lanes(cycle.connection)
    for name in _LANES:
        cycle.store(name, Query(f"marts/{name}"))
    cycle.store(EXPLODED_BOM, exploded_bom(cycle.connection, day_number(cycle.start), cycle.notice))
    cycle.store("item_sites", Query("marts/item_sites"))
    if not cycle.connection.execute("from staged.chain_demand limit 1").fetchall():
        require_lines(cycle)  # the chain study can do without
    cost = {"default_cost": cycle.settings.costs.default_unit_cost}
    cycle.store(ITEM_MASTER, Query("marts/item_master", cost))
    require_short_successions(cycle.connection)


@table_asset(PLANNING_ITEMS, deps=[ITEM_MASTER, VALID_OVERRIDES], is_early=True)
def planning_items(cycle: Cycle) -> Query:
    return Query("marts/planning_items")


@table_asset(DEMAND_EVENTS, deps=[ITEM_MASTER, "events", APPLIED_DECISIONS])
def demand_events(cycle: Cycle) -> Query:
    return Query("marts/demand_events")


@working_asset(PORTFOLIO, deps=[ITEM_MASTER, DEMAND_EVENTS, "order_lines", "receipts"])
def portfolio(cycle: Cycle) -> None:
    """The planned items and their history as known on the cycle's first morning, as arrays."""
    _ = cycle.portfolio
    for text, severity in cycle.own_demand.notices:
        cycle.notice(text, severity)
