"""Gathers what was known on a cycle's first morning, from the staged inputs into a Portfolio."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.assets.bom_history import named, with_components
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Period, Relation, Results
from stockpoint.erp.reading.measures import spellings
from stockpoint.methods.core.arrays import Floats, day_number
from stockpoint.methods.core.line_sorting import sorted_lines
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.core.spans import merged_spans
from stockpoint.project.database import Connection
from stockpoint.project.settings.inputs import InputsSettings

_LINES_A_BATCH = 500_000
_MEASURES = pd.DataFrame(spellings(), columns=["spelling", "name", "kind", "size"]).set_index(
    "spelling"
)


@table_asset(name="portfolio")
def portfolio(
    item_master: Relation,
    item_sites: Relation,
    sold: Relation,
    snapshots: Relation,
    known_forecasts: Relation,
    exploded_bom: Relation,
    demand_events: Relation,
    cycle_lines: Relation,
    known_receipts: Relation,
    item_sources: Relation,
    tables: Connection,
    period: Period,
    inputs: InputsSettings,
) -> Results:
    """The planned items and their history as known on the cycle's first morning."""
    customers, notices = customer_portfolio(tables, day_number(period.start), inputs)
    yield from notices
    yield "portfolio", customers.with_dependent_demand()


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
        price_breaks=connection.execute(sql.load("portfolio/price_breaks")).df(),
        forecasts=connection.execute(sql.load("portfolio/forecasts")).df(),
        stockouts=merged_spans(stockouts.assign(to_day=stockouts["to_day"].clip(upper=today))),
        events=events.assign(is_one_off=kind == "one_off")[kind != "stockout"],
    )
    customers, notices = with_components(connection, as_read, inputs.order_lines.includes_issues)
    return customers, [*notices, *_inheritance_notices(items), *_supplier_notices(connection)]


def _supplier_notices(connection: Connection) -> Iterator[Notice]:
    if connection.execute(sql.load("portfolio/former_suppliers")).fetchall() == [(True,)]:
        yield Notice(
            "No receipt is from a supplier that `items` or `sources` names, so none sets a lead "
            "time. If they are the same suppliers, export the same column for both.",
            "warning",
        )


def _inheritance_notices(items: pd.DataFrame) -> Iterator[Notice]:
    if (is_unlike := items["predecessor_units"] == 0).any():
        yield Notice(
            "These items inherit no history, as their unit cannot be converted to that of their "
            f"predecessor or the item that they are like: {named(items[is_unlike])} Give them a "
            "forecast, or the same unit.",
            "warning",
        )
    if (is_lacking := items["is_borrower"] & (items["predecessor_row"] < 0) & ~is_unlike).any():
        yield Notice(
            f"These items borrow no history, as their like_item_id is not sold at their site: "
            f"{named(items[is_lacking])} Name another item, or give them a forecast.",
            "warning",
        )


def _units_of_one(unit: "pd.Series[str]", other_unit: "pd.Series[str]") -> Floats:
    """How many of `unit` are one of the other; 0 where no rule says, and 1 if either is blank."""
    own, other = (_MEASURES.reindex(each.str.lower()) for each in (unit, other_unit))
    name, kind, size = (np.array([own[n].to_numpy(), other[n].to_numpy()]) for n in _MEASURES)
    is_same = (
        (unit.str.lower() == other_unit.str.lower())
        | unit.isna()
        | other_unit.isna()
        | (name[0] == name[1])
    )
    converts = (kind[0] == kind[1]) & (kind[0] != "pack")
    return np.select([is_same, converts], [1.0, (size[1] / size[0]).astype(float)], 0.0)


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
    items = items.assign(
        lender=items["predecessor_id"].astype("str").fillna(items["like_item_id"].astype("str"))
    )
    predecessor_row, unit = rows_of("lender", "location_id"), items["unit"].astype("str")
    other_unit = unit.take(predecessor_row).reset_index(drop=True).where(predecessor_row >= 0)
    units = _units_of_one(unit, other_unit)
    key_texts = (items["item_id"] + "\0" + items["location_id"]).tolist()
    items = items.drop(columns="lender").assign(
        seed=np.array([zlib.crc32(key.encode()) for key in key_texts], np.int64),
        launch_day=(items["launch_date"] - pd.Timestamp(0)).dt.days.astype(float),
        predecessor_row=np.where((predecessor_row == own_row) | (units == 0), -1, predecessor_row),
        predecessor_units=units,
        is_borrower=items["predecessor_id"].isna() & items["like_item_id"].notna(),
        source_row=source_row,
        is_supplying_site=np.isin(own_row, source_row),
        is_in_pieces=unit.str.lower().map(_MEASURES["name"]) == "piece",
        current_method=items["current_method"].astype("str"),
    )
    items = items.assign(**{n: value for n, value in ITEM_DEFAULTS.items() if n not in items})
    return items.fillna({name: value for name, value in ITEM_DEFAULTS.items() if pd.notna(value)})


def _lines(connection: Connection) -> Lines:
    counts = connection.execute(sql.load("portfolio/line_counts")).df()["line_count"].to_numpy()
    batches = connection.sql(sql.load("portfolio/lines")).to_arrow_reader(_LINES_A_BATCH)
    return sorted_lines(counts, (tuple(map(np.asarray, batch.columns)) for batch in batches))
