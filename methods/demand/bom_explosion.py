"""From the `bom` input to the components that each item-location takes."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.errors import DataError
from stockpoint.methods.core.graphs import levels, loop
from stockpoint.methods.core.wording import abridged

MOST_LEVELS = 99
MOST_LINKS = 1_000_000

_KEY = ["item_id", "location_id"]
_SOURCE = ["source_item_id", "source_location_id"]
_SPAN = ["valid_from", "valid_to"]


class Explosion(NamedTuple):
    links: pd.DataFrame
    """item_id, location_id, component_item_id, quantity_per, valid_from and valid_to."""
    transferred: pd.DataFrame
    """Item-locations whose own bill of material is not used, as a lane supplies them."""
    empty_phantoms: pd.DataFrame
    """Phantoms without components, which are planned as items."""


def explode(sites: pd.DataFrame, bom: pd.DataFrame, lanes: pd.DataFrame, since: int) -> Explosion:
    """The bills of these item-locations, of the sites that supply them, and of all components.

    An item is made where no lane supplies it, and a kit wherever it is sold.
    A site's own rows replace an item's rows for every
    site, and rows that expired before `since` are left out. `bom` and `lanes` have their input
    tables' columns, with source_file and source_row.
    """
    is_expired = bom["valid_to"] < pd.Timestamp(since, unit="D")
    bom = bom.rename(columns={"parent_item_id": "item_id", "component_item_id": "source_item_id"})
    bom = bom.assign(
        quantity_per=bom["quantity_per"] / (1 - bom["scrap_share"].fillna(0)),
        is_phantom=bom["is_phantom"].astype("boolean").to_numpy(bool, na_value=False),
    )[~is_expired & (bom["quantity_per"] > 0)]
    made, supplied = _reached(sites[_KEY], bom, lanes)
    _require_acyclic(pd.concat([made, supplied], ignore_index=True))

    is_empty = made["is_phantom"] & ~_is_in(made[_SOURCE], made[_KEY])
    made["is_phantom"] &= ~is_empty
    stocked = [sites[_KEY], *(_as_key(rows) for rows in (supplied, made[~made["is_phantom"]]))]
    links = _through_phantoms(made[_is_in(made[_KEY], pd.concat(stocked))], made)
    return Explosion(
        links.rename(columns={"source_item_id": "component_item_id"}),
        supplied.loc[_is_in(supplied[_KEY], bom[_KEY].dropna()), _KEY],
        _as_key(made[is_empty]).drop_duplicates(),
    )


def _as_key(links: pd.DataFrame) -> pd.DataFrame:
    return links[_SOURCE].set_axis(_KEY, axis=1)


def _is_in(rows: pd.DataFrame, others: pd.DataFrame) -> Any:
    return pd.MultiIndex.from_frame(rows).isin(pd.MultiIndex.from_frame(others))


def _applying(sites: pd.DataFrame, rules: pd.DataFrame, optional: str) -> pd.DataFrame:
    """Each site's own rules, or else those that leave the `optional` part of its key empty."""
    is_general = rules[optional].isna()
    own = sites.merge(rules[~is_general], on=_KEY)
    general = sites[~_is_in(sites, own[_KEY])].merge(rules[is_general].drop(columns=optional))
    return pd.concat([own, general], ignore_index=True)


def _reached(
    sites: pd.DataFrame, bom: pd.DataFrame, lanes: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of both tables that lie upstream of the sites, level by level."""
    bom, lanes, sites = (
        rows.astype({name: "str" for name in _KEY + _SOURCE if name in rows})
        for rows in (bom, lanes, sites)
    )
    made, supplied, seen = [], [], sites
    kits = bom["item_id"][bom["is_kit"].eq(True).fillna(False)]
    for _ in range(MOST_LEVELS + 1):
        by_lane = _applying(sites[~sites["item_id"].isin(kits)], lanes, "item_id")
        by_bom = _applying(sites[~_is_in(sites, by_lane[_KEY])], bom, "location_id")
        supplied.append(by_lane.assign(source_item_id=by_lane["item_id"]))
        made.append(by_bom.assign(source_location_id=by_bom["location_id"]))
        _require_size(sum(map(len, made)))
        sites = pd.concat([_as_key(made[-1]), _as_key(supplied[-1])]).drop_duplicates()
        sites = sites[~_is_in(sites, seen)]
        if sites.empty:
            break
        seen = pd.concat([seen, sites])
    return pd.concat(made, ignore_index=True), pd.concat(supplied, ignore_index=True)


def _require_size(links: int) -> None:
    if links > MOST_LINKS:
        raise DataError(
            f"The bills of material come to more than {MOST_LINKS:,} rows over all sites, which "
            "is the limit. Export only the bills in use, or plan the plants as separate projects."
        )


def _require_acyclic(links: pd.DataFrame) -> None:
    ends = pd.concat([links[_KEY], _as_key(links)], ignore_index=True)
    tail, head = np.asarray(ends.groupby(_KEY, sort=False).ngroup(), np.int64).reshape(2, -1)
    if edges := loop(tail, head, len(ends)):
        rows = links.iloc[edges].to_dict("records")
        path = " → ".join(abridged([str(row["item_id"]) for row in [*rows, rows[0]]]))
        steps = [
            f"  {row['source_file']}, row {row['source_row']}: {row['item_id']} at "
            f"{row['location_id']} needs {row['source_item_id']} at {row['source_location_id']}"
            for row in rows
        ]
        title = f"The bill of material has a loop, {path}. Remove or correct one of these rows:"
        raise DataError("\n".join([title, *abridged(steps)]))
    too_deep = levels(tail, head, len(ends), MOST_LEVELS + 1)[tail] == MOST_LEVELS
    if too_deep.any():
        row = links[too_deep].iloc[0]
        raise DataError(
            f"{row['source_file']}, row {row['source_row']}: {row['source_item_id']} is more than "
            f"{MOST_LEVELS} levels below a product, which is the limit. Check the rows above it."
        )


def _through_phantoms(links: pd.DataFrame, made: pd.DataFrame) -> pd.DataFrame:
    """Each phantom replaced by its components, for the dates on which both rows hold."""
    inner = made.drop(columns=_SOURCE[1]).add_prefix("inner_")
    distinct = [*_KEY, "source_item_id", *_SPAN, "is_phantom"]
    while True:
        links = links.groupby(distinct, dropna=False)["quantity_per"].sum().reset_index()
        if not links["is_phantom"].any():
            return links.drop(columns="is_phantom")
        pairs = links[links["is_phantom"]].merge(
            inner,
            left_on=["source_item_id", "location_id"],
            right_on=["inner_item_id", "inner_location_id"],
        )
        pairs = pairs.assign(
            source_item_id=pairs["inner_source_item_id"],
            quantity_per=pairs["quantity_per"] * pairs["inner_quantity_per"],
            is_phantom=pairs["inner_is_phantom"],
            valid_from=pairs[["valid_from", "inner_valid_from"]].max(axis=1),
            valid_to=pairs[["valid_to", "inner_valid_to"]].min(axis=1),
        )
        is_ever = ~(pairs["valid_from"] > pairs["valid_to"])
        links = pd.concat([links[~links["is_phantom"]], pairs.loc[is_ever, links.columns]])
        _require_size(len(links))
