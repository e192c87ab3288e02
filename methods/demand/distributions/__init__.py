"""Distributions fitted to demand per period, and their probabilities."""

import json
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.demand.distributions.families import FAMILIES


def cumulative_probabilities(
    distribution: str, parameters: str | Mapping[str, float], quantities: ArrayLike
) -> Floats:
    """P(demand ≤ quantity), from a name and parameters as `distribution_fits` publishes them.

    >>> cumulative_probabilities("poisson", '{"mean": 2}', [0, 1]).round(3)
    array([0.135, 0.406])
    """
    family = FAMILIES[distribution]
    named = json.loads(parameters) if isinstance(parameters, str) else parameters
    x = np.atleast_1d(np.asarray(quantities, np.float64))
    values = (np.full(x.shape, float(named[name])) for name in family.parameter_names)
    inside = family.cdf(np.where(np.isinf(x), 0, np.maximum(x, 0)), *values)
    return np.select([x < 0, np.isinf(x)], [0.0, 1.0], inside)


def bin_probabilities(
    distribution: str, parameters: str | Mapping[str, float], edges: ArrayLike
) -> Floats:
    """P(a < demand ≤ b) between each two edges. A first edge below 0 takes in the zeros."""
    return np.diff(cumulative_probabilities(distribution, parameters, edges))
