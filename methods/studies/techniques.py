"""Each technique's stock against service, beside no segmentation, `current` and `optimised`."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.segmentation.techniques import TECHNIQUES, MissingInputError
from stockpoint.methods.simulation.backtest import Window
from stockpoint.methods.studies.class_levels import ClassLevels, class_codes, class_names
from stockpoint.methods.studies.trials import at_target, back_tested, past_months

NO_SEGMENTATION = "no_segmentation"
_HAIR = 1e-3


class Comparison(NamedTuple):
    curves: pd.DataFrame
    """A line for each technique and target."""
    levels: pd.DataFrame
    """A line for each technique, target and class."""
    ranking: pd.DataFrame
    """A line for each technique, the skipped ones too."""


def compare_techniques(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, targets: Sequence[float]
) -> Comparison:
    replays, measure = ClassLevels(portfolio, basis, options), options.service.measure
    classes, skipped = _classes_by_month(portfolio, basis, options, replays)
    points: list[dict[str, Any]] = []
    levels: list[dict[str, Any]] = []
    for name, table in classes.items():
        names = class_names(TECHNIQUES[name]) if name in TECHNIQUES else ["all"]
        for target, found in zip(targets, replays.solve(table, len(names), targets), strict=True):
            key = {"technique": name, "target": target}
            points.append(key | found.figures | {"is_out_of_sample": False})
            levels += [
                key | {"class_name": class_name, "service_level": level}
                for class_name, level in zip(names, found.levels, strict=True)
            ]
    points += _approaches(portfolio, basis, options, replays.window, targets, skipped)
    curves = pd.DataFrame(points)
    curves["stock_ratio"] = _stock_ratios(curves, replays, measure)
    curves["is_target_met"] = curves[measure] >= curves["target"]
    return Comparison(curves, pd.DataFrame(levels), _ranking(curves, skipped))


def _classes_by_month(
    portfolio: Portfolio, today: Basis, options: PlanningOptions, replays: ClassLevels
) -> tuple[dict[str, Ints], dict[str, str]]:
    """Each month's classes from its own past; and what each technique without any lacks."""
    classes = {name: replays.no_classes() for name in (NO_SEGMENTATION, *TECHNIQUES)}
    skipped = {}
    for month, (rows, known, basis) in enumerate(
        past_months(portfolio, today, options, replays.window)
    ):
        for name in TECHNIQUES.keys() & classes.keys():
            try:
                classes[name][rows, month] = class_codes(known, basis, options, TECHNIQUES[name])
            except MissingInputError as error:
                skipped[name] = error.needs
                del classes[name]
    return classes, dict(sorted(skipped.items()))


def _approaches(
    portfolio: Portfolio,
    basis: Basis,
    options: PlanningOptions,
    window: Window,
    targets: Sequence[float],
    skipped: dict[str, str],
) -> Iterator[dict[str, Any]]:
    trials = [("optimised", at_target(options, target)) for target in targets]
    if portfolio.has_current_settings:
        trials.append(("current", options))
    else:
        skipped["current"] = "current safety stocks or reorder points"
    for name, trial in trials:
        key = {"technique": name, "target": trial.service.target, "is_out_of_sample": True}
        yield key | back_tested(portfolio, basis, trial, name, window)[0]


def _stock_ratios(curves: pd.DataFrame, replays: ClassLevels, measure: str) -> Floats:
    """Each point's stock over the least that gives its service without segmentation."""
    solved = curves[curves["technique"] == NO_SEGMENTATION]
    grid_service, grid_stock = replays.unsegmented_curve()
    service = np.append(grid_service, solved[measure])
    stock = np.append(grid_stock, solved["stock_value"])
    order = np.argsort(stock, kind="stable")
    service, first = np.unique(np.maximum.accumulate(service[order]), return_index=True)
    # A point that overshoots the curve's end by a hair must not drop out of its technique's mean.
    achieved = curves[measure].mask((curves[measure] - service[-1]).between(0, _HAIR), service[-1])
    reference = np.interp(achieved, service, stock[order][first], np.nan, np.nan)
    return ratio(curves["stock_value"].to_numpy(), np.asarray(reference), np.nan)


def _ranking(curves: pd.DataFrame, skipped: dict[str, str]) -> pd.DataFrame:
    ratios = curves.groupby("technique")["stock_ratio"].mean().sort_values(kind="stable")
    ranked = ratios.reset_index().assign(rank=ratios.rank(method="min").to_numpy())
    ranked = ranked.set_index("technique").reindex([*ratios.index, *skipped]).reset_index()
    return ranked.assign(skipped_for=ranked["technique"].map(skipped).astype("str"))
