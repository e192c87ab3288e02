"""The whole portfolio's order lines a day in the coming months."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.arrays import DAYS_A_MONTH, Floats, Ints
from stockpoint.methods.periods import PERIOD_DAYS
from stockpoint.methods.portfolio import Portfolio

_HALF_LIFE_MONTHS = 2
_LEAST_DAYS = 14
_YEARS = 3
_TESTED_MONTHS_AHEAD = 3
_NOISE_LINES = 100  # a month with this many lines is half believed
_UNTESTED_TRUST, _TRUST_INERTIA = 0.5, 0.1
_WIDEST_SWING = np.log(3.0)
_ROWS_AT_ONCE = 50_000


class Season(NamedTuple):
    """The portfolio's outlook on one morning."""

    lines_a_day: float
    """Lately."""
    certainty: float
    """From 0 to 1: how far the portfolio is large enough to say more than its items do."""
    factors: Floats
    """For each of the twelve coming months, its lines as a multiple of `lines_a_day`."""

    def over(self, from_days: Floats, to_days: Floats) -> Floats:
        """The mean factor between so many days from now."""

        def area(days: Floats) -> Floats:
            years, months = np.divmod(days / DAYS_A_MONTH, 12)
            sums = np.append(0, np.cumsum(self.factors))
            return np.asarray(years * sums[-1] + np.interp(months, np.arange(13), sums))

        return (area(to_days) - area(from_days)) * DAYS_A_MONTH / (to_days - from_days)


class Seasons:
    """Gives the `Season` of any month's first day, from the lines before that day."""

    def __init__(self, portfolio: Portfolio, has_season: bool) -> None:
        self._has_season = has_season
        self._period = PERIOD_DAYS[portfolio.grain]
        self._first_day = int(
            portfolio.lines.first_day(portfolio.today).min(initial=portfolio.today)
        )
        self._daily = np.zeros(portfolio.today - self._first_day)
        for start in range(0, len(portfolio), _ROWS_AT_ONCE):
            days = portfolio.lines.take(slice(start, start + _ROWS_AT_ONCE)).packed().day
            self._daily += np.bincount(days - self._first_day, minlength=len(self._daily))

    def on(self, day: int) -> Season:
        rates = self._monthly_rates(day)
        if not rates.any():
            return Season(0.0, 0.0, np.ones(12))
        weight = 0.5 ** (np.arange(len(rates))[::-1] / _HALF_LIFE_MONTHS)
        levels = np.cumsum(rates * weight) / np.cumsum(weight)
        noise = _NOISE_LINES / DAYS_A_MONTH
        logs, log_levels = np.log(rates + noise), np.log(levels + noise)
        trust = _trust(logs, log_levels) if self._has_season else 0.0
        factors = np.exp(trust * _swings(logs, log_levels, len(rates), 12))
        return Season(levels[-1], levels[-1] / (levels[-1] + noise), factors)

    def _monthly_rates(self, day: int) -> Floats:
        if day <= self._first_day:
            return np.zeros(0)
        months = np.array([self._first_day, day - 1], "datetime64[D]").astype("datetime64[M]")
        firsts = np.arange(months[0], months[1] + 1).astype("datetime64[D]").astype(np.int64)
        edges: Ints = np.append(np.maximum(firsts, self._first_day), day) - self._first_day
        if self._period == 7:  # a month has the weeks that begin in it
            edges = edges + -edges % 7
        sums = np.append(0, np.cumsum(self._daily[: day - self._first_day]))
        days, lines = np.diff(edges), np.diff(sums[np.minimum(edges, len(sums) - 1)])
        rates = lines / np.maximum(days, 1)
        return rates[int(days[0] < _LEAST_DAYS) :][-12 * (_YEARS + 2) :]


def _swings(logs: Floats, levels: Floats, known: int, ahead: int) -> Floats:
    """How the months after the first `known` differed, in earlier years, from the level before.

    The first year has no level before it, and is compared with today's.
    """
    total, count = np.zeros(ahead), np.zeros(ahead)
    for years in range(1, _YEARS + 1):
        then = known - 12 * years
        if then < 2 and years > 1:
            break
        month = then + np.arange(ahead)
        level = levels[then - 1] if then >= 2 else levels[known - 1]
        total += np.where(month >= 0, logs[np.maximum(month, 0)] - level, 0)
        count += month >= 0
    return np.asarray(np.clip(total / np.maximum(count, 1), -_WIDEST_SWING, _WIDEST_SWING))


def _trust(logs: Floats, levels: Floats) -> float:
    """The share of such swings that has come true so far."""
    agreement, spread = _UNTESTED_TRUST * _TRUST_INERTIA, _TRUST_INERTIA
    for known in range(max(12 - _TESTED_MONTHS_AHEAD, len(logs) - 24), len(logs)):
        came = logs[known : known + _TESTED_MONTHS_AHEAD] - levels[known - 1]
        foreseen = _swings(logs, levels, known, len(came))
        agreement, spread = agreement + (foreseen * came).sum(), spread + (foreseen**2).sum()
    return float(np.clip(agreement / spread, 0, 1))
