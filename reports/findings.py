"""What a cycle comes to, in the words that the report and the workbook share."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from stockpoint.methods.simulation.service_curve import stock_needed
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.reports.cycle_tables import CycleTables, Row
from stockpoint.reports.formats import (
    Money,
    counted,
    is_known,
    month_name,
    number,
    percent,
    short_percent,
    words,
)
from stockpoint.reports.futures import Futures

SERVED = {
    "line_fill_rate": "of order lines shipped at once",
    "unit_fill_rate": "of units shipped at once",
    "cycle_service_level": "of order cycles without a shortage",
}
_OUTCOMES = {
    "line_fill_rate": "ship {} of order lines at once",
    "unit_fill_rate": "ship {} of units at once",
    "cycle_service_level": "end {} of order cycles without a shortage",
}
CONCERNS = {
    "stockout_risk": "Stock-out risk",
    "large_change": "Large change",
    "demand_review": "Demand review",
    "low_confidence": "Low confidence",
    "little_stock": "Little stock",
}
_NEAR_TARGET = 0.01


class Action(NamedTuple):
    summary: str
    detail: str


def _of_files(message: str, source_file: str, file_count: int) -> str:
    if source_file in message:
        return message
    return f"{source_file}{f' and {file_count - 1:,} more' * (file_count > 1)}: {message}"


def _misses(service: float | None, target: float | None) -> bool:
    """By more than a replay's own luck."""
    if service is None or target is None:
        return False
    return service < target - min(_NEAR_TARGET, (1 - target) / 4)


class Findings:
    """Every figure is read from the published tables."""

    def __init__(
        self, published: Connection, cycle: str, settings: Settings, signed: Row | None = None
    ) -> None:
        self.tables = tables = CycleTables(published, cycle)
        self.settings, self.signed = settings, signed
        """With the cycle's sign-off, if it has one."""
        self.money = Money(settings.outputs.currency)
        self.context = " · ".join(filter(None, [settings.outputs.company, month_name(cycle)]))
        self.served = SERVED[settings.service.measure]
        self.kpis = tables.row("kpis")
        (self.counts,) = tables.query("counts")
        self.replays = {row["approach"]: row for row in tables.rows("backtest_summary")}
        self.replay: Row = self.replays.get(settings.policy.approach, {})
        """The back-test of the recommended approach; empty if the history is too short."""
        self.service: float | None = self.replay.get("achieved_service")
        self.futures, self.budget = Futures(tables, self.money), tables.row("budget_outcome")
        has_target = settings.service.stock_budget is None or self.budget.get("is_kept") is False
        self.target = settings.service.target if has_target else None
        """None under a stock budget that is kept."""
        self.value_service: float | None = self.replay.get("value_fill_rate")
        prices = tables.rows("service_prices") if settings.policy.approach == "optimised" else []
        targets = (row["value_target"] for row in prices if row["location_id"] is None)
        self.value_target: float | None = next(targets, None) or None
        """As set, or as taken from the ERP's current settings. Only `optimised` aims at one."""
        self.scores = [self._judged(row) for row in tables.rows("cycle_scores")]
        """Earlier cycles, each against the promise that it was planned with."""
        self.warnings = [row["message"] for row in tables.rows("cycle_notices", severity="warning")]
        self.warnings += [_of_files(**row) for row in tables.query("input_warnings")]
        self.is_counted = self.kpis["stock_value"] is not None

    @property
    def budget_shortfall(self) -> str:
        """Why the budget cannot be kept."""
        nothing, least = (
            self.budget[n] for n in ("stock_value_buying_nothing", "least_stock_value")
        )
        if nothing > self.budget["stock_budget"]:
            return f"Even buying nothing more leaves {self.money.short(nothing)}."
        return f"Backorders, lots, floors and overrides alone leave {self.money.short(least)}."

    @property
    def is_partly_counted(self) -> bool:
        return bool(0 < self.counts["counted_count"] < self.kpis["item_count"])

    def items(self, count: int) -> str:
        return counted(count, "item-location" if self.counts["location_count"] > 1 else "item")

    def misses_target(self, service: float | None) -> bool:
        return _misses(service, self.target)

    def _judged(self, score: Row) -> Row:
        """With `is_missed`, and its `promise` in words, which name a measure other than today's."""
        target, measure = score["service_target"], score["measure"]
        promise = short_percent(target)
        if measure != self.settings.service.measure:
            promise += f" {words(measure).lower()}"
        is_missed = _misses(score["achieved_service"], target)
        return score | {"promise": promise, "is_missed": is_missed}

    @property
    def headline(self) -> str:
        if not self.futures.months:
            return "Run the cycle again to see its outlook"
        stock = self.futures.course(
            "The counted sites' stock" if self.is_partly_counted else "Stock"
        )
        if self.service is None:
            return f"{stock}. The service is not yet tested"
        outcome = _OUTCOMES[self.settings.service.measure]
        if self.misses_target(self.service):
            expected = outcome.format(f"only {percent(self.service)}")
            return f"{stock}. Expect to {expected}, not {short_percent(self.target)}"
        return f"{stock}. Expect to {outcome.format(percent(self.service))}"

    @property
    def evidence(self) -> str:
        if self.service is None:
            return (
                "The plan has not been replayed on past months: the back-test is switched off, or "
                "the history is too short for it."
            )
        text = (
            f"Replayed on the last {counted(self.replay['month_count'], 'month')} of orders, "
            f"without hindsight, this method gave {self._result(self.replay)}."
        )
        if self.settings.network.follow and self.settings.policy.approach != "optimised":
            text += " That is without the network's placement, which the plan follows."
        rivals = {"current": "Today's ERP settings", "textbook": "The textbook formula"}
        for name, subject in rivals.items():
            if name in self.replays and name != self.settings.policy.approach:
                return f"{text} {subject} gave {self._result(self.replays[name])}."
        return text

    def _result(self, replay: Row) -> str:
        stock = self.money.short(replay["stock_value"])
        value = replay["value_fill_rate"]
        by_value = "" if value is None else f" ({percent(value)} of value)"
        return f"{percent(replay['achieved_service'])}{by_value} with {stock} of stock"

    @property
    def valuation(self) -> str:
        """What money stands for, where that is not the cost in `items`."""
        total, counts = self.kpis["item_count"], self.counts
        if counts["default_cost_count"]:
            cost = number(self.settings.costs.default_unit_cost)
            return f"No item has a cost or a price, so every unit is valued at {cost}."
        if counts["costed_count"] == 0:
            return "No item has a cost, so stock is valued at selling prices."
        if counts["costed_count"] < 0.9 * total:
            return (
                f"{number(total - counts['costed_count'])} of {self.items(total)} have "
                "no cost, and are valued at their selling price or at the median cost."
            )
        return ""

    @property
    def actions(self) -> list[Action]:
        """What to do this month, the first step first."""
        counts, kpis, short = self.counts, self.kpis, self.money.short
        actions = [*self._checks(), self._upload()]
        if over := self.futures.overloads():
            actions.append(Action("Make room, or add capacity.", over[0]))
        if counts["short_count"]:
            actions.append(
                Action(
                    f"Build up {short(kpis['short_value'])} where stock is short.",
                    f"At {self.items(counts['short_count'])}; chase the "
                    f"{number(counts['empty_count'])} with nothing on hand first."
                    if counts["empty_count"]
                    else f"Below the safety stock, at {self.items(counts['short_count'])}.",
                )
            )
        if counts["excess_count"]:
            actions.append(
                Action(
                    f"Let {short(kpis['excess_value'])} of excess run down.",
                    f"More than the plan ever holds, at {self.items(counts['excess_count'])}.",
                )
            )
        if counts["dead_count"]:
            years = counted(self.settings.health.dead_after_years, "year")
            actions.append(
                Action(
                    f"Sell, return or scrap {short(kpis['dead_value'])} of dead stock.",
                    f"No demand for {years} at {self.items(counts['dead_count'])}.",
                )
            )
        if counts["review_count"]:
            actions.append(
                Action(
                    f"Review the {counted(counts['review_count'], 'item')} with most at stake.",
                    "Where a planner knows better, an override wins.",
                )
            )
        return actions

    def _checks(self) -> Iterator[Action]:
        """What to settle before anything goes into the ERP."""
        without_lead_time = self.counts["default_lead_time_count"]
        if without_lead_time > self.kpis["item_count"] / 2:
            yield Action(
                "Check the lead time first.",
                f"The data has none for {self.items(without_lead_time)}, so "
                f"{number(self.settings.lead_time.default_days)} days are assumed.",
            )
        if self.budget.get("is_kept") is False:
            yield Action("Set a budget that can be kept.", self.budget_shortfall)
        if self.misses_target(self.service):
            yield Action("Decide whether this service is enough.", self._way_to_target())

    def _way_to_target(self) -> str:
        best = max(self.replays.values(), key=lambda row: row["achieved_service"] or 0)
        if not self.misses_target(best["achieved_service"]):
            return f"The approach {best['approach']} gave {self._result(best)}."
        curve = self.tables.rows("service_curve", approach=self.replay["approach"])
        needed = stock_needed(pd.DataFrame(curve), self.settings.service.target) if curve else None
        if not is_known(needed):
            return "More safety stock alone would not have reached the target."
        return f"In hindsight, the target would have taken about {self.money.short(needed)}."

    def _upload(self) -> Action:
        counts, short = self.counts, self.money.short
        if self.signed:
            return Action(
                f"Load the settings that were signed off, for "
                f"{self.items(self.signed['item_count'])}."
                if self.signed["item_count"]
                else "Leave the ERP as it is.",
                f"erp_upload.csv has only what {self.signed['decided_by']} signed off. The "
                f"figures here are of the whole proposal.",
            )
        if not counts["upload_count"]:
            return Action("Leave the ERP as it is.", "No setting moved enough to be worth loading.")
        moves = {
            "raised_count": f"up by {short(counts['raised_value'])}",
            "lowered_count": f"down by {short(counts['lowered_value'])}",
            "first_count": "for the first time",
        }
        parts = [f"{number(counts[name])} {text}" for name, text in moves.items() if counts[name]]
        detail = f"In erp_upload.csv. Reorder points: {', '.join(parts)}."
        if counts["first_count"] == counts["upload_count"] or not parts:
            detail = "erp_upload.csv has each safety stock, reorder point and lot."
        detail += " erp_undo.csv takes them back."
        return Action(f"Load new settings for {self.items(counts['upload_count'])}.", detail)
