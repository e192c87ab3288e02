"""Names a sheet's layout by its headers, so that an answer reaches only files of that layout."""

import hashlib
import re
from itertools import groupby

from stockpoint.erp.reading.dates import read_day
from stockpoint.erp.reading.headers import cell_text
from stockpoint.erp.reading.numbers import read_number
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.reading.vocabulary import folded
from stockpoint.erp.reading.wide import GRAINS

_READABLE_LETTERS = 24


def layout_name(sheet: Sheet) -> str:
    """Such as "sku-cost-leadtime-5be1c0". A wide file keeps it as periods or items are added."""
    header, items = sheet.layout.header, _item_places(sheet)
    titles = ["#" if place in items else _lasting(title) for place, title in enumerate(header)]
    while titles and not titles[-1]:
        titles.pop()
    titles = [each for key, run in groupby(titles) for each in (["#"] if key == "#" else run)]
    digest = hashlib.sha256(repr(titles).encode()).hexdigest()[:6]
    start = "-".join(re.findall("[a-z]+", " ".join(titles)))[:_READABLE_LETTERS]
    return f"{start.rstrip('-')}-{digest}".lstrip("-")


def _lasting(title: str) -> str:
    """The part of a header that is the same in next month's export."""
    if any(any(read_day(title, grain)) for grain in GRAINS):
        return "#"
    return re.sub(r"\d+", "#", folded(title) + "%" * ("%" in title))


def _item_places(sheet: Sheet) -> set[int]:
    """The columns of numbers, in a file that has dates and neither items nor quantities."""
    layout = sheet.layout
    if sheet.melted_column != "item_id" or not layout.positions.keys().isdisjoint(
        ("item_id", "quantity")
    ):
        return set()
    first = next((cells for row, cells in sheet.records() if row > layout.row), ())
    texts = (cell_text(cell).strip(" -–") or "0" for cell in first)
    numeric = {place for place, text in enumerate(texts) if read_number(text) != (None, None)}
    return numeric - set(layout.positions.values())
