"""Turns the model's service for one row into what such rows got in the replay.

The model takes the position to lie between the reorder point and a lot above it. In truth stock
stays when a point falls, and a small line ships while a large one waits.
"""

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats

_SUREST = 1e-4
_PRIOR_LINES = 30.0
_STEPS = 6


def log_odds(share: Floats) -> Floats:
    return np.asarray(scipy.special.logit(np.clip(share, _SUREST, 1 - _SUREST)))


def fit(modelled: Floats, served: Floats, asked: Floats) -> tuple[float, float]:
    """The shift and slope of the log odds (logistic regression); 0 and 1 without lines.

    >>> shift, slope = fit(np.array([0.5, 0.9]), np.array([8e5, 9e5]), np.array([1e6, 1e6]))
    >>> stated(np.array([0.5, 0.9]), shift, slope).round(3)
    array([0.8, 0.9])
    """
    terms = np.array([np.ones(len(modelled)), log_odds(modelled)])
    unchanged = np.array([0.0, 1.0])
    found = unchanged.copy()
    for _ in range(_STEPS):
        share = scipy.special.expit(found[0] + found[1] * terms[1])
        score = np.einsum("fn,n->f", terms, served - asked * share)
        matrix = np.einsum("fn,gn,n->fg", terms, terms, asked * share * (1 - share))
        step = np.linalg.solve(
            matrix + _PRIOR_LINES * np.eye(2), score - _PRIOR_LINES * (found - unchanged)
        )
        found += step / max(np.abs(step).max(), 1.0)
    return float(found[0]), float(max(found[1], 0.3))


def stated(modelled: Floats, shift: Floats | float, slope: Floats | float) -> Floats:
    """A row without any stock serves nothing, whatever the others got. NaN stays NaN."""
    return np.where(
        modelled <= _SUREST, 0.0, scipy.special.expit(shift + slope * log_odds(modelled))
    )


def modelled(service: Floats, shift: Floats | float, slope: Floats | float) -> Floats:
    """The inverse of `stated`."""
    return np.asarray(scipy.special.expit((log_odds(service) - shift) / slope))
