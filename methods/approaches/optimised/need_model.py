"""Puts a distribution around the demand plan: that of what each row's order lines will need.

A formula takes the planned demand as a Poisson count of lines with an uncertain rate, times
lognormal sizes. Small regressions over all rows' past months correct the lines' size, the rate's
uncertainty, the need's spread, and its level where lines count by their size. Without such
months the formula stands as it is. For a regular row, its own record takes over as far as that
differs from all this.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stockpoint.methods.approaches.optimised.features import PLANNED_DAYS, Features
from stockpoint.methods.approaches.optimised.features import RateFeature as F
from stockpoint.methods.approaches.optimised.outcomes import Outcomes
from stockpoint.methods.core import regression
from stockpoint.methods.core.arrays import DAYS_A_MONTH, Floats, Ints, ratio
from stockpoint.methods.core.regression import combined
from stockpoint.methods.demand.forecasts.combination import own_evidence_weight

_RIDGE = 50.0
"""A coefficient of 0 counts as so many cases."""
_RATE_CV2, _UNSOLD_CV2 = 0.1, 0.3
"""The squared coefficient of variation of a rate that many lines have shown, before any fit, and
what is added to it for a row with no line."""
_SIZE_PRIOR_LINES = 3.0
"""The company's variance of line sizes counts as so many of a row's own lines."""
_LEAST_VARIANCE, _LEAST_OWN_VARIANCE = 0.02, 0.003
"""Of a log need, by the formula and by a row's own record."""
_WIDEST_CORRECTION, _WIDEST_ERROR, _WIDEST_EXCESS = 3.0, 4.0, 25.0
"""So that one wild row cannot spoil the others: the most that a fit moves a logarithm, and the most
that a case's log need, and a case's ratio to its expectation, count as."""
_LIFT_CV = 0.08
"""The error of a user's forecast or a promotion, as a share of the log change that it foresees."""


class Terms(NamedTuple):
    """The settings that shape a need."""

    review_days: int
    by_unit: bool

    def exposed_days(self, lead_time_days: Floats) -> Floats:
        """The days before a line whose demand no order has yet replaced, on average."""
        return lead_time_days + (self.review_days - 1) / 2


class Model(NamedTuple):
    """What is pooled over the portfolio on one morning."""

    terms: Terms
    size_variance: float
    rate_cv2: Floats
    size: Floats
    need_level: Floats
    need_spread: Floats
    """Each for the promised measure, and for value."""


class Prediction(NamedTuple):
    """For the lead time and the month planned. The last axis is the row."""

    rate: Floats
    """Lines a day. Times `size`, it is the demand plan's."""
    rate_cv2: Floats
    """The rate's squared coefficient of variation."""
    dispersion: Floats
    size: Floats
    size_square: Floats
    """With `size`, the first two moments of a line."""
    log_need: Floats
    log_need_sd: Floats
    """Each as the promised measure counts lines, and with lines weighted by their value."""
    own_weight: Floats
    """The share of the row's own record."""
    order_size: Floats
    """Of the line, or another row's order, in which a unit is likely to stand."""
    batching: Floats
    """What the lots of the rows below add to the variance of the demand in the lead time."""

    def take(self, rows: Ints) -> "Prediction":
        return Prediction._make(field.take(rows, -1) for field in self)


def fit(terms: Terms, now: Features, examples: Sequence[tuple[Features, Outcomes]]) -> Model:
    """From the features of earlier origins, and what followed them."""
    none = np.zeros((2, 0))
    model = Model(terms, _pooled_size_variance(now), none[0], none[0], none, none)
    if not examples:
        return model
    past, followed = zip(*examples, strict=True)
    cases = Features._make(np.concatenate(field, -1) for field in zip(*past, strict=True))
    actuals = Outcomes._make(np.concatenate(field, -1) for field in zip(*followed, strict=True))
    rate = cases.plan.daily / cases.mean_size
    mean = np.maximum(rate * actuals.days, 1e-9)
    # The count's variance beyond a Poisson's, over the squared mean, estimates the rate's CV².
    surplus = ((actuals.line_count - mean) ** 2 - actuals.line_count) / mean**2
    passed = np.minimum(actuals.days / (cases.lead_time_days + PLANNED_DAYS), 1)
    weight, excess = (
        passed * (mean / (2 + mean)) ** 2,
        np.clip(surplus / _formula_rate_cv2(cases), -100, 100),
    )
    model = model._replace(
        rate_cv2=regression.log_scale(_rate_cv2_features(cases), excess, weight, _RIDGE)
    )
    served = np.flatnonzero((actuals.served_count > 0) & (cases.plan.to_cover > 0))
    return _with_needs(model, cases.take(served), actuals.take(served)) if len(served) else model


def _with_needs(model: Model, cases: Features, actuals: Outcomes) -> Model:
    formula, size_features, spread_features = _formula(model, cases)
    larger = np.minimum(actuals.served_size / formula.size, _WIDEST_EXCESS)
    size = regression.log_scale(size_features, larger, np.sqrt(actuals.served_count), _RIDGE)
    levels, spreads = np.zeros((2, len(size_features))), []
    for kind, by_size in enumerate((model.terms.by_unit, True)):
        weight = np.sqrt(actuals.served_count)  # the lines of one month share much of their luck
        if by_size:
            weight *= np.minimum(actuals.served_size / formula.size, 10)
        weight /= weight.mean()
        log_need, variance = actuals.log_need[kind], formula.log_need_sd[kind] ** 2
        error = np.clip(log_need - formula.log_need[kind], -_WIDEST_ERROR, _WIDEST_ERROR)
        within = np.maximum(actuals.log_need_square[kind] - log_need**2, 0)
        if by_size:
            levels[kind] = regression.least_squares(size_features, error, weight / variance, _RIDGE)
            error -= combined(levels[kind], size_features)
        excess = np.minimum((within + error**2) / variance, _WIDEST_EXCESS)
        spreads.append(regression.log_scale(spread_features, excess, weight, _RIDGE))
    return model._replace(size=size, need_level=levels, need_spread=np.array(spreads))


def predict(model: Model, features: Features) -> Prediction:
    """A row's prediction follows from its own features and what is pooled, not from other rows."""
    has_lines, daily = features.line_count > 0, features.plan.to_cover
    pooled, size_features, spread_features = _formula(model, features)
    spread = [_factor(each, spread_features * has_lines) for each in model.need_spread]
    larger = _factor(model.size, size_features * has_lines)
    level = [_factor(each, size_features * has_lines) for each in model.need_level]
    pooled = pooled._replace(
        size=pooled.size * larger,
        size_square=pooled.size_square * larger**2,
        log_need=pooled.log_need + np.log(level),
        log_need_sd=pooled.log_need_sd * np.sqrt(spread),
    )
    own, error = _own_prediction(model.terms, features)
    narrower = np.maximum(pooled.log_need_sd[0] - own.log_need_sd[0], 0)
    weight = own_evidence_weight((pooled.log_need[0] - own.log_need[0]) ** 2 + narrower**2, error)
    both = Prediction._make(a + weight * (b - a) for a, b in zip(pooled, own, strict=True))
    typical = both.size + daily * (model.terms.exposed_days(features.lead_time_days) + 0.5)
    timing = np.log1p(timing_variance(model.terms, features, daily) / typical**2)
    return both._replace(rate=daily / both.size, log_need_sd=np.sqrt(both.log_need_sd**2 + timing))


def _own_prediction(terms: Terms, features: Features) -> tuple[Prediction, Floats]:
    """From the row's latest orders and the error of its months; and that error.

    A month's squared relative error e gives n days of demand the variance e · 30 · n · daily².
    """
    own, plan, days = features.own, features.plan, terms.exposed_days(features.lead_time_days)
    size, widening, daily = own.line_size, 1 + own.order_cv2, plan.to_cover
    is_periodic, interval = own.is_periodic > 0, np.minimum(own.interval, 1e4)
    error = np.where(is_periodic, np.minimum(own.order_cv2 / 4, plan.own_error), plan.own_error)
    error = np.where(np.isinf(own.interval), 1, np.maximum(error, 1e-4))
    lift = np.maximum(plan.forecast_factor * plan.promotion_factor, 0.1)
    rate_cv2 = error / 4 + (_LIFT_CV * np.log(lift)) ** 2
    # A periodic line meets the whole orders of its lead time, and any other the days before it.
    orders = np.floor(days / interval + 0.1) + 1
    before = np.where(
        is_periodic, np.maximum(orders * daily * interval - size, 0), daily * (days + 0.5)
    )
    # Whole days add the variance of about half a day's demand, as weekends fall into the span.
    by_chance = np.where(
        is_periodic,
        before * size * own.order_cv2,
        error * DAYS_A_MONTH * daily * before + 0.4 * daily**2,
    )
    variance = by_chance + rate_cv2 * (before + size) ** 2
    log_need, log_variance = _log_needs(terms, size, widening, before, variance)
    dispersion = np.clip(ratio(by_chance, before * size) - own.order_cv2, 0, None)
    sd, ones = np.sqrt(log_variance + _LEAST_OWN_VARIANCE), np.ones(len(size))
    rest = log_need, sd, ones, size * widening, 0 * ones
    return Prediction(daily / size, rate_cv2, dispersion, size, size**2 * widening, *rest), error


def timing_variance(terms: Terms, features: Features, daily: Floats) -> Floats:
    """What a varying lead time and the wait for a review add to the variance of demand.

    Where many orders are open at once, early ones make up for late ones (the second bound).
    """
    late = daily * features.lead_time_sd_days
    crossing = late * np.maximum(features.lot, daily * terms.review_days) / np.sqrt(np.pi)
    return np.asarray(np.minimum(late**2, crossing) + daily**2 * (terms.review_days**2 - 1) / 12)


def _factor(coefficients: Floats, features: Floats) -> Floats:
    """1 where nothing has been fitted; bounded, as an odd row can lie far from all cases."""
    if not len(coefficients):
        return np.ones(features.shape[1])
    return np.exp(
        np.clip(combined(coefficients, features), -_WIDEST_CORRECTION, _WIDEST_CORRECTION)
    )


def _pooled_size_variance(features: Features) -> float:
    count = features.size_count
    weight, squares = np.minimum(count, 10) / count, np.minimum(features.size_squares, 3 * count)
    return float(((weight * squares).sum() + 0.3) / ((weight * (count - 1)).sum() + 1))


def _formula_rate_cv2(features: Features) -> Floats:
    return _RATE_CV2 + np.where(
        features.line_count > 0, features.rate_features[F.SPARSE], _UNSOLD_CV2
    )


def _rate_cv2_features(features: Features) -> Floats:
    own = features.rate_features[[F.CONSTANT, F.SPARSE, F.THIN, F.YOUNG, F.IDLE]]
    return np.vstack(
        [own, own[0] * np.log1p(PLANNED_DAYS * features.plan.daily / features.mean_size)]
    )


def _log_needs(
    terms: Terms, size: Floats, widening: Floats, before: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """Mean and variance of the log need, for the measure and for value, from two moments.

    `before` and `variance` are those of the demand before the line. A unit is more likely to stand
    in a large line, and on average halfway through it.
    """
    own = np.array([size * widening / 2 if terms.by_unit else size, size * widening])
    mean = own + before
    log_variance = np.log1p((own**2 * (widening - 1) + variance) / mean**2)
    return np.log(mean) - log_variance / 2, log_variance


def _formula(model: Model, features: Features) -> tuple[Prediction, Floats, Floats]:
    """The two-moment need of a line, and the features of its size and its spread."""
    terms, count = model.terms, features.size_count
    correction = _factor(model.rate_cv2, _rate_cv2_features(features))
    cv2 = np.clip(_formula_rate_cv2(features) * correction, 0.005, 10)
    pooled = features.size_squares + _SIZE_PRIOR_LINES * model.size_variance
    size_variance = np.minimum(pooled / (count - 1 + _SIZE_PRIOR_LINES) * (1 + 1 / count), 4)
    size, widening = np.exp(features.log_size + size_variance / 2), np.exp(size_variance)

    # Size bias: given an arrival, the expected number of other lines is λ·L·(1 + CV²).
    rate, ones = features.plan.to_cover / size, np.ones(len(size))
    others = rate * (1 + cv2) * (terms.exposed_days(features.lead_time_days) + 0.5)
    variance = size**2 * (others * widening + cv2 / (1 + cv2) * others**2)
    log_need, log_variance = _log_needs(terms, size, widening, others * size, variance)
    log_variance += _LEAST_VARIANCE

    rates, sizes, share = features.rate_features, features.size_features, others / (1 + others)
    common = [
        rates[F.CONSTANT],
        share,
        np.log1p(others),
        rates[F.THIN],
        rates[F.YOUNG],
        rates[F.PROMOTED],
    ]
    moving = rates[[F.RECENT, F.OLDER, F.IDLE, F.PLAN_HIGHER, F.PLAN_LOWER]]
    of_size = [
        *common,
        log_variance[0],
        size_variance,
        np.log1p(cv2),
        *sizes,
        *(share * moving),
        *moving[2:],
    ]
    spread = [
        *common,
        *(np.log(log_variance[0]), np.log(size_variance + _LEAST_VARIANCE), np.log(cv2)),
        *(sizes[-1], np.abs(sizes[0]), np.abs(rates[F.RECENT]), *moving[2:]),
    ]
    rest = log_need, np.sqrt(log_variance), 0 * ones, size * widening, 0 * ones
    return (
        Prediction(rate, cv2, ones, size, size**2 * widening, *rest),
        np.array(of_size),
        np.array(spread),
    )
