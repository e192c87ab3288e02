"""The same customers in another network: the rows that an alternative lanes file calls for."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.errors import DataError
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import Portfolio

_SUPPLIER_TERMS = ["lead_time_days", "lead_time_sd_days", "min_order_quantity", "fixed_lot_size"]
_SITE_OWN = ["override_safety_stock", "override_service_target"]


class Rewired(NamedTuple):
    customers: Portfolio
    opened: list[str]
    closed: list[tuple[str, str]]
    """Each site that is gone, with the one that serves its customers now."""


class _Site(NamedTuple):
    item_id: str
    location_id: str
    like_row: int
    """The present row whose master data it takes."""
    supply_row: int
    """The present row whose supply it keeps; -1 on a new or changed lane."""
    source_location_id: str | None
    lane_days: float
    transport_cost: float


def rewired(customers: Portfolio, lanes: pd.DataFrame, file: str) -> Rewired:
    """`lanes` replaces all lanes. Its `source_row` is the row in `file`.

    A site of today's lanes that it does not name closes, and its customers go to the nearest site
    above it that remains. A site that only it names is a new centre. A site that it leaves without
    a source buys outside or makes the item, on the terms of today's top. Components are taken where
    they are today.
    """
    items = customers.items
    _check(lanes, items, file)
    by_item: dict[str | None, dict[str, Any]] = {}
    for lane in lanes.itertuples():
        item_id = None if pd.isna(lane.item_id) else str(lane.item_id)
        by_item.setdefault(item_id, {})[str(lane.location_id)] = lane
    sites: list[_Site] = []
    served_by = np.empty(len(items), object)
    rows = list(items.reset_index(drop=True).itertuples())
    for key, positions in items.groupby("item_id", sort=False).indices.items():
        own_lanes = by_item.get(None, {}) | by_item.get(str(key), {})
        present = [rows[position] for position in positions]
        served_by[positions] = _homes(present, rows, own_lanes)
        sites += _sites(present, served_by[positions], rows, own_lanes, file)
    moved = items["location_id"].to_numpy() != served_by
    return Rewired(
        _portfolio(customers.without_events().with_predecessors(), pd.DataFrame(sites), served_by),
        sorted({site.location_id for site in sites} - set(items["location_id"])),
        sorted(set(zip(items["location_id"][moved], served_by[moved], strict=True))),
    )


def _check(lanes: pd.DataFrame, items: pd.DataFrame, file: str) -> None:
    faults = {
        'the site "{location_id}" has a second source. Keep one, or give each lane its item_id': (
            lanes.duplicated(["location_id", "item_id"])
        ),
        'the site "{location_id}" is unknown and supplies no other. Correct its name': ~lanes[
            "location_id"
        ].isin({*items["location_id"], *lanes["source_location_id"]}),
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            lane = lanes[is_faulty].iloc[0]
            text = fault.format(location_id=lane["location_id"])
            raise DataError(f"{file}, row {lane['source_row']}: {text}.")


def _top(row: Any, rows: list[Any]) -> Any:
    while row.source_row >= 0:
        row = rows[row.source_row]
    return row


def _homes(present: list[Any], rows: list[Any], lanes: dict[str, Any]) -> list[str]:
    """The site that serves each present row's customers."""
    named = {*lanes, *(lane.source_location_id for lane in lanes.values())}
    homes = []
    for row in present:
        while row.location_id not in named and row.source_row >= 0:
            row = rows[row.source_row]
        homes.append(row.location_id)
    return homes


def _sites(
    present: list[Any], homes: Any, rows: list[Any], lanes: dict[str, Any], file: str
) -> list[_Site]:
    """The homes of one item's customers, and every site on the way up from them."""
    today = {row.location_id: row for row in present}
    sites: dict[str, _Site] = {}
    for row, home in zip(present, homes, strict=True):
        top, path = _top(row, rows), [home]
        while path[-1] in lanes:
            lane = lanes[path[-1]]
            if lane.source_location_id in path:
                way = " <- ".join(
                    [*path[path.index(lane.source_location_id) :], lane.source_location_id]
                )
                raise DataError(
                    f"{file}, row {lane.source_row}: the lanes run in a cycle, {way}. "
                    "Remove one of them."
                )
            path.append(lane.source_location_id)
        for name in path:
            sites.setdefault(name, _site(name, today.get(name), top, lanes.get(name), row))
    return [sites[name] for name in sorted(sites)]


def _site(name: str, own: Any, top: Any, lane: Any, below: Any) -> _Site:
    like = below if own is None else own
    if lane is None:
        supply = own if own is not None and own.source_row < 0 else top
        return _Site(top.item_id, name, like.Index, supply.Index, None, np.nan, np.nan)
    is_same = own is not None and (own.source_location_id, own.lead_time_days) == (
        lane.source_location_id,
        lane.lead_time_days,
    )
    return _Site(
        top.item_id, name, like.Index, like.Index if is_same else -1,
        lane.source_location_id, lane.lead_time_days, lane.transport_cost,
    )  # fmt: skip


def _portfolio(customers: Portfolio, sites: pd.DataFrame, served_by: Any) -> Portfolio:
    old = customers.items
    keys = pd.MultiIndex.from_frame(sites[["item_id", "location_id"]])

    def rows_of(item_ids: Any, location_ids: Any) -> Any:
        return keys.get_indexer(pd.MultiIndex.from_arrays([item_ids, location_ids]))

    items = old.iloc[sites["like_row"]].reset_index(drop=True)
    keeps = (sites["supply_row"] >= 0).to_numpy()
    items.loc[items["location_id"] != sites["location_id"], _SITE_OWN] = np.nan
    items.loc[keeps, _SUPPLIER_TERMS] = old[_SUPPLIER_TERMS].to_numpy()[sites["supply_row"][keeps]]
    items.loc[~keeps, "lead_time_days"] = sites["lane_days"]
    items.loc[~keeps, "lead_time_sd_days"] = np.nan
    source_row = rows_of(sites["item_id"], sites["source_location_id"])
    items = items.assign(
        **{name: sites[name] for name in ("location_id", "source_location_id", "transport_cost")},
        source_row=source_row,
        is_supplying_site=np.isin(np.arange(len(items)), source_row),
        predecessor_row=-1,
    )
    new_row, lines = rows_of(old["item_id"], served_by), customers.lines.packed()
    supplied = sites["supply_row"].reset_index().set_axis(["new", "row"], axis=1)

    def with_the_supply(frame: pd.DataFrame) -> pd.DataFrame:
        moved = supplied.merge(frame, on="row")
        return moved.assign(row=moved["new"])[list(frame)]

    stockouts, bom = customers.stockouts, with_the_supply(customers.bom)
    stockouts = stockouts[(old["location_id"].to_numpy() == served_by)[stockouts["row"]]]
    # Made afresh, so that no frame keeps the old row numbers.
    return Portfolio(
        items,
        Lines.from_rows(np.repeat(new_row, lines.counts), lines.day, lines.quantity, len(items)),
        customers.today,
        customers.grain,
        receipts=with_the_supply(customers.receipts),
        stockouts=stockouts.assign(row=new_row[stockouts["row"]]),
        bom=bom.assign(source_row=new_row[bom["source_row"]]),
    )
