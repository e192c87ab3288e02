"""Gathers what was known on a cycle's first morning, from the staged inputs into a Portfolio."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.assets.bom_history import bom_uses, with_components
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Period, Relation, Results
from stockpoint.erp.reading.measures import spellings
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.line_sorting import sorted_lines
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio, merged_spans
from stockpoint.methods.demand.bom_demand import with_dependent_demand
from stockpoint.methods.options import DemandOptions
from stockpoint.project.database import Connection
from stockpoint.project.settings.inputs import InputsSettings

_LINES_A_BATCH = 500_000
_PIECES = [spelling for spelling, measure, *_ in spellings() if measure == "piece"]


@table_asset(name="portfolio", working=("customer_forecasts",))
def portfolio(
    item_master: Relation,
    item_sites: Relation,
    sold: Relation,
    snapshots: Relation,
    known_forecasts: Relation,
    exploded_bom: Relation,
    demand_events: Relation,
    cycle_lines: Relation,
    receipts: Relation,
    tables: Connection,
    period: Period,
    inputs: InputsSettings,
    options: DemandOptions,
) -> Results:
    """The planned items and their history as known on the cycle's first morning."""
    customers, notices = customer_portfolio(tables, day_number(period.start), inputs)
    yield from notices
    yield "customer_forecasts", customers.forecasts
    yield "portfolio", with_dependent_demand(customers, bom_uses(tables), options)


def customer_portfolio(
    connection: Connection, today: int, inputs: InputsSettings
) -> tuple[Portfolio, list[Notice]]:
    """Each item-location with the lines and forecasts of its own customers."""
    items = _items(connection.sql("from item_master order by item_id, location_id").df())
    events = connection.execute(sql.load("portfolio/events")).df()
    kind = events.pop("kind")
    stockouts = events.loc[kind == "stockout", ["row", "from_day", "to_day"]]
    if inputs.stock.lost_sales:
        stockouts = pd.concat([stockouts, connection.execute(sql.load("portfolio/stockouts")).df()])
    as_read = Portfolio(
        items,
        _lines(connection),
        today,
        inputs.order_lines.grain,
        receipts=connection.execute(sql.load("portfolio/receipts")).df(),
        forecasts=connection.execute(sql.load("portfolio/forecasts")).df(),
        stockouts=merged_spans(stockouts.assign(to_day=stockouts["to_day"].clip(upper=today))),
        events=events.assign(is_one_off=kind == "one_off")[kind != "stockout"],
    )
    return with_components(connection, as_read, inputs.order_lines.includes_issues)


def with_overrides(portfolio: Portfolio, planning_items: pd.DataFrame) -> Portfolio:
    """They stand apart from the rest, so that a new override leaves the back-test as it is."""
    return replace(
        portfolio, items=portfolio.items.assign(**planning_items.filter(like="override_"))
    )


def _items(items: pd.DataFrame) -> pd.DataFrame:
    keys = pd.MultiIndex.from_frame(items[["item_id", "location_id"]])

    def rows_of(*columns: str) -> np.ndarray:
        return keys.get_indexer(pd.MultiIndex.from_frame(items[list(columns)].astype("str")))

    own_row = np.arange(len(items))
    source_row = rows_of("item_id", "source_location_id")
    predecessor_row = rows_of("predecessor_id", "location_id")
    key_texts = (items["item_id"] + "\0" + items["location_id"]).tolist()
    items = items.assign(
        seed=np.array([zlib.crc32(key.encode()) for key in key_texts], np.int64),
        launch_day=(items["launch_date"] - pd.Timestamp(0)).dt.days.astype(float),
        predecessor_row=np.where(predecessor_row == own_row, -1, predecessor_row),
        source_row=source_row,
        is_supplying_site=np.isin(own_row, source_row),
        is_in_pieces=items["unit"].astype("str").str.lower().isin(_PIECES),
        current_method=items["current_method"].astype("str"),
    )
    items = items.assign(**{n: value for n, value in ITEM_DEFAULTS.items() if n not in items})
    return items.fillna({name: value for name, value in ITEM_DEFAULTS.items() if pd.notna(value)})


def _lines(connection: Connection) -> Lines:
    counts = connection.execute(sql.load("portfolio/line_counts")).df()["line_count"].to_numpy()
    batches = connection.sql(sql.load("portfolio/lines")).to_arrow_reader(_LINES_A_BATCH)
    return sorted_lines(counts, (tuple(map(np.asarray, batch.columns)) for batch in batches))
