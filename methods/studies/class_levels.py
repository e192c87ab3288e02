"""The service level for each class that reaches an overall target with the least stock.

Every item follows `segmented` with method SB9 at its class's level, so a result can be put into the
settings as it is. One replay for each level on a grid tells what each class gains and pays for a
step up. Steps are taken in the order of gain over cost, until a real replay reaches the target.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy

from stockpoint.methods.approaches.segmented import workings
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Arrays, Floats, Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.lot_sizes import round_up
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.segmentation.guidelines import METHODS
from stockpoint.methods.segmentation.nine_segments import GROUPS, groups_of
from stockpoint.methods.segmentation.techniques import Technique
from stockpoint.methods.simulation.backtest import Backtest
from stockpoint.methods.studies.trials import (
    Figures,
    changed,
    figures_of,
    past_months,
    study_window,
)

_FACTORS = np.concatenate([np.arange(-1, 3, 0.25), np.arange(3, 6.1, 0.5)])
_PULLS = (0.0, 0.35, 0.7)
_CLOSE_ENOUGH = 2e-4
_MOST_REPLAYS = 8
_TRIM = 1 / 8  # of a safety factor: half a step of the grid


class Solution(NamedTuple):
    levels: Floats
    """Of each class."""
    figures: Figures
    is_reached: bool
    service: float

    @property
    def badness(self) -> tuple[float, float]:
        """Short of the target, more service is better; beyond it, less stock."""
        return 0 if self.is_reached else 1 - self.service, self.figures["stock_value"]


def _as_levels(factors: Floats) -> Floats:
    """As they will be written in the settings: the chance of a shortage has three digits."""
    return np.array([round(1 - float(f"{tail:.3g}"), 12) for tail in scipy.special.ndtr(-factors)])


class _Path(NamedTuple):
    factors: Floats
    """Steps by classes: the safety factors after each step."""
    expected: Floats
    """The service to expect of them."""

    def place_of(self, service: float) -> float:
        return float(np.interp(service, self.expected, np.arange(len(self.expected))))

    def levels(self, place: float) -> Floats:
        steps = np.arange(len(self.expected))
        return _as_levels(np.array([np.interp(place, steps, own) for own in self.factors.T]))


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


def class_codes(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, technique: Technique
) -> Ints:
    """Each row's place in `class_names`."""
    classes = technique.classify(portfolio, basis, options)
    return (
        groups_of(classes, technique, options.segments) - 1 if technique.serves_groups else classes
    )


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


class ClassLevels:
    """Replays the back-test's months at any service level for each row and month."""

    def __init__(self, portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> None:
        options = changed(options, segmented=segmented_settings(options))
        self._portfolio, self._basis, self._options = portfolio, basis, options
        self.window = study_window(portfolio, basis, options.backtest)
        months = past_months(portfolio, basis, options, self.window)
        self._months = [(rows, _terms(known, own, options)) for rows, known, own in months]
        count, cost = len(portfolio), portfolio.column("unit_cost")
        shape = len(_FACTORS), count, self.window.scored_months
        self._short, self._stock = np.empty(shape, np.float32), np.empty(shape, np.float32)
        self._uniform: dict[float, Solution] = {}
        self._service = np.empty(len(_FACTORS))
        for place, factor in enumerate(scipy.special.ndtri(_as_levels(_FACTORS))):
            outcome = self._backtest(self.no_classes(), np.array([factor])).outcome(
                np.arange(count)
            )
            served, asked = outcome.counts(options.service.measure)
            self._short[place] = (asked - served) / max(asked.sum(), 1e-300)
            self._stock[place] = outcome.unit_days * cost[:, None]
            self._service[place] = outcome.total().service(options.service.measure)

    def no_classes(self) -> Ints:
        """A table of classes, rows by months, to be filled in."""
        return np.zeros((len(self._portfolio), len(self._months)), np.int64)

    def unsegmented_curve(self) -> tuple[Floats, Floats]:
        """Service and stock value with one level for all, at each level of the grid."""
        days = np.ptp(self.window.scored_edges)
        return self._service, self._stock.sum(axis=(1, 2), dtype=np.float64) / days

    def solve(self, classes: Ints, class_count: int, targets: Sequence[float]) -> list[Solution]:
        """For each target. `classes` has each row's class in each month of the window."""
        paths = self._paths(classes, class_count)
        solutions = []
        for target in targets:
            uniform = self._unsegmented(target)
            rivals = [uniform._replace(levels=np.repeat(uniform.levels, class_count))]
            if class_count > 1:
                path = min(paths, key=partial(self._stock_ratio, classes, target=target))
                rivals.append(self._trimmed(classes, self._reach(classes, path, target), target))
            solutions.append(min(rivals, key=lambda solution: solution.badness))
        return solutions

    def figures(self, classes: Ints, levels: Floats) -> Figures:
        """Of a replay with these service levels of the classes."""
        return figures_of(self._backtest(classes, scipy.special.ndtri(levels)), self._options.costs)

    def _backtest(self, classes: Ints, factors: Floats) -> Backtest:
        monthly = []
        for month, (rows, terms) in enumerate(self._months):
            wanted = terms["base"] + factors[classes[rows, month]] * terms["spread"]
            point, lot = np.full((2, len(classes)), np.nan)
            point[rows] = round_up(np.clip(wanted, 0, terms["most"]), terms["is_whole"])
            lot[rows] = terms["lot"]
            monthly.append({"reorder_point": point, "order_quantity": lot})
        return Backtest(self._portfolio, self._basis, self._options.service, self.window, monthly)

    def _tried(self, classes: Ints, levels: Floats, target: float) -> Solution:
        figures = self.figures(classes, levels)
        service = figures[self._options.service.measure]
        return Solution(levels, figures, service >= target, service)

    def _unsegmented(self, target: float) -> Solution:
        if target not in self._uniform:
            path = _Path(_FACTORS[:, None], np.maximum.accumulate(self._service))
            # Service is not quite monotone, so the search can end beside a better grid level.
            places = np.flatnonzero(self._service >= min(target, self._service.max()))[:1]
            found = [self._tried(self.no_classes(), path.levels(p), target) for p in places]
            found.append(self._reach(self.no_classes(), path, target))
            self._uniform[target] = min(found, key=lambda solution: solution.badness)
        return self._uniform[target]

    def _paths(self, classes: Ints, class_count: int) -> list[_Path]:
        """Items change class and take their stock along, which the grid's replays cannot show.

        So a month is credited to its own class or to that in which its stock was ordered, and each
        path is also drawn towards one level for all, where a change of class costs nothing.
        """
        lag = np.rint(self._basis.lead_time_days / DAYS_A_MONTH + 0.5).astype(np.int64)
        scored = np.arange(self.window.warm_up, classes.shape[1])
        when_ordered = np.take_along_axis(classes, np.maximum(scored - lag[:, None], 0), 1)
        paths = []
        for credited in (classes[:, scored], when_ordered):
            factors, expected = self._path(credited, class_count)
            uniform = np.interp(expected, np.maximum.accumulate(self._service), _FACTORS)[:, None]
            paths += [_Path(factors + pull * (uniform - factors), expected) for pull in _PULLS]
        return paths

    def _stock_ratio(self, classes: Ints, path: _Path, target: float) -> float:
        """From one replay near the target: stock over what one level needs for that service."""
        near = self._tried(classes, path.levels(path.place_of(target)), target)
        service, stock = self.unsegmented_curve()
        needed = np.interp(near.service, np.maximum.accumulate(service), stock)
        return float(near.figures["stock_value"] / max(needed, 1e-300))

    def _path(self, classes: Ints, class_count: int) -> _Path:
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
        factors[:, unseen] = scipy.special.ndtri(self._options.service.target)
        return _Path(factors, 1 - short[np.arange(class_count), places].sum(axis=1))

    def _reach(self, classes: Ints, path: _Path, target: float) -> Solution:
        """The place on the path at which a real replay just reaches the target."""
        last = len(path.expected) - 1.0
        tried: list[Solution] = []

        def excess_at(place: float) -> float:
            tried.append(self._tried(classes, path.levels(place), target))
            return tried[-1].service - target

        fails, passes, aim = -1.0, last + 1, target + _CLOSE_ENOUGH / 2
        for _ in range(_MOST_REPLAYS):
            place = path.place_of(aim)
            if not fails < place < passes:
                place = (max(fails, 0) + min(passes, last)) / 2
            excess = excess_at(place)
            fails, passes = (fails, place) if excess >= 0 else (place, passes)
            if 0 <= excess <= _CLOSE_ENOUGH or passes == 0 or fails == last:
                break
            aim += _CLOSE_ENOUGH / 2 - excess
        stride = 1 / 16
        while not any(solution.is_reached for solution in tried) and fails < last:
            fails, stride = min(fails + stride, last), 2 * stride
            excess_at(fails)
        return min(tried, key=lambda solution: solution.badness)

    def _trimmed(self, classes: Ints, best: Solution, target: float) -> Solution:
        """Lines are served in jumps, so one class can often go lower and lose none."""
        for code in np.unique(classes) if best.is_reached else ():
            factors = scipy.special.ndtri(best.levels)
            factors[code] = max(factors[code] - _TRIM, _FACTORS[0])
            lower = self._tried(classes, _as_levels(factors), target)
            best = min(best, lower, key=lambda solution: solution.badness)
        return best


def _terms(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Arrays:
    """A month's reorder point is `base` + safety factor · `spread`, and no more than `most`."""
    work = workings(portfolio, basis, options)
    by_level = work.method == METHODS.index("SB9")
    return {
        "base": work.cycle_demand + np.where(by_level, 0, work.safety_stock),
        "spread": work.exposure.sd_over(work.exposure.days) * by_level,
        "most": work.remaining_demand,
        "lot": work.exposure.lot,
        "is_whole": basis.is_whole,
    }
