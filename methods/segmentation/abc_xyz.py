"""Value, frequency and variability classes, and the ranking behind every ABC analysis."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.moments import Demand, recent_start
from stockpoint.methods.demand.statistics import turnover
from stockpoint.methods.options.segments import SegmentOptions

VALUE_CLASSES = tuple("TABCD")
FREQUENCY_CLASSES = tuple("XYZ")
VARIABILITY_CLASSES = tuple("UVW")

_NOISE = 1e-9


def location_codes(portfolio: Portfolio) -> Ints:
    return pd.factorize(portfolio.items["location_id"], sort=True)[0].astype(np.int64)


def share_ahead(location: Ints, score: Floats, weight: Floats, tie_break: Floats) -> Floats:
    """The share of its location's weight that ranks above each row; 1 for a row without any."""
    order = np.lexsort((-tie_break, -score, location.astype(np.min_scalar_type(len(location)))))
    totals = np.bincount(location, weight).astype(np.float64)
    share = ratio(weight, totals[location])[order]
    before = np.cumsum(share) - share
    sorted_location = location[order]
    first = np.searchsorted(sorted_location, np.arange(location.max(initial=0) + 1))
    ahead = np.empty(len(score))
    ahead[order] = before - before[first[sorted_location]]
    return np.where(weight > 0, np.clip(ahead, 0, 1), 1.0)


def cut(ahead: Floats, boundaries: Sequence[float]) -> Ints:
    """The class, 0 for the highest. The row that crosses a boundary is still above it."""
    return np.searchsorted(boundaries, ahead + _NOISE, side="right")


def ranked(portfolio: Portfolio, demand: Demand, score: Floats, by_items: bool = False) -> Floats:
    """`share_ahead` of the score itself, or of the number of rows that have one."""
    weight = (score > 0).astype(np.float64) if by_items else score
    return share_ahead(location_codes(portfolio), score, weight, demand.line_count)


def value_ahead(portfolio: Portfolio, demand: Demand, options: SegmentOptions) -> Floats:
    return ranked(portfolio, demand, turnover(portfolio, demand), options.value_basis == "items")


def lines_ahead(portfolio: Portfolio, demand: Demand) -> Floats:
    lines = demand.line_count
    return share_ahead(location_codes(portfolio), lines, lines, turnover(portfolio, demand))


def value_classes(portfolio: Portfolio, demand: Demand, options: SegmentOptions) -> Ints:
    by_items = options.value_basis == "items"
    shares = options.value_item_shares if by_items else options.value_turnover_shares
    return cut(value_ahead(portfolio, demand, options), shares)


def counted_frequency_classes(portfolio: Portfolio, options: SegmentOptions) -> Ints:
    """By the number of lines in the recent past."""
    lines = portfolio.lines.since(recent_start(portfolio, options.frequency_count_days)).counts
    return 2 - np.searchsorted(options.frequency_line_counts, lines)


def frequency_classes(portfolio: Portfolio, demand: Demand, options: SegmentOptions) -> Ints:
    if options.frequency_basis == "count":
        return counted_frequency_classes(portfolio, options)
    return cut(lines_ahead(portfolio, demand), options.frequency_line_shares)


def variability_classes(demand: Demand, options: SegmentOptions) -> Ints:
    return cut(demand.size_cv, options.variability_cvs)
