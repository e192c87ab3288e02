"""What promotions do to demand."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, ratio, totals
from stockpoint.methods.core.periods import cut_spans, span_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.spans import merged_spans
from stockpoint.methods.demand.forecasts.history import (
    history_edges,
    line_totals,
    ordinary_history,
)
from stockpoint.methods.demand.outliers import one_off_limits

_MONTHS = 36
_NEARBY_DAYS = 60
"""Ordinary days count towards a promotion's comparison by exp(−their distance / this)."""
_LEAST_SPREAD = 0.05
"""The least squared coefficient of variation of the items' true uplifts."""


class _Evidence(NamedTuple):
    """In order lines of each row's mean size."""

    added: Floats
    ordinary: Floats
    """What the promoted days would have sold."""
    weight: Floats
    """The inverse of the squared relative error of their ratio."""


def uplifts(customers: Portfolio) -> Floats:
    """By how many times a promotion multiplies each row's demand; NaN where nothing tells.

    A row's promoted days are compared with its ordinary days nearby, as in a Mantel-Haenszel ratio.
    That is shrunk towards the ratio of all rows (empirical Bayes), or towards the factors that its
    promotions were given. Nothing is assumed for a row that is promoted most of the time.
    """
    uplift, begun = np.full(len(customers), np.nan), customers.events["from_day"] < customers.today
    if not begun.any():
        return uplift
    rows = np.unique(customers.events["row"][begun])
    promoted = customers.take(rows)
    added, ordinary, weight = _evidence(promoted)
    own, assumed, spread = 1 + ratio(added, ordinary), np.nan, _LEAST_SPREAD
    if weight.any():
        say = weight / (1 + _LEAST_SPREAD * weight)
        uplift[:] = assumed = max(np.average(own, weights=say), 1.0)
        beyond_chance = (own / assumed - 1) ** 2 - ratio(1.0, weight)
        spread = max(np.average(beyond_chance, weights=say), _LEAST_SPREAD)
    past = promoted.events[promoted.events["from_day"] < customers.today]
    given = past.groupby("row")["factor"].mean().to_numpy()
    by_others = np.where(promoted.promoted_share < 0.5, np.nan_to_num(assumed, nan=1), 1)
    prior, credibility = np.where(np.isnan(given), by_others, given), weight / (weight + 1 / spread)
    uplift[rows] = np.maximum(prior + credibility * (own - prior), 1)
    return uplift


def _evidence(customers: Portfolio) -> _Evidence:
    history = ordinary_history(customers, history_edges(customers, _MONTHS))
    edges, count = history.edges, len(customers)
    seen = history.days / np.maximum(np.diff(edges), 1)
    # A total by week or month cannot be split, so its other days are taken to have sold as usual.
    touched = merged_spans(customers.in_periods(customers.events))
    span, period, from_day, to_day = cut_spans(touched, edges)
    row = touched["row"].to_numpy(np.int64)[span]
    lines = customers.lines.take(row).since(from_day).before(to_day)
    sold = line_totals(lines, edges[[0, -1]], one_off_limits(customers)[row])[0][:, 0]
    sold = totals(row * seen.shape[1] + period, sold, seen.size).reshape(seen.shape)
    days, touched_days = (span_days(s, edges, count) * seen for s in (customers.events, touched))

    other_sold, other_days, own_days = (
        _nearby(table, history.age_days)
        for table in (history.quantity - sold, history.days - touched_days, touched_days)
    )
    rate, comparable = ratio(other_sold, other_days), ratio(other_days, other_days + own_days)
    comparable *= other_days > 1e-6
    added, ordinary, promoted, others = (
        (table / history.line_size[:, None]).sum(axis=1)
        for table in (
            comparable * (sold - rate * touched_days),
            comparable * rate * days,
            comparable * sold,
            (1 - comparable) * (history.quantity - sold),
        )
    )
    promoted = np.maximum(promoted, ordinary)
    lines_behind = ratio(promoted * others, promoted + others) * (ordinary > 0)
    return _Evidence(added, ordinary, lines_behind / (1 + history.size_cv2))


def _nearby(table: Floats, age_days: Floats) -> Floats:
    """Each period's sum over all periods, weighted by how near they are."""
    decay, earlier, later = np.exp(np.diff(age_days) / _NEARBY_DAYS), table.T.copy(), table.T.copy()
    for at in range(len(decay)):
        earlier[at + 1] += decay[at] * earlier[at]
        later[-at - 2] += decay[-at - 1] * later[-at - 1]
    return np.asarray((earlier + later).T - table)


def promotion_factors(promotions: pd.DataFrame, uplift: Floats, edges: Ints) -> Floats:
    """Rows by coming periods: demand over ordinary demand. A promotion's own factor wins."""
    if promotions.empty:
        return np.ones((len(uplift), len(edges) - 1))
    row, given = promotions["row"].to_numpy(np.int64), promotions["factor"].to_numpy(np.float64)
    rise = np.nan_to_num(np.where(np.isnan(given), uplift[row], given) - 1)
    return np.asarray(1 + span_days(promotions, edges, len(uplift), rise) / np.diff(edges))
