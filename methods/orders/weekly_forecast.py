"""Each row's own customers' demand by week: the cycle's demand plan, and what has sold since."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, ratio
from stockpoint.methods.core.keys import rows_of
from stockpoint.methods.core.periods import demand_before, month_days, period_edges
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.history import ordinary_history
from stockpoint.methods.demand.life_cycle import is_phasing_out
from stockpoint.methods.demand.moments import last_day
from stockpoint.methods.orders.book import OrderBook, OrderInputs

_LATEST_WEEKS = 8
_FADING = 0.95
"""So much of what the latest sales say is left from one week to the next."""
_COMMON_CV2 = 0.005
"""How far the whole company's level may be off, as a squared coefficient of variation."""


class WeeklyForecast(NamedTuple):
    quantity: Floats
    """Rows by coming weeks, without promotions."""
    updates: pd.DataFrame
    """The columns of `forecast_updates`, with `row`."""


class _Plan(NamedTuple):
    monthly: Floats
    months: Ints
    activity: Floats
    """The company's, on each day of those months."""
    follows: Floats
    """How far each row follows it."""

    def between(self, edges: Ints) -> Floats:
        """Rows by periods. The last month's rate goes on."""
        days = np.broadcast_to(edges, (len(self.monthly), len(edges)))
        evenly = np.diff(demand_before(self.monthly, self.months, days))
        # The same, on a clock that runs faster on the company's busy days.
        clock = np.append(0, np.cumsum(self.activity + 1e-6))
        beyond = np.maximum(edges - self.months[-1], 0) * self.activity[-30:].mean()
        times = np.interp(edges - self.months[0], np.arange(len(clock)), clock) + beyond
        busy = demand_before(self.monthly, clock[self.months - self.months[0]], times + 0 * days)
        return np.asarray((evenly + self.follows[:, None] * (np.diff(busy) - evenly)).clip(0))


def weekly_forecast(customers: Portfolio, book: OrderBook, given: OrderInputs) -> WeeklyForecast:
    """A month's demand is spread over its days by the company's season."""
    monthly = given.demand_forecasts
    month, months = pd.factorize(monthly["period"].to_numpy("datetime64[D]"), sort=True)
    table, is_users = np.zeros((2, len(book) + 1, len(months)))  # the last row takes what has gone
    cells = rows_of(book.items, monthly), month
    table[cells], is_users[cells] = monthly["own_ordinary_quantity"], monthly["source"] == "user"
    edges = month_days(months[0].astype(np.int64), 0, len(months))
    activity = given.demand_season.sort_values("day")["activity"].to_numpy()[: edges[-1] - edges[0]]
    plan = _Plan(table[:-1], edges, activity, 1 - book.column("own_weight"))
    weeks = np.arange(book.order_options.horizon_weeks + 1)
    quantity = plan.between(book.order_day + 1 + 7 * weeks)

    updates = _updates(customers, book, plan)
    is_open = ~is_users[:-1, :3].any(axis=1) & ~is_phasing_out(customers)
    updates = updates[
        is_open & (updates["planned_quantity"] > 0) & (book.order_options.forecast == "best")
    ]
    quantity[updates["row"]] *= 1 + np.outer(updates["factor"] - 1, _FADING ** weeks[:-1])
    return WeeklyForecast(quantity.round(9), updates)


def _updates(customers: Portfolio, book: OrderBook, plan: _Plan) -> pd.DataFrame:
    """What the sales since the cycle began say of each row's level, by Bayes' rule.

    A level with the squared coefficient of variation c, and sales with the dispersion D, give the
    factor (1/c + sold/D) / (1/c + planned/D). The same holds first for the whole company.
    """
    history, since = (
        customers.with_promotions,
        max(plan.months[0], customers.today - 7 * _LATEST_WEEKS),
    )
    edges = period_edges(history, "month" if customers.grain == "month" else "week", since)
    if customers.grain == "day":
        edges = np.append(since, edges)
    # Days after the last line of all are missing from the export, not without demand.
    exported = last_day(customers.lines, since - 1).max(initial=0) + 1
    edges = np.unique(
        edges.clip(max=exported)
        if customers.grain == "day"
        else edges[: np.searchsorted(edges, exported) + 1]
    )
    sold, planned = np.zeros((2, len(book)))
    if len(edges) > 1:
        seen = ordinary_history(history, edges, book.column("promotion_uplift"))
        sold, planned = (
            seen.quantity.sum(axis=1),
            (plan.between(edges) * seen.days / np.diff(edges)).sum(axis=1),
        )
    dispersion, cv2 = book.column("dispersion"), book.column("level_cv2")
    weight = ratio(plan.follows * (planned > 0), dispersion + cv2 * planned)
    common = (1 / _COMMON_CV2 + (weight * sold).sum()) / (
        1 / _COMMON_CV2 + (weight * planned).sum()
    )
    common = 1 + plan.follows * (common - 1)
    factor = common * ratio(dispersion + cv2 * sold, dispersion + cv2 * planned * common, 1.0)
    return pd.DataFrame(
        {
            "row": np.arange(len(book)),
            "planned_quantity": planned,
            "sold_quantity": sold,
            "factor": factor,
        }
    )
