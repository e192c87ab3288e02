"""Turns the documents of the ERP into the movements of the ledger."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import SLACK, Floats
from stockpoint.methods.core.keys import KEY, days_after, row_totals, rows_of
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.ledger import KINDS, STOCK_KINDS
from stockpoint.methods.ledger.batches import remaining_batches
from stockpoint.methods.options import PlanningOptions

STALE_ORDER_DAYS, STALE_SALE_DAYS = 90, 365
"""An open order that is overdue by more than so many days, and than its lead time, will not come.
Nor will a customer still take a sale that is."""
_TEXTS = [*KEY, "kind", "order_id", "supplier_id", "source_location_id", "for_item_id", "batch_id"]
_NUMBERS = ["row", "day", "quantity", "expiry_day"]


class Documents(NamedTuple):
    """Frames with the columns of the inputs of these names. Every row has its `location_id`."""

    stock: pd.DataFrame
    """The batches of the newest count that expire or are not usable."""
    receipts: pd.DataFrame
    """Since the counts. A reversal is negative, and a transfer has a `source_location_id`."""
    order_lines: pd.DataFrame
    """What has left the stock since the counts, without what is still open."""
    open_orders: pd.DataFrame
    """With `is_placed` for one that the ERP's export does not show yet."""
    open_sales: pd.DataFrame
    bom_links: pd.DataFrame


def component_links(items: pd.DataFrame, bom: pd.DataFrame, day: int) -> pd.DataFrame:
    """From `from_day` to `to_day`, a `parent_row` takes `quantity_per` of `supplying_row`."""
    links = {
        "parent_row": rows_of(items, bom),
        "supplying_row": rows_of(items, bom, "component_item_id", "location_id"),
        "quantity_per": bom["quantity_per"].to_numpy(np.float64),
        "from_day": days_after(bom["valid_from"], day, -np.inf),
        "to_day": days_after(bom["valid_to"], day, np.inf),
    }
    frame = pd.DataFrame(links)
    return frame[(frame["parent_row"] >= 0) & (frame["supplying_row"] >= 0)]


def ledger(portfolio: Portfolio, documents: Documents, options: PlanningOptions) -> pd.DataFrame:
    """The rows of the table `ledger`."""
    reader = _Reader(portfolio, documents, options)
    receipts, orders = reader.receipts(), reader.open_orders()
    supply = pd.concat([receipts, orders[orders["kind"] != "stale_order"]], ignore_index=True)
    flows = _joined(receipts, reader.taken_for(supply), reader.sales())
    is_past = flows["kind"].isin(STOCK_KINDS)
    # What a count already holds is no movement.
    flows = flows[(flows["row"] >= 0) & (~is_past | (flows["day"] > reader.counted[flows["row"]]))]
    movements = _joined(reader.counts(), flows, orders, reader.open_sales())
    batches = remaining_batches(movements)
    expired = batches[batches["expiry_day"] <= 0]
    expired = expired.assign(
        kind="expired",
        quantity=-expired["quantity"],
        day=np.maximum(expired["expiry_day"], expired["day"]),
    )
    movements = _joined(movements, expired)
    return reader.as_table(_joined(movements, *reader.balances(movements)))


def _joined(*parts: pd.DataFrame) -> pd.DataFrame:
    columns = [*_TEXTS, *_NUMBERS, "is_after_count"]
    filled = [part[part.columns.intersection(columns)] for part in parts if len(part)]
    rows = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    types: dict[str, Any] = dict.fromkeys(_TEXTS, "str") | dict.fromkeys(_NUMBERS, np.float64)
    return rows.reindex(columns=columns).astype(types | {"row": np.int64})


class _Reader:
    """By-row arrays have a spare last place, for the row -1."""

    def __init__(self, portfolio: Portfolio, given: Documents, options: PlanningOptions) -> None:
        self._portfolio, self._items, self._given = portfolio, portfolio.items, given
        self._day, self._is_lost = portfolio.today - 1, options.service.unmet_demand == "lost"
        self._links = component_links(self._items, given.bom_links, self._day)
        supply = lead_times(portfolio, options.lead_time, options.calendar)
        self._lead_time = np.append(supply["supplier_days"], 0)
        self._usable_after = supply["lead_time_days"].to_numpy()
        dates = self._items.get("stock_date", pd.Series(pd.NaT, self._items.index))
        days = pd.Series(days_after(dates, self._day))
        # A count leaves out what there is none of, and one without a date is of today.
        of_site = days.groupby(self._items["location_id"]).transform("max")
        self.counted = np.append(days.where(self._items["on_hand"].notna(), of_site).fillna(0), 0)

    def _column(self, name: str) -> Floats:
        return np.append(self._portfolio.column(name), np.nan)

    def _dated(self, rows: pd.DataFrame, date: str, kind: Any) -> pd.DataFrame:
        placed = rows.get("order_date", pd.Series(pd.NaT, rows.index))
        return rows.assign(
            row=rows_of(self._items, rows),
            day=days_after(rows[date], self._day),
            order_day=days_after(placed, self._day),
            kind=kind,
        )

    def _of_rows(self, kind: str, quantity: Floats, day: Any = 0.0) -> pd.DataFrame:
        rows = pd.DataFrame({"row": self._items.index, "quantity": quantity, "day": day})
        return rows.assign(kind=kind)[np.abs(quantity) > SLACK]

    def counts(self) -> pd.DataFrame:
        stock = self._dated(self._given.stock, "expiry_date", "count")
        stock = stock[stock["row"] >= 0].rename(
            columns={"on_hand": "quantity", "day": "expiry_day"}
        )
        stock["day"] = self.counted[stock["row"]]
        is_usable = stock["is_usable"].astype("boolean").fillna(True).astype(bool)
        stock["kind"] = np.where(is_usable, "count", "unusable")
        # The items' `on_hand` is what was usable on the day of the count.
        listed = stock[is_usable & ~(stock["expiry_day"] < stock["day"])]
        rest = np.nan_to_num(self._column("on_hand")[:-1]) - row_totals(listed, len(self._items))
        return _joined(stock, self._of_rows("count", rest, self.counted[:-1]))

    def receipts(self) -> pd.DataFrame:
        receipts = self._dated(self._given.receipts, "receipt_date", "receipt")
        keeps = self._column("shelf_life_days")[receipts["row"]]
        is_fresh = (keeps > 0) & (receipts["quantity"] > 0)
        return receipts.assign(expiry_day=(receipts["day"] + keeps - 1).where(is_fresh))

    def open_orders(self) -> pd.DataFrame:
        orders = self._dated(self._given.open_orders, "due_date", "open_order")
        orders["day"] = orders["day"].fillna(
            orders["order_day"].fillna(0) + self._lead_time[orders["row"]]
        )
        is_stale = -orders["day"] > np.maximum(self._lead_time[orders["row"]], STALE_ORDER_DAYS)
        tests = [is_stale, orders.get("is_placed", is_stale).astype(bool)]
        return orders.assign(kind=np.select(tests, ["stale_order", "placed_order"], "open_order"))

    def taken_for(self, supply: pd.DataFrame) -> pd.DataFrame:
        """What transfers take from their source, and production from the components, as they start.

        That is a lead time before they arrive. A subcontractor is the supplier of an item that
        has a bill of material, and any other supplier delivers it finished.
        """
        start = supply["day"] - self._lead_time[supply["row"]] - 1
        has_started = start < 0
        supply = supply.assign(
            day=np.where(has_started, np.fmax(start, supply["order_day"]), start),
            quantity=-supply["quantity"],
            kind=np.where(has_started, "", "open_"),
            expiry_day=np.nan,
        )[supply["row"] >= 0]
        is_transfer = supply["source_location_id"].notna()
        sent, others = supply[is_transfer], supply[~is_transfer]
        sent = sent.assign(
            row=rows_of(self._items, sent, "item_id", "source_location_id"),
            kind=sent["kind"] + "transfer",
            supplier_id=None,
            source_location_id=sent["location_id"],
        )
        supplier = others["supplier_id"].astype("str")
        own = self._items["supplier_id"].astype("str").to_numpy()[others["row"]]
        used = self._components(others[supplier.isna() | (supplier == own)])
        is_listed = (self._column("has_issues")[used["row"]] > 0) & (used["kind"] == "")
        return _joined(sent, used.assign(kind=used["kind"] + "production")[~is_listed])

    def _components(self, parents: pd.DataFrame) -> pd.DataFrame:
        both = parents.merge(self._links, left_on="row", right_on="parent_row")
        both = both[both["day"].between(both["from_day"], both["to_day"])]
        return both.assign(
            row=both["supplying_row"],
            quantity=both["quantity"] * both["quantity_per"],
            for_item_id=both["item_id"],
            kind=both["kind"].astype("str"),
        )

    def _sold(self, lines: pd.DataFrame) -> pd.DataFrame:
        """A kit is sold as its parts."""
        lines = lines.assign(quantity=-lines["quantity"])
        is_kit = self._column("is_kit")[lines["row"]] > 0
        return _joined(lines[~is_kit], self._components(lines[is_kit]))

    def sales(self) -> pd.DataFrame:
        return self._sold(self._dated(self._given.order_lines, "order_date", "sale"))

    def open_sales(self) -> pd.DataFrame:
        sales = self._dated(self._given.open_sales, "due_date", "open_sale")
        return self._sold(
            sales.assign(
                kind=np.where(-sales["day"] > STALE_SALE_DAYS, "stale_sale", "open_sale"),
                is_after_count=sales["order_day"] > self.counted[sales["row"]],
            )
        )

    def balances(self, movements: pd.DataFrame) -> list[pd.DataFrame]:
        """The count's figures for what is owed and on order, beyond what documents show."""
        count, kind = len(self._items), movements["kind"]

        def total(chosen: Any) -> Floats:
            return row_totals(movements[chosen], count)

        missing = np.maximum(-total(kind.isin(STOCK_KINDS)), 0)
        lost, owed = missing * self._is_lost, np.nan_to_num(self._column("backordered")[:-1])
        is_overdue = (kind == "open_sale") & (movements["day"] <= 0)
        overdue = -total(is_overdue & movements["is_after_count"].ne(True))
        is_listed = total(kind.isin(["open_order", "stale_order"])) > 0
        on_order = np.nan_to_num(self._column("on_order")[:-1]) - total(kind == "receipt")
        return [
            self._of_rows("lost", lost),
            self._of_rows("backorder", -owed, self.counted[:-1]),
            self._of_rows("in_backorders", np.minimum(overdue, owed + missing - lost)),
            self._of_rows(
                "undated_order",
                np.maximum(on_order, 0) * ~is_listed * (self._column("on_order")[:-1] > 0),
                self._usable_after // 2 + 1.0,
            ),
        ]

    def as_table(self, movements: pd.DataFrame) -> pd.DataFrame:
        row = movements["row"].to_numpy()
        for name in KEY:
            own = self._items[name].astype("str").take(row).array
            movements[name] = movements[name].where(row < 0, own)
        movements["place"] = pd.Index(KINDS).get_indexer(pd.Index(movements["kind"]))
        movements = movements.sort_values(["row", "day", "place"], kind="stable", ignore_index=True)
        dates = {
            name: pd.to_datetime(movements[days].clip(upper=10**5) + self._day, unit="D")
            for name, days in (("movement_date", "day"), ("expiry_date", "expiry_day"))
        }
        table = movements[[*_TEXTS, "quantity"]].assign(**dates)
        return table.rename(columns={"source_location_id": "other_location_id"}).round(
            {"quantity": 9}
        )
