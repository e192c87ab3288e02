"""`stockpoint explain`: one recommendation, in steps that a pocket calculator can follow."""

from stockpoint.errors import SettingsError
from stockpoint.project.database import Connection
from stockpoint.reports.cycle_tables import CycleTables, Row
from stockpoint.reports.explain import bom, context, demand, network, orders, workings
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part, Step, as_text, columns
from stockpoint.reports.formats import number


def explain(published: Connection, item: str, location: str | None, cycle: str | None) -> str:
    """Of the newest cycle by default. Without a location, of the site with the most stock."""
    cycles = [name for (name,) in published.sql("select cycle from cycles order by all").fetchall()]
    if not cycles:
        raise SettingsError("No cycle is published yet. `stockpoint run` plans one.")
    if cycle and cycle not in cycles:
        raise SettingsError(
            f"Cycle {cycle} is not published. Published: {', '.join(cycles)}. "
            f"`stockpoint run --cycle {cycle}` plans it."
        )
    tables = CycleTables(published, cycle or cycles[-1])
    sites = tables.rows("stock_plan", item_id=item)
    if not sites:
        raise SettingsError(_unknown(tables, item))
    names = [site["location_id"] for site in sites]
    if location is not None and location not in names:
        raise SettingsError(
            f"Item {item} is not planned at {location}. Choose --location from {', '.join(names)}."
        )
    largest = max(sites, key=lambda site: site["expected_stock_value"])["location_id"]
    own = Item(tables, item, location or largest)
    earlier = [name for name in cycles if name < tables.cycle]
    before = CycleTables(published, earlier[-1]) if earlier else None
    opening = _sites(tables, sites, largest) if location is None and sites[1:] else []
    return as_text([*opening, *context.opening(own)], steps(own, before))


def steps(own: Item, before: CycleTables | None) -> list[Step]:
    """`before` is the cycle to compare with."""
    found: list[Step | None] = [
        context.inputs(own),
        bom.bill_of_material(own),
        demand.demand_plan(own),
        context.segment(own),
        workings.reorder_point(own),
        network.network(own),
        workings.override(own),
        workings.lot(own),
        workings.stock(own),
        orders.projected_stock(own) or orders.cycles_ledger(own),
        context.changes(own, before),
        context.replay(own),
    ]
    return [step for step in found if step]


def _unknown(tables: CycleTables, item: str) -> str:
    text = f'Cycle {tables.cycle} has no item "{item}".'
    if similar := tables.query("similar_items", item=item):
        lines = [f"  {row['item_id']}  {row['description'] or ''}".rstrip() for row in similar]
        return "\n".join([f"{text} Did you mean one of these?", *lines])
    return (
        f"{text} Item numbers are text, so leading zeros count. The sheet Recommendations of the "
        "workbook lists every item that is planned."
    )


def _sites(tables: CycleTables, sites: list[Row], shown: str) -> list[Part]:
    item, names = sites[0]["item_id"], ("safety_stock", "reorder_point", "order_quantity")
    rows = [
        [row["location_id"], *(number(row[name]) for name in names)]
        for row in tables.rows("recommendations", item_id=item)
    ]
    return [
        f"Item {item} is planned at {len(sites)} sites. {shown} holds the most and is explained "
        "below; --location chooses another.",
        columns(["Site", "Safety stock", "Reorder point", "Lot"], rows),
        "",
    ]
