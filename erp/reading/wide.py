"""The wide layout: which columns are periods, and when each begins."""

from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

from stockpoint.erp.reading.dates import read_day
from stockpoint.erp.reading.headers import Layout
from stockpoint.erp.reading.rows import is_total_label
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import quoted
from stockpoint.errors import DataError


def find_periods(name: str, layout: Layout, spec: Spec) -> dict[int, date]:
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
    if options.first_period:
        first = _start(options.first_period, grain)
        return {place: _later(first, step, grain) for step, place in enumerate(stated)}
    free = [place for place in range(len(layout.header)) if place not in layout.positions.values()]
    readings = {
        place: read_day(layout.header[place], grain, options.date_format)
        for place in stated or free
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
            f"check {spec.setting('grain and period_columns')}."
        )
    return fitting[0]


def _has_grain(days: list[date], grain: str) -> bool:
    ordered = sorted(days)
    steps = [later == _later(day, 1, grain) for day, later in pairwise(ordered)]
    return len(set(days)) == len(days) and 2 * sum(steps) >= len(steps)


def _stated_positions(name: str, layout: Layout, spec: Spec) -> range:
    if not spec.options.period_columns:
        return range(0)
    first, last = (column_position(letters) for letters in spec.options.period_columns.split(":"))
    if not first <= last < len(layout.header):
        raise DataError(
            f"{name} has {len(layout.header)} columns, and {spec.options.period_columns} is no "
            f"range within them. Correct {spec.setting('period_columns')}."
        )
    return range(first, last + 1)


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
