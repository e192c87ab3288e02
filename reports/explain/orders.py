"""An item's projected stock, and its proposals, from the last run of `orders`."""

from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.ledger import movements
from stockpoint.reports.explain.text import Part, Step, columns
from stockpoint.reports.formats import day_name, number, percent, words

_BAR_WIDTH = 24
_LEAST_WEEKS = 13


def cycles_ledger(item: Item) -> Step | None:
    parts = movements(item.tables.rows("ledger", **item.key))
    return Step("Stock, supply and demand as the cycle began", parts) if parts else None


def projected_stock(item: Item) -> Step | None:
    """None unless the last orders rest on the cycle that is explained."""
    if not (weeks := _rows(item, "projected_stock")):
        return None
    day = weeks[0]["order_date"]
    query = "select max(cycle) from cycles where cycle < ?"
    if item.tables.connection.execute(query, [str(day)]).fetchall() != [(item.tables.cycle,)]:
        return None
    parts: list[Part] = [
        (
            f"Order {number(row['quantity'])}",
            f"From {row['source_location_id'] or row['supplier_id'] or row['kind']}, due "
            f"{day_name(row['due_date'])}. {row['reason']}",
        )
        for row in _rows(item, "order_proposals")
        if row["order_date"] == day
    ]
    parts += [
        (f"Held back: {number(r['quantity'])}", r["reason"]) for r in _rows(item, "deferred_orders")
    ]
    parts += [
        (f"{words(row['action'])}: {number(row['quantity'])}", row["reason"])
        for row in _rows(item, "open_order_actions")
    ]
    parts += [
        (
            f"Written off: {number(row['quantity'])}",
            f"It can be used until {day_name(row['expiry_date'])}."
            + f" {row['sells_at_location_id']} could sell {number(row['sells_quantity'] or 0)}."
            * bool(row["sells_quantity"]),
        )
        for row in _rows(item, "expiring_stock")
    ]
    shown = weeks[: max(_LEAST_WEEKS, int(item.recommended["lead_time_days"]) // 7 + 4)]
    return Step(
        f"Projected stock, from the evening of {day_name(day)}",
        [*movements(_rows(item, "order_ledger")), *(parts or ["No order is due."]), _drawn(shown)],
    )


def _rows(item: Item, table: str) -> list[Row]:
    query = f"from {table} where item_id = $item_id and location_id = $location_id order by all"
    return list(item.tables.connection.sql(query, params=item.key).to_arrow_table().to_pylist())


def _drawn(weeks: list[Row]) -> list[str]:
    """A week's bar is its closing stock, and dashes are its shortfall."""
    scale = _BAR_WIDTH / (max(max(week["on_hand"], week["shortfall"]) for week in weeks) or 1)
    rows = [
        [
            day_name(week["period"]),
            _amount(week["demand"]),
            *(
                _amount(week[name]) if week[name] else ""
                for name in ("open_receipts", "planned_receipts")
            ),
            _amount(week["on_hand"] or -week["shortfall"]),
            percent(week["stockout_chance"], 0),
        ]
        for week in weeks
    ]
    lines = columns(["Week from", "Demand", "On order", "Planned", "Stock", "Stock-out"], rows)
    drawn = [
        "█" * round(scale * w["on_hand"]) or "-" * round(scale * w["shortfall"]) for w in weeks
    ]
    return [f"{line}  {bar}" for line, bar in zip(lines, ["", *drawn], strict=True)]


def _amount(quantity: float) -> str:
    return number(round(quantity, 1 if abs(quantity) < 10 else 0))
