"""Loss functions: by how much demand with a given mean and deviation exceeds a stock."""

import numpy as np
import scipy

from stockpoint.methods.core.arrays import Floats

_TINY = 1e-9


def normal_loss(stock: Floats, mean: Floats, sd: Floats) -> Floats:
    """E[(D − stock)⁺] = σ · (φ(z) − z · (1 − Φ(z)))."""
    sd = np.maximum(sd, _TINY)
    z = (stock - mean) / sd
    return np.asarray(sd * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * scipy.special.ndtr(-z)))


def _gamma_terms(stock: Floats, mean: Floats, sd: Floats) -> tuple[Floats, Floats, Floats]:
    """P(D > stock), the scale, and stock times the density there."""
    mean = np.maximum(mean, _TINY)
    shape = (mean / np.maximum(sd, 1e-3 * mean)) ** 2
    x = np.maximum(stock, 0) * shape / mean
    kink = np.exp(scipy.special.xlogy(shape, x) - x - scipy.special.gammaln(shape))
    return scipy.special.gammaincc(shape, x), mean / shape, kink


def gamma_tail(stock: Floats, mean: Floats, sd: Floats) -> Floats:
    """P(D > stock); 0 without demand."""
    return np.where(mean > 0, _gamma_terms(stock, mean, sd)[0], 0.0)


def gamma_loss(stock: Floats, mean: Floats, sd: Floats) -> Floats:
    """E[(D − stock)⁺]."""
    tail, scale, kink = _gamma_terms(stock, mean, sd)
    return np.maximum((mean - stock) * tail + scale * kink, 0)


def gamma_second_loss(stock: Floats, mean: Floats, sd: Floats) -> Floats:
    """½ · E[((D − stock)⁺)²], the integral of the loss from `stock` on."""
    tail, scale, kink = _gamma_terms(stock, mean, sd)
    gap = mean - stock
    return np.maximum((gap * gap + mean * scale) * tail + scale * (gap + scale) * kink, 0) / 2
