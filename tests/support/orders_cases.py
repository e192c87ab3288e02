"""Order plans for a few items, from figures given by hand instead of by a cycle."""

import numpy as np
import pandas as pd
from demand_cases import portfolio_from_frames

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.ledger.documents import Documents, ledger
from stockpoint.methods.ledger.positions import at_position
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.orders import OrderOptions
from stockpoint.methods.orders.book import OrderInputs, order_book
from stockpoint.methods.orders.demand import demand_to_plan
from stockpoint.methods.orders.plan import plan_orders
from stockpoint.methods.orders.weekly_forecast import weekly_forecast
from stockpoint.project.tables import inputs
from stockpoint.project.tables.bom import BOM_LINKS

MONDAY = pd.Timestamp("2026-03-02")
KEY = ["item_id", "location_id"]
MASTER = {
    "item_id": "A",
    "location_id": "main",
    "description": None,
    "unit": None,
    "unit_cost": 10.0,
    "on_hand": 0.0,
    "supplier_id": "V",
    "source_location_id": None,
    "transport_cost": np.nan,
    "shelf_life_days": np.nan,
}
CYCLE = {
    "reorder_point": 0.0,
    "safety_stock": 0.0,
    "order_quantity": 1.0,
    "order_up_to": np.nan,
    "review_days": 1,
    "lead_time_days": 10,
    "lead_time_sd_days": 0.0,
    "mean_daily_demand": 0.0,
    "dispersion": 1.0,
    "level_cv2": 0.02,
    "own_weight": 0.0,
    "promotion_uplift": np.nan,
    "promotion_factor": 1.0,
    "method": "optimised",
    "rule": None,
}


def day(number):
    return MONDAY + pd.Timedelta(days=number)


def frame(table, rows=()):
    """A table's columns; rows are for item A at `main` unless they say otherwise."""
    rows = (
        rows if isinstance(rows, pd.DataFrame) else [{k: MASTER[k] for k in KEY} | r for r in rows]
    )
    kinds = {"date": "datetime64[s]", "double": float, "varchar": "str", "boolean": "boolean"}
    filled = pd.DataFrame(rows).reindex(columns=table.names).astype(object)
    return filled.astype({column.name: kinds[column.type] for column in table.columns})


def order_inputs(cycle, monthly, suppliers=(), bom=(), sources=()):
    offer = dict.fromkeys(["lead_time_days", "min_order_quantity", "rounding_quantity"], np.nan)
    offer |= {"row": 0, "supplier_id": "V", "is_chosen": False, "min_quantity": 0.0, "price": 10.0}
    offer |= {
        "purchase_price": 10.0,
        "currency": None,
        "purchase_unit": None,
        "purchase_unit_size": 1.0,
    }
    return OrderInputs(
        cycle,
        monthly,
        pd.DataFrame({"day": pd.date_range("2026-03", periods=600), "activity": 1.0}),
        pd.DataFrame([offer | each for each in [{}, *sources]])[1:],
        frame(inputs.SUPPLIERS, suppliers),
        frame(BOM_LINKS, bom),
    )


def ledger_of(portfolio, options, bom_links, **tables):
    """`tables` has the rows of the ledger's documents. The others have none."""
    frames = {
        name: frame(inputs.INPUT_TABLES[name], tables.get(name, ()))
        for name in Documents._fields[:-1]
    }
    frames["receipts"]["source_location_id"] = None
    return ledger(portfolio, Documents(**frames, bom_links=bom_links), options)


def netted(portfolio, options):
    return at_position(portfolio, ledger_of(portfolio, options, frame(BOM_LINKS)))


def book_of(portfolio, options, given, orders=None, **tables):
    movements = ledger_of(portfolio, options, given.bom_links, **tables)
    return order_book(portfolio, movements, options, given, orders or OrderOptions())


def plan_of(*rows, settings=None, events=None, today=MONDAY, **tables):
    """Each row gives what differs from `MASTER` and `CYCLE`. Its customers' demand is Poisson."""
    items = pd.DataFrame([MASTER | CYCLE | row for row in rows])
    keys = list(zip(items["item_id"], items["location_id"], strict=True))
    sources = zip(items["item_id"], items["source_location_id"], strict=True)
    items["source_row"] = [keys.index(key) if key in keys else -1 for key in sources]
    lines = pd.DataFrame({"item_id": items["item_id"][:0], "quantity": 1.0, "order_date": today})
    given = {} if events is None else {"events": events}
    portfolio = portfolio_from_frames(items, lines, day_number(today.date()) + 1, **given)
    options = PlanningOptions(lots={"min_order_value": 0}, **settings or {})
    months = pd.DataFrame({"period": pd.date_range("2026-03", periods=6, freq="MS")})
    monthly = items.merge(months, how="cross")
    monthly["own_ordinary_quantity"] = (
        monthly["mean_daily_demand"] * monthly["period"].dt.days_in_month
    )
    terms = {name: tables.pop(name, ()) for name in ("suppliers", "bom", "sources")}
    given = order_inputs(items[[*KEY, *CYCLE]], monthly.assign(source="statistical"), **terms)
    book = book_of(portfolio, options, given, **tables)
    weekly = weekly_forecast(portfolio, book, given).quantity
    return plan_orders(book, demand_to_plan(book, weekly, portfolio))


def broken_rules(lines):
    """How often each supplier's rule is broken by purchases, which come with their terms."""
    value = (
        (lines["quantity"] * lines["unit_cost"])
        .groupby([lines["supplier_id"], lines["release_date"]])
        .transform("sum")
    )
    weekdays = zip(
        lines["release_date"].dt.strftime("%a").str.lower(),
        lines["order_days"].fillna(""),
        strict=True,
    )
    return {
        "minimum quantity": (lines["quantity"] < lines["min_order_quantity"]).sum(),
        "pack": (lines["quantity"] % lines["rounding_quantity"] > 0).sum(),
        "minimum value": (value < lines["min_order_value"] - 1e-6).sum(),
        "order day": sum(bool(allowed) and day not in allowed for day, allowed in weekdays),
        "closure": sum(
            lines[name].between(lines["closed_from"], lines["closed_to"]).sum()
            for name in ("release_date", "due_date")
        ),
    }
