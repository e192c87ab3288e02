"""The workbench's charts: the report's plots, with the tooltips that `static/charts.js` shows."""

import math
from collections.abc import Iterable, Sequence
from datetime import date

from markupsafe import Markup

from stockpoint.reports.charts import Axis, Band, Colour, Mark, Series, plot
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.formats import (
    Money,
    day_name,
    is_known,
    month_name,
    number,
    percent,
    signed,
    words,
)

_UNITS = Axis(format=number, include=[0])
_MOST_TICKS = 8
_HEIGHT_PX = 190


def series(name: str, mark: Mark, colour: Colour, values: Iterable[float | None]) -> Series:
    """A value, or None, for each period of `over_time`. A line of one value is drawn as a dot."""
    known = [float(value) if is_known(value) else None for value in values]
    is_single = mark == "line" and sum(map(is_known, known)) == 1
    return Series(name, range(len(known)), known, "dots" if is_single else mark, colour)


def over_time(
    title: str,
    periods: Iterable[date],
    *drawn: Series,
    y: Axis = _UNITS,
    is_monthly: bool = False,
    events: Sequence[Row] = (),
) -> Markup:
    """Empty series are left out. The months in which an event falls are shaded."""
    days = list(periods)
    names = [month_name(day.isoformat()) if is_monthly else day_name(day) for day in days]
    ticks: dict[float, str] = {
        place: f"{names[place][:3]} ’{days[place]:%y}" if is_monthly else names[place][:-5]
        for place in range(0, len(days), math.ceil(len(days) / _MOST_TICKS) or 1)
    }
    x = Axis("", lambda place: names[int(place)], [0, len(days) - 1], ticks=ticks, margin=0.5)
    bands = [
        Band(place - 0.5, place + 0.5, words(event["kind"]), _event_text(event))
        for place, day in enumerate(days)
        for event in events
        if event["from_date"].replace(day=1) <= day <= event["to_date"]
    ]
    shown = [one for one in drawn if any(map(is_known, one.y))]
    return plot(shown, x, y, title, _HEIGHT_PX, bands=bands, tooltips="by_x")


def _event_text(event: Row) -> str:
    return f"{words(event['kind'])}, {day_name(event['from_date'])} to {day_name(event['to_date'])}"


def demand_chart(
    months: Sequence[Row], events: Sequence[Row], money: Money | None = None
) -> Markup:
    """History, forecast, the errors of past forecasts, and events. In units, or else in `money`."""

    def differing(name: str) -> list[float | None]:
        values = [row[name] if row["demand"] is None else None for row in months]
        pairs = zip(values, months, strict=True)
        differs = any(own is not None and abs(own - row["forecast"]) > 1e-4 for own, row in pairs)
        return values if differs else []

    coming = [row["forecast"] if row["demand"] is None else None for row in months]
    past = [None if row["demand"] is None else row["forecast"] for row in months]
    y = Axis(format=money.short, include=[0]) if money else _UNITS
    biases = [
        f"{y.format(own)} (bias {signed(percent(own / row['demand'] - 1))})"
        if own is not None and row["demand"]
        else ""
        for own, row in zip(past, months, strict=True)
    ]
    return over_time(
        "Monthly demand, forecast and events" if events else "Monthly demand and forecast",
        [row["period"] for row in months],
        series("Demand", "column", "sky", [row["demand"] for row in months]),
        series("Forecast", "line", "blue", coming),
        series("Statistical forecast", "dashed", "grey", differing("statistical")),
        series("Before the correction", "dashed", "orange", differing("planned")),
        Series("Forecast at the time", range(len(past)), past, "dots", "ink", biases),
        y=y,
        is_monthly=True,
        events=events,
    )
