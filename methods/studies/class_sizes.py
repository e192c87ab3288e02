"""The class boundaries with which the chosen technique reaches the target with the least stock."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.segments import SegmentOptions
from stockpoint.methods.segmentation.nine_segments import chosen_technique
from stockpoint.methods.studies.class_levels import ClassLevels, Solution, class_codes, class_names
from stockpoint.methods.studies.trials import changed, past_months

Boundaries = dict[str, tuple[float, ...]]
"""Keys of [segments] with their values."""

# The settings that hold boundaries, and the class that each boundary ends.
_CLASSES_ENDED = {
    "value_turnover_shares": "TABC",
    "value_item_shares": "TABC",
    "frequency_line_shares": "XY",
    "frequency_line_counts": "ZY",
    "variability_cvs": "UV",
    "teunter_item_shares": "AB",
    "abc_shares": "AB",
    "forecast_error_limits": "XY",
}
_SHARES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.998)
_MULTIPLES = (0.25, 0.5, 0.7, 1, 1.4, 2, 4)


class Boundary(NamedTuple):
    setting: str
    place: int

    @property
    def class_name(self) -> str:
        return _CLASSES_ENDED[self.setting][self.place]


class Trial(NamedTuple):
    boundaries: Boundaries
    solution: Solution


class ClassSizes(NamedTuple):
    current: Trial
    best: Trial
    around_best: list[tuple[Boundary, Trial]]
    """Each boundary at each of its values, with the others at their best."""
    class_names: list[str]


def _moved(options: SegmentOptions, start: Boundaries, boundary: Boundary) -> Iterator[Boundaries]:
    """With one boundary at each of its values. It pushes along the neighbours that it passes."""
    setting, place = boundary
    own, values = getattr(options, setting)[place], start[setting]
    is_share = setting.endswith("shares")
    candidates = _SHARES if is_share else [float(f"{own * times:.3g}") for times in _MULTIPLES]
    for value in sorted({*candidates, own, values[place]}):
        below, above = np.minimum(values[:place], value), np.maximum(values[place + 1 :], value)
        yield start | {setting: (*below.tolist(), value, *above.tolist())}


def _boundaries_in_use(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions
) -> list[Boundary]:
    """Those which, moved between their neighbours, put some item under another service level."""
    technique = chosen_technique(options.segments)
    now, found = class_codes(portfolio, basis, options, technique), []
    for setting in _CLASSES_ENDED:
        values: tuple[float, ...] = getattr(options.segments, setting)
        ends = (0.0, *values, 1.0 if setting.endswith("shares") else np.inf)
        for place in range(len(values)):
            moved = [(*values[:place], end, *values[place + 1 :]) for end in ends[place::2][:2]]
            recut = (changed(options, segments={setting: each}) for each in moved)
            others = (class_codes(portfolio, basis, each, technique) for each in recut)
            if any((other != now).any() for other in others):
                found.append(Boundary(setting, place))
    return found


def best_class_sizes(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> ClassSizes:
    """Moves one boundary at a time to its best value, until none moves."""
    technique, varied = (
        chosen_technique(options.segments),
        _boundaries_in_use(portfolio, basis, options),
    )
    replays = ClassLevels(portfolio, basis, options)
    months = list(past_months(portfolio, basis, options, replays.window))
    names, target = list(class_names(technique)), options.service.target
    trials: dict[Any, Trial] = {}

    def tried(boundaries: Boundaries) -> Trial:
        if (key := tuple(boundaries.values())) not in trials:
            table, recut = replays.no_classes(), changed(options, segments=boundaries)
            for month, (rows, known, own) in enumerate(months):
                table[rows, month] = class_codes(known, own, recut, technique)
            trials[key] = Trial(boundaries, *replays.solve(table, len(names), [target]))
        return trials[key]

    def along(boundary: Boundary, start: Trial) -> list[Trial]:
        return [tried(moved) for moved in _moved(options.segments, start.boundaries, boundary)]

    current = best = tried({b.setting: getattr(options.segments, b.setting) for b in varied})
    before = None
    while best is not before:
        before = best
        for boundary in varied:
            best = min(best, *along(boundary, best), key=lambda trial: trial.solution.badness)
    around = [(boundary, trial) for boundary in varied for trial in along(boundary, best)]
    return ClassSizes(current, best, around, names)
