"""The nine segments: by life cycle, then cluster group, then lead time."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import Bools, Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.segments import SegmentOptions
from stockpoint.methods.segmentation.techniques import Technique, technique_named

GROUPS = ("CG1", "CG2", "CG3", "CG4", "CG5")


class Segments(NamedTuple):
    """One entry a row."""

    classes: Ints
    """The place among the chosen technique's classes."""
    cluster_group: Ints
    has_long_lead_time: Bools
    number: Ints
    """The segment, 1 to 9."""


def chosen_technique(options: SegmentOptions) -> Technique:
    return technique_named(options.technique, "segments.technique")


def check_class_names(setting: str, given: Iterable[str], known: Iterable[str]) -> None:
    """Refuse a setting for a class that the chosen technique does not have."""
    known = list(known)
    if unknown := [name for name in given if name not in known]:
        raise SettingsError(
            f"{setting} names {', '.join(unknown)}, which the chosen technique does not have. "
            f"Use {', '.join(known)}."
        )


def groups_of(classes: Ints, technique: Technique, options: SegmentOptions) -> Ints:
    """The cluster group, 1 to 5, of each of a technique's classes."""
    changes = options.groups if technique is chosen_technique(options) else {}
    check_class_names("segments.groups", changes, technique.groups)
    return np.array(list({**technique.groups, **changes}.values()))[classes]


def assign_segments(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Segments:
    technique = chosen_technique(options.segments)
    classes = technique.classify(portfolio, basis, options)
    group = groups_of(classes, technique, options.segments)
    working_days = basis.lead_time_days * len(set(options.calendar.working_days)) / 7
    is_long = working_days > options.segments.long_lead_time_working_days
    established = group + 2 + ((group == 5) & is_long)
    new = 1 + (portfolio.column("predecessor_row") >= 0)
    number = np.select([basis.is_phasing_out, basis.is_new], [9, new], established)
    return Segments(classes, group, is_long, number)
