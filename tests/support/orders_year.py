"""Follows the proposals every working day on the sample company, and counts what customers get.

Each month has its own cycle. Customers' lines are the company's own, and ship whole or wait.
A supplier takes as long as one of its real deliveries took, as a share of the master data's lead
time, and delivers nothing while it is closed. A transfer or production starts when its sources
have all that it takes. The forecast is the cycle's.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pandas as pd
from cycles import built
from orders_cases import KEY, book_of

from stockpoint.assets.framework import INPUT_VIEWS
from stockpoint.assets.orders_inputs import order_inputs
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.orders.book import CYCLE_FIGURES
from stockpoint.methods.orders.demand import demand_to_plan
from stockpoint.methods.orders.plan import plan_orders
from stockpoint.methods.orders.proposals import order_proposals
from stockpoint.methods.orders.weekly_forecast import weekly_forecast
from stockpoint.project.folder import Project
from stockpoint.project.sample import write_sample_company

MONTHS = pd.period_range("2025-09", "2026-12", freq="M")
FIRST_SCORED = pd.Timestamp("2026-01-01")
_DAY = pd.Timedelta(days=1)


def write_year(folder, item_count):
    """The sample company with its closures within the scored year."""
    write_sample_company(folder, item_count, last_month=str(MONTHS[-1]))
    suppliers = _suppliers(folder)
    suppliers[["closed_from", "closed_to"]] -= 200 * _DAY
    suppliers.to_csv(folder / "inputs/suppliers.csv", index=False)
    for name in ("open_orders", "open_sales"):
        (folder / f"inputs/{name}.csv").unlink()
    with (folder / "stockpoint.toml").open("a") as settings:
        settings.write("[policy]\ncompare = []\n")


@cache
def _cycle(folder, month):
    """What the month's cycle knows, and what orders take from it."""
    with built(folder, str(month), *CYCLE_FIGURES, "demand_forecasts") as cycle:
        tables = cycle.connection
        tables.execute(f"create temp view cycle_lines as {INPUT_VIEWS['cycle_lines'][1]}")
        for name in ("receipts", "suppliers"):
            tables.execute(f"create temp view {name} as from staged.{name}")
        given = order_inputs(tables, lambda table, names: tables.sql(f"from {table}").df()[names])
        customers = cycle.portfolio.of_customers()
        lines = tables.sql(
            "select item_id, location_id, order_date, quantity from staged.order_lines"
            " where known_until is null and quantity > 0 order by source_file, source_row"
        ).df()
        own = lines[lines["order_date"].dt.to_period("M") == month]
        return customers, given, own


@dataclass
class Company:
    """Stock by item-location, and what is waiting or on its way."""

    suppliers: pd.DataFrame
    stretches: dict
    random: np.random.Generator
    stock: dict = field(default_factory=dict)
    customers: dict = field(default_factory=lambda: defaultdict(list))
    orders: list = field(default_factory=list)

    def receive(self, day):
        for order in self.orders:
            if order["usable"] == day:
                self.stock[order["key"]] += order["quantity"]
        self.orders = [order for order in self.orders if order["usable"] != day]
        for key, waiting in self.customers.items():
            while waiting and self.take(key, waiting[0]):
                waiting.pop(0)
        self.start_orders(day - _DAY)

    def take(self, key, quantity):
        if is_there := self.stock.get(key, 0) >= quantity - 1e-9:
            self.stock[key] -= quantity
        return is_there

    def start_orders(self, day):
        for order in (order for order in self.orders if order["usable"] is None):
            order["needs"] = [need for need in order["needs"] if not self.take(*need)]
            if not order["needs"]:
                stretch = self.random.choice(self.stretches.get(order["source"], [1.0]))
                arrival = day + round(order["lead_time_days"] * stretch) * _DAY
                for closure in self.suppliers.itertuples():
                    is_closed = closure.closed_from <= arrival <= closure.closed_to
                    if is_closed and closure.supplier_id == order["source"]:
                        arrival = closure.closed_to + _DAY
                handling = int(order["goods_receipt_days"])
                order["usable"] = (
                    arrival + pd.offsets.BDay(handling) if handling else arrival
                ) + _DAY

    def owed(self):
        owed = defaultdict(float, {key: sum(lines) for key, lines in self.customers.items()})
        for key, quantity in (need for order in self.orders for need in order["needs"]):
            owed[key] += quantity
        return owed


def follow_proposals(folder, with_terms=True):
    """Every proposal of the scored year; and each of its days' lines and stock."""
    settings, inputs = Project.at(folder).settings, folder / "inputs"
    suppliers = _suppliers(folder)
    company = Company(
        suppliers[: None if with_terms else 0], _stretches(inputs), np.random.default_rng(1)
    )
    proposed, days = [], []
    for month in MONTHS:
        portfolio, given, lines = _cycle(folder, month)
        given = given._replace(suppliers=given.suppliers[: len(company.suppliers)])
        keys = list(portfolio.items[KEY].itertuples(index=False, name=None))
        costs = dict(zip(keys, portfolio.column("unit_cost"), strict=True))
        for figures in given.cycle.itertuples():
            opening = figures.reorder_point if month == MONTHS[0] else 0
            company.stock.setdefault((figures.item_id, figures.location_id), opening)
        for day in pd.date_range(month.start_time, periods=month.days_in_month):
            company.receive(day)
            asked = shipped = 0
            for line in lines[lines["order_date"] == day].itertuples():
                key = line.item_id, line.location_id
                if not (is_shipped := company.take(key, line.quantity)):
                    company.customers[key].append(line.quantity)
                # As in the back-test, an item counts from the first cycle that knows it.
                asked, shipped = asked + (key in costs), shipped + is_shipped
            if day.day_of_week < 5:
                proposed.append(_order(company, day, keys, portfolio, given, settings))
            days.append((day, asked, shipped, sum(company.stock[key] * costs[key] for key in keys)))
    proposals, days = (
        pd.concat(proposed),
        pd.DataFrame(days, columns=["day", "lines", "shipped", "stock_value"]),
    )
    return proposals[proposals["release_date"] >= FIRST_SCORED], days[days["day"] >= FIRST_SCORED]


def _stretches(inputs):
    receipts = pd.read_csv(
        inputs / "receipts.csv", dtype={"item_id": str}, parse_dates=["order_date", "receipt_date"]
    )
    master = pd.read_csv(inputs / "items.csv", dtype={"item_id": str})[[*KEY, "lead_time_days"]]
    receipts = receipts.merge(master)
    taken = (receipts["receipt_date"] - receipts["order_date"]).dt.days / receipts["lead_time_days"]
    return {source: part.to_numpy() for source, part in taken.groupby(receipts["supplier_id"])}


def _order(company, day, keys, portfolio, given, settings):
    owed = company.owed()
    items = portfolio.items.assign(
        on_hand=[company.stock[key] for key in keys],
        backordered=[owed[key] for key in keys],
        on_order=0,
        stock_date=day,
    )
    evening = replace(portfolio, items=items, today=day_number(day.date()) + 1)
    book = book_of(
        evening, settings, given, settings.orders, open_orders=pd.DataFrame(company.orders)
    )
    weekly = weekly_forecast(portfolio, book, given).quantity
    proposals = order_proposals(plan_orders(book, demand_to_plan(book, weekly, portfolio)))
    links, master = book.links, items.to_dict("records")
    for order in proposals.to_dict("records"):
        own, needs = master[order["row"]], []
        if order["kind"] == "transfer":
            sender = order["item_id"], order["source_location_id"]
            needs = [(sender, order["quantity"])]
            if own["source_row"] < 0:  # excess, which goes back along the lanes
                own = own | {"lead_time_days": order["day"] - 1, "goods_receipt_days": 0}
        if order["kind"] == "production":
            uses = links[links["parent_row"] == order["row"]].itertuples()
            needs = [
                (keys[use.supplying_row], order["quantity"] * use.quantity_per) for use in uses
            ]
        source = order["supplier_id" if order["kind"] == "purchase" else "source_location_id"]
        state = {"key": keys[order["row"]], "source": source, "needs": needs, "usable": None}
        company.orders.append(own | order | state)
    company.start_orders(day)
    return proposals


def purchases(folder, proposals):
    """The purchases among them, with their terms as the input files give them."""
    items = pd.read_csv(folder / "inputs/items.csv", dtype={"item_id": str})
    columns = [*KEY, "quantity", "release_date", "due_date"]
    bought = proposals.loc[proposals["kind"] == "purchase", columns].merge(items, on=KEY)
    return bought.merge(_suppliers(folder), on="supplier_id", how="left")


def _suppliers(folder):
    return pd.read_csv(folder / "inputs/suppliers.csv", parse_dates=["closed_from", "closed_to"])
