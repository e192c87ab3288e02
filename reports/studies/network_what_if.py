"""The part of the network page that sets other lanes against today's."""

import math

import pandas as pd
from markupsafe import Markup

from stockpoint.reports.charts import Bar
from stockpoint.reports.formats import MISSING, Money, counted, percent, signed
from stockpoint.reports.page import Block, Field, small_print, table
from stockpoint.reports.studies.network_map import Lane, Site, network_map

_AMOUNTS = {
    "stock_value": "Stock on hand",
    "pipeline_value": "Stock on order and in transit",
    "yearly_holding_cost": "Holding both, a year",
    "yearly_transport_cost": "Transport between sites, a year",
    "yearly_cost": "Holding and transport, a year",
}


def fill_rate(rows: pd.DataFrame, column: str = "unit_fill_rate") -> float:
    """Over items or sites, each weighted by its customers' demand."""
    demand = rows["mean_daily_demand"].where(rows[column].notna()).sum()
    return (rows[column] * rows["mean_daily_demand"]).sum() / demand if demand else float("nan")


def _scenarios(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = rows.assign(yearly_cost=rows["yearly_holding_cost"] + rows["yearly_transport_cost"])
    return rows[rows["scenario"] == "current_lanes"], rows[rows["scenario"] == "what_if"]


def verdict(rows: pd.DataFrame, money: Money) -> str:
    today, other = _scenarios(rows)
    cost, stock = (other[name].sum() - today[name].sum() for name in ("yearly_cost", "stock_value"))
    return (
        f"The other lanes would cost {money.short(abs(cost))} a year "
        f"{'more' if cost > 0 else 'less'}, with {money.short(abs(stock))} "
        f"{'more' if stock > 0 else 'less'} stock on hand"
    )


def what_if_blocks(rows: pd.DataFrame, money: Money) -> list[Block]:
    today, other = _scenarios(rows)
    lines = [
        {
            "figure": label,
            "today": money(today[name].sum()),
            "other": money(other[name].sum()),
            "change": signed(money(other[name].sum() - today[name].sum())),
        }
        for name, label in _AMOUNTS.items()
    ]
    service = {"today": percent(fill_rate(today)), "other": percent(fill_rate(other))}
    lines.append({"figure": "Unit fill rate", **service, "change": MISSING})
    margin = math.hypot(*((r["stock_value_high"] - r["stock_value"]).sum() for r in (today, other)))
    fields = [
        Field("figure", ""),
        Field("today", "Today's lanes", str),
        Field("other", "Other lanes", str),
        Field("change", "Change", str),
    ]
    return [
        "Both networks serve the same customers, each with its best placement. "
        f"A change in stock of up to {money.short(margin)} may be chance.",
        table(fields, lines, is_marked=lambda row: row["figure"] == _AMOUNTS["yearly_cost"]),
        _map(other, money),
        small_print(
            "Not counted: the cost of running a site, the outside supplier's freight, and the "
            "longer way to the customers of a site that closes."
        ),
    ]


def _map(rows: pd.DataFrame, money: Money) -> Markup:
    sites, lanes = [], []
    for row in rows.to_dict("records"):
        name, source = row["location_id"], row["source_location_id"]
        amounts = [
            Bar("On hand", row["stock_value"]),
            Bar("Inbound", row["pipeline_value"], colour="sky"),
        ]
        sites.append(Site(name, counted(row["item_count"], "item"), amounts))
        days = counted(round(row["lead_time_days"]), "day")
        lanes.append(Lane(None if pd.isna(source) else source, name, row["item_count"], days))
    return network_map(sites, lanes, money.short, "The other network, with its mean stock")
