"""Replays a panel's past months at given multipliers, and says what they deliver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from stockpoint.methods.approaches.optimised import stated_service
from stockpoint.methods.approaches.optimised.candidate_points import (
    POINT,
    SERVED,
    STOCK,
    VALUE_SERVED,
)
from stockpoint.methods.approaches.optimised.candidates import Candidates, Chooser
from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    DAYS_A_YEAR,
    Floats,
    ratio,
    totals,
)
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.backtest import Window
from stockpoint.methods.simulation.replay import Outcome, Rules, replay

SUDDEN = 3
"""A month with over so many times its planned demand came suddenly."""
_NEARLY_A_YEAR = 335  # days
_MISS_ELASTICITY = 2.0
"""Misses grow about with this power of the demand that a plan did not foresee."""
_MODEL_LINES = 50
"""The model's own expectation counts as much as this many replayed lines."""


class Result(NamedTuple):
    """One entry a group."""

    service: Floats
    value: Floats
    stock: Floats
    """These three are to go by: the replay's, corrected by the model."""
    replayed_service: Floats
    replayed_value: Floats
    replayed_lines: Floats
    daily_cost: Floats
    """Of holding stock and of lost margin, in the replay."""
    capped_share: Floats
    sudden_share: Floats
    asked: Floats
    sold_value: Floats
    """A day, in the month being planned."""


class Calibration:
    """A panel's candidates for the months of a window, and last for the month being planned.

    `items` has the panel's `seed`, `weight` and `group`.
    """

    def __init__(
        self,
        options: PlanningOptions,
        months: Sequence[Candidates],
        window: Window,
        lines: Lines,
        links: Links,
        chooser: Chooser,
        items: pd.DataFrame,
        group_count: int,
        has_current: bool,
        first_day: int,
    ) -> None:
        self.options, self.month_count, self.origins = options, window.scored_months, window.origins
        self._warm_up = window.warm_up
        self._months, self._edges, self._lines, self._links = months, window.edges, lines, links
        self._chooser, self._items, self._has_current = chooser, items, has_current
        self._group, self._group_count = items["group"].to_numpy(), group_count
        self._weight, self._cost = items["weight"].to_numpy(), chooser.unit_cost
        self._last_trial: tuple[Floats, list[Floats], Outcome | None] | None = None
        *past, now = months
        asked = self._total(now.asked)
        typical = now.table[:, POINT, now.table.shape[2] // 3] * self._cost * (now.asked > 0)
        scale = ratio(self._total(typical), asked, 1.0)
        # Rounded, so that most months share a grid.
        self.typical_log_price = np.log(np.where(scale > 0, scale, 1.0)).round()
        self._asked_per_value = ratio(asked, self._total(now.sold * self._cost), 1.0)
        if past:
            planned = np.column_stack([month.is_planned for month in past])
            self._first = np.where(planned.any(axis=1), planned.argmax(axis=1), len(past))
            self._lots = np.column_stack([month.lot for month in past])
            # Until a first order can have come, the replay lives on the full shelves it began with.
            is_settled = window.edges[1:] - window.edges[0] > now.lead_time_days[:, None] + 15
            self._is_scored = is_settled & (np.arange(len(past)) >= window.warm_up)
            self._sold = period_totals(lines, window.edges) * planned
            self._planned = np.column_stack([month.sold for month in past]) * np.diff(window.edges)
            has_year = options.optimised.season and window.edges[-1] - first_day >= _NEARLY_A_YEAR
            self._recurring = self._recurring_share(first_day) if has_year else np.ones(len(past))

    def multipliers(self, log_price: Floats, mix: Floats) -> tuple[Floats, Floats]:
        """`mix` is the log odds of the part of the price that is put on value."""
        price = np.exp(log_price)
        return price * scipy.special.expit(-mix), price * scipy.special.expit(
            mix
        ) * self._asked_per_value

    def log_price(self, price: Floats, value_price: Floats) -> Floats:
        """Of which these are the `multipliers`."""
        return np.log(price + value_price / self._asked_per_value + 1e-300)

    def value_targets(self, targets: Floats) -> Floats:
        """The setting, or else what the ERP's current reorder points ship in these months."""
        given, past = self.options.service.value_target, self._months[:-1]
        if given is not None or not self._has_current or not past:
            return np.full(len(targets), given or 0.0)
        outcome = self._replayed([month.current_point for month in past])
        return np.minimum(ratio(*map(self._scored, outcome.counts("value_fill_rate"))), targets)

    def __call__(self, log_price: Floats, mix: Floats) -> Result:
        (chosen, outcome), now = self._trial(log_price, mix), self._months[-1]
        stock, nothing = self._total(chosen[-1][STOCK] * self._cost), np.zeros(self._group_count)
        by_figure = {SERVED: now.asked, VALUE_SERVED: now.sold * self._cost}
        expected = {
            figure: ratio(self._total(asked * chosen[-1][figure]), self._total(asked), 1.0)
            for figure, asked in by_figure.items()
        }
        weights = [self._total(asked) for asked in by_figure.values()]
        if outcome is None:
            unknown = nothing * np.nan
            return Result._make(
                [*expected.values(), stock, unknown, unknown, *[nothing] * 4, *weights]
            )
        lines, measure = self._scored(outcome.lines), self.options.service.optimised_measure
        # In a short history only the items with short lead times are scored, and they do not
        # stand for the others.
        covered = lines * ratio(lines, self._total(outcome.lines[:, self._warm_up :].sum(axis=1)))
        trust, likely, replayed = covered / (covered + _MODEL_LINES), [], []
        for figure, rate in ((SERVED, measure), (VALUE_SERVED, "value_fill_rate")):
            served, asked = outcome.counts(rate)  # type: ignore[arg-type]
            replayed.append(ratio(self._scored(served), self._scored(asked), np.nan))
            misses = asked - served
            recurring = ratio(self._scored(misses * self._recurring), self._scored(misses), 1.0)
            by_replay = np.nan_to_num(1 - (1 - replayed[-1]) * recurring)
            likely.append(trust * by_replay + (1 - trust) * expected[figure])
        # Stock stays when a point falls, so more is held than the curves say.
        foreseen = np.column_stack([month[STOCK] for month in chosen[:-1]]) * self._cost[:, None]
        held = ratio(
            self._scored(outcome.unit_days / np.diff(self._edges)), self._scored(foreseen), 1.0
        )
        missed = np.subtract(*outcome.counts(measure)[::-1])
        holding = self._scored(outcome.unit_days) * self.options.costs.holding_rate / DAYS_A_YEAR
        cost = holding + self._scored(missed * self._chooser.margin[:, None])
        is_capped = now.table[:, POINT, -1] == now.table[:, POINT, -2]
        causes = is_capped[:, None], self._sold > SUDDEN * self._planned
        capped, sudden = (
            ratio(self._scored(missed * each), self._scored(missed)) for each in causes
        )
        return Result._make(
            [*likely, stock * held, *replayed, lines, cost, capped, sudden, *weights]
        )

    def stated_service(self, log_price: Floats, mix: Floats) -> tuple[float, float]:
        """`stated_service.fit` at these multipliers, over all groups."""
        chosen, outcome = self._trial(log_price, mix)
        if outcome is None:
            return 0.0, 1.0
        modelled = np.column_stack([month[SERVED] for month in chosen[:-1]])
        pooled = 1 - np.column_stack([month.own_weight for month in self._months[:-1]])
        served, asked = outcome.counts(self.options.service.optimised_measure)
        served = asked - (asked - served) * self._recurring
        counts = self._is_scored & (asked > 0) & (modelled > 0.01)
        weight = (self._weight[:, None] * pooled)[counts]
        weight *= ratio(
            np.array(outcome.lines[counts].sum()), np.array((weight * asked[counts]).sum())
        )
        return stated_service.fit(modelled[counts], weight * served[counts], weight * asked[counts])

    def by_month(self, prices: Sequence[Floats]) -> list[list[Floats]]:
        """For the promised measure and for value: what was served and asked, months by groups,
        with each past month at its own prices."""
        chosen = self._chooser.by_month(self._months[:-1], [own[:, self._group] for own in prices])
        outcome = self._replayed([month[POINT] for month in chosen])
        measure = self.options.service.optimised_measure
        return [
            [
                np.array([self._total(month) for month in (count * self._is_scored).T])
                for count in counts
            ]
            for counts in (outcome.counts(measure), outcome.counts("value_fill_rate"))
        ]

    def stock_ratio(self, prices: Floats, factor: Floats) -> Floats:
        """The stock of the month being planned at so many times these prices, over that at them."""
        afresh = np.full(len(self._cost), np.nan)
        before, after = (
            self._total(
                self._chooser(self._months[-1], own[:, self._group], afresh)[0][STOCK] * self._cost
            )
            for own in (prices, prices * factor)
        )
        return ratio(after, before, 1.0)

    def _recurring_share(self, first_day: int) -> Floats:
        """Of each month's misses. The first year's peak came as a surprise, and will not again."""
        edges, sold, planned = self._edges, self._sold, self._planned
        scale = self._weight / self._months[-1].order_size
        surprise = np.log(np.einsum("r,rm->m", scale, sold) + 50) - np.log(
            np.einsum("r,rm->m", scale, planned) + 50
        )
        surprise = np.maximum(surprise, np.append(0, surprise[:-1])).clip(0)
        return np.where(
            edges[:-1] < first_day + DAYS_A_YEAR + DAYS_A_MONTH,
            np.exp(-_MISS_ELASTICITY * surprise),
            1,
        )

    def _trial(self, log_price: Floats, mix: Floats) -> tuple[list[Floats], Outcome | None]:
        """Each month's choice, and the replay of the past ones. A search mostly ends on its last
        trial, so that one is kept."""
        prices = np.array(self.multipliers(log_price, mix))[:, self._group]
        if self._last_trial is None or not np.array_equal(self._last_trial[0], prices):
            chosen = list(self._chooser.by_month(self._months, [prices] * len(self._months)))
            points = [month[POINT] for month in chosen[:-1]]
            self._last_trial = prices, chosen, self._replayed(points) if points else None
        return self._last_trial[1:]

    def _total(self, values: Floats) -> Floats:
        return totals(self._group, self._weight * values, self._group_count)

    def _scored(self, by_month: Floats) -> Floats:
        return self._total(np.einsum("rm,rm->r", by_month, self._is_scored))

    def _replayed(self, points: list[Floats]) -> Outcome:
        """Each month's orders take the lead time that its plan was made for."""
        past, review = self._months[:-1], self.options.policy.review_days
        days, sd = (
            np.column_stack([getattr(m, n) for m in past])
            for n in ("lead_time_days", "lead_time_sd_days")
        )
        rules = Rules(np.column_stack(points), self._lots, days, sd, review)
        seeds, is_lost = self._items["seed"].to_numpy(), self.options.service.unmet_demand == "lost"
        outcome = replay(
            self._lines,
            self._edges,
            rules,
            seeds,
            self._first,
            links=self._links,
            lost_sales=is_lost,
        )
        return outcome.valued(self._cost)
