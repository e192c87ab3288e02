"""Draws sites as cards, from the outside supplier on the left to the last site on the right."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup

from stockpoint.reports.charts import Bar, Format
from stockpoint.reports.templating import render

_CARD_WIDTH, _LANE_WIDTH, _SUPPLIER_WIDTH, _GAP = 250, 100, 70, 18
_HEAD_HEIGHT, _BAR_HEIGHT, _BAR_WIDTH = 52, 18, 96
_LONGEST_NAME = 26


class Site(NamedTuple):
    name: str
    note: str
    bars: Sequence[Bar]


class Lane(NamedTuple):
    source: str | None
    """None for the outside supplier."""
    site: str
    item_count: int
    label: str


def network_map(sites: Sequence[Site], lanes: Sequence[Lane], format: Format, title: str) -> Markup:
    """Each site stands behind the source of most of its items. Its other lanes are dashed."""
    main = {lane.site: lane for lane in sorted(lanes, key=lambda lane: lane.item_count)}
    height = _HEAD_HEIGHT + _BAR_HEIGHT * max(len(site.bars) for site in sites)
    corners = {
        name: (_SUPPLIER_WIDTH + column * (_CARD_WIDTH + _LANE_WIDTH), row * (height + _GAP))
        for name, (column, row) in places({s.name: main[s.name].source for s in sites}).items()
    }
    longest = max(bar.value for site in sites for bar in site.bars) or 1.0
    cards = [
        {
            "name": site.name,
            "short_name": site.name[: _LONGEST_NAME - 1] + "…" * (len(site.name) >= _LONGEST_NAME),
            "note": site.note,
            "corner": corners[site.name],
            "bars": [
                (bar, round(_BAR_WIDTH * bar.value / longest, 1), format(bar.value))
                for bar in site.bars
            ],
        }
        for site in sites
    ]
    curves = []
    for lane in lanes:
        x, y = corners[lane.site]
        start = (x - _SUPPLIER_WIDTH, y) if lane.source is None else corners[lane.source]
        from_x = start[0] + (0 if lane.source is None else _CARD_WIDTH)
        ends = from_x, start[1] + height / 2, x, y + height / 2
        curves.append((lane, lane is main[lane.site], ends))
    return render(
        "network_map.html",
        title=title,
        cards=cards,
        curves=curves,
        card_size=(_CARD_WIDTH, height),
        width=max(x for x, _ in corners.values()) + _CARD_WIDTH + 2,
        height=max(y for _, y in corners.values()) + height + 2,
    )


def places(source_of: Mapping[str, str | None]) -> dict[str, tuple[int, float]]:
    """Each site's column and row: the last sites one below the other, a source amid its own.

    Two sites may each supply most of the other's items; the first of them then stands at the left.
    """
    found: dict[str, tuple[int, float]] = {}
    next_row = 0

    def place(name: str, column: int) -> float:
        nonlocal next_row
        found[name] = column, next_row
        below = [site for site in source_of if source_of[site] == name and site not in found]
        rows = [place(site, column + 1) for site in below]
        if rows:
            found[name] = column, (rows[0] + rows[-1]) / 2
        else:
            next_row += 1
        return found[name][1]

    for name in sorted(source_of, key=lambda name: source_of[name] is not None):
        if name not in found:
            place(name, 0)
    return found
