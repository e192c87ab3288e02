"""A future as it is published: by month, by item-location, and as purchases by supplier."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from stockpoint.methods.core.arrays import Floats, Ints, ratio, totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.interval import HIGH
from stockpoint.methods.orders.book import order_kinds
from stockpoint.methods.orders.sources import priced
from stockpoint.methods.outlook import MONTHS
from stockpoint.methods.outlook.futures import Future, Outlook
from stockpoint.methods.outlook.later_rules import by_month
from stockpoint.methods.simulation.backtest import figures

_CYCLES_ERROR = 1 / 3
"""Later cycles answer a surprise in the company's demand by a new price of service, which no path
holds. The stock that they buy is taken to err by this share of that surprise."""
_SERVICE = [
    *("line_fill_rate", "unit_fill_rate", "cycle_service_level", "value_fill_rate"),
    *("demand_value", "yearly_cost"),
]


class FutureTables(NamedTuple):
    """The columns of the tables of these names, with `row` for an item-location."""

    outlook: pd.DataFrame
    outlook_items: pd.DataFrame
    purchase_spend: pd.DataFrame


def lot_prices(portfolio: Portfolio, sources: pd.DataFrame, lot: Floats) -> Floats:
    """What a unit of each row's lot costs at its supplier; 0 where it is transferred or made."""
    items = portfolio.items
    orders = items[["supplier_id"]].assign(row=items.index, quantity=lot)
    price = priced(sources, portfolio.column("unit_cost"), orders)["price"].to_numpy()
    return np.asarray(price * (order_kinds(items, portfolio.links.row) == "purchase"))


def future_tables(
    outlook: Outlook, future: Future, terms: pd.DataFrame, sources: pd.DataFrame
) -> FutureTables:
    """`terms` have the `lot_prices` as `price`."""
    portfolio, supply, edges = outlook.portfolio, outlook.start.supply, outlook.demand.edges
    count, rows = len(portfolio), future.by_row
    cost, price = (by_month(terms, name, count) for name in ("unit_cost", "price"))

    def table(row: Ints, day: Ints, amount: Floats) -> Floats:
        cell = row * (MONTHS + 1) + np.searchsorted(edges, day, "right") - 1
        return totals(cell, amount, count * (MONTHS + 1)).reshape(count, -1)[:, :MONTHS]

    orders, is_batch = _open_purchases(outlook, sources), ~np.isnan(supply.expiry_day)
    was_there = supply.quantity * (is_batch | (supply.quantity < 0))
    received = rows.received - table(supply.row, supply.day, was_there)
    row, day = orders[["row", "day"]].to_numpy(np.int64).T
    listed, on_order = (table(row, day, orders[n].to_numpy(float)) for n in ("quantity", "value"))
    planned = (received - listed).clip(0) * price
    items = {
        "stock": rows.stock,
        "stock_value": rows.stock * cost,
        "received": received,
        "purchase_value": on_order + planned,
        "expired_value": rows.expired * cost,
        "demand_value": rows.demand * cost,
        "short_value": (rows.demand - rows.demand_shipped) * cost,
        "line_count": rows.lines,
        "short_line_count": rows.lines - rows.lines_shipped,
    }
    items = {name: own.round(3).clip(0) + 0.0 for name, own in items.items()}
    periods = edges[:-1].astype("M8[D]").astype("M8[s]")
    total = {
        name: items[name].sum(axis=0) for name in ("stock_value", "purchase_value", "expired_value")
    }
    served = figures(outlook.options.costs, future.by_month, np.diff(edges) * 1.0)
    months = served[[*_SERVICE, "line_count"]].assign(
        period=periods,
        opening_stock_value=np.append(
            outlook.start.on_hand @ cost[:, 0], total["stock_value"][:-1]
        ),
        **total,
        **_band(
            future, total["stock_value"], total["purchase_value"], outlook.demand.common_variance
        ),
    )
    by_item = pd.DataFrame(
        {
            "row": np.repeat(np.arange(count), MONTHS),
            "period": np.tile(periods, count),
            **{name: own.ravel() for name, own in items.items()},
        },
        copy=False,
    )
    return FutureTables(months, by_item, _spend(portfolio, orders, planned, edges))


def _band(
    future: Future, mean: Floats, bought: Floats, common_variance: Floats
) -> dict[str, Floats]:
    """Of a lognormal distribution, as a few paths show their variance but not their percentiles."""
    renewed = np.minimum(ratio(np.cumsum(bought), mean), 1)
    variance = ratio(future.path_stock_value.var(axis=0), mean**2)
    variance += (_CYCLES_ERROR * renewed) ** 2 * common_variance
    width = np.exp(scipy.special.ndtri(HIGH) * np.sqrt(np.log1p(variance)))
    return {"stock_value_low": mean / width, "stock_value_high": mean * width}


def _open_purchases(outlook: Outlook, sources: pd.DataFrame) -> pd.DataFrame:
    """With `row`, the `day` of first use as a day number, `supplier_id`, `quantity` and `value`."""
    portfolio, orders = outlook.portfolio, outlook.start.open_orders.reset_index(drop=True)
    row, named = orders["row"].to_numpy(np.int64), orders["supplier_id"].astype("str")
    is_bought = order_kinds(portfolio.items, portfolio.links.row)[row] == "purchase"
    own = pd.Series(portfolio.items["supplier_id"].astype("str").array[row])
    known = orders[["row", "quantity"]].assign(supplier_id=named.fillna(own))
    price = priced(sources, portfolio.column("unit_cost"), known)["price"]
    is_purchase = orders["source_location_id"].isna() & (is_bought | named.notna())
    day = orders["day"] + portfolio.today - 1
    return pd.DataFrame(known.assign(day=day, value=known["quantity"] * price * is_purchase))


def _spend(
    portfolio: Portfolio, orders: pd.DataFrame, planned: Floats, edges: Ints
) -> pd.DataFrame:
    by_supplier = pd.DataFrame(planned).groupby(
        portfolio.items["supplier_id"].astype("str"), dropna=False
    )
    later = by_supplier.sum().melt(var_name="month", value_name="planned_value", ignore_index=False)
    opened = orders.assign(
        month=np.searchsorted(edges, orders["day"], "right") - 1, open_value=orders["value"]
    )
    both = pd.concat([later.reset_index(), opened[opened["month"] < MONTHS]])
    spend = both.groupby(["supplier_id", "month"], dropna=False)[
        ["open_value", "planned_value"]
    ].sum()
    spend = spend[spend.sum(axis=1) > 0].round(3).reset_index()
    return pd.DataFrame(
        spend.assign(period=pd.to_datetime(edges[spend["month"].to_numpy(np.int64)], unit="D"))
    )
