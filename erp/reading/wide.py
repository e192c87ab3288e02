"""The wide layout: which columns are periods and when each begins, or which are items."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice, pairwise

from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.profiles.catalog import GENERAL, Codes, load_catalog
from stockpoint.erp.reading.dates import read_day
from stockpoint.erp.reading.headers import Layout, cell_text
from stockpoint.erp.reading.numbers import read_number
from stockpoint.erp.reading.rows import is_total_label
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.reading.vocabulary import folded
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import listed, quoted
from stockpoint.errors import DataError
from stockpoint.reports.formats import counted

GRAINS = ("month", "week", "day")
_SAMPLE_ROWS = 200
_MONTHS = 12


def melt(sheet: Sheet) -> str:
    """Finds the columns that hold quantities, and gives a note on them."""
    if sheet.melted_column == "item_id":
        sheet.melted = _item_columns(sheet)
        return f"one column an item: {listed(sheet.melted.values(), 5)}; each cell is a row"
    periods = _asking_for_grain(sheet.name, sheet.layout, sheet.spec)
    sheet.melted = {position: day.isoformat() for position, day in periods.items()}
    span = f"from {min(periods.values())} to {max(periods.values())}"
    return f"{counted(len(periods), 'period')} {span}; each cell is a row"


def telltale_words(spec: Spec, topic: str) -> Codes:
    return Codes.of(load_catalog(spec.profiles)[GENERAL].expanded([f"@telltale.{topic}"]))


def _item_columns(sheet: Sheet) -> dict[int, str]:
    """Those that hold numbers, apart from totals and parts of the date."""
    layout, others = sheet.layout, telltale_words(sheet.spec, "no_item")
    below = (cells for row, cells in sheet.records() if row > layout.row)
    rows = [cells for cells in islice(below, _SAMPLE_ROWS) if len(cells) >= len(layout.header)]
    items = {}
    for place in _stated_positions(sheet.name, layout, sheet.spec) or _free(layout, sheet.spec):
        title = layout.header[place]
        texts = [text for cells in rows if (text := cell_text(cells[place]).strip(" -–"))]
        is_numeric = 2 * sum(read_number(text) != (None, None) for text in texts) >= len(texts)
        if title and is_numeric and not is_total_label(title) and folded(title) not in others:
            items[place] = title
    if not items or len({*items.values()}) < len(items):
        raise DataError(
            f"{sheet.name}, row {layout.row}: no column is found for item_id, and the other "
            f"headers do not each name an item. Set {sheet.spec.setting('item_id', 'columns')}."
        )
    return items


def _free(layout: Layout, spec: Spec) -> list[int]:
    taken = {*layout.positions.values(), *layout.columns.helpers, *layout.filtered(spec)}
    return [place for place in range(len(layout.header)) if place not in taken]


def fitting_grain(layout: Layout, spec: Spec) -> str | None:
    """The span of time that its period headers are apart."""
    for grain in GRAINS:
        with suppress(DataError):
            if len(_periods("", layout, spec, grain)) > 1:
                return grain
    return None


def _asking_for_grain(name: str, layout: Layout, spec: Spec) -> dict[int, date]:
    if spec.is_demand and "grain" not in spec.inputs.order_lines.model_fields_set:
        found = None if spec.options.first_period else fitting_grain(layout, spec)
        if found != "day":
            choices = [
                Choice(f"each is a {grain}", {"grain": grain})
                for grain in ([found] if found else GRAINS)
            ]
            question = "how long is the period of each column?"
            raise AmbiguousInput.of(Ambiguity.about(spec, name, question, choices))
    return _find_periods(name, layout, spec)


def _find_periods(name: str, layout: Layout, spec: Spec) -> dict[int, date]:
    """The first day of each period column, by the column's position."""
    try:
        return _periods(name, layout, spec, spec.grain(spec.period_column))
    except DataError:
        if not spec.is_demand:  # forecasts may be by week, and are then added up
            with suppress(DataError):
                return _periods(name, layout, spec, "week")
        raise


def _periods(name: str, layout: Layout, spec: Spec, grain: str) -> dict[int, date]:
    options = spec.options
    stated = _stated_positions(name, layout, spec)
    places = stated or _free(layout, spec)
    if quantities := _quantity_columns(name, layout, spec, places):
        # Its period is in the rest of its header, or in the row above over the period's columns.
        header: list[str] = []
        for title in [*layout.above, *[""] * len(layout.header)][: len(layout.header)]:
            header.append(title or "".join(header[-1:]))
        for place, rest in quantities.items():
            header[place] = rest or header[place]
        layout = replace(layout, header=tuple(header))
        stated = [place for place in quantities if not is_total_label(header[place])]
    if options.first_period:
        named = [read_day(layout.header[place], grain, options.date_format) for place in stated]
        days = [day for day, other in named if day and day == other]
        if len(days) == len(stated) > 1 and all(day > later for day, later in pairwise(days)):
            raise DataError(
                f"{name}: its periods run from the newest to the oldest. Name the oldest column "
                f"first in {spec.setting('period_columns')}."
            )
        first = _start(options.first_period, grain)
        return {place: _later(first, step, grain) for step, place in enumerate(stated)}
    readings = {
        place: read_day(layout.header[place], grain, options.date_format)
        for place in stated or places
    }
    dated = [place for place, reading in readings.items() if any(reading)]
    if not dated:
        remedy = spec.setting('period_columns = "C:Z" and first_period = 2024-01-01')
        raise DataError(f"{name}, row {layout.row}: no header names a {grain}. Set {remedy}.")
    for place in stated or range(dated[0], dated[-1]):
        title = layout.header[place]
        if place not in dated and (stated or (title and not is_total_label(title))):
            raise DataError(
                f"{name}, row {layout.row}: {quoted(title)} stands among the periods and names no "
                f"{grain}. Correct it, or set {spec.setting('period_columns and first_period')}."
            )
    sides = {None: (0, 1), "day_first": (0,), "month_first": (1,)}[options.date_order]
    series = {tuple(readings[place][side] for place in dated) for side in sides}
    return dict(zip(dated, _one_series(name, series, grain, spec), strict=True))


def _quantity_columns(
    name: str, layout: Layout, spec: Spec, places: Sequence[int]
) -> dict[int, str]:
    """Where each period has several columns, such as Quantity and Revenue, those to read.

    Gives what is left of each one's header without the name of its figure.
    """
    quantity, money = (telltale_words(spec, topic) for topic in ("quantity", "money"))
    titles = [layout.header[place] for place in places]
    figures: dict[str, dict[int, str]] = defaultdict(dict)
    for place, title in zip(places, titles, strict=True):
        words = re.findall(r"[^\W\d_]+", title)
        figure = [word for word in words if word in quantity or word in money]
        if figure:
            rest = re.sub("|".join(figure), "", title).strip(" _-:()")
            figures[" ".join(figure)][place] = rest
        elif words and titles.count(title) > 1 and not any(map(str.isdecimal, title)):
            figures[title][place] = ""
    # A lone "Price" beside the periods is no figure, and twelve months that repeat are years.
    is_stated = bool(spec.options.period_columns)
    repeated = [each for each, own in figures.items() if is_stated or len(own) > 1]
    plain = [layout.header[p] for p in places if all(p not in own for own in figures.values())]
    has_plain_periods = any(is_stated or any(map(str.isdecimal, title)) for title in plain)
    has_money = is_stated and any(each in money for each in repeated)
    if not repeated or len(repeated) >= _MONTHS or (has_plain_periods and not has_money):
        return {}
    wanted = [each for each in repeated if any(word in quantity for word in each.split())]
    if stated := spec.options.columns.get("quantity"):
        wanted = [each for each in repeated if folded(each) == folded(str(stated[0]))]
    if len(wanted) == 1 and not has_plain_periods:
        return figures[wanted[0]]
    if len(repeated) == 1 and not has_plain_periods:
        return {}
    if has_plain_periods:
        raise DataError(
            f"{name}: {listed(repeated)} stands among the periods. Correct "
            f"{spec.setting('period_columns')}."
        )
    choices = [
        Choice(f"it is {quoted(each)}", {"columns": {"quantity": each}}) for each in repeated
    ]
    question = f"each period has the columns {listed(repeated)}. Which is the quantity?"
    raise AmbiguousInput.of(Ambiguity.about(spec, name, question, choices))


def _one_series(
    name: str, series: set[tuple[date | None, ...]], grain: str, spec: Spec
) -> list[date]:
    whole = [[_start(day, grain) for day in days if day] for days in series if all(days)]
    fitting = [days for days in whole if _has_grain(days, grain)]
    if len(fitting) > 1:
        remedy = spec.setting('date_order = "day_first" or "month_first"')
        raise DataError(f"{name}: its period headers can be read in two ways. Set {remedy}.")
    if not fitting:
        raise DataError(
            f"{name}: its period headers repeat, or are not a {grain} apart. Correct them, or "
            f"check inputs.{spec.name}.grain, and {spec.setting('period_columns')}."
        )
    return fitting[0]


def _has_grain(days: list[date], grain: str) -> bool:
    ordered = sorted(days)
    steps = [later == _later(day, 1, grain) for day, later in pairwise(ordered)]
    return len(set(days)) == len(days) and 2 * sum(steps) >= len(steps)


def _stated_positions(name: str, layout: Layout, spec: Spec) -> Sequence[int]:
    """From the oldest period to the newest, which may be from right to left."""
    if not spec.options.period_columns:
        return ()
    first, last = (column_position(letters) for letters in spec.options.period_columns.split(":"))
    if max(first, last) >= len(layout.header):
        raise DataError(
            f"{name} has {len(layout.header)} columns, and {spec.options.period_columns} is no "
            f"range within them. Correct {spec.setting('period_columns')}."
        )
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def column_position(letters: str) -> int:
    digits = [ord(letter) - ord("A") + 1 for letter in reversed(letters.upper())]
    return int(sum(digit * 26**power for power, digit in enumerate(digits))) - 1


def _start(day: date, grain: str) -> date:
    return day.replace(day=1) if grain == "month" else day


def _later(day: date, steps: int, grain: str) -> date:
    if grain == "month":
        year, month = divmod(day.year * 12 + day.month - 1 + steps, 12)
        return date(year, month + 1, 1)
    return day + timedelta(days=steps * (7 if grain == "week" else 1))
