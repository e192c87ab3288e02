"""The safety-stock formulas. Each takes an `Exposure` and gives a quantity a row."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from stockpoint.methods.core.arrays import DAYS_A_MONTH, Floats, ratio
from stockpoint.methods.core.root_finding import least_where
from stockpoint.methods.demand.moments import lead_time_demand_sd
from stockpoint.methods.inventory.loss_functions import gamma_loss, normal_loss


class Exposure(NamedTuple):
    """What stock has to guard against. Demand is per calendar day."""

    mean: Floats
    sd: Floats
    lead_time_days: Floats
    lead_time_sd_days: Floats
    review_days: Floats
    service_level: Floats
    lot: Floats
    line_size: Floats
    safety_days: Floats
    min_cycle_days: Floats
    forecast: Floats
    forecast_error: Floats
    """The root mean square error of a month's forecast, spread over its days."""
    monthly_mad: Floats

    @property
    def factor(self) -> Floats:
        return np.asarray(scipy.special.ndtri(self.service_level))

    @property
    def days(self) -> Floats:
        """The lead time, and the wait for a review that is not daily."""
        return self.lead_time_days + self.review_days - 1

    def sd_over(self, days: Floats) -> Floats:
        return lead_time_demand_sd(self.mean, self.sd, days, self.lead_time_sd_days)


def days_of_cover(item: Exposure) -> Floats:
    """SB1: μ_f · safety days."""
    return item.forecast * item.safety_days


def cover_and_forecast_error(item: Exposure) -> Floats:
    """SB5: μ_f · safety days + k · MAD · √(L / month)."""
    return days_of_cover(item) + item.factor * item.monthly_mad * np.sqrt(item.days / DAYS_A_MONTH)


def order_cycle_variation(item: Exposure) -> Floats:
    """SB8: k · √(M·σ² + σ_L²·μ²) + σ_f · L, with M = min(max(Q/μ, 3), L)."""
    cycle = np.minimum(
        np.maximum(ratio(item.lot, item.mean, np.inf), item.min_cycle_days), item.days
    )
    return item.factor * item.sd_over(cycle) + item.forecast_error * item.days


def lead_time_variation(item: Exposure) -> Floats:
    """SB9: k · √(L·σ² + σ_L²·μ²)."""
    return item.factor * item.sd_over(item.days)


def forecast_scaled_variation(item: Exposure) -> Floats:
    """SBA: k · (σ/μ) · √L · μ_f, where L already holds the goods-receipt time."""
    return item.factor * ratio(item.sd, item.mean) * np.sqrt(item.days) * item.forecast


def mean_line(item: Exposure) -> Floats:
    """SBB: quantity / order lines."""
    return item.line_size


def undershoot(mean: Floats, variance: Floats, is_gamma: bool) -> tuple[Floats, Floats]:
    """Mean and variance of the fall below the reorder point, from demand in a review period.

    Its mean is (σ² + μ²) / 2μ, and its second moment the third moment of demand over 3μ.
    """
    first = ratio(variance + mean**2, 2 * mean)
    skew_term = ratio(2 * variance**2, 3 * mean**2) if is_gamma else 0.0
    return first, np.maximum(mean**2 / 3 + variance + skew_term - first**2, 0)


def for_fill_rate(item: Exposure, is_gamma: bool) -> Floats:
    """Solves 1 − (E[(X − s)⁺] − E[(X − s − Q)⁺]) / Q = target, less μ·L.

    X is lead-time demand plus the undershoot, taken as normal or as gamma.
    """
    below, below_variance = undershoot(
        item.mean * item.review_days, item.sd**2 * item.review_days, is_gamma
    )
    mean = item.mean * item.lead_time_days + below
    sd = np.sqrt(item.sd_over(item.lead_time_days) ** 2 + below_variance)
    loss, allowed = gamma_loss if is_gamma else normal_loss, (1 - item.service_level) * item.lot

    def is_enough(point: Floats) -> np.ndarray:
        return loss(point, mean, sd) - loss(point + item.lot, mean, sd) <= allowed

    point = least_where(is_enough, 0 * mean, mean + sd / np.sqrt(1 - item.service_level))
    return point - item.mean * item.days


FORMULAS: dict[str, Callable[[Exposure], Floats]] = {
    "SB1": days_of_cover,
    "SB5": cover_and_forecast_error,
    "SB8": order_cycle_variation,
    "SB9": lead_time_variation,
    "SBA": forecast_scaled_variation,
    "SBB": mean_line,
    "fill_rate_normal": partial(for_fill_rate, is_gamma=False),
    "fill_rate_gamma": partial(for_fill_rate, is_gamma=True),
    "none": lambda item: 0 * item.mean,
}
