"""The service level for each class that reaches an overall target with the least stock.

Every item follows `segmented` with method SB9 at its class's level, so a result can be put into the
settings as it is. One replay for each level on a grid tells what each class gains and pays for a
step up. Steps are taken in the order of gain over cost, until a real replay reaches the target.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from stockpoint.methods.approaches.segmented import workings
from stockpoint.methods.arrays import DAYS_A_MONTH, Floats, Ints
from stockpoint.methods.backtest import Backtest
from stockpoint.methods.guidelines import METHODS, method_codes
from stockpoint.methods.history import whole_units
from stockpoint.methods.lots import round_up
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.planning import Arrays, Planning
from stockpoint.methods.segmentation import GROUPS, groups_of
from stockpoint.methods.studies.trials import (
    Figures,
    changed,
    figures_of,
    past_months,
    study_window,
)
from stockpoint.methods.techniques import Technique

_FACTORS = np.concatenate([np.arange(-1, 3, 0.25), np.arange(3, 6.1, 0.5)])
_CLOSE_ENOUGH = 2e-4
_MOST_REPLAYS = 8


class Solution(NamedTuple):
    levels: Floats
    """Of each class."""
    figures: Figures
    is_reached: bool
    """If not, the levels are those with the most service."""


def segmented_settings(options: PlanningOptions) -> dict[str, Any]:
    """Keys of [segmented] with which a class decides nothing but the service level.

    Demand is measured over the same months as the classes, and phase-outs keep their own rule.
    """
    return {
        "history_days": round(options.statistics.months * DAYS_A_MONTH),
        "methods": dict.fromkeys(range(1, 9), "SB9"),
        "central_methods": {},
        "local_methods": {},
        "lot_rules": dict.fromkeys(range(1, 9), "EOQ"),
    }


def class_names(technique: Technique) -> Sequence[str]:
    """What gets a service level of its own."""
    return GROUPS if technique.serves_groups else list(technique.groups)


def class_codes(planning: Planning, technique: Technique) -> Ints:
    """Each row's place in `class_names`."""
    if technique.serves_groups:
        return groups_of(planning, technique) - 1
    return planning.get(technique.classify)


def worthwhile_steps(stock: Floats, short: Floats) -> list[tuple[float, int]]:
    """Along a curve's convex hull: shortages avoided for a unit of stock, and the point reached.

    >>> worthwhile_steps(np.array([0.0, 1, 2, 4]), np.array([10.0, 9, 4, 3]))
    [(3.0, 2), (0.5, 3)]
    """
    steps, place = [], 0
    while (gain := short[place] - short[place + 1 :]).max(initial=0) > 0:
        worth = gain / np.maximum(stock[place + 1 :] - stock[place], 1e-12)
        place += 1 + int(worth.argmax())
        steps.append((float(worth.max()), place))
    return steps


def _as_levels(factors: Floats) -> Floats:
    """As they will be written in the settings: the chance of a shortage has three digits."""
    return np.array([round(1 - float(f"{tail:.3g}"), 12) for tail in special.ndtr(-factors)])


class ClassLevels:
    """Replays the back-test's months at any service level for each row and month."""

    def __init__(self, planning: Planning) -> None:
        options = changed(planning.options, segmented=segmented_settings(planning.options))
        self._planning = Planning(planning.portfolio, options)
        self._window = study_window(planning)
        self._months = [(rows, _terms(earlier)) for rows, earlier in past_months(self._planning)]
        count, cost = len(planning.portfolio), planning.portfolio.column("unit_cost")
        shape = len(_FACTORS), count, self._window.scored_months
        self._short, self._stock = np.empty(shape, np.float32), np.empty(shape, np.float32)
        self._service = np.empty(len(_FACTORS))
        for place, factor in enumerate(_FACTORS):
            outcome = self._backtest(self.no_classes(), np.array([factor])).outcome(
                np.arange(count)
            )
            served, asked = outcome.counts(options.service.measure)
            self._short[place] = (asked - served) / max(asked.sum(), 1e-300)
            self._stock[place] = outcome.unit_days * cost[:, None]
            self._service[place] = outcome.total().service(options.service.measure)

    def no_classes(self) -> Ints:
        """A table of classes, rows by months, to be filled in."""
        return np.zeros((len(self._planning.portfolio), len(self._months)), np.int64)

    def unsegmented_curve(self) -> tuple[Floats, Floats]:
        """Service and stock value with one level for all, at each level of the grid."""
        days = np.ptp(self._window.scored_edges)
        return self._service, self._stock.sum(axis=(1, 2), dtype=np.float64) / days

    def solve(self, classes: Ints, class_count: int, targets: Sequence[float]) -> list[Solution]:
        """For each target. `classes` has each row's class in each month of the window."""
        factors, expected = self._path(classes[:, self._window.warm_up :], class_count)
        return [self._reach(classes, factors, expected, target) for target in targets]

    def figures(self, classes: Ints, levels: Floats) -> Figures:
        """Of a replay with these service levels of the classes."""
        return figures_of(self._backtest(classes, special.ndtri(levels)))

    def _backtest(self, classes: Ints, factors: Floats) -> Backtest:
        monthly = []
        for month, (rows, terms) in enumerate(self._months):
            wanted = terms["base"] + factors[classes[rows, month]] * terms["spread"]
            point, lot = np.full((2, len(classes)), np.nan)
            point[rows] = round_up(np.clip(wanted, 0, terms["most"]), terms["is_whole"])
            lot[rows] = terms["lot"]
            monthly.append({"reorder_point": point, "order_quantity": lot})
        return Backtest(self._planning, self._window, monthly)

    def _path(self, classes: Ints, class_count: int) -> tuple[Floats, Floats]:
        """The classes' safety factors after each step, and the service to expect of them."""
        flat = classes.ravel()
        stock, short = (
            np.array([np.bincount(flat, table.ravel(), class_count) for table in tables]).T
            for tables in (self._stock, self._short)
        )
        steps = sorted(
            (-worth, code, place)
            for code in range(class_count)
            for worth, place in worthwhile_steps(stock[code], short[code])
        )
        places = np.zeros((len(steps) + 1, class_count), np.int64)
        for number, (_, code, place) in enumerate(steps, 1):
            places[number:, code] = place
        factors = _FACTORS[places]
        # Nothing speaks for a low level in a class that the replay never saw.
        unseen = np.bincount(flat, minlength=class_count) == 0
        factors[:, unseen] = special.ndtri(self._planning.options.service.target)
        return factors, 1 - short[np.arange(class_count), places].sum(axis=1)

    def _reach(self, classes: Ints, factors: Floats, expected: Floats, target: float) -> Solution:
        """Items carry stock from one class into the next, so only a real replay settles it."""
        steps, measure = np.arange(len(expected)), self._planning.options.service.measure

        def tried(place: float) -> Solution:
            levels = _as_levels(np.array([np.interp(place, steps, f) for f in factors.T]))
            figures = self.figures(classes, levels)
            return Solution(levels, figures, figures[measure] >= target)

        fails, passes, aim = -1.0, float(len(steps)), target + _CLOSE_ENOUGH / 2
        reached: list[Solution] = []
        for _ in range(_MOST_REPLAYS):
            place = float(np.interp(aim, expected, steps))
            if not fails < place < passes:
                place = (max(fails, 0) + min(passes, steps[-1])) / 2
            solution = tried(place)
            excess = solution.figures[measure] - target
            if solution.is_reached:
                reached.append(solution)
            fails, passes = (fails, place) if solution.is_reached else (place, passes)
            if 0 <= excess <= _CLOSE_ENOUGH or passes == 0 or fails == steps[-1]:
                break
            aim += _CLOSE_ENOUGH / 2 - excess
        stride = 1 / 16
        while not reached and fails < steps[-1]:
            fails, stride = min(fails + stride, steps[-1]), 2 * stride
            solution = tried(fails)
            reached += [solution] * solution.is_reached
        return min(reached, key=lambda found: found.figures["stock_value"], default=solution)


def _terms(planning: Planning) -> Arrays:
    """A month's reorder point is `base` + safety factor · `spread`, and no more than `most`."""
    work = workings(planning)
    by_level = planning.get(method_codes) == METHODS.index("SB9")
    return {
        "base": work.cycle_demand + np.where(by_level, 0, work.safety_stock),
        "spread": work.exposure.sd_over(work.exposure.days) * by_level,
        "most": work.remaining_demand,
        "lot": work.exposure.lot,
        "is_whole": planning.get(whole_units),
    }
