"""The demand to plan for: a weekly forecast, raised by promotions and consumed by open sales."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.promotions import promotion_factors
from stockpoint.methods.orders.book import OrderBook


class Demand(NamedTuple):
    """Tables are rows by coming weeks."""

    forecast: Floats
    """Of the row's own customers, beyond their open sales."""
    usual: Floats
    """The same without promotions and open sales, which is what the reorder point allows for."""
    usual_dependent: Floats
    """What its parents' usual demand takes from the row."""
    dispersion: Floats
    level_cv2: Floats
    undershoot: Floats
    """By how much the line that crosses a reorder point passes it, on average."""

    def sd(self, mean: Floats) -> Floats:
        """Of demand with this mean, which has a row for each row."""
        return np.asarray(np.sqrt(self.dispersion * mean.T + self.level_cv2 * mean.T**2).T)

    @property
    def daily_rate(self) -> Floats:
        """The usual demand of all kinds, over the horizon."""
        return np.asarray((self.usual + self.usual_dependent).mean(axis=1) / 7)


def demand_to_plan(book: OrderBook, usual: Floats, portfolio: Portfolio) -> Demand:
    """`usual` is the `weekly_forecast`. An open sale consumes the forecast of its own week."""
    firm, weeks = book.firm_demand[book.firm_demand["is_sale"]], usual.shape[1]
    edges, promotions = (
        book.order_day + 1 + 7 * np.arange(weeks + 1),
        portfolio.with_promotions.events,
    )
    forecast = usual * promotion_factors(promotions, book.column("promotion_uplift"), edges)
    week = (firm["day"].to_numpy(np.int64) - 1) // 7
    near = firm[week < weeks]
    np.subtract.at(forecast, (near["row"], week[week < weeks]), near["quantity"])

    dependent = np.zeros_like(usual)
    for _ in range(book.level.max(initial=0)):
        dependent = book.draws @ (usual + dependent)
    dispersion = book.column("dispersion")
    undershoot = (dispersion + book.column("smallest")) / 2
    return Demand(
        np.maximum(forecast, 0), usual, dependent, dispersion, book.column("level_cv2"), undershoot
    )


def demand_until(weekly: Floats, row: Ints, day: Ints) -> Floats:
    """A table's demand in days 1 to `day`. Its last week goes on."""
    week = np.clip(day // 7, 0, weekly.shape[1] - 1)
    before = np.cumsum(weekly, axis=1) - weekly
    return np.asarray(before[row, week] + weekly[row, week] * (day / 7 - week))
