"""Refuses loops and overlong chains before anything follows them, as that work grows with the
square of their length."""

import numpy as np
import pandas as pd

from stockpoint import sql
from stockpoint.errors import DataError
from stockpoint.methods.core import graphs
from stockpoint.methods.core.arrays import Ints
from stockpoint.methods.core.wording import abridged
from stockpoint.methods.demand.bom_explosion import MOST_LEVELS
from stockpoint.project.database import Connection

_FAULTS_SHOWN = 10


def require_sound_lanes(connection: Connection) -> None:
    """They must form trees of known sites, no deeper than the limit."""
    if faults := connection.execute(sql.load("marts/lane_faults")).fetchall():
        shown = [f"  {file}, row {row}: {fault}" for file, row, fault in faults[:_FAULTS_SHOWN]]
        raise DataError("\n".join([f"The lanes have {len(faults)} fault(s):", *shown]))
    require_shallow_lanes(connection)


def require_shallow_lanes(connection: Connection) -> None:
    # The lanes for all items come first, as every item with lanes of its own repeats them.
    general = "select '' as scope, * from lanes where item_id is null"
    for query in (general, sql.load("marts/lane_scopes")):
        _require_shallow(connection.execute(query).df())


def _require_shallow(lanes: pd.DataFrame) -> None:
    """`scope` is the item that a lane is for, or empty for all."""
    lanes = lanes.sort_values(["scope", "location_id"])
    site, source, count = _edges(lanes, "location_id", "source_location_id")
    if edges := graphs.loop(site, source, count):
        rows = lanes.iloc[edges]
        path = " <- ".join(abridged([*rows["location_id"], rows["location_id"].iloc[0]]))
        last = rows.iloc[-1]
        item = f", for item {last['scope']}" if last["scope"] else ""
        raise _fault(last, f"the lanes run in a cycle, {path}{item}. Remove one of them.")
    if (row := _first_too_deep(lanes, source, site, count)) is not None:
        raise _fault(
            row,
            f'the site "{row["location_id"]}" is more than {MOST_LEVELS} levels below its top '
            "site, which is the limit. Check the lanes that lead to it.",
        )


def require_short_successions(connection: Connection) -> None:
    """Items that replace each other in a ring inherit nothing, so a ring is no chain."""
    links = connection.execute(sql.load("quality/successions")).df()
    old, new, count = _edges(links, "predecessor_id", "item_id")
    is_chain = ~graphs.is_on_loop(old, new, count)
    if (row := _first_too_deep(links[is_chain], old[is_chain], new[is_chain], count)) is not None:
        raise _fault(
            row,
            f"{row['item_id']} has more than {MOST_LEVELS} predecessors in a row, which is the "
            "limit. Clear predecessor_id for the items whose history no longer matters.",
        )


def _edges(links: pd.DataFrame, tail: str, head: str) -> tuple[Ints, Ints, int]:
    """Both ends as numbers, each scope with nodes of its own, and how many numbers there are."""
    names, distinct = pd.factorize(pd.concat([links[tail], links[head]]))
    scopes = np.tile(pd.factorize(links["scope"])[0], 2)
    ends, nodes = pd.factorize(scopes * len(distinct) + names)
    return ends[: len(links)], ends[len(links) :], len(nodes)


def _first_too_deep(links: pd.DataFrame, tail: Ints, head: Ints, count: int) -> "pd.Series | None":
    level = graphs.levels(tail, head, count, MOST_LEVELS + 1)
    beyond = links[level[tail] == MOST_LEVELS]
    return beyond.iloc[0] if len(beyond) else None


def _fault(row: "pd.Series", text: str) -> DataError:
    return DataError(f"{row['source_file']}, row {row['source_row']}: {text}")
