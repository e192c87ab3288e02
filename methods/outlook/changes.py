"""A scenario's changes to demand, lead times and costs, as the inputs would have them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, day_number
from stockpoint.methods.core.periods import month_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options.scenarios import Change
from stockpoint.methods.outlook import MONTHS


def has_value(column: "pd.Series[Any]", values: list[Any]) -> Bools:
    if pd.api.types.is_numeric_dtype(column):
        return column.isin(values).to_numpy(bool)
    return column.astype("str").isin([str(value) for value in values]).to_numpy(bool)


def chosen_rows(items: pd.DataFrame, change: Change) -> Bools:
    is_chosen = np.ones(len(items), bool)
    for name, wanted in change.where.items():
        is_chosen &= has_value(items[name], wanted if isinstance(wanted, list) else [wanted])
    return is_chosen


def first_month(change: Change, today: int) -> int:
    """Lead times and costs change with the first cycle that begins on or after the change."""
    day = day_number(change.start) if change.start else today
    return int(np.searchsorted(month_days(today, 0, MONTHS - 1), day))


def stage_months(changes: Sequence[Change], today: int) -> list[int]:
    """The months from which the rules must be planned anew."""
    dated = (first_month(c, today) for c in changes if c.is_of_supply)
    return sorted({0, *dated} - {MONTHS})


def factors(portfolio: Portfolio, changes: Sequence[Change], name: str, month: int) -> Floats:
    """Each row's product of the factors of this name that hold by then."""
    product = np.ones(len(portfolio))
    for change in changes:
        if first_month(change, portfolio.today) <= month:
            product[chosen_rows(portfolio.items, change)] *= getattr(change, name)
    return product


def with_demand(portfolio: Portfolio, changes: Sequence[Change], planned: Floats) -> Portfolio:
    """With typed forecasts: the `planned` demand by month, times the factors of its days."""
    edges, factor = month_days(portfolio.today, 0, planned.shape[1]), np.ones(planned.shape)
    for change in changes:
        day = day_number(change.start) if change.start else portfolio.today
        share = np.clip((edges[1:] - day) / np.diff(edges), 0, 1)
        factor[chosen_rows(portfolio.items, change)] *= 1 + share * (change.demand_factor - 1)
    row, month = np.nonzero((factor != 1) & (planned > 0))
    if not len(row):
        return portfolio
    figures = {"month_day": edges[month], "quantity": (planned * factor)[row, month].round(6)}
    typed = pd.DataFrame({"row": row, "made_day": portfolio.today - 1, "is_typed": True, **figures})
    both = pd.concat([portfolio.forecasts, typed])
    order = ["row", "month_day", "made_day"]
    both = both.drop_duplicates(order, keep="last").sort_values(order, ignore_index=True)
    return replace(portfolio, forecasts=both)


def with_lead_times(portfolio: Portfolio, factor: Floats, unstated_days: Floats) -> Portfolio:
    """Suppliers' and production times, stated or measured, so many times as long. Lanes stay.

    `unstated_days` is the default for a row that rests on it, and NaN for the others.
    """
    items, receipts = portfolio.items, portfolio.receipts
    factor = np.where(items["source_row"] < 0, factor, 1)
    if (factor == 1).all():
        return portfolio
    days = np.where(np.isnan(unstated_days) | (factor == 1), items["lead_time_days"], unstated_days)
    stated: dict[str, Any] = {
        "lead_time_days": days * factor,
        "lead_time_sd_days": items["lead_time_sd_days"] * factor,
    }
    # An order keeps its last receipt's day, and stays one order whatever day it moves to.
    orders = receipts.groupby(list(receipts.columns.intersection(["row", "order_day", "order"])))
    last, own = orders["receipt_day"].transform("max"), factor[receipts["row"]]
    moved = {
        name: last - np.rint((last - receipts[name]) * own).astype(np.int64)
        for name in ("order_day", "receipt_day")
    }
    measured = receipts.assign(order=orders.ngroup(), **moved)
    return replace(portfolio, items=items.assign(**stated), receipts=measured)


def with_costs(portfolio: Portfolio, factor: Floats) -> Portfolio:
    if (factor == 1).all():
        return portfolio
    items, breaks = portfolio.items, portfolio.price_breaks
    return replace(
        portfolio,
        items=items.assign(unit_cost=items["unit_cost"] * factor),
        price_breaks=breaks.assign(price=breaks["price"] * factor[breaks["row"]]),
    )
