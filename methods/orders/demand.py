"""The demand to plan for: a weekly forecast, raised by promotions and consumed by open sales."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.promotions import promotion_factors
from stockpoint.methods.demand.outliers import one_off_limits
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
    """`usual` is the `weekly_forecast`. Open sales consume it."""
    firm, weeks = book.firm_demand[book.firm_demand["kind"] == "open_sale"], usual.shape[1]
    edges, promotions = (
        book.order_day + 1 + 7 * np.arange(weeks + 1),
        portfolio.with_promotions.events,
    )
    forecast = usual * promotion_factors(promotions, book.column("promotion_uplift"), edges)
    sales = firm[firm["day"] <= 7 * weeks]
    sales = sales.assign(
        quantity=np.minimum(sales["quantity"], _ordinary_sizes(book, sales, portfolio))
    )
    forecast = _consumed(forecast, edges, sales)

    dependent = np.zeros_like(usual)
    for _ in range(book.level.max(initial=0)):
        dependent = book.draws @ (usual + dependent)
    dispersion = book.column("dispersion")
    undershoot = (dispersion + book.column("smallest")) / 2
    return Demand(forecast, usual, dependent, dispersion, book.column("level_cv2"), undershoot)


def _ordinary_sizes(book: OrderBook, sales: pd.DataFrame, portfolio: Portfolio) -> Floats:
    """The plan holds no one-offs, so these come on top of it. The user's forecast holds all."""
    rows, place = np.unique(sales["row"].to_numpy(np.int64), return_inverse=True)
    coming = Lines.from_rows(place, 0 * place + portfolio.today, sales["quantity"], len(rows))
    known = portfolio.take(rows)
    lines = known.lines.with_rows(coming, Links.to_sources(np.arange(len(rows))))
    limit = one_off_limits(replace(known, lines=lines))
    return np.where(book.column("has_users_forecast")[rows] > 0, np.inf, limit)[place]


def _consumed(forecast: Floats, edges: Ints, sales: pd.DataFrame) -> Floats:
    """A sale takes the forecast of its own week, and then that of the rest of its month alike."""
    rows, place = np.unique(sales["row"].to_numpy(np.int64), return_inverse=True)
    day, quantity = sales["day"].to_numpy(np.int64) - 1, sales["quantity"].to_numpy()
    months = np.arange(edges[0], edges[-1]).astype("datetime64[D]").astype("datetime64[M]")
    # The pieces in which a week and a month overlap.
    starts = np.flatnonzero((np.arange(len(months)) % 7 == 0) | (months != np.roll(months, 1)))
    month = (months[starts] - months[0]).astype(np.int64)
    left = forecast[rows][:, starts // 7] * np.diff(starts, append=len(months)) / 7
    np.subtract.at(left, (place, np.searchsorted(starts, day, "right") - 1), quantity)
    firsts = np.searchsorted(month, np.arange(month[-1] + 1))
    net, free = (np.add.reduceat(t, firsts, axis=1) for t in (left, left.clip(0)))
    left = left.clip(0) * ratio(net.clip(0), free)[:, month]
    forecast[rows] = np.add.reduceat(left, np.flatnonzero(starts % 7 == 0), axis=1)
    return forecast


def demand_until(weekly: Floats, row: Ints, day: Ints) -> Floats:
    """A table's demand in days 1 to `day`. Its last week goes on."""
    week = np.clip(day // 7, 0, weekly.shape[1] - 1)
    before = np.cumsum(weekly, axis=1) - weekly
    return np.asarray(before[row, week] + weekly[row, week] * (day / 7 - week))
