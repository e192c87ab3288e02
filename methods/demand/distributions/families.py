"""Families of distributions: parameters from a sample's moments, and probabilities."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats

Parameters = tuple[Floats, ...]

_TINY = 1e-9
_NEAR_POISSON = 0.01  # the least that a binomial's or negative binomial's dispersion differs from 1
_MOST_SUMMED_RATE = 20.001  # off the round rates that data give, since the formula changes here
_NEGLIGIBLE = 1e-9


class Moments(NamedTuple):
    """Of demand in one period. The mean and variance are positive."""

    mean: Floats
    variance: Floats
    line_rate: Floats
    size_cv: Floats
    low: Floats
    high: Floats
    """With `low`, a little beyond the range of the sample."""


@dataclass(frozen=True)
class Family:
    parameter_names: tuple[str, ...]
    estimate: Callable[[Moments], Parameters]
    cdf: Callable[..., Floats]
    """`cdf(x, *parameters)`, for arrays of one shape and x ≥ 0."""
    is_continuous: bool = True
    counts_units: bool = False
    """Whether it gives whole numbers only."""


def _normal_cdf(x: Floats, mean: Floats, sd: Floats) -> Floats:
    return np.asarray(scipy.special.ndtr((x - mean) / sd))


def _gamma_cdf(x: Floats, shape: Floats, scale: Floats) -> Floats:
    return np.asarray(scipy.special.gammainc(shape, x / scale))


def _lognormal(sample: Moments) -> Parameters:
    log_variance = np.log1p(sample.variance / sample.mean**2)
    return np.sqrt(log_variance), sample.mean * np.exp(-log_variance / 2)


def _lognormal_cdf(x: Floats, log_sd: Floats, median: Floats) -> Floats:
    return np.asarray(scipy.special.ndtr(np.log(np.maximum(x, 1e-300) / median) / log_sd))


def _poisson_cdf(x: Floats, mean: Floats) -> Floats:
    return np.asarray(scipy.special.pdtr(np.floor(x), mean))


def _negative_binomial(sample: Moments) -> Parameters:
    probability = np.minimum(sample.mean / sample.variance, 1 - _NEAR_POISSON)
    return sample.mean * probability / (1 - probability), probability


def _negative_binomial_cdf(x: Floats, successes: Floats, probability: Floats) -> Floats:
    return np.asarray(scipy.special.betainc(successes, np.floor(x) + 1, probability))


def _binomial(sample: Moments) -> Parameters:
    probability = np.maximum(1 - sample.variance / sample.mean, _NEAR_POISSON)
    least = np.ceil(np.maximum(sample.mean, np.floor(sample.high)))
    trials = np.maximum(np.round(sample.mean / probability), least)
    return trials, sample.mean / trials


def _binomial_cdf(x: Floats, trials: Floats, probability: Floats) -> Floats:
    count = np.floor(x)
    inside = scipy.special.betainc(
        np.maximum(trials - count, _TINY), count + 1, np.maximum(1 - probability, 0)
    )
    return np.where(count >= trials, 1.0, inside)


def _compound_poisson(sample: Moments) -> Parameters:
    size = sample.mean / sample.line_rate
    return sample.line_rate, size, size * sample.size_cv


def _compound_poisson_cdf(x: Floats, rate: Floats, size: Floats, size_sd: Floats) -> Floats:
    """A Poisson number of lines with gamma sizes, or with one constant size."""
    result = np.exp(-rate)
    constant = size_sd <= _TINY * size
    result[constant] = scipy.special.pdtr(np.floor(x / size + 1e-6)[constant], rate[constant])
    for part, formula in (
        (rate <= _MOST_SUMMED_RATE, _summed_over_lines),
        (rate > _MOST_SUMMED_RATE, _shifted_gamma),
    ):
        at = part & ~constant & (x > 0)
        shape = (size[at] / size_sd[at]) ** 2
        result[at] = formula(x[at] * shape / size[at], rate[at], shape)
    return result


def _summed_over_lines(x: Floats, rate: Floats, shape: Floats) -> Floats:
    chance = np.exp(-rate)
    total, open_places, count = chance.copy(), np.arange(len(x)), 0
    while len(open_places):
        count += 1
        chance = chance * rate / count
        covered = scipy.special.gammainc(count * shape, x)
        total[open_places] += chance * covered
        going = np.where(count > rate, chance, 1.0) * covered > _NEGLIGIBLE
        open_places, chance, x, rate, shape = (
            a[going] for a in (open_places, chance, x, rate, shape)
        )
    return np.minimum(total, 1.0)


def _shifted_gamma(x: Floats, rate: Floats, shape: Floats) -> Floats:
    """With the same three moments; for many lines, where the sum would be long."""
    mean, variance = rate * shape, rate * shape * (shape + 1)
    scale = (shape + 2) / 2
    matched = variance / scale**2
    cdf = scipy.special.gammainc(matched, np.maximum((x - mean) / scale + matched, 0))
    return np.asarray(np.maximum(cdf, np.exp(-rate)))


@cache
def _weibull_table() -> tuple[Floats, Floats]:
    log_shapes = np.linspace(np.log(2000), np.log(0.1), 4000)
    inverse = np.exp(-log_shapes)
    squared_cv = np.expm1(
        scipy.special.gammaln(1 + 2 * inverse) - 2 * scipy.special.gammaln(1 + inverse)
    )
    return np.log(squared_cv), log_shapes


def _weibull(sample: Moments) -> Parameters:
    shape = np.exp(np.interp(np.log(sample.variance / sample.mean**2), *_weibull_table()))
    return shape, sample.mean / scipy.special.gamma(1 + 1 / shape)


def _weibull_cdf(x: Floats, shape: Floats, scale: Floats) -> Floats:
    exponent = shape * np.log(np.maximum(x, 1e-300) / scale)
    return -np.expm1(-np.exp(np.minimum(exponent, 700)))


def _beta(sample: Moments) -> Parameters:
    high = np.maximum(sample.high, 1.001 * (sample.mean + sample.variance / sample.mean))
    share = sample.mean / high
    total = sample.mean * (high - sample.mean) / sample.variance - 1
    return share * total, (1 - share) * total, high


def _beta_cdf(x: Floats, alpha: Floats, beta: Floats, high: Floats) -> Floats:
    return np.asarray(scipy.special.betainc(alpha, beta, np.minimum(x / high, 1)))


def _triangular(sample: Moments) -> Parameters:
    high = np.maximum(sample.high, 1.001 * sample.low)
    return sample.low, np.clip(3 * sample.mean - sample.low - high, sample.low, high), high


def _triangular_cdf(x: Floats, low: Floats, mode: Floats, high: Floats) -> Floats:
    x, width = np.clip(x, low, high), high - low
    rising = (x - low) ** 2 / (width * np.maximum(mode - low, _TINY * width))
    falling = (high - x) ** 2 / (width * np.maximum(high - mode, _TINY * width))
    return np.where(x < mode, rising, 1 - falling)


FAMILIES = {
    "normal": Family(("mean", "sd"), lambda s: (s.mean, np.sqrt(s.variance)), _normal_cdf),
    "gamma": Family(
        ("shape", "scale"), lambda s: (s.mean**2 / s.variance, s.variance / s.mean), _gamma_cdf
    ),
    "lognormal": Family(("log_sd", "median"), _lognormal, _lognormal_cdf),
    "poisson": Family(("mean",), lambda s: (s.mean,), _poisson_cdf, False, True),
    "negative_binomial": Family(
        ("successes", "probability"), _negative_binomial, _negative_binomial_cdf, False, True
    ),
    "binomial": Family(("trials", "probability"), _binomial, _binomial_cdf, False, True),
    "compound_poisson": Family(
        ("line_rate", "size_mean", "size_sd"), _compound_poisson, _compound_poisson_cdf, False
    ),
    "weibull": Family(("shape", "scale"), _weibull, _weibull_cdf),
    "beta": Family(("alpha", "beta", "high"), _beta, _beta_cdf),
    "exponential": Family(("mean",), lambda s: (s.mean,), lambda x, mean: -np.expm1(-x / mean)),
    "triangular": Family(("low", "mode", "high"), _triangular, _triangular_cdf),
}
