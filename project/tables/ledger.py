"""The ledger of stock, supply and demand, and the batches that will not be used."""

from dataclasses import replace

from stockpoint.methods.ledger import KINDS
from stockpoint.project.tables.inputs import UNITS
from stockpoint.project.tables.orders import ORDER_DATE
from stockpoint.project.tables.schema import ITEM_ID, LOCATION_ID, Column, Table, amount, choice

_BATCH = (
    Column("batch_id", "varchar", "The batch, where the count names one."),
    Column("expiry_date", "date", "The last day on which it can be used."),
)

LEDGER = Table(
    "ledger",
    "One row a movement of an item-location: its newest count, what has come and gone since, and "
    "what is owed and on its way on the cycle's first morning.",
    (
        ITEM_ID,
        LOCATION_ID,
        Column(
            "movement_date", "date", "The day on which it took place, or is due.", required=True
        ),
        choice("kind", "What it is; orders.md has a table of them.", *KINDS),
        Column("quantity", "double", "Positive where it adds to the stock.", UNITS, required=True),
        Column("order_id", "varchar", "The order."),
        Column("supplier_id", "varchar", "The supplier."),
        Column("other_location_id", "varchar", "The other site of a transfer."),
        Column("for_item_id", "varchar", "The product or kit that takes it."),
        *_BATCH,
    ),
)

ORDER_LEDGER = Table(
    "order_ledger",
    "The same as `ledger`, on the evening of the order date last run.",
    (ORDER_DATE, *LEDGER.columns),
    has_cycles=False,
)

EXPIRING_STOCK = Table(
    "expiring_stock",
    "One row a batch that has expired, or that will not be used up before it does within a year, "
    "on the order date last run.",
    (
        ORDER_DATE,
        ITEM_ID,
        LOCATION_ID,
        _BATCH[0],
        replace(_BATCH[1], required=True),
        amount("quantity", "What will be written off, if demand comes as planned.", UNITS),
        amount("value", "That quantity at unit cost.", "currency"),
        Column(
            "sells_at_location_id", "varchar", "The site that could use the most of it in time."
        ),
        Column("sells_quantity", "double", "How much that site could use.", UNITS, minimum=0),
    ),
    has_cycles=False,
)

TABLES = (LEDGER, ORDER_LEDGER, EXPIRING_STOCK)
