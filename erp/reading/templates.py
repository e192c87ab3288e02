"""Frappe's tool Data Export, as in ERPNext, which spreads its header over seven rows."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

_Record = tuple[int, Sequence[object]]
_ROWS_BELOW = 6  # labels, field names, mandatory, type, info, and "Start entering data"


def with_joined_header(records: Iterable[_Record]) -> Iterator[_Record]:
    """Those rows as one, in the place of the last, with names such as `items.item_code`."""
    records = iter(records)
    for row, cells in records:
        below = list(islice(records, _ROWS_BELOW)) if [*cells[:1]] == ["DocType:"] else []
        if len(below) == _ROWS_BELOW:
            yield below[-1][0], list(_field_names(cells, below[1][1]))
        else:
            yield from [(row, cells), *below]


def _field_names(tables: Sequence[object], fields: Sequence[object]) -> Iterator[str]:
    """A child table begins with "~". Above its first two fields stand its type and its name."""
    prefix = ""
    for place, field in enumerate(fields):
        if field == "~":
            prefix = "".join(f"{name or 'lines'}." for name in tables[place + 2 : place + 3])
        yield f"{prefix}{field}" if place and field and field != "~" else ""
