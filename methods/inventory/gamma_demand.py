"""The stock and service that a reorder point leads to, for the demand that its policy expects."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, ratio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.loss_functions import gamma_loss, gamma_second_loss, gamma_tail
from stockpoint.methods.inventory.normal_model import protection_demand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options.service import Measure


class GammaDemand(NamedTuple):
    """Demand is taken as gamma, and the position after a review as even over one lot."""

    mean: Floats
    sd: Floats
    """With `mean`, of demand over lead time and review."""
    supply_sd: Floats
    """The part of `sd` that does not shrink with the days, as it comes from the lead time."""
    lead_time_days: Floats
    review_days: Floats
    line_size: Floats
    line_size_sd: Floats
    lot: Floats
    is_whole: Bools

    def take(self, rows: Ints) -> "GammaDemand":
        return GammaDemand._make(field[rows] for field in self)

    def demand_over(self, days: Floats) -> tuple[Floats, Floats]:
        share = days / (self.lead_time_days + self.review_days)
        return self.mean * share, np.sqrt(self.sd**2 * share + self.supply_sd**2 * (1 - share))

    def backorders(self, point: Floats, days: Floats) -> Floats:
        """What is expected to be owed so many days after a review."""
        return self._beyond(point, *self.demand_over(days))

    def evening(self, point: Floats) -> tuple[Floats, Floats]:
        """Mean stock on hand, which is the position less demand plus backorders; and those."""
        days = self.lead_time_days + (self.review_days + 1) / 2
        position, owed = point + (self.lot - self.is_whole) / 2, self.backorders(point, days)
        return np.maximum(position - self.demand_over(days)[0] + owed, 0), owed

    def stock(self, point: Floats) -> Floats:
        """Mean stock on hand. An item with neither demand nor a reorder point is never ordered."""
        return self.evening(point)[0] * ((self.mean > 0) | (point > 0))

    def service(self, point: Floats, measure: Measure) -> Floats:
        """NaN without demand.

        A line meets the position of a lead time ago, less the demand since. A slow mover often has
        no such demand, which no gamma shows, so that case stands apart. Lines are taken to ship in
        turn; where a small one may pass a waiting large one, the line fill rate is somewhat higher.
        """

        def missed_after(before: Floats, sd: Floats) -> Floats:
            need = self.line_size + before, np.hypot(self.line_size_sd, sd)
            if measure == "line_fill_rate":
                return (gamma_loss(point, *need) - gamma_loss(point + self.lot, *need)) / self.lot
            return ratio(
                self._beyond(point, *need) - self._beyond(point, before, sd), self.line_size
            )

        if measure == "cycle_service_level":
            missed = gamma_tail(point + self.is_whole / 2, self.mean, self.sd)
        else:
            mean, sd = self.demand_over(self.lead_time_days + self.review_days / 2)
            chance = -np.expm1(-ratio(mean, self.line_size, np.inf))
            if_any = ratio(mean, chance)
            spread = np.sqrt(np.maximum(ratio(sd**2 + mean**2, chance) - if_any**2, 0))
            missed = (1 - chance) * missed_after(0 * mean, 0 * mean)
            missed += chance * missed_after(if_any, spread)
        return np.where(self.mean > 0, np.clip(1 - missed, 0, 1), np.nan)

    def _beyond(self, point: Floats, mean: Floats, sd: Floats) -> Floats:
        """E[(D − position)⁺]. Whole positions stand as a range with their mean and variance."""
        width = np.sqrt(np.maximum(self.lot**2 - self.is_whole, 1e-4 * self.lot**2))
        lowest = point + (self.lot - self.is_whole - width) / 2
        first, last = (gamma_second_loss(level, mean, sd) for level in (lowest, lowest + width))
        return np.maximum(first - last, 0) / width


def gamma_demand(basis: Basis, policy: Policy, model: pd.DataFrame | None) -> GammaDemand:
    """`model` is the policy's `mean` and `sd`. Where it has none, the demand plan stands in."""
    demand, is_whole = basis.usual, basis.is_whole
    review = policy.review_days_or(basis.review_days)
    mean, sd = protection_demand(basis, review)
    if model is not None:
        own_mean, own_sd = model[["mean", "sd"]].to_numpy(np.float64, na_value=np.nan).T
        has_model = (own_mean > 0) & (own_sd >= 0)
        mean, sd = np.where(has_model, own_mean, mean), np.where(has_model, own_sd, sd)
    lot = policy.order_quantity
    if policy.order_up_to is not None:
        span = np.maximum(policy.order_up_to - policy.reorder_point + is_whole, 1e-3 * lot)
        lot = np.where(np.isnan(span), lot, span)
    size, size_sd = (
        np.where(demand.line_count > 0, demand.size_mean, 1.0),
        demand.size_mean * demand.size_cv,
    )
    days = basis.lead_time_days
    return GammaDemand(mean, sd, 0 * sd, days, review, size, size_sd, lot, is_whole)
