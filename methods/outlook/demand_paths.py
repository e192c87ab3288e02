"""Draws order lines for the coming months from the demand plan, one path at a time.

A month's demand is the plan's, times the row's level, a shock of its own with the plan's
`level_cv2`, and a factor that all rows share. Its lines have the sizes of its recent ones, and come
as regularly as its dispersion D says: D = mean size · (CV² of sizes + CV² of intervals).

The level then moves by a share α of the month's surprise, and later cycles plan for that level.
This is exponential smoothing's own model of demand (Hyndman et al. 2008, ETS(M,N,N)), and α is how
far the company's past plans have moved after their errors. The level and the shock work half
through the number of lines, and half through their size.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Days, Floats, Ints, kernel, ratio
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import month_days, period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.methods.demand.outliers import one_off_limits
from stockpoint.methods.outlook import MONTHS
from stockpoint.methods.simulation.ordering_rules import uniform

_RECENT_DAYS, _LEAST_SIZES = 365, 12
"""Sizes are those of the last year's lines, or of the last so many if that is more."""
_LINES_A_MONTH_OF_A_FORECAST = 4
_MOST_GROWTH, _ALWAYS_ALLOWED_LINES = 3, 1000
"""A plan far above the history has larger lines, as it would else have too many to draw."""
_UNTRIED_ERROR, _LEAST_ERROR, _MOST_ERROR = 0.1, 0.02, 0.5
_DRIFT_MONTHS = 6
_UNTRIED_SMOOTHING, _MOST_SMOOTHING = 0.2, 0.7
_INTERVAL_CV2 = (0.001, 3.0)
_STREAM = 2**32


class DemandModel(NamedTuple):
    """Of each row's own customers. Tables are rows by months."""

    edges: Ints
    common_variance: Floats
    """For each month: of the log of the factor that all rows share."""
    smoothing: float
    seeds: Ints
    expected: Floats
    """Beyond the open sales."""
    shock_sd: Floats
    interval_cv2: Floats
    mean_size: Floats
    size_limit: Floats
    size_factor: Floats
    """A line is one of `sizes`, cut down to the limit, times this. With none, it is the mean."""
    sizes: Lines
    open_sales: Lines

    def take(self, rows: Ints) -> "DemandModel":
        by_row: Any = (field[rows] for field in self[3:-2])
        lines = self.sizes.take(rows), self.open_sales.take(rows)
        return DemandModel._make([*self[:3], *by_row, *lines])

    def draw(self, path: int, paths: int, months: int = MONTHS) -> tuple[Lines, Floats]:
        """The lines, and the level over the plan's that each month's cycle has learnt by then.

        A row's lines follow from its seed, so two futures of one path meet the same luck. Paths
        come in pairs with opposite shocks, which makes their mean steadier.
        """
        common, count = common_factors(self.common_variance, paths)[path, :months], len(self.seeds)
        level, edges = np.empty((count, months)), np.zeros(count + 1, np.int64)
        streams = _STREAM * (path // 2), _STREAM * (paths + path), (-1) ** path
        sizes, firm = ((s.starts, s.ends, s.day, s.quantity) for s in (self.sizes, self.open_sales))
        room = int(
            (self.expected @ np.ones(MONTHS) / self.mean_size).sum() + self.open_sales.counts.sum()
        )
        while True:
            room = 2 * room + 100
            drawn = edges, np.empty(room, np.int32), np.empty(room)
            if _draw(self.edges, common, streams, *self[2:-2], sizes, firm, drawn, level):
                break
        learnt = [1.0]
        for factor in common[:-1]:
            learnt.append(learnt[-1] + self.smoothing * (factor - learnt[-1]))
        return Lines(edges[:-1], edges[1:], *drawn[1:]), level * learnt


def demand_model(
    portfolio: Portfolio,
    basis: Basis,
    plan: CustomerPlan,
    errors: Floats,
    open_sales: Lines,
) -> DemandModel:
    """`errors` are the past ones of the company's monthly total, by the months ahead.

    Open sales consume their month's forecast.
    """
    edges, planned = month_days(portfolio.today, 0, MONTHS), plan.quantity[:, :MONTHS]
    history = portfolio.by_day.with_promotions.of_customers()
    ever, limit = history.lines, one_off_limits(history)
    recent = ever.since(portfolio.today - _RECENT_DAYS)
    first = np.minimum(recent.starts, np.maximum(ever.ends - _LEAST_SIZES, ever.starts))
    sizes = Lines(first, ever.ends, ever.day, ever.quantity)
    mean, cv2 = _size_moments(sizes.starts, sizes.ends, sizes.quantity, limit)
    assumed = planned.max(axis=1) / _LINES_A_MONTH_OF_A_FORECAST
    assumed = np.where(basis.is_whole | (assumed == 0), np.maximum(assumed.round(), 1), assumed)
    mean = np.where(sizes.counts > 0, mean, assumed)
    most = np.maximum(_MOST_GROWTH * recent.counts, _ALWAYS_ALLOWED_LINES)
    factor = np.maximum(np.ceil(planned.sum(axis=1) / mean / most), 1)
    interval_cv2 = np.where(sizes.counts > 0, plan.dispersion / mean - cv2, 1)
    return DemandModel(
        edges,
        _common_variance(errors, plan, portfolio.column("unit_cost")),
        _smoothing(portfolio, basis),
        np.array(portfolio.items["seed"], np.int64),
        np.maximum(planned - period_totals(open_sales, edges), 0),
        np.sqrt(np.log1p(plan.level_cv2)),
        interval_cv2.clip(*_INTERVAL_CV2),
        mean * factor,
        limit,
        factor,
        sizes,
        open_sales,
    )


def _smoothing(portfolio: Portfolio, basis: Basis) -> float:
    """Σ |revision of the plan| / Σ |its error| over the last year, at unit cost. Each month's
    figures are first scaled to one total, which leaves out what all rows share."""
    cost, months = portfolio.column("unit_cost"), month_days(portfolio.today, -MONTHS, 0)
    forecast = basis.plans.last("this_month", MONTHS + 1)[:, :-1]
    level = basis.plans.last("for_lots", MONTHS + 1)
    sold = period_totals(portfolio.lines, months) / np.diff(months)
    tables = np.array([forecast, sold, level[:, :-1], level[:, 1:]])
    forecast, sold, before, after = np.where((forecast > 0) & ~np.isnan(tables).any(0), tables, 0)
    error = (sold * ratio(cost @ forecast, cost @ sold) - forecast) * ratio(before, forecast)
    revision = after * ratio(cost @ before, cost @ after) - before
    moved, erred = (np.array(cost @ np.abs(each).sum(axis=1)) for each in (revision, error))
    return min(float(ratio(moved, erred, _UNTRIED_SMOOTHING)), _MOST_SMOOTHING)


def _common_variance(errors: Floats, plan: CustomerPlan, cost: Floats) -> Floats:
    """The past error of the company's monthly total, beyond that of its rows' own chance.

    It grows with the months ahead as it has done, and levels off after about half a year.
    """
    errors = np.minimum(errors, _MOST_ERROR) ** 2
    month = plan.quantity[:, :MONTHS].mean(axis=1)
    own = (plan.dispersion * month + plan.level_cv2 * month**2) @ cost**2
    own = ratio(own, np.array(month @ cost) ** 2)
    first = max(errors[0] - own, _LEAST_ERROR**2) if len(errors) else _UNTRIED_ERROR**2
    growth = max(np.diff(errors).mean(), first / MONTHS) if errors[1:].size else first / 3
    return np.asarray(first - growth * _DRIFT_MONTHS * np.expm1(-np.arange(MONTHS) / _DRIFT_MONTHS))


def common_factors(variance: Floats, paths: int) -> Floats:
    """Paths by months, each month with a mean of 1.

    What the variance grows by lasts. So does as much of the first month's, and the rest passes.

    >>> common_factors(np.linspace(0.04, 0.1, 12), 8).mean(axis=0).round(9)[:3]
    array([1., 1., 1.])
    """
    normal = scipy.special.ndtri((np.arange(paths // 2) + 0.5) / (paths // 2))
    half = np.random.default_rng(0).permuted(np.tile(normal / normal.std(), (2, MONTHS, 1)), axis=2)
    lasting, passing = np.stack([half, -half], axis=3).reshape(2, MONTHS, paths).transpose(0, 2, 1)
    steps = np.diff(variance, prepend=max(2 * variance[0] - variance[1], 0))
    logs = np.cumsum(lasting * np.sqrt(steps), axis=1) + passing * np.sqrt(variance[0] - steps[0])
    return np.asarray(np.exp(logs) / np.exp(logs).mean(axis=0))


@kernel
def _size_moments(starts: Ints, ends: Ints, quantity: Floats, limit: Floats) -> Floats:
    """The mean and the squared coefficient of variation."""
    found = np.zeros((2, len(starts)))
    for row in range(len(starts)):
        total = squares = 0.0
        for line in range(starts[row], ends[row]):
            total += min(quantity[line], limit[row])
            squares += min(quantity[line], limit[row]) ** 2
        if total > 0:
            count = ends[row] - starts[row]
            found[0, row], found[1, row] = total / count, squares * count / total**2 - 1
    return found


@kernel
def _shock(seed: int, month: int, sd: float) -> float:
    """Lognormal with a mean of 1. Three even draws add up to nearly a normal one, with no wild
    tail."""
    total = uniform(seed, 3 * month) + uniform(seed, 3 * month + 1) + uniform(seed, 3 * month + 2)
    return math.exp((2 * total - 3) * sd) / ((math.sinh(sd) / sd) ** 3 if sd else 1.0)


@kernel
def _interval(chance: float, cv2: float) -> float:
    """With a mean of 1: a fixed part and an exponential one, or else lines that come in bursts."""
    if cv2 <= 1:
        return 1 - math.sqrt(cv2) * (1 + math.log(chance))
    apart = 2 / (cv2 + 1)
    return max(-math.log(chance / apart), 0.0) / apart


_Flat = tuple[Ints, Ints, Days, Floats]


@kernel
def _draw(
    edges: Ints, common: Floats, streams: tuple[int, int, int], smoothing: float, seeds: Ints,
    expected: Floats, shock_sd: Floats, interval_cv2: Floats, mean_size: Floats, limit: Floats,
    factor: Floats, sizes: _Flat, firm: _Flat, drawn: tuple[Ints, Days, Floats], levels: Floats,
) -> bool:  # fmt: skip
    """False if the lines found no room. Time runs in expected lines, so that more demand brings the
    same lines sooner."""
    size_starts, size_ends, _, size_quantity = sizes
    firm_starts, firm_ends, firm_day, firm_quantity = firm
    (ends, day, quantity), (of_shocks, of_lines, sign), at = drawn, streams, 0
    for row in range(len(seeds)):
        seed, cv2, count = (
            seeds[row] + of_lines,
            interval_cv2[row],
            size_ends[row] - size_starts[row],
        )
        sale, draws, level, usual = firm_starts[row], 2, 1.0, expected[row].mean()
        # The wait for the first line, as seen from a day at random.
        fixed, chance = max(1 - math.sqrt(cv2), 0.0), uniform(seed, 0)
        wait = fixed - math.log(uniform(seed, 1)) * (1 - fixed if cv2 <= 1 else (cv2 + 1) / 2)
        wait = chance if chance < fixed else wait
        for month in range(len(common)):
            levels[row, month], planned, sold = level, expected[row, month], 0.0
            shock = _shock(seeds[row] + of_shocks, month, sign * shock_sd[row])
            swing = math.sqrt(level * shock)
            lines = planned * swing * common[month] / mean_size[row]
            days = edges[month + 1] - edges[month]
            while True:
                if at + firm_ends[row] - sale >= len(day):
                    return False
                today = edges[month] + (int(days * wait / lines) if wait < lines else days - 1)
                while sale < firm_ends[row] and firm_day[sale] <= today:
                    day[at], quantity[at] = firm_day[sale], firm_quantity[sale]
                    at, sale = at + 1, sale + 1
                if wait >= lines:
                    break
                size = mean_size[row]
                if count > 0:
                    line = size_starts[row] + int(count * uniform(seed, draws))
                    size = min(size_quantity[line], limit[row]) * factor[row]
                is_whole, size = size == int(size), size * swing
                size = np.floor(size + uniform(seed, draws + 1)) if is_whole else size
                day[at], quantity[at] = today, size
                wait += _interval(uniform(seed, draws + 2), cv2)
                at, sold, draws = at + (size > 0), sold + size, draws + 3
            wait -= lines
            if planned > 0:  # a month out of season says little of the level
                level += smoothing * (sold / common[month] - planned * level) / max(planned, usual)
        ends[row + 1] = at
    return True
