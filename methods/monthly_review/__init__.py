"""The mathematics of `order_up_to`: a monthly order in whole pallets, up to a level.

The review is on the evening of the 1st, and its order can be used L + 1 days later. A month's
*cycle* lasts until the next month's order arrives, and is *met* if stock never runs out before.
"""
