"""The one ledger of stock, supply and demand, in which each document counts once, at one site.

    documents.py  turns counts, receipts, sales and open orders into dated movements
    batches.py    issues the batch that expires first, and finds what has expired
    positions.py  adds the movements up

Days count from the evening before `Portfolio.today`, which is day 0. A count holds every movement
up to its own day. The frame of movements has the columns of the table `ledger`, and `row`, `day`
and `expiry_day`. A quantity is positive where it adds to the stock, and `row` is -1 for an item
that is not planned at that site.
"""

STOCK_KINDS = ("count", "receipt", "sale", "transfer", "production", "expired", "lost")
"""Those that have happened. They add up to the usable stock."""
DEMAND_KINDS = ("backorder", "open_sale", "in_backorders", "open_transfer", "open_production")
SUPPLY_KINDS = ("open_order", "placed_order", "undated_order")
IDLE_KINDS = ("unusable", "stale_order", "stale_sale")
"""They are listed, and count for nothing."""
KINDS = (*STOCK_KINDS, *DEMAND_KINDS, *SUPPLY_KINDS, *IDLE_KINDS)
