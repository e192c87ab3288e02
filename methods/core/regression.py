"""Ridge regressions over many items at once. Features are shaped (feature, case).

With few cases the coefficients stay at zero. No sum goes through BLAS, whose order of adding, and
so its last digits, change with the number of threads.
"""

import numpy as np

from stockpoint.methods.core.arrays import Floats, kernel, summing_kernel

_STEPS, _STRETCH = 5, 512


def combined(coefficients: Floats, features: Floats) -> Floats:
    """Each case's weighted sum of features."""
    total = np.zeros(features.shape[1])
    _add_weighted(np.array(coefficients), np.ascontiguousarray(features), total)
    return total


@kernel
def _add_weighted(coefficients: Floats, features: Floats, total: Floats) -> None:
    assert len(coefficients) == len(features)
    for at in range(len(coefficients)):
        for case in range(len(total)):
            total[case] += coefficients[at] * features[at, case]


def _gram(features: Floats, weight: Floats) -> Floats:
    gram = np.zeros((len(features), len(features)))
    _add_products(np.ascontiguousarray(features), np.array(weight), gram)
    return gram + np.triu(gram, 1).T


@summing_kernel
def _add_products(features: Floats, weight: Floats, gram: Floats) -> None:
    """The upper triangle, by stretches of cases that stay in the processor's cache."""
    weighted = np.empty(_STRETCH)
    for first in range(0, len(weight), _STRETCH):
        count = min(_STRETCH, len(weight) - first)
        for one in range(len(features)):
            for at in range(count):
                weighted[at] = weight[np.uint64(first + at)] * features[one, np.uint64(first + at)]
            for other in range(one, len(features)):
                total = 0.0
                for at in range(count):
                    total += weighted[at] * features[other, np.uint64(first + at)]
                gram[one, other] += total


def _score(features: Floats, residual: Floats) -> Floats:
    return np.asarray(np.einsum("fn,n->f", features, residual))


def _step(matrix: Floats, score: Floats, most: float) -> Floats:
    """Newton's, shortened so that no coefficient moves by more than `most`."""
    step = np.linalg.solve(matrix, score)
    return np.asarray(step / max(1.0, np.abs(step).max() / most))


def least_squares(features: Floats, target: Floats, weight: Floats, ridge: float) -> Floats:
    """Minimises Σ weight · (target − fit)² + ridge · Σ coefficient².

    >>> least_squares(np.array([[1.0, 2.0]]), np.array([3.0, 6.0]), np.ones(2), ridge=10)
    array([1.])
    """
    matrix = _gram(features, weight) + ridge * np.eye(len(features))
    return np.asarray(np.linalg.solve(matrix, _score(features, weight * target)))


def log_scale(features: Floats, ratio: Floats, weight: Floats, ridge: float) -> Floats:
    """Fits E[ratio] = exp(fit), with errors in step with the mean (gamma regression)."""
    matrix = _gram(features, weight) + ridge * np.eye(len(features))
    found = np.zeros(len(features))
    for _ in range(_STEPS + 1):
        residual = weight * (ratio * np.exp(-combined(found, features)) - 1)
        found += _step(matrix, _score(features, residual) - ridge * found, 0.5)
    return found


def log_rate(
    features: Floats, count: Floats, expected: Floats, weight: Floats, ridge: float
) -> Floats:
    """Fits E[count] = expected · exp(fit) (Poisson regression)."""
    found = np.zeros(len(features))
    for _ in range(_STEPS):
        mean = weight * expected * np.exp(combined(found, features))
        matrix = _gram(features, mean) + ridge * np.eye(len(found))
        found += _step(matrix, _score(features, weight * count - mean) - ridge * found, 1.0)
    return found
