"""Adds the ledger up: each row's stock, what it owes, and what is coming."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.core.keys import days_after, row_totals, rows_of
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.ledger import DEMAND_KINDS, STOCK_KINDS, SUPPLY_KINDS

_NEAR_DAYS = 30
"""Stands in for a lead time that the master data lacks."""


class Position(NamedTuple):
    """One entry a row, and none is negative."""

    on_hand: Floats
    owed: Floats
    """What is due by now, and any stock below zero."""
    on_order: Floats


def by_row(portfolio: Portfolio, ledger: pd.DataFrame) -> pd.DataFrame:
    """The table `ledger` with `row`, `day` and `expiry_day`."""
    day = portfolio.today - 1
    return ledger.assign(
        row=rows_of(portfolio.items, ledger),
        day=days_after(ledger["movement_date"], day).astype(np.int64),
        expiry_day=days_after(ledger["expiry_date"], day),
    )


def opening_position(movements: pd.DataFrame, count: int) -> Position:
    kind = movements["kind"]
    stock, due, on_order = (
        row_totals(movements[chosen], count).round(9)
        for chosen in (
            kind.isin(STOCK_KINDS),
            kind.isin(DEMAND_KINDS) & (movements["day"] <= 0) & (kind != "open_production"),
            kind.isin(SUPPLY_KINDS),
        )
    )
    return Position(np.maximum(stock, 0), np.maximum(-due - np.minimum(stock, 0), 0), on_order)


def at_position(portfolio: Portfolio, ledger: pd.DataFrame) -> Portfolio:
    """With the ledger's figures in place of the count's. `open_sales` are those not yet due."""
    movements, count = by_row(portfolio, ledger), len(portfolio)
    now = opening_position(movements, count)
    sales = movements[(movements["kind"] == "open_sale") & (movements["day"] > 0)]
    near = np.nan_to_num(portfolio.column("lead_time_days"), nan=_NEAR_DAYS)[sales["row"]]
    is_known = portfolio.items["on_hand"].notna() | (now.on_hand > 0) & portfolio.is_counted
    items = portfolio.items.assign(
        on_hand=np.where(is_known, now.on_hand, np.nan),
        backordered=now.owed,
        on_order=now.on_order,
        open_sales=-row_totals(sales, count),
        near_open_sales=-row_totals(sales[sales["day"] <= near], count),
    )
    return replace(portfolio, items=items)
