"""What each segment is told to do, after the settings' changes."""

from collections.abc import Mapping
from typing import NamedTuple, get_args

import numpy as np
import scipy

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.segments import SafetyStockMethod, SegmentedOptions, SegmentOptions
from stockpoint.methods.segmentation.nine_segments import (
    GROUPS,
    Segments,
    check_class_names,
    chosen_technique,
)

METHODS: tuple[str, ...] = get_args(SafetyStockMethod)


class Guideline(NamedTuple):
    name: str
    forecast: str
    mrp_types: tuple[str, ...]
    method: SafetyStockMethod
    lot_rule: str


_STEADY, _SPORADIC = ("X0", "Y7", "Z4"), ("X5", "X6")
_GUIDELINES = {
    1: Guideline("new, no predecessor", "judgement", ("X0",), "SB1", "EOQ"),
    2: Guideline("new, with predecessor", "predecessor's history", ("X0",), "SB1", "EOQ"),
    3: Guideline("CG1", "statistical", _STEADY, "SB9", "EOQ"),
    4: Guideline("CG2", "statistical", _STEADY, "SB9", "EOQ"),
    5: Guideline("CG3", "corporate", _SPORADIC, "SB9", "EOQ"),
    6: Guideline("CG4", "statistical", ("X0", "Z0"), "SB9", "EOQ"),
    7: Guideline("CG5, short lead time", "corporate", _SPORADIC, "none", "MOQ"),
    8: Guideline("CG5, long lead time", "corporate", _SPORADIC, "SBB", "MOQ"),
    9: Guideline("phase-out", "rule-based", _SPORADIC, "SB1", "MOQ"),
}
_AT_CENTRAL_SITES = {7: "SB1", 8: "SB1"}
_AT_DISTANT_LOCAL_SITES = {3: "SBA", 4: "SBA", 5: "SBA", 6: "SBA", 8: "SBB"}

# Cycle service levels of segments 3 to 6 for four overall targets.
_OVERALL_TARGETS = (0.85, 0.90, 0.95, 0.97)
_SERVICE_LEVELS = {
    3: (0.80, 0.93, 0.99, 0.995),
    4: (0.55, 0.80, 0.965, 0.995),
    5: (0.50, 0.60, 0.87, 0.985),
    6: (0.50, 0.50, 0.55, 0.65),
}


def guidelines(options: SegmentedOptions) -> list[Guideline]:
    """For segments 1 to 9, before any site's own methods."""
    return [
        Guideline(
            default.name,
            options.forecast_guidelines.get(number, default.forecast),
            options.mrp_types.get(number, default.mrp_types),
            options.methods.get(number, default.method),
            options.lot_rules.get(number, default.lot_rule),
        )
        for number, default in _GUIDELINES.items()
    ]


def level_for_target(segment: int, target: float) -> float:
    """The guideline's level, interpolated in safety factors; beyond its range, moved in step.

    >>> round(level_for_target(6, 0.97), 3), round(level_for_target(3, 0.95), 3)
    (0.65, 0.99)
    """
    if segment not in _SERVICE_LEVELS:
        return target
    factor, known = scipy.special.ndtri(target), scipy.special.ndtri(_OVERALL_TARGETS)
    beyond = factor - np.clip(factor, known[0], known[-1])
    level = scipy.special.ndtr(
        np.interp(factor, known, scipy.special.ndtri(_SERVICE_LEVELS[segment])) + beyond
    )
    return float(np.clip(round(level, 9), 1e-9, 1 - 1e-9))


def _class_levels(
    segments: Segments, options: PlanningOptions, by_class: Mapping[str, float]
) -> Floats:
    """NaN for a row whose class and group have none."""
    technique = chosen_technique(options.segments)
    check_class_names("segmented.class_service_levels", by_class, [*technique.groups, *GROUPS])
    of_class, of_group = (
        np.array([by_class.get(name, np.nan) for name in names])
        for names in (technique.groups, GROUPS)
    )
    level = of_class[segments.classes]
    return np.where(np.isnan(level), of_group[segments.cluster_group - 1], level)


def _set_by_class(segments: Segments, options: PlanningOptions) -> Floats:
    return _class_levels(segments, options, options.segmented.class_service_levels)


def service_levels(segments: Segments, options: PlanningOptions) -> Floats:
    """The user's level by class, else by segment, else the technique's, else the guideline's."""
    segment = segments.number - 1
    guideline = np.array([level_for_target(n, options.service.target) for n in _GUIDELINES])
    by_segment = np.array([options.segmented.service_levels.get(n, np.nan) for n in _GUIDELINES])
    of_technique = _class_levels(
        segments, options, chosen_technique(options.segments).service_levels
    )
    levels = guideline[segment]
    for stronger in (of_technique, by_segment[segment], _set_by_class(segments, options)):
        levels = np.where(np.isnan(stronger), levels, stronger)
    return levels


def _is_at(portfolio: Portfolio, locations: tuple[str, ...]) -> Bools:
    if not locations:
        return np.zeros(len(portfolio), bool)
    return np.asarray(portfolio.items["location_id"].isin(locations), bool)


def unknown_sites(portfolio: Portfolio, options: SegmentOptions) -> list[str]:
    """Sites that the settings call central or local, and that hold no item."""
    named = {*options.central_locations, *options.local_locations}
    return sorted(named - set(portfolio.items["location_id"].unique())) if named else []


def method_codes(portfolio: Portfolio, segments: Segments, options: PlanningOptions) -> Ints:
    """Each row's place in `METHODS`."""
    sites, own = options.segments, options.segmented
    if both := sorted(set(sites.central_locations) & set(sites.local_locations)):
        raise SettingsError(
            f"[segments] calls {', '.join(both)} both central and local. Choose one."
        )
    named_local = _is_at(portfolio, sites.local_locations)
    supplies = portfolio.column("is_supplying_site") > 0
    is_central = _is_at(portfolio, sites.central_locations) | (supplies & ~named_local)
    is_local = named_local | (portfolio.column("source_row") >= 0)
    role = np.select([is_central, is_local & segments.has_long_lead_time], [1, 2], 0)
    usual = {number: guideline.method for number, guideline in _GUIDELINES.items()}
    by_role = (
        {**usual, **own.methods},
        {**usual, **_AT_CENTRAL_SITES, **own.methods, **own.central_methods},
        {**usual, **_AT_DISTANT_LOCAL_SITES, **own.methods, **own.local_methods},
    )
    table = np.array([[METHODS.index(name) for name in names.values()] for names in by_role])
    codes = table[role, segments.number - 1]
    wants_stock = (codes == METHODS.index("none")) & ~np.isnan(_set_by_class(segments, options))
    return np.where(wants_stock, METHODS.index("SB9"), codes)
