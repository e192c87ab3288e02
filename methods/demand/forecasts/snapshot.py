"""What the models get to see of some rows on one origin, and the past cases they learn from."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    Bools,
    Floats,
    Ints,
    kernel,
    ratio,
    row_sums,
    totals,
)
from stockpoint.methods.demand.forecasts.history import History
from stockpoint.methods.demand.forecasts.season import CompanySeason, own_season, swings

HALF_LIVES = np.array([10.0, 30, 90, 270, 810])
"""The days after which demand counts half, in five views of the level. Models weigh the views."""
HORIZONS = ((0, 1), (1, 3), (3, 6))
"""The spans of coming months that each get a level of their own. The last one goes on."""

_MONTH, _QUARTER, _YEAR = 1, 2, 3  # places in HALF_LIVES
_PRIOR_LINES = 2.0
"""A view leans on the next longer one, as if that had shown so many lines."""
_SURE_LINES = 50
"""A recent change has the shrinkage weight n / (n + this), where n is its order lines."""
_DISPERSION_PERIODS = 24
_LEAST_DAYS = 28
"""A shorter history is lengthened, so that a first order yesterday is not a daily rate."""


class Snapshot(NamedTuple):
    """Tables are rows by periods or by coming months."""

    history: History
    monthly: History
    """The same in whole years of months."""
    past_season: Floats
    """For each period of `history`: the company's activity times the row's own season."""
    own_season: Floats
    """For the twelve coming months."""
    coming_season: Floats
    """The company's forecast activity times that, for all the months to forecast."""
    repeats: Floats
    """From 0 to 1: how clearly the row's own season has repeated."""
    level: Floats
    """Units a day lately, at a season of 1."""
    line_size: Floats
    dispersion: Floats
    """The variance of demand over its mean, were the level known."""
    features: Floats
    """Shaped (horizon, feature, row). They mean the same for a large row and a small one."""
    is_new: Bools

    def monthly_rates(self, factor: Floats) -> Floats:
        """Units a day in each coming month, from a factor on the level for each horizon and row."""
        starts = [first for first, _ in HORIZONS]
        horizon = np.searchsorted(starts, np.arange(self.coming_season.shape[1]), "right") - 1
        return np.asarray((factor * self.level).T[:, horizon] * self.coming_season)


class Examples(NamedTuple):
    """Rows on earlier origins, and what they then sold in one of the `HORIZONS`."""

    features: Floats
    """Shaped (feature, case)."""
    horizon: Ints
    expected: Floats
    """At the level that was known then, and the company's activity that really came."""
    actual: Floats
    """With `expected`, in order lines of the row's mean size."""
    weight: Floats


def snapshot(
    history: History,
    month_edges: Ints,
    coming_edges: Ints,
    company: CompanySeason,
    has_season: bool,
    usual_size: float,
    item: Ints,
    is_new: Bools,
) -> Snapshot:
    """`item` is a number that the sites of one item share, and `usual_size` the median line."""
    history = _lengthened(history)
    monthly = history.between(month_edges)
    own = swings(monthly, company)
    if not has_season:
        own = own._replace(profile=np.ones_like(own.profile), pairs=0 * own.pairs)
    index, repeats = own_season(own)
    month = (np.searchsorted(month_edges, history.edges[:-1], "right") - 1) % 12
    ahead, usual = np.arange(len(coming_edges) - 1) % 12, company.by_month_of_year(month_edges)

    def season(month: Ints, edges: Ints, is_open: Floats | float) -> Floats:
        """A row whose own season clearly repeats does not follow the company's ups and downs."""
        activity = company.over(edges)
        return np.asarray(
            index.take(month, axis=1)
            * (activity + repeats[:, None] * (usual[month] * is_open - activity))
        )

    past_season = season(month, history.edges, company.open_share(history.edges))
    coming_season = season(ahead, coming_edges, 1.0)

    weights = 0.5 ** (history.age_days / HALF_LIVES[:, None])
    exposure = history.days * past_season
    quantity, count, days = (
        np.einsum("hp,rp->hr", weights, table)
        for table in (history.quantity, history.line_count, exposure)
    )
    seen = row_sums(history.days)
    rates = _shrunk(count, days)
    sizes = _shrunk(quantity, count, prior_count=_PRIOR_LINES)
    log_rates, log_sizes = np.log(np.maximum([rates, sizes], 1e-12))
    changes = log_rates[:-1] - log_rates[1:]
    idle_days, *differences = latest = np.zeros((4, len(seen)))
    _add_latest(history.quantity, history.line_count, np.ascontiguousarray(exposure), latest)
    bulk = np.log10(np.clip(sizes[_YEAR] / usual_size, 0.1, 1000))
    columns = [
        *changes,
        *(log_sizes[:-1] - log_sizes[1:]),
        *(changes[:3] * count[:3] / (count[:3] + _SURE_LINES)),
        *_changes_at_other_sites(quantity, days, sizes[_YEAR], item),
        1 / (1 + count[_YEAR]),
        1 / np.sqrt(1 + count[_YEAR]),
        DAYS_A_MONTH / (DAYS_A_MONTH + seen),
        np.log1p(idle_days * rates[-1]),
        np.log1p(idle_days / DAYS_A_MONTH),
        np.log1p(history.size_cv2),
        bulk,
        bulk / np.sqrt(1 + count[_YEAR]),
    ]
    last_year = np.log(own.profile + 0.5) * own.signal[:, None]
    features = [
        [*columns, last_year[:, first:end].mean(axis=1), last_year[:, -2:].mean(axis=1)]
        for first, end in HORIZONS
    ]
    level, size = rates[_QUARTER] * sizes[_YEAR], np.where(count[-1] > 0, sizes[_YEAR], 1.0)
    seasons = past_season, index, coming_season, repeats
    return Snapshot(
        history,
        monthly,
        *seasons,
        level,
        size,
        _dispersion(history, *differences),
        np.round(features, 6),  # so that trees do not split on rounding errors
        is_new,
    )


def _lengthened(history: History) -> History:
    """By the days that it lacks of `_LEAST_DAYS`, and by fewer the more lines it has."""
    missing = ratio(
        np.maximum(_LEAST_DAYS - row_sums(history.days), 0), row_sums(history.line_count)
    )
    days, rows = history.days.copy(), np.flatnonzero(missing)
    days[rows, (days[rows] > 0).argmax(axis=1)] += missing[rows]
    return history._replace(days=days)


@kernel
def _add_latest(quantity: Floats, line_count: Floats, exposure: Floats, sums: Floats) -> None:
    """The days since each row's last line. Then, over the latest pairs of neighbouring periods:
    their weighted squared differences, their mean rates, and the number that had demand."""
    count = exposure.shape[1]
    for row in range(len(exposure)):
        for at in range(count - 1, -1, -1):
            if line_count[row, at] > 0:
                break
            sums[0, row] += exposure[row, at]
        squares = means = pairs = days_before = rate_before = 0.0
        for at in range(max(count - _DISPERSION_PERIODS, 0), count):
            days = exposure[row, at]
            rate = quantity[row, at] / days
            if min(days, days_before) >= 1:
                squares += (rate - rate_before) ** 2 * days * days_before / (days + days_before)
                means, pairs = means + (rate + rate_before) / 2, pairs + (rate + rate_before > 0)
            days_before, rate_before = days, rate
        sums[1, row], sums[2, row], sums[3, row] = squares, means, pairs


def _dispersion(history: History, squares: Floats, means: Floats, pairs: Floats) -> Floats:
    """From the differences between the latest periods, which leave out a level that drifts.

    It leans on that of order lines that come at random, which is their size times 1 + CV².
    """
    own, of_lines = ratio(squares, means), history.line_size * (1 + history.size_cv2)
    # The prior fades fast, as a steady row's totals by month are far from random lines.
    return np.asarray(own + (of_lines - own) / (1 + (pairs / _PRIOR_LINES) ** 2))


def _shrunk(total: Floats, exposure: Floats, prior_count: float | None = None) -> Floats:
    """total / exposure in each view. Each leans on the next longer one where it has few lines.

    The lines are the `total`, or with a `prior_count` they are the `exposure`.
    """
    found = ratio(total, exposure)
    for view in reversed(range(len(found) - 1)):
        prior = prior_count or ratio(_PRIOR_LINES, found[view + 1])
        found[view] = ratio(total[view] + prior * found[view + 1], exposure[view] + prior)
    return found


def _changes_at_other_sites(quantity: Floats, days: Floats, size: Floats, item: Ints) -> Floats:
    """All of an item's sites together show its trend better than one does; 0 for a lone site."""
    rates, lines = ratio(quantity, days * size), ratio(quantity, size)
    item_rates, item_lines = (np.array([totals(item, v)[item] for v in t]) for t in (rates, lines))
    weight = (item_lines - lines) / (item_lines + _PRIOR_LINES)
    return np.asarray(
        (np.log(ratio(item_rates[:-1] + 1e-3, item_rates[1:] + 1e-3)) * weight[:-1])[:3]
    )
