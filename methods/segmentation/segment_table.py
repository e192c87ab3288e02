"""The published classes and segments, with each segment's guideline."""

import pandas as pd

from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import labelled
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.segmentation import abc_xyz
from stockpoint.methods.segmentation.guidelines import (
    METHODS,
    guidelines,
    method_codes,
    service_levels,
)
from stockpoint.methods.segmentation.nine_segments import GROUPS, assign_segments, chosen_technique


def segment_table(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> pd.DataFrame:
    """All but `previous_segment`, which needs an earlier cycle."""
    segments, demand, limits = (
        assign_segments(portfolio, basis, options),
        basis.own,
        options.segments,
    )
    names, forecasts, mrp_types, _, lot_rules = zip(*guidelines(options.segmented), strict=True)
    value = abc_xyz.value_classes(portfolio, demand, limits)
    frequency = abc_xyz.frequency_classes(portfolio, demand, limits)
    variability, segment = abc_xyz.variability_classes(demand, limits), segments.number
    return pd.DataFrame(
        {
            "value_class": labelled(abc_xyz.VALUE_CLASSES, value),
            "frequency_class": labelled(abc_xyz.FREQUENCY_CLASSES, frequency),
            "variability_class": labelled(abc_xyz.VARIABILITY_CLASSES, variability),
            "value_share_ahead": abc_xyz.value_ahead(portfolio, demand, limits),
            "line_share_ahead": abc_xyz.lines_ahead(portfolio, demand),
            "technique": limits.technique,
            "technique_class": labelled(list(chosen_technique(limits).groups), segments.classes),
            "cluster_group": labelled(GROUPS, segments.cluster_group - 1),
            "has_long_lead_time": segments.has_long_lead_time,
            "segment": segment,
            "segment_name": labelled(names, segment - 1),
            "guideline_forecast": labelled(forecasts, segment - 1),
            "guideline_mrp_types": labelled([", ".join(types) for types in mrp_types], segment - 1),
            "guideline_method": labelled(METHODS, method_codes(portfolio, segments, options)),
            "guideline_service_level": service_levels(segments, options),
            "guideline_lot_rule": labelled(lot_rules, segment - 1),
        }
    )
