"""What is known on the evening of an order date.

Days count from that evening, which is day 0. An order that is sent on day d with lead time L can
be used from the morning of day d + L + 1. Week w holds days 7w + 1 to 7w + 7.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from stockpoint.methods.core.arrays import DAYS_A_YEAR, SLACK, Floats, Ints, totals
from stockpoint.methods.core.calendar import WorkingCalendar
from stockpoint.methods.core.graphs import levels
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.demand.moments import whole_units
from stockpoint.methods.inventory.lot_sizes import feasible_lots, minimum_lots
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.demand import CalendarOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.orders.supplier_calendar import SupplierCalendar, supplier_calendar
from stockpoint.methods.performance.stock_health import is_counted

_KEY = ["item_id", "location_id"]
_SERVICE_RULES = ("regular_demand", "periodic_order")  # which no planner has set
_NEVER = 10**6  # days
_FINEST_SHARE = 1e-3  # of a lot, for goods that are sold in fractions

CYCLE_FIGURES = {
    "recommendations": (
        *("reorder_point", "safety_stock", "order_quantity", "order_up_to"),
        *("review_days", "lead_time_days", "method"),
    ),
    "demand_statistics": ("lead_time_sd_days",),
    "optimised_workings": ("rule",),
    "forecast_workings": (
        *("promotion_factor", "promotion_uplift", "own_weight", "dispersion", "level_cv2"),
    ),
}
"""The columns that orders take from a cycle, by table."""


class OrderInputs(NamedTuple):
    """Frames with the columns of the tables of these names. Every row has its `location_id`."""

    cycle: pd.DataFrame
    """The cycle's figures for each item-location: `CYCLE_FIGURES`."""
    demand_forecasts: pd.DataFrame
    demand_season: pd.DataFrame
    stock_moves: pd.DataFrame
    """What was `received` and `issued` since each item-location's stock was counted."""
    open_orders: pd.DataFrame
    open_sales: pd.DataFrame
    suppliers: pd.DataFrame
    bom_links: pd.DataFrame


@dataclass(frozen=True)
class OrderBook:
    """Rows are those of the portfolio. A frame's `row` is -1 where the portfolio has none."""

    order_day: int
    """Day 0, as a day number."""
    items: pd.DataFrame
    """Master data, the cycle's figures, and the stock."""
    open_orders: pd.DataFrame
    """With `day`, from which it can be used, and `is_listed`, unless it is `stock.on_order`."""
    firm_demand: pd.DataFrame
    """`row`, `day`, `quantity` and `is_sale`: open sales, and open transfers still to leave."""
    links: pd.DataFrame
    """Dependent demand: each unit that `parent_row` orders from `from_day` to `to_day` takes
    `quantity_per` from `supplying_row`, on the day of the order. Lanes take one for one."""
    suppliers: SupplierCalendar
    options: PlanningOptions
    order_options: OrderOptions

    def __len__(self) -> int:
        return len(self.items)

    def column(self, name: str) -> Floats:
        return np.array(self.items[name], np.float64)

    def dates(self, days: Ints) -> np.ndarray:
        return (self.order_day + np.asarray(days, np.int64)).astype("datetime64[D]")

    @cached_property
    def level(self) -> Ints:
        """A row is planned after all that draw on it, which are at lower levels."""
        parent, supplying = self.links[["parent_row", "supplying_row"]].to_numpy(np.int64).T
        return levels(parent, supplying, len(self))

    @cached_property
    def draws(self) -> scipy.sparse.csr_array:
        """Supplying rows by parents: what a unit ordered today takes."""
        links = self.links[(self.links["from_day"] <= 0) & (self.links["to_day"] >= 0)]
        ends = links["supplying_row"], links["parent_row"]
        return scipy.sparse.csr_array((links["quantity_per"], ends), shape=(len(self), len(self)))

    @cached_property
    def unstarted_production(self) -> pd.DataFrame:
        """Open orders that have yet to take their components: `row`, `release_day`, `quantity`.

        As with a transfer, one that is due within its lead time is taken to have started.
        """
        orders = self.open_orders[self.open_orders["is_listed"] & (self.open_orders["row"] >= 0)]
        row, start = orders["row"].to_numpy(np.int64), _release_days(self.items, orders)
        is_own = orders[["supplier_id", "source_location_id"]].isna().all(axis=1).to_numpy()
        is_made = is_own & (self.items["kind"] == "production").to_numpy()[row]
        starts = {"row": row, "release_day": np.maximum(start, 1), "quantity": orders["quantity"]}
        return pd.DataFrame(starts).iloc[np.flatnonzero(is_made & (start >= 0))]

    @property
    def daily_holding_cost(self) -> Floats:
        return self.column("unit_cost") * self.options.costs.holding_rate / DAYS_A_YEAR


def rows_of(items: pd.DataFrame, frame: pd.DataFrame, *key: str) -> Ints:
    """The row that each line of a frame speaks of, or -1."""
    wanted = frame[list(key or _KEY)].astype("str").set_axis(_KEY, axis=1)
    found = wanted.merge(items[_KEY].astype("str").reset_index(names="row"), how="left")
    return found["row"].fillna(-1).to_numpy(np.int64)


def order_book(
    portfolio: Portfolio,
    options: PlanningOptions,
    given: OrderInputs,
    order_options: OrderOptions,
) -> OrderBook:
    """`portfolio` holds what is known on the morning after the order date."""
    order_day = portfolio.today - 1
    suppliers = supplier_calendar(given.suppliers, order_day)
    items = _items(portfolio, options, given.cycle, order_options)
    links = _links(items, given.bom_links, order_day)
    is_transferred, is_made = items["source_row"] >= 0, items.index.isin(links["parent_row"])
    items["kind"] = np.select([is_transferred, is_made], ["transfer", "production"], "purchase")
    items["supplier_id"] = items["supplier_id"].where(items["kind"] == "purchase")
    items["supplier"] = suppliers.ids.get_indexer(pd.Index(items["supplier_id"]))

    moves = items[_KEY].merge(given.stock_moves, how="left")[["received", "issued"]].fillna(0)
    open_orders = _open_orders(
        options.calendar, order_day, items, given.open_orders, moves["received"].to_numpy()
    )
    sales = given.open_sales.assign(
        row=rows_of(items, given.open_sales),
        day=_days(given.open_sales["due_date"], order_day),
        is_sale=True,
    )
    to_send = _transfers_to_send(items, open_orders)
    stock = items["on_hand"].fillna(0) + moves["received"] - moves["issued"]
    if options.service.unmet_demand == "lost":
        stock = stock.clip(lower=0)
    # What is due by now stands in `stock.backordered` too, if the ERP keeps that figure.
    firm = pd.concat([sales[to_send.columns], to_send], ignore_index=True)
    owed = items["backordered"].fillna(0) - stock.clip(upper=0)
    items["owed"] = np.maximum(owed, row_totals(firm[firm["day"] <= 0], len(items)))
    items["on_hand"] = stock.clip(lower=0)
    items["on_order"] = row_totals(open_orders, len(items))
    firm = firm[(firm["day"] > 0) & (firm["row"] >= 0)]
    return OrderBook(order_day, items, open_orders, firm, links, suppliers, options, order_options)


def row_totals(frame: pd.DataFrame, count: int) -> Floats:
    """Each row's sum of a frame's `quantity`."""
    row, quantity = frame["row"].to_numpy(np.int64), frame["quantity"].to_numpy(np.float64)
    return totals(row + 1, quantity, count + 1)[1:]


def _days(dates: pd.Series[pd.Timestamp], order_day: int, missing: int = 0) -> Ints:
    days = dates.to_numpy("datetime64[D]")
    return np.where(np.isnat(days), missing, days.astype(np.int64) - order_day)


def _items(
    portfolio: Portfolio,
    options: PlanningOptions,
    figures: pd.DataFrame,
    orders: OrderOptions,
) -> pd.DataFrame:
    """An item-location that came after the cycle has no reorder point: only firm demand counts."""
    cycle = portfolio.items[_KEY].merge(figures, how="left").drop(columns=_KEY)
    is_in_cycle = cycle["reorder_point"].notna()
    supply = lead_times(portfolio, options.lead_time, options.calendar)
    method, rule = cycle.pop("method"), cycle.pop("rule")
    cycle = cycle.astype(np.float64).fillna(
        {
            "lead_time_days": supply["lead_time_days"],
            "review_days": options.policy.review_days,
            "dispersion": 1,
        }
    )
    items = portfolio.items.assign(
        **cycle.fillna(0).assign(**cycle[["order_up_to", "promotion_uplift"]])
    )
    wanted = items["order_quantity"].to_numpy()
    # A component has no lines here to show that it is used in fractions, but its lot does.
    is_whole = whole_units(portfolio, options.statistics) & (wanted == np.round(wanted))
    lot = feasible_lots(portfolio, wanted, is_whole, options.lots)  # packs may have changed
    pack, fixed = portfolio.column("rounding_quantity"), portfolio.column("fixed_lot_size")
    smallest = np.where(is_whole, 1, 10 ** np.floor(np.log10(lot * _FINEST_SHARE)))
    # Orders time a promotion's part of the point by its days. An override stands as it is.
    items["promotion_factor"] = (
        items["promotion_factor"].where(method == "optimised", 1).clip(lower=1)
    )
    usual_point = items["reorder_point"] / items["promotion_factor"]
    return items.assign(
        is_in_cycle=is_in_cycle,
        is_optimised=method == "optimised",
        has_rule=rule.notna() & ~rule.isin(_SERVICE_RULES),
        reorder_point=usual_point,
        for_promotion=items["reorder_point"] - usual_point,
        is_counted=is_counted(portfolio),
        review_days=np.maximum(items["review_days"].round(), orders.days_between_runs),
        lead_time_days=items["lead_time_days"].round(),
        lot=lot,
        least_lot=np.minimum(minimum_lots(portfolio, is_whole, options.lots), lot),
        pack=np.where(fixed > 0, fixed, np.where(pack > 0, pack, smallest)),
        smallest=smallest,
    )


def _links(items: pd.DataFrame, bom: pd.DataFrame, order_day: int) -> pd.DataFrame:
    supplied = np.flatnonzero(items["source_row"] >= 0)
    lanes = {
        "parent_row": supplied,
        "supplying_row": items["source_row"].to_numpy()[supplied],
        "quantity_per": 1.0,
        "from_day": -_NEVER,
        "to_day": _NEVER,
    }
    components = {
        "parent_row": rows_of(items, bom),
        "supplying_row": rows_of(items, bom, "component_item_id", "location_id"),
        "quantity_per": bom["quantity_per"].to_numpy(np.float64),
        "from_day": _days(bom["valid_from"], order_day, -_NEVER),
        "to_day": _days(bom["valid_to"], order_day, _NEVER),
    }
    links = pd.concat([pd.DataFrame(lanes), pd.DataFrame(components)], ignore_index=True)
    return links[(links["parent_row"] >= 0) & (links["supplying_row"] >= 0)]


def _open_orders(
    options: CalendarOptions,
    order_day: int,
    items: pd.DataFrame,
    listed: pd.DataFrame,
    received: Floats,
) -> pd.DataFrame:
    """An overdue order is expected tomorrow, and an undated one after half its lead time."""
    row = rows_of(items, listed)
    due_day = _days(listed["due_date"], order_day)
    handling = np.append(np.ceil(items["goods_receipt_days"]), 0).astype(np.int64)[row]
    calendar = WorkingCalendar(options, order_day)
    day = calendar.add(order_day + np.maximum(due_day, 1), handling) - order_day
    listed = listed.assign(row=row, due_day=due_day, day=day, is_listed=True)
    rest = items["on_order"].fillna(0).to_numpy() - received
    row = np.flatnonzero((rest > SLACK) & ~items.index.isin(row))
    day = items["lead_time_days"].to_numpy(np.int64)[row] // 2 + 1
    undated = {"row": row, "quantity": rest[row], "due_day": day, "day": day, "is_listed": False}
    both = pd.concat([listed, pd.DataFrame(undated)], ignore_index=True)
    return both[both["quantity"] > 0].sort_values(["row", "day"], kind="stable", ignore_index=True)


def _release_days(items: pd.DataFrame, open_orders: pd.DataFrame) -> Ints:
    """When each must leave or start, to be usable on its day."""
    row, day = open_orders[["row", "day"]].to_numpy(np.int64).T
    return np.asarray(day - items["lead_time_days"].to_numpy(np.int64)[row] - 1)


def _transfers_to_send(items: pd.DataFrame, open_orders: pd.DataFrame) -> pd.DataFrame:
    """A transfer that is due within its lead time has left, and is out of the sender's stock."""
    transfers = open_orders[open_orders["source_location_id"].notna() & (open_orders["row"] >= 0)]
    leaving = transfers[["quantity"]].assign(
        row=rows_of(items, transfers, "item_id", "source_location_id"),
        day=_release_days(items, transfers),
        is_sale=False,
    )
    return leaving[leaving["day"] >= 0]
