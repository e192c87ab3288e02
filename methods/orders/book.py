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

from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats, Ints, Texts
from stockpoint.methods.core.calendar import WorkingCalendar
from stockpoint.methods.core.graphs import levels
from stockpoint.methods.core.keys import KEY, rows_of
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.demand.moments import whole_units
from stockpoint.methods.inventory.lot_sizes import feasible_lots, minimum_lots
from stockpoint.methods.ledger import DEMAND_KINDS, SUPPLY_KINDS
from stockpoint.methods.ledger.batches import remaining_batches
from stockpoint.methods.ledger.documents import component_links
from stockpoint.methods.ledger.positions import by_row, opening_position
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.demand import CalendarOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.orders.supplier_calendar import SupplierCalendar, supplier_calendar

_FIRM = ["row", "day", "quantity", "kind"]
_SERVICE_RULES = ("regular_demand", "periodic_order")  # which no planner has set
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
    sources: pd.DataFrame
    """Each `row`'s suppliers, with a line for each price."""
    suppliers: pd.DataFrame
    bom_links: pd.DataFrame


@dataclass(frozen=True)
class OrderBook:
    """Rows are those of the portfolio. A frame's `row` is -1 where the portfolio has none."""

    order_day: int
    """Day 0, as a day number."""
    items: pd.DataFrame
    """Master data, the cycle's figures, and the stock."""
    movements: pd.DataFrame
    """The ledger."""
    open_orders: pd.DataFrame
    """With `day`, from which it can be used, and `is_listed` if it stands in `open_orders`."""
    firm_demand: pd.DataFrame
    """`row`, `day`, `quantity` and `kind` of the ledger's demand that is not yet owed."""
    links: pd.DataFrame
    """Dependent demand: each unit that `parent_row` orders from `from_day` to `to_day` takes
    `quantity_per` from `supplying_row`, on the day of the order. Lanes take one for one."""
    sources: pd.DataFrame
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
        links = links[~self.items["is_blocked"].to_numpy(bool)[links["parent_row"]]]
        ends = links["supplying_row"], links["parent_row"]
        return scipy.sparse.csr_array((links["quantity_per"], ends), shape=(len(self), len(self)))

    @cached_property
    def batches(self) -> pd.DataFrame:
        """Those in stock that will expire, by row and `expiry_day`."""
        batches = remaining_batches(self.movements)
        return batches[batches["expiry_day"] > 0]

    @property
    def daily_holding_cost(self) -> Floats:
        return self.column("unit_cost") * self.options.costs.holding_rate / DAYS_A_YEAR


def order_book(
    portfolio: Portfolio,
    ledger: pd.DataFrame,
    options: PlanningOptions,
    given: OrderInputs,
    order_options: OrderOptions,
) -> OrderBook:
    """`portfolio` holds what is known on the morning after the order date."""
    order_day = portfolio.today - 1
    suppliers = supplier_calendar(given.suppliers, order_day)
    items = _items(portfolio, options, given.cycle, order_options)
    links = _links(items, given.bom_links, order_day)
    items["kind"] = order_kinds(items, links["parent_row"].to_numpy(np.int64))
    items["supplier_id"] = items["supplier_id"].where(items["kind"] == "purchase")
    items["supplier"] = suppliers.ids.get_indexer(pd.Index(items["supplier_id"]))

    of_user = given.demand_forecasts[given.demand_forecasts["source"] == "user"]
    items["has_users_forecast"] = items.index.isin(rows_of(items, of_user))

    movements = by_row(portfolio, ledger)
    items = items.assign(**opening_position(movements, len(items))._asdict())
    firm = movements[movements["kind"].isin(DEMAND_KINDS) & (movements["row"] >= 0)]
    firm = firm.loc[(firm["day"] > 0) | (firm["kind"] == "open_production"), _FIRM]
    firm = firm.assign(quantity=-firm["quantity"], day=firm["day"].clip(lower=1))
    open_orders = expected_orders(options.calendar, order_day, items, movements)
    frames = items, movements, open_orders, firm, links, given.sources
    return OrderBook(order_day, *frames, suppliers, options, order_options)


def order_kinds(items: pd.DataFrame, parent_rows: Ints) -> Texts:
    """A product with a supplier is bought from a subcontractor."""
    is_made = items.index.isin(parent_rows) & items["supplier_id"].isna().to_numpy()
    return np.select([items["source_row"] >= 0, is_made], ["transfer", "production"], "purchase")


def _items(
    portfolio: Portfolio,
    options: PlanningOptions,
    figures: pd.DataFrame,
    orders: OrderOptions,
) -> pd.DataFrame:
    """An item-location that came after the cycle has no reorder point: only firm demand counts."""
    cycle = portfolio.items[KEY].merge(figures, how="left").drop(columns=KEY)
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
        is_counted=portfolio.is_counted,
        supplier_days=supply["supplier_days"],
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
        "from_day": -np.inf,
        "to_day": np.inf,
    }
    return pd.concat(
        [pd.DataFrame(lanes), component_links(items, bom, order_day)], ignore_index=True
    )


def expected_orders(
    options: CalendarOptions, order_day: int, items: pd.DataFrame, movements: pd.DataFrame
) -> pd.DataFrame:
    """An overdue order is expected tomorrow."""
    orders = movements[movements["kind"].isin(SUPPLY_KINDS)]
    row, due_day = orders[["row", "day"]].to_numpy(np.int64).T
    is_dated = (orders["kind"] != "undated_order").to_numpy()
    handling = np.append(np.ceil(items["goods_receipt_days"]), 0).astype(np.int64)[row] * is_dated
    day = WorkingCalendar(options, order_day).add(order_day + np.maximum(due_day, 1), handling)
    orders = as_orders(orders).assign(
        day=day - order_day, is_listed=orders["kind"] == "open_order", is_undated=~is_dated
    )
    return orders.sort_values(["row", "day"], kind="stable", ignore_index=True)


def as_orders(movements: pd.DataFrame) -> pd.DataFrame:
    """With the columns of the input `open_orders`."""
    names = {
        "movement_date": "due_date",
        "other_location_id": "source_location_id",
        "day": "due_day",
    }
    return movements[[*KEY, "row", "quantity", "order_id", "supplier_id", *names]].rename(
        columns=names
    )
