"""Gathers what was known on a cycle's first morning, from the staged inputs into a Portfolio."""

import zlib
from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.erp.reading.measures import spellings
from stockpoint.methods.core.line_sorting import sorted_lines
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio, merged_spans
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings

_LINES_A_BATCH = 500_000
_PIECES = [spelling for spelling, measure, *_ in spellings() if measure == "piece"]


def customer_portfolio(connection: Connection, today: int, settings: Settings) -> Portfolio:
    """Each item-location with the lines and forecasts of its own customers."""
    items = _items(connection.sql("from item_master order by item_id, location_id").df())
    events = connection.execute(sql.load("portfolio/events")).df()
    kind = events.pop("kind")
    stockouts = events.loc[kind == "stockout", ["row", "from_day", "to_day"]]
    if settings.inputs.stock.lost_sales:
        stockouts = pd.concat([stockouts, connection.execute(sql.load("portfolio/stockouts")).df()])
    return Portfolio(
        items,
        _lines(connection),
        today,
        settings.inputs.order_lines.grain,
        receipts=connection.execute(sql.load("portfolio/receipts")).df(),
        forecasts=connection.execute(sql.load("portfolio/forecasts")).df(),
        stockouts=merged_spans(stockouts.assign(to_day=stockouts["to_day"].clip(upper=today))),
        events=events.assign(is_one_off=kind == "one_off")[kind != "stockout"],
    )


def with_overrides(connection: Connection, portfolio: Portfolio) -> Portfolio:
    """They stand apart from the rest, so that a new override leaves the back-test as it is."""
    query = "select columns('^override_') from planning_items order by item_id, location_id"
    return replace(portfolio, items=portfolio.items.assign(**connection.sql(query).df()))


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
