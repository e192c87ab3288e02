"""An item's ledger: its count, what has moved since, and what is owed and on its way."""

from stockpoint.methods.ledger import IDLE_KINDS
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.explain.text import Part, columns, figure
from stockpoint.reports.formats import counted, day_name

_MOST_LINES = 40
_NAMES = {
    "count": "Counted",
    "unusable": "Counted, but not usable",
    "receipt": "Received",
    "sale": "Sold",
    "transfer": "Sent",
    "production": "Used",
    "expired": "Expired",
    "lost": "Not there to sell",
    "backorder": "Owed at the count",
    "open_sale": "Sold, to deliver",
    "in_backorders": "Of those, in the backorders",
    "open_transfer": "To send",
    "open_production": "To use",
    "open_order": "On order",
    "placed_order": "Placed, not yet in the ERP",
    "undated_order": "On order, with no date",
    "stale_order": "Too overdue to come",
    "stale_sale": "Too overdue to deliver",
}
_DETAILS = {
    "order_id": "order {}",
    "supplier_id": "supplier {}",
    "other_location_id": "site {}",
    "for_item_id": "for {}",
    "batch_id": "batch {}",
    "expiry_date": "usable until {}",
}


def movements(ledger: list[Row]) -> list[Part]:
    """The balance is the stock after each movement, before any forecast."""
    names, balance, rows = list(_NAMES), 0.0, []
    for row in sorted(ledger, key=lambda row: (row["movement_date"], names.index(row["kind"]))):
        balance += row["quantity"] * (row["kind"] not in IDLE_KINDS)
        details = [text.format(row[name]) for name, text in _DETAILS.items() if row[name]]
        what = ", ".join([_NAMES[row["kind"]], *details])
        rows.append(
            [f"{day_name(row['movement_date'])}  {what}", figure(row["quantity"]), figure(balance)]
        )
    if (hidden := len(rows) - _MOST_LINES) > 0:
        rows[1 : hidden + 1] = [[f"{counted(hidden, 'movement')} more", "", rows[hidden][2]]]
    return [columns(["Ledger", "Quantity", "Balance"], rows)] if rows else []
