"""The one estimate of the season: the company's by week, and each row's own departure from it."""

from itertools import product
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import DAYS_A_YEAR, Bools, Floats, Ints, kernel, ratio
from stockpoint.methods.core.periods import period_edges
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.history import History, ordinary_history

FORECAST_DAYS = 37 * 31
_YEARS = 3
_PRESENT_DAYS = 91
"""The company's activity is 1 on average over so many of the latest days."""
_CLOSURE_DAYS = (5, 35)
"""A shorter silence of the whole company is a long weekend, and a longer one the end of demand."""
_FEW_ROWS = 10
"""The rows' common swing has the shrinkage weight n / (n + this), for n rows of equal size."""
_FLOOR = 0.1
"""Is added to the activity before its logarithm is taken, as a share of its mean."""
_SEASON_WEEKS = 5
"""Over about so many weeks, the smooth part of the season keeps its course."""
_VARIANCES = tuple(product((0.1, 2, 30), (0, 1, 8, 64), (0, 1, 8)))
"""Those tried, over the noise's: of a year's drift, the smooth season and a single week's."""
_GROWTH_SD, _GROWTH_YEARS = 0.15, 1.0
"""The prior of the yearly growth, and the years after which it has faded to a third."""

_LEAST_MONTHS, _LEAST_INDEX = 10, 0.01
_CLEAR_REPEAT = 9.0
"""The log-likelihood ratio at which a row's own season gets half of its weight."""


class CompanySeason(NamedTuple):
    """The company's activity on each day from `first_day` on: as it was, and then as forecast."""

    first_day: int
    activity: Floats
    is_closed: Bools
    """For the past days."""

    def over(self, edges: Ints) -> Floats:
        """The mean activity of each period."""
        return self._means(self.activity, edges)

    def by_month_of_year(self, month_edges: Ints) -> Floats:
        """The mean activity of each of twelve months, over these whole years."""
        days = np.diff(np.maximum(month_edges, self.first_day))
        total, days = (
            (t * days).reshape(-1, 12).sum(axis=0) for t in (self.over(month_edges), 1.0)
        )
        return ratio(total, days, 1.0)

    def open_share(self, edges: Ints) -> Floats:
        return 1 - self._means(self.is_closed.astype(np.float64), edges)

    def at_origin(self, origin: int) -> float:
        """What was an activity of 1 on an earlier origin."""
        return float(self.over(np.array([origin - _PRESENT_DAYS, origin]))[0])

    def _means(self, daily: Floats, edges: Ints) -> Floats:
        places = np.clip(edges - self.first_day, 0, len(daily))
        return ratio(np.diff(np.append(0, np.cumsum(daily))[places]), np.diff(places), daily.mean())


def company_season(
    panel: Portfolio, weight: Floats, uplift: Floats, has_season: bool = True
) -> CompanySeason:
    """From the ordinary demand of a panel of rows, each counted in lines of its own mean size."""
    today, period = panel.today, "month" if panel.grain == "month" else "week"
    first_day = max(int(panel.start_day.min(initial=today - 1)), today - _YEARS * 365 - 1)
    edges, is_closed = period_edges(panel, period, first_day), _closures(panel, first_day)  # type: ignore[arg-type]
    days = np.arange(first_day, today + FORECAST_DAYS)
    season = CompanySeason(first_day, np.ones(len(days)), is_closed)
    is_open = season.open_share(edges)
    if (is_open > 0).sum() > 2:
        observed = _common_activity(ordinary_history(panel, edges, uplift), panel, weight, is_open)
        if np.ptp(observed) > 0:
            step = DAYS_A_YEAR / 12 if period == "month" else 7
            later = np.round(edges[-1] + step * np.arange(1, FORECAST_DAYS // step + 3))
            all_edges = np.append(edges, later)
            activity = np.append(observed, _forecast(observed, is_open, all_edges, has_season))
            season.activity[:] = activity[
                np.maximum(np.searchsorted(all_edges, days, "right") - 1, 0)
            ]
    past, coming = np.split(season.activity, [today - first_day])
    past *= ~is_closed
    if has_season and is_closed.any():
        coming *= 1 - _recurring(is_closed)[np.arange(FORECAST_DAYS) % 365]
    return season._replace(activity=season.activity / max(season.at_origin(today), 1e-9))


def _closures(panel: Portfolio, first_day: int) -> Bools:
    """The days on which a company that sells on most days sold nothing, several in a row."""
    sells = np.zeros(panel.today - first_day, bool)
    if panel.grain == "day":
        sells[panel.lines.since(first_day).packed().day - first_day] = True
    silence = np.cumsum(sells)
    length = np.bincount(silence, ~sells)[silence]
    is_closed = ~sells & (length >= _CLOSURE_DAYS[0]) & (length <= _CLOSURE_DAYS[1])
    return np.asarray(is_closed & (sells.mean() > 0.5))


def _recurring(is_closed: Bools) -> Floats:
    """For each of the next 365 days, the chance that it is closed, by the rule of succession."""
    day_of_year = (np.arange(len(is_closed)) - len(is_closed)) % 365
    closed, years = (np.bincount(day_of_year, w, 365) for w in (is_closed, None))
    return np.asarray(closed / (years + 0.5))


def _common_activity(history: History, panel: Portfolio, weight: Floats, is_open: Floats) -> Floats:
    """Each period's demand over the mean of the rows then on sale, so that a launch adds nothing.

    It counts by Cronbach's alpha, the part of the total's variance that the rows have in common.
    """
    lines = history.quantity * (weight / history.line_size)[:, None]
    # A row's first period has a sale for certain, so it says nothing of the company.
    is_known = panel.start_day[:, None] < np.append(history.edges[1], history.edges[1:-1])
    lines, days = lines * is_known, history.days * is_open * is_known
    mean = ratio(lines.sum(axis=1), days.sum(axis=1))
    expected = mean[:, None] * days
    swing = lines - expected
    common, apart = (swing.sum(axis=0) ** 2).sum(), (swing**2).sum()
    if common <= apart:
        return np.ones(len(is_open))
    rows = mean.sum() ** 2 / (mean**2).sum()
    share = min((1 - apart / common) * rows / max(rows - 1, 1e-9), 1) * rows / (rows + _FEW_ROWS)
    activity = ratio(lines.sum(axis=0), expected.sum(axis=0), 1.0)
    # Items fade and others replace them. That steady renewal is no fall of the company's.
    on_sale, lag = np.log(np.einsum("r,rp->p", mean, is_known) + 1e-9), max(len(activity) // 12, 1)
    renewal = np.median(on_sale[lag:] - on_sale[:-lag]) / lag
    activity *= np.exp(renewal * (np.arange(len(activity)) - len(activity) / 2))
    return np.asarray(1 + share * (activity - 1))


def _forecast(observed: Floats, is_open: Floats, edges: Floats, has_season: bool) -> Floats:
    """The later periods, by a structural time-series model (Harvey 1989) as a Gaussian process.

    log activity = level + growth + random walk + smooth season + the week's own effect + noise.
    The forecasts under each of `_VARIANCES` are averaged by their marginal likelihoods.
    """
    known, seen = len(observed), np.flatnonzero(is_open > 0)
    logs = np.log(observed[seen] + _FLOOR)
    logs, mean = logs - logs.mean(), logs.mean()
    per_year = 12 if edges[1] - edges[0] > 7 else 52
    number = np.append(seen, np.arange(known, len(edges) - 1)) - known
    years, apart = number / per_year, number[:, None] - number[: len(seen)]
    trend = np.where(years < 0, years, -_GROWTH_YEARS * np.expm1(-years / _GROWTH_YEARS))
    drift = np.minimum(years[:, None], years[: len(seen)]) - years[0]
    smooth = np.exp(-0.5 * (np.sin(np.pi * apart / per_year) * 52 / np.pi / _SEASON_WEEKS) ** 2)
    noise = max(np.mean(np.diff(logs) ** 2) / 2, 1e-8)
    fixed = (np.outer(trend, trend[: len(seen)]) * _GROWTH_SD**2 + 1) / noise
    fixed[: len(seen)] += np.diag(1 / is_open[seen])
    parts, found, scores = np.array([drift, smooth, apart % per_year == 0]), [], []
    for variances in _VARIANCES:
        if has_season or not any(variances[1:]):
            covariance = fixed + np.einsum("k,kij->ij", variances, parts)
            factor = scipy.linalg.cho_factor(covariance[: len(seen)], check_finite=False)
            solved = scipy.linalg.cho_solve(factor, logs, check_finite=False)
            found.append(np.append(logs - solved / is_open[seen], covariance[len(seen) :] @ solved))
            scores.append(-len(seen) / 2 * np.log(logs @ solved) - np.log(np.diag(factor[0])).sum())
    fitted, coming = np.split(np.exp(mean + scipy.special.softmax(scores) @ found), [len(seen)])
    # The mean of a logarithm lies below the logarithm of the mean (Duan's smearing).
    coming = coming * np.mean((observed[seen] + _FLOOR) / fitted) - _FLOOR
    # Rounded, as the last digits of a matrix's factors change with the number of threads.
    return np.asarray(np.maximum(coming, _LEAST_INDEX).round(5))


class Swings(NamedTuple):
    """How each row's months departed from its year's level, beyond the company's activity."""

    profile: Floats
    """Rows by the twelve coming months: the mean over the past years."""
    signal: Floats
    """The share of its variance that is more than the chance of single order lines."""
    repeat: Floats
    """The correlation of a month with the same month of other years."""
    pairs: Floats
    """The months behind that correlation."""


def swings(monthly: History, company: CompanySeason) -> Swings:
    """`monthly` has whole years of months.

    A seasonal item's history begins with its first season. So in a row's first year, unless that
    is the last, the months before its first sale count as months without demand.
    """
    count, company_days = len(monthly.days), np.diff(np.maximum(monthly.edges, company.first_day))
    profile, sums = np.zeros((count, 12)), np.zeros((5, count))
    by_month = company.over(monthly.edges), company_days.astype(np.float64)
    _add_swings(monthly.quantity, monthly.days, *by_month, profile, sums)
    months, pairs, spread, products, squares = sums
    chance = monthly.line_size * (1 + monthly.size_cv2) * months
    return Swings(1 + profile, ratio(spread, spread + chance), ratio(products, squares), pairs)


@kernel
def _add_swings(
    quantity: Floats, days: Floats, activity: Floats, company_days: Floats,
    profile: Floats, sums: Floats,
) -> None:  # fmt: skip
    """A month's excess is its demand less that expected at its year's level. `sums` has the months
    of the year that were seen, the pairs of years, the chi-square of the profile, and the products
    and squares of the excesses in standard deviations."""
    count = len(activity)
    exposure = np.empty(count)
    for row in range(len(days)):
        has_begun = False
        for first in range(0, count, 12):
            units, exposed, months = 0.0, 0.0, 0
            for at in range(first, first + 12):
                has_begun = has_begun or days[row, at] > 0 or at >= count - 12
                seen = days[row, at] if has_begun else company_days[at]
                exposure[at], months = seen * activity[at], months + (seen > 14)
                units, exposed = units + quantity[row, at], exposed + exposure[at]
            level = units / exposed if exposed > 0 and months >= _LEAST_MONTHS else 0.0
            for at in range(first, first + 12):
                exposure[at] *= level
        for month in range(12):
            years, expected, excess, scaled, squares = 0, 0.0, 0.0, 0.0, 0.0
            for at in range(month, count, 12):
                if exposure[at] > 0:
                    own = quantity[row, at] - exposure[at]
                    score = own / np.sqrt(exposure[at])
                    years, expected, excess = years + 1, expected + exposure[at], excess + own
                    scaled, squares = scaled + score, squares + score * score
            if years:
                profile[row, month] = excess / expected
                sums[0, row] += 1
                sums[1, row] += years - 1
                sums[2, row] += excess * profile[row, month]
                sums[3, row] += scaled * scaled - squares
                sums[4, row] += squares * (years - 1)


def own_season(own: Swings) -> tuple[Floats, Floats]:
    """Each row's index for the twelve coming months, and how clearly its own season has repeated.

    The log-likelihood ratio of a correlation r over n months is −n/2 · log(1 − r²).
    """
    repeat = np.clip(own.repeat, 0, 0.9999)
    evidence = -own.pairs * own.signal / 2 * np.log1p(-(repeat**2))
    is_clear = scipy.special.expit(evidence - _CLEAR_REPEAT)
    # The mean of two years repeats better than one does (Spearman-Brown). A dead month stays dead.
    index = np.maximum(own.profile, _LEAST_INDEX) ** (2 * repeat / (1 + repeat))[:, None]
    return 1 + is_clear[:, None] * (index - 1), is_clear
