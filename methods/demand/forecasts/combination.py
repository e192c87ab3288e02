"""Weighs the models, and the user's forecast, by the company's own errors on earlier origins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import DAYS_A_MONTH, Floats, Ints, ratio, totals
from stockpoint.methods.demand.forecasts.models import PATTERNS, Evidence, Forecast
from stockpoint.methods.demand.forecasts.snapshot import Snapshot

_EQUAL_WEIGHT_CASES = 30.0
"""Equal weights count as much as so many cases in which the models differ by a typical error."""
_MISMATCH_NEEDED, _MOST_OWN_ERROR = 4.0, 0.1
"""A row's own forecast counts half where the others are off by this multiple of its squared error,
and where that error is as large as this."""
_MONTHS_BEHIND_A_LEVEL = 12
"""A level is known better than a single month, as it is the mean of about so many."""
_KINDS = 2 * len(PATTERNS)
_VERY_REGULAR, _REGULAR = 0.012, 0.02
"""Own evidence is strong below the first squared error, and below the second where the row's own
forecast is three standard errors from the pooled one."""
_TRUSTED_CASES, _TRUSTED_REGULAR_CASES = 3.0, 30.0
"""Full trust counts as so many cases of a record; as more where own evidence is strong."""
_GOOD_RECORD = 0.8
"""Own forecasts that have come true by this share count in full."""


class Forecasts(NamedTuple):
    """What the models say of some rows. Rates are rows by coming months, in units a day."""

    pooled: Floats
    """Shaped (row, model, month); NaN for a model that could not forecast."""
    own: Floats
    own_error: Floats
    pattern: Ints
    since: Floats
    line_size: Floats
    dispersion: Floats

    @property
    def kind(self) -> Ints:
        """The pattern, apart for the rows whose own evidence is strong and the others."""
        floor = 0.1 * self.line_size / DAYS_A_MONTH
        pooled = np.nanmean(self.pooled[:, :, 0], axis=1)
        gap = np.log((self.own[:, 0] + floor) / (pooled + floor)) ** 2
        is_clear = (self.own_error < _REGULAR) & (gap > 3**2 * self.own_error)
        return np.asarray(2 * self.pattern + ((self.own_error < _VERY_REGULAR) | is_clear))

    @classmethod
    def of(cls, found: Sequence[Forecast | None], now: Snapshot) -> "Forecasts":
        """The smoothed level stands in where no model is weighed by the company's errors."""
        level = now.level[:, None] * now.coming_season
        none = np.full(len(level), np.nan)
        own, evidence = (
            level,
            Evidence(np.full(len(level), np.inf), np.zeros(len(level), np.int64), none),
        )
        pooled = np.full((len(level), len(found), level.shape[1]), np.nan)
        for place, forecast in enumerate(found):
            if forecast and forecast.evidence:
                is_better = forecast.evidence.error < evidence.error
                own = np.where(is_better[:, None], forecast.rates, own)
                evidence = Evidence._make(
                    map(np.where, [is_better] * 3, forecast.evidence, evidence)
                )
            elif forecast:
                pooled[:, place] = forecast.rates
        if np.isnan(pooled).all():
            pooled[:] = level[:, None]
        return cls(pooled, own, *evidence, now.line_size, now.dispersion)


class Weights(NamedTuple):
    models: Floats
    patterns: Floats
    """For each `Forecasts.kind`, how far rows' own forecasts have come true."""
    user: Floats
    """One number: the weight of a forecast file's figure, where its row has a record."""


class Record(NamedTuple):
    """Forecasts of earlier origins beside what came. Tables are cases by coming months."""

    forecasts: Forecasts
    user: Floats
    """The forecast file's rates, without promotions; NaN for none."""
    actual: Floats
    days: Floats
    """Those that have shown demand; 0 for a month still to come."""


def combined(found: Forecasts, weights: Weights) -> tuple[Floats, Floats]:
    """The rates, and the share of each row's own forecast in them."""
    pooled = _pooled(found, weights.models)
    own_weight = _own_weight(found, pooled) * weights.patterns[found.kind]
    return pooled + own_weight[:, None] * (found.own - pooled), own_weight


def _pooled(found: Forecasts, weights: Floats) -> Floats:
    weight = (weights + 1e-9) * ~np.isnan(found.pooled[:, :, 0])
    weight /= weight.sum(axis=1, keepdims=True)
    return np.asarray(np.einsum("rm,rmt->rt", weight, np.nan_to_num(found.pooled)))


def _own_weight(found: Forecasts, pooled: Floats) -> Floats:
    """Near 1 where the pooled forecast is further from a row's own than its own errors explain."""
    own, others = (
        r[:, :3] * DAYS_A_MONTH + 0.1 * found.line_size[:, None] for r in (found.own, pooled)
    )
    mismatch = (np.log(own / others) ** 2).mean(axis=1)
    return own_evidence_weight(_MONTHS_BEHIND_A_LEVEL * mismatch, found.own_error)


def own_evidence_weight(mismatch: Floats, error: Floats) -> Floats:
    """From the squared log gap between a row's own figure and the pooled one, and its own error."""
    error = np.minimum(error, 9)
    weight = 1 / (1 + (_MISMATCH_NEEDED * error / (mismatch + 1e-9)) ** 3)
    weight /= 1 + (error / _MOST_OWN_ERROR) ** 4
    return np.where(weight < 0.01, 0.0, weight)


def weights_from(record: Record | None, model_count: int) -> Weights:
    """Least squares on the next three months, with each row's errors over their likely size."""
    weights = Weights(np.ones(model_count) / model_count, np.ones(_KINDS), np.ones(1))
    if record is None:
        return weights
    found, days = record.forecasts, record.days[:, :3]

    def lines(rates: Floats) -> Floats:
        return np.asarray(np.einsum("r...t,rt->...r", rates[..., :3], days) / found.line_size)

    actual, equal = lines(record.actual), lines(_pooled(found, weights.models))
    actual = np.minimum(actual, 10 * (equal + 1))
    scale = 1 / np.sqrt((equal + 0.5) * (1 + 0.2 * equal))
    by_model = lines(found.pooled)
    is_tried = ~np.isnan(by_model).all(axis=1)
    errors = (np.where(np.isnan(by_model), equal, by_model) - actual)[is_tried] * scale
    weights.models[is_tried] = _least_squares_shares(errors) * is_tried.mean()

    pooled = _pooled(found, weights.models)
    move, miss = _own_weight(found, pooled) * lines(found.own - pooled), actual - lines(pooled)
    prior = np.tile([_TRUSTED_CASES, _TRUSTED_REGULAR_CASES], len(PATTERNS))
    weights.patterns[:] = np.minimum(
        _trust(move, miss, lines(pooled + found.own) / 2, found.kind, prior) / _GOOD_RECORD, 1
    )

    statistical, is_given = combined(found, weights)[0], ~np.isnan(record.user)
    move, miss, size = (
        lines(np.where(is_given, rates, 0))
        for rates in (
            record.user - statistical,
            record.actual - statistical,
            (record.user + statistical) / 2,
        )
    )
    weights.user[:] = _trust(
        move, miss, size, np.zeros(len(move), np.int64), np.full(1, _TRUSTED_CASES)
    )
    return weights


def _least_squares_shares(errors: Floats) -> Floats:
    """Shares that add up to 1, shrunk towards equal (Bates and Granger 1969)."""
    count, typical = len(errors), np.mean(errors**2) + 1e-12
    covariance = np.einsum("mc,nc->mn", errors, errors) / typical
    root = np.linalg.cholesky(covariance + _EQUAL_WEIGHT_CASES * np.eye(count)).T
    shares = scipy.optimize.nnls(root, np.linalg.solve(root.T, np.ones(count)))[0]
    return np.asarray(shares / shares.sum())


def _trust(move: Floats, miss: Floats, size: Floats, group: Ints, prior_cases: Floats) -> Floats:
    """By group, the share of a move away from a forecast that came true. All are in order lines."""
    variance = (size + 0.5) * (1 + 0.2 * size) + move**2
    came_true, moved = (
        totals(group, move * each / variance, len(prior_cases))
        for each in (np.clip(miss, -3 * np.sqrt(variance), 3 * np.sqrt(variance)), move)
    )
    return np.asarray(np.clip(ratio(came_true + prior_cases, moved + prior_cases), 0, 1))
