"""The charts of the report, the studies and the workbench, as inline SVG and HTML.

Positions are percentages, so text keeps its size on a phone.
"""

import calendar
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, repeat
from typing import Any, Literal, NamedTuple

from markupsafe import Markup

from stockpoint.reports.formats import is_known, percent, short, short_percent
from stockpoint.reports.templating import render

Format = Callable[[float], str]
Colour = Literal["blue", "orange", "green", "purple", "red", "ochre", "sky", "ink", "grey"]
_COLOURS: tuple[Colour, ...] = ("blue", "orange", "green", "purple", "red", "ochre", "sky", "ink")
Mark = Literal["line", "dashed", "area", "range", "dots", "points", "marker", "column"]
_LINES = ("line", "dashed", "area", "range")
_LABEL_HEIGHT_PX = 15
_LABEL_WIDTH_PERCENT = 22


@dataclass(frozen=True)
class Axis:
    title: str = ""
    format: Format = short
    include: Sequence[float] = ()
    """Values that the axis must reach, such as 0."""
    is_log: bool = False
    ticks: Mapping[float, str] | None = None
    """Own ticks, such as dates. The axis then spans the data exactly."""
    margin: float = 0
    """Room beside the outermost values, as columns need. The axis then ends there."""
    limits: tuple[float, float] | None = None
    """Where the axis ends, whatever the data. Lines are cut off there."""


@dataclass(frozen=True)
class Series:
    name: str
    x: Iterable[float]
    y: Iterable[float | None]
    mark: Mark = "line"
    """`dots` is a cloud. `points` are few and large, and labelled with `name` in the chart; a
    `marker` is such a point that is named in the legend. A `range` shades what its points
    enclose."""
    colour: Colour | None = None
    notes: Sequence[str] = ()
    """What each dot, point or column says under the pointer."""
    is_share: bool = False
    """Drawn against a second axis, from 0 to 100%."""


class Band(NamedTuple):
    """A shaded stretch of the x axis. The note is for its tooltips."""

    start: float
    end: float
    label: str
    note: str


class Bar(NamedTuple):
    label: str
    value: float
    note: str = ""
    colour: Colour = "blue"
    start: float = 0
    """Where the bar begins, for the steps of a bridge."""
    text: str = ""
    """Shown in place of the formatted value."""


class Cell(NamedTuple):
    weight: float
    """How dark the cell is, against the heaviest."""
    text: str
    note: str = ""


class _Scale:
    """Places values from 0 to 100 along an axis that ends on round numbers."""

    def __init__(self, axis: Axis, values: Sequence[float]) -> None:
        self._axis = axis
        spanned = [*values, *axis.include] or [1.0]
        low, high = axis.limits or (min(spanned), max(spanned))
        if axis.ticks is None:
            ticks = _log_ticks(low, high) if axis.is_log else round_ticks(low, high)
            labels = {tick: axis.format(tick) for tick in ticks}
            if not axis.margin and not axis.limits:
                low, high = ticks[0], ticks[-1]
        else:
            labels = dict(axis.ticks)
        low, high = low - axis.margin, high + axis.margin
        labels = {tick: text for tick, text in labels.items() if low <= tick <= high}
        self._low, self._span = self._along(low), self._along(high) - self._along(low) or 1
        self.ends = low, high
        self.ticks = [(self(tick), text) for tick, text in labels.items()]

    def _along(self, value: float) -> float:
        return math.log10(value) if self._axis.is_log else value

    def __call__(self, value: float) -> float:
        return round(100 * (self._along(value) - self._low) / self._span, 2)


def round_ticks(low: float, high: float) -> list[float]:
    """At most seven multiples of 1, 2 or 5 times a power of ten that enclose the range."""
    if math.isclose(low, high):
        high = low + (abs(low) / 10 or 1)
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 5)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [index * step for index in range(first, last + 1)]


def month_number(month: str) -> int:
    """The place of `YYYY-MM` on a `month_axis`."""
    return 12 * int(month[:4]) + int(month[5:7]) - 1


def month_axis(months: Iterable[str], margin: float = 0) -> Axis:
    """With at most five ticks, on round months."""
    numbers = sorted(set(map(month_number, months)))
    step = next((step for step in (1, 2, 3, 6) if len(numbers) <= 4 * step + 1), 12)
    ticks: dict[float, str] = {
        number: f"{calendar.month_abbr[number % 12 + 1]} {number // 12}"
        for number in numbers
        if number % step == 0
    }
    return Axis(ticks=ticks, margin=margin)


def _log_ticks(low: float, high: float) -> list[float]:
    first = math.floor(math.log10(low))
    last = max(math.ceil(math.log10(high)), first + 1)
    step = math.ceil((last - first) / 6)
    return [10.0**power for power in range(first, last + step, step)]


class _Point(NamedTuple):
    x: float
    y: float
    note: str


def _drawable(series: Series, x: Axis, y: Axis) -> list[_Point]:
    lowest_x, lowest_y = (0 if axis.is_log else -math.inf for axis in (x, y))
    points = zip(series.x, series.y, strict=True)
    return [
        _Point(across, up, note)
        for (across, up), note in zip(points, chain(series.notes, repeat("")), strict=False)
        if is_known(across) and is_known(up) and across > lowest_x and up > lowest_y
    ]


def _corners(points: list[_Point]) -> list[_Point]:
    """The same line without the points inside its level stretches."""
    triples = zip(points, points[1:], points[2:], strict=False)
    inner = [own for before, own, after in triples if not before.y == own.y == after.y]
    return points[:1] + inner + points[1:][-1:]


def plot(
    series: Sequence[Series],
    x: Axis,
    y: Axis,
    title: str = "",
    height_px: int = 300,
    x_rule: tuple[float, str] | None = None,
    y_rule: tuple[float, str] | None = None,
    bands: Sequence[Band] = (),
    tooltips: Literal["", "by_x", "nearest"] = "",
) -> Markup:
    """Curves, scatter and columns on two axes. A rule is a labelled line, such as a target.

    A missing value, or one that a log axis cannot show, leaves its point out. With `tooltips` the
    chart carries its values for the workbench's script, in place of the marks' plain notes.
    """
    drawn = [_drawable(one, x, y) for one in series]
    across = _Scale(x, [p.x for points in drawn for p in points] + ([x_rule[0]] if x_rule else []))
    heights = [p.y for one, own in zip(series, drawn, strict=True) if not one.is_share for p in own]
    up = _Scale(y, heights + ([y_rule[0]] if y_rule else []))
    shares = _Scale(Axis(format=short_percent, limits=(0, 1)), [])
    layers: list[dict[str, Any]] = []
    labels = []
    for index, (one, points) in enumerate(zip(series, drawn, strict=True)):
        colour = one.colour or _COLOURS[index % len(_COLOURS)]
        # Past the palette, a dashed line tells a colour's second use from its first.
        is_repeat = one.mark == "line" and not one.colour and index >= len(_COLOURS)
        is_line = one.mark in _LINES
        placed = [
            _Point(
                across(p.x),
                round(100 - (shares if one.is_share else up)(p.y), 2),
                ""
                if is_line or tooltips
                else p.note or f"{one.name}: {x.format(p.x)}, {y.format(p.y)}",
            )
            for p in (_corners(points) if is_line else points)
        ]
        mark = "dashed" if is_repeat else one.mark
        path = " ".join(f"{p.x},{p.y}" for p in placed)
        layers.append(
            {"name": one.name, "mark": mark, "colour": colour, "points": placed, "path": path}
        )
        if mark == "points" and one.name:
            labels += [_Point(p.x, p.y, one.name) for p in placed[:1]]
    values = [
        {"name": one.name, "colour": layer["colour"], "x": p.x, "y": p.y, "heading": x.format(p.x)}
        | {"text": p.note or (percent if one.is_share else y.format)(p.y)}
        for one, layer, points in zip(series, layers, drawn, strict=True)
        for p in (points if tooltips else [])
    ]
    column_xs = sorted({p.x for own in layers if own["mark"] == "column" for p in own["points"]})
    return render(
        "plot.html",
        title=title,
        height_px=height_px,
        x=x,
        y=y,
        x_ticks=across.ticks,
        y_ticks=up.ticks,
        share_ticks=shares.ticks if any(one.is_share for one in series) else [],
        layers=layers,
        zero=100 if y.is_log else min(round(100 - up(0), 2), 100),
        column_room=min([8, *(right - left for left, right in pairwise(column_xs))]),
        bands=[(across(band.start), across(band.end), band.label) for band in sorted(bands)],
        for_script=tooltips
        and {"mode": tooltips, "x": across.ends, "y": up.ends, "values": values, "bands": bands},
        labels=_spread(labels, 100 * _LABEL_HEIGHT_PX / height_px),
        x_rule=x_rule and (across(x_rule[0]), x_rule[1]),
        y_rule=y_rule and (100 - up(y_rule[0]), y_rule[1]),
    )


def _spread(labels: list[_Point], gap: float) -> list[_Point]:
    """Move labels down until none covers a neighbour."""
    placed: list[_Point] = []
    for label in sorted(labels, key=lambda label: label.y):
        above = [other.y + gap for other in placed if abs(other.x - label.x) < _LABEL_WIDTH_PERCENT]
        placed.append(label._replace(y=round(max([label.y, *above]), 2)))
    return placed


def bars(rows: Sequence[Bar], format: Format = short, title: str = "", note: str = "") -> Markup:
    """Horizontal bars from zero, each with its value. A negative bar runs to the left."""
    spans = [sorted([r.start, r.start + (r.value if is_known(r.value) else 0)]) for r in rows]
    ends = [0, *(end for span in spans for end in span)]
    low, high = min(ends), max(ends)
    scale = 100 / (high - low or 1)
    placed = [
        (
            row,
            row.text or format(row.value),
            round(scale * (left - low), 2),
            round(scale * (right - left), 2),
        )
        for row, (left, right) in zip(rows, spans, strict=True)
    ]
    return render("bars.html", title=title, note=note, bars=placed)


def matrix(
    rows: Sequence[str],
    columns: Sequence[str],
    cells: Mapping[tuple[str, str], Cell],
    title: str = "",
    corner: str = "",
) -> Markup:
    """A heat matrix. `cells` is keyed by row and column, and may have gaps."""
    heaviest = max((cell.weight for cell in cells.values()), default=0) or 1
    shades = {key: round(max(cell.weight / heaviest, 0) ** 0.6, 2) for key, cell in cells.items()}
    return render(
        "matrix.html",
        title=title,
        corner=corner,
        rows=rows,
        columns=columns,
        cells=cells,
        shades=shades,
    )
