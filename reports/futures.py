"""A cycle's outlook, in the words and charts that the report, the scenarios and the workbench
share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle
from statistics import fmean
from typing import Literal

import pandas as pd
from markupsafe import Markup

from stockpoint.methods.outlook import CURRENT, HEADLINE_MONTHS, PLAN
from stockpoint.methods.outlook.service import over_months
from stockpoint.reports.charts import Axis, Colour, Series, month_axis, month_number, plot
from stockpoint.reports.cycle_tables import CycleTables, Row
from stockpoint.reports.formats import Money, month_name, percent

NAMES = {PLAN: "The plan", CURRENT: "Today's ERP settings"}
_COLOURS: tuple[Colour, ...] = ("orange", "green", "purple", "red", "ochre", "sky")
_SAME_STOCK = _CLEARLY_LOWER = 0.02


def month_of(row: Row) -> str:
    return month_name(f"{row['period']:%Y-%m}")


class Futures:
    """Empty for a cycle of a release that had no outlook."""

    def __init__(self, tables: CycleTables, money: Money) -> None:
        self.tables, self.money, kpis = tables, money, tables.row("kpis")
        self.months: dict[str, list[Row]] = {}
        for row in tables.query("stock_path"):
            self.months.setdefault(row["scenario"], []).append(row)
        self.period, self.counted = kpis["outlook_period"], kpis["stock_value"]
        """The headline's month, and the stock now if it was counted."""

    @property
    def month(self) -> str:
        return month_name(f"{self.period:%Y-%m}")

    def until_then(self, scenario: str = PLAN) -> list[Row]:
        return [row for row in self.months.get(scenario, []) if row["period"] <= self.period]

    def then(self, scenario: str = PLAN) -> Row:
        """The headline's month; empty without that future."""
        return next(reversed(self.until_then(scenario)), {})

    def service(self, scenario: str = PLAN) -> dict[str, float]:
        """Over the second half of its months, by when today's shortages have been made up."""
        return over_months(pd.DataFrame(self.months[scenario][HEADLINE_MONTHS:]))

    def opening(self, scenario: str = PLAN) -> float:
        estimate = self.months[scenario][0]["opening_stock_value"]
        return float(estimate if self.counted is None else self.counted)

    def course(self, stock: str = "Stock") -> str:
        """Where the plan's stock goes, and the cash that it takes on the way."""
        now, then, short = self.counted, self.then()["stock_value"], self.money.short
        if now is None:
            return f"{stock} will be about {short(then)} at the end of {self.month}"
        peak = max(self.until_then(), key=lambda row: row["stock_value"])
        text = (
            f"{stock} {'falls' if then < now else 'rises'} from {short(now)} to {short(then)} by "
            f"the end of {self.month}"
        )
        if abs(then - now) <= _SAME_STOCK * now:
            text = f"{stock} is still near {short(then)} at the end of {self.month}"
        if peak["stock_value"] <= (1 + _SAME_STOCK) * now:
            return text
        cash = f"takes {short(peak['stock_value'] - now)} of cash"
        if peak["stock_value"] <= then:
            return f"{text}, which {cash}"
        return f"{text}, after a rise up to {month_of(peak).split()[0]} that {cash}"

    def against_current(self, measure: str) -> str:
        """The saving: the difference between two futures."""
        if CURRENT not in self.months:
            return ""
        own, others = (percent(self.service(name)[measure]) for name in (PLAN, CURRENT))
        then = self._more_or_less(self.then()["stock_value"] - self.then(CURRENT)["stock_value"])
        plan, erp = (
            fmean(row["stock_value"] for row in self.months[name][HEADLINE_MONTHS:])
            for name in NAMES
        )
        since = month_of(self.months[PLAN][HEADLINE_MONTHS]).split()[0]
        return (
            f"That is {then} than under today's ERP settings. From {since} on, the plan holds "
            f"{self._more_or_less(plan - erp)} than they would, with a "
            f"{measure.replace('_', ' ')} of {own} against their {others}."
        )

    def _more_or_less(self, more: float) -> str:
        return f"{self.money.short(abs(more))} {'more' if more > 0 else 'less'}"

    def slow_start(self, measure: str) -> str:
        first, settled = self.months[PLAN][0], self.service()[measure]
        if not (first[measure] or 1) < settled - _CLEARLY_LOWER:
            return ""
        return f"Service starts at {percent(first[measure])} in {month_of(first).split()[0]}."

    def chart(
        self,
        names: Sequence[str] = (PLAN, CURRENT),
        height_px: int = 260,
        tooltips: Literal["", "by_x"] = "",
    ) -> Markup:
        """Each line begins at the end of last month."""
        first = month_number(self.tables.cycle) - 1
        x = [first + place for place in range(len(self.months[PLAN]) + 1)]

        def path(name: str, column: str = "stock_value") -> list[float]:
            return [self.opening(name), *(row[column] for row in self.months[name])]

        band = path(PLAN, "stock_value_high") + path(PLAN, "stock_value_low")[::-1]
        lines = [Series("Likely range", x + x[::-1], band, "range", "blue")]
        lines += [
            Series(
                NAMES.get(name, name),
                x,
                path(name),
                "dashed" if name == CURRENT else "line",
                colour,
            )
            for name, colour in colours(names)
            if name in self.months
        ]
        axis = replace(month_axis(map(_label, x)), format=lambda at: month_name(_label(int(at))))
        y, title = Axis(format=self.money.short, include=[0]), "Stock at each month's end"
        return plot(lines, axis, y, title, height_px, tooltips=tooltips)

    def overloads(self, scenario: str = PLAN) -> list[str]:
        """A sentence for each resource that is over its capacity in some month."""
        over: dict[str, list[Row]] = {}
        for row in self.tables.rows("capacity_load", scenario=scenario):
            if row["capacity"] is not None and row["load"] > row["capacity"]:
                over.setdefault(resource_name(row), []).append(row)
        return [f"{name}: over capacity in {_months(rows)}." for name, rows in over.items()]


def resource_name(row: Row) -> str:
    return " at ".join(filter(None, [row["resource_id"], row["location_id"]]))


def colours(names: Sequence[str]) -> Iterator[tuple[str, Colour]]:
    others = cycle(_COLOURS)
    for name in names:
        yield name, "blue" if name == PLAN else "grey" if name == CURRENT else next(others)


def _label(number: int) -> str:
    return f"{number // 12}-{number % 12 + 1:02}"


def _months(rows: list[Row]) -> str:
    """Months in a row are named by their ends."""
    spans: list[list[Row]] = []
    for row in rows:
        if not spans or (row["period"] - spans[-1][-1]["period"]).days > 31:
            spans.append([])
        spans[-1].append(row)
    return ", ".join(" to ".join(dict.fromkeys(map(month_of, (own[0], own[-1])))) for own in spans)
