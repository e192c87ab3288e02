"""The value-by-frequency matrix, the nine segments, and the moves between them."""

from markupsafe import Markup

from stockpoint.reports.charts import Bar, Cell, bars, matrix
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.findings import Findings
from stockpoint.reports.formats import counted, number, percent, words
from stockpoint.reports.page import Block, Field, Section, side_by_side, table

_VALUES = {"T": "T, top", "A": "A", "B": "B", "C": "C", "D": "D, lowest"}
_FREQUENCIES = {"X": "X, often", "Y": "Y, at times", "Z": "Z, rarely"}
_MOVES_SHOWN = 6
# What the cluster groups stand for under the default technique.
_GROUPS = {
    "CG1": "low value, frequent",
    "CG2": "middle ground",
    "CG3": "lower value, rare",
    "CG4": "high value, frequent",
    "CG5": "high value, infrequent",
}


def section(findings: Findings) -> Section:
    segments = findings.tables.query("by_segment", period=findings.futures.period)
    options = findings.settings.segments
    if options.technique == "value_frequency" and not options.groups:
        for row in segments:
            name = row["segment_name"]
            row["segment_name"] = _GROUPS.get(name[:3], name[:3]) + name[3:]
    return Section(
        "Segments",
        [
            "Items are classed at each site by turnover and by how often they are ordered. Service "
            "is cheap for items of low value that are ordered often, and dear for the opposite.",
            side_by_side(_matrix(findings), _moves(findings, segments)),
            _segments(findings, segments),
        ],
    )


def _label(segment: Row) -> str:
    return f"{segment['segment']} · {words(segment['segment_name'])}"


def _matrix(findings: Findings) -> Markup:
    cells = {}
    for row in findings.tables.query("by_class", period=findings.futures.period):
        note = counted(row["item_count"], "item")
        if row["line_count"]:
            note += f" · {percent(1 - row['short_line_count'] / row['line_count'])}"
        value = row["expected_stock_value"]
        place = _VALUES[row["value_class"]], _FREQUENCIES[row["frequency_class"]]
        cells[place] = Cell(value, findings.money.short(value), note)
    title = f"Stock at the end of {findings.futures.month}" + (
        ", and line fill in the replay" if findings.replay else ""
    )
    return matrix(list(_VALUES.values()), list(_FREQUENCIES.values()), cells, title, "Value")


def _moves(findings: Findings, segments: list[Row]) -> list[Block]:
    title, rows = "Moves since the last cycle", findings.tables.query("moves")
    moves = [row for row in rows if row["previous_segment"] != row["segment"]]
    if not moves:
        shares = [Bar(_label(row), row["item_count"]) for row in segments]
        why = "No item changed segment." if rows else "The next cycle will show the moves."
        return [bars(shares, number, "Items in each segment", why)]
    names = {row["segment"]: row["segment_name"] for row in segments}
    moved, known = (sum(row["item_count"] for row in part) for part in (moves, rows))
    shown = [
        Bar(
            f"Segment {row['previous_segment']} to {row['segment']}",
            row["item_count"],
            f"now {names[row['segment']]}",
        )
        for row in moves[:_MOVES_SHOWN]
    ]
    if rest := sum(row["item_count"] for row in moves[_MOVES_SHOWN:]):
        shown.append(Bar("Other moves", rest, colour="grey"))
    note = f"{number(moved)} of {findings.items(known)} ({percent(moved / known)}) moved."
    return [bars(shown, number, title, note)]


def _segments(findings: Findings, segments: list[Row]) -> Markup:
    money = findings.money
    fields = [
        Field("name", "Segment"),
        Field("item_count", "Items", number),
        *[Field("stock_value", "Stock now", money)] * findings.is_counted,
        Field("expected_stock_value", f"Stock, {findings.futures.month}", money),
        *[Field("line_fill_rate", "Line fill in the replay", percent, True)]
        * bool(findings.replay),
    ]
    rows = [row | {"name": _label(row)} for row in segments]
    return table(fields, rows)
