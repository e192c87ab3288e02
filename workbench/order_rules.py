"""What a source asks of an order, for the screen that shows it and the change that may break it."""

import math

from stockpoint.methods.core.arrays import SLACK
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.formats import number


def rules_of(line: Row) -> str:
    """Such as "at least 120, in packs of 12"."""
    least, pack = line["least_quantity"] or 0, line["pack_quantity"] or 0
    rules = {
        f"at least {number(least)}": least > max(pack, 1),
        f"in packs of {number(pack)}": pack > 1,
        "in whole units": pack == 1,
    }
    return ", ".join(text for text, holds in rules.items() if holds)


def nearest_quantity(line: Row, quantity: float) -> float:
    """That keeps the line's rules. 0 drops it, and keeps them all."""
    least, pack = line["least_quantity"] or 0, line["pack_quantity"] or 0
    if not quantity or not rules_of(line):
        return quantity
    if pack < 1:
        return max(quantity, least)
    packs = max(math.floor(quantity / pack + 0.5), math.ceil(least / pack - SLACK), 1)
    return round(packs * pack, 9)
