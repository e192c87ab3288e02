"""One item's sites, as a tree under the site that buys it outside."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Floats, Ints


@dataclass(frozen=True)
class Network:
    """One entry a site. Site 0 is the top, and each site is followed by all that lie below it."""

    source: Ints
    """The supplying site; -1 at the top."""
    lead_time_days: Ints
    order_quantity: Floats
    mean_demand: Floats
    """Daily, of the site's own customers."""
    sd_demand: Floats
    unit_cost: Floats
    target: Floats
    """The unit fill rate due to the site's own customers."""
    lead_time_sd_days: float = 0.0
    """Of the outside supplier. Transfers take their planned time once they are shipped."""
    review_days: int = 1
    is_time_phased: bool = True
    has_whole_units: bool = True
    seed: int = 0

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def successors(self) -> list[Ints]:
        return [np.flatnonzero(self.source == site) for site in range(len(self))]

    @cached_property
    def supplying_sites(self) -> list[int]:
        """From the top down."""
        return [site for site in range(len(self)) if len(self.successors[site])]

    @cached_property
    def days_from_supplier(self) -> Ints:
        """The lead times from outside down to each site, added up."""
        days = self.lead_time_days.copy()
        for site in range(1, len(self)):
            days[site] += days[self.source[site]]
        return days

    @cached_property
    def level(self) -> Ints:
        """1 at the top, 2 for its successors, and so on."""
        level = np.ones(len(self), np.int64)
        for site in range(1, len(self)):
            level[site] += level[self.source[site]]
        return level

    @cached_property
    def cover(self) -> Floats:
        """Mean demand over lead time and review. With safety stock, it is the reorder point."""
        days = self.lead_time_days + self.review_days
        return self.rounded_up(self.echelon(self.mean_demand) * days)

    @cached_property
    def least_safety_stock(self) -> Floats:
        """An ERP takes no negative figure: no safety stock in MRP, no reorder point otherwise."""
        return np.zeros(len(self)) if self.is_time_phased else -self.cover

    def echelon(self, values: Floats) -> Floats:
        """Each site's value plus those of all sites below it."""
        totals = np.array(values, np.float64)
        for site in range(len(self) - 1, 0, -1):
            totals[self.source[site]] += totals[site]
        return totals

    def rounded_up(self, quantities: Floats) -> Floats:
        return np.ceil(quantities - SLACK) + 0.0 if self.has_whole_units else quantities

    def feasible(self, safety_stock: Floats) -> Floats:
        """The nearest safety stocks, from above, that an ERP can hold."""
        return self.rounded_up(np.maximum(safety_stock, self.least_safety_stock))
