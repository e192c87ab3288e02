"""Where an item's stock sits among its sites, and what each waits for."""

from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part, Step, columns, figure
from stockpoint.reports.formats import MISSING, percent

_SHOWN = 15
_WHY = (
    "The sites' reorder points are chosen together, for the service that customers get. Stock at "
    "a source is shared by all the sites below it, but only shortens their wait, whereas a "
    "site's own stock serves its customers at once. A source therefore holds stock until one more "
    "unit saves less below than it costs, and may keep orders waiting on purpose. The wait is in "
    "days, and each site's reorder point allows for it."
)
_OUTDATED = (
    "No waits are shown, as an override or a block has changed these reorder points since the "
    "waits were worked out."
)
_ALONE = (
    "This approach plans each site as if its source never ran out. The wait, in days, is what "
    "the back-test found."
)


def network(item: Item) -> Step | None:
    """None for an item without lanes."""
    own = item.key["item_id"]
    sites = item.tables.rows("planning_items", item_id=own)
    if not any(site["source_location_id"] for site in sites):
        return None

    def by_site(table: str, **equal: object) -> dict[str, Row]:
        return {row["location_id"]: row for row in item.tables.rows(table, item_id=own, **equal)}

    points, plan = by_site("recommendations"), by_site("stock_plan")
    approach = item.recommended["approach"]
    is_joint = approach == "optimised" or item.recommended["method"] == "optimised_network"
    waits = (
        by_site("optimised_workings") if is_joint else by_site("backtest_items", approach=approach)
    )
    transfers = "expected_transfer_fill_rate" if is_joint else "transfer_fill_rate"
    # The waits were worked out for the points as they stood before any override.
    is_outdated = is_joint and any(
        row["reorder_point"] != points[name]["reorder_point"] for name, row in waits.items()
    )
    sites.sort(key=lambda site: -plan[site["location_id"]]["expected_stock_value"])
    lines = []
    for site in sites[:_SHOWN]:
        name, source = site["location_id"], site["source_location_id"]
        found = {} if is_outdated else waits.get(name, {})
        wait = found.get("wait_days") if source else None
        lines.append(
            [
                name,
                source or MISSING,
                figure(points[name]["reorder_point"]),
                item.money(plan[name]["expected_stock_value"]),
                MISSING if wait is None else figure(round(wait, 1)),
                percent(found.get(transfers), 0),
            ]
        )
    parts: list[Part] = [
        columns(
            ["Site", "Source", "Reorder point", "Mean stock", "Wait", "Transfers at once"], lines
        ),
        f"{len(sites) - _SHOWN:,} more sites hold less." if sites[_SHOWN:] else "",
        _WHY if is_joint else _ALONE,
        _OUTDATED * is_outdated,
    ]
    return Step("Its network", parts)
