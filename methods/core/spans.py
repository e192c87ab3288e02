"""Frames of spans of days, each with a `row`, a `from_day` and a `to_day` that it does not hold."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Ints
from stockpoint.methods.core.lines import positions
from stockpoint.methods.core.links import Links

SPAN = ["row", "from_day", "to_day"]


def span_arrays(spans: pd.DataFrame) -> tuple[Ints, Ints, Ints]:
    row, from_day, to_day = (spans[name].to_numpy(np.int64) for name in SPAN)
    return row, from_day, to_day


def merged_spans(spans: pd.DataFrame) -> pd.DataFrame:
    """With no day in two spans of a row, and none of them empty."""
    row, from_day, to_day = span_arrays(spans)
    order = np.lexsort((from_day, row))
    row, from_day, to_day = row[order], from_day[order], to_day[order]
    reached = np.maximum.accumulate((row << 32) + to_day)
    from_day[1:] = np.maximum(from_day[1:], reached[:-1] - (row[1:] << 32))
    kept = from_day < to_day
    return pd.DataFrame({"row": row[kept], "from_day": from_day[kept], "to_day": to_day[kept]})


def strongest(promotions: pd.DataFrame) -> pd.DataFrame:
    """With no day in two spans of a row. Where spans overlap, the largest `factor` holds."""
    row, from_day, to_day = span_arrays(promotions)
    begins, ends = (row << 32) + from_day, (row << 32) + to_day
    edges = np.union1d(begins, ends)
    first = np.searchsorted(edges, begins)
    count = np.searchsorted(edges, ends) - first
    covered, factor = positions(first, count), np.full(len(edges), np.nan)
    np.fmax.at(factor, covered, np.repeat(promotions["factor"].to_numpy(np.float64), count))
    piece = np.unique(covered)
    row = edges[piece] >> 32
    days = {"from_day": edges[piece] - (row << 32), "to_day": edges[piece + 1] - (row << 32)}
    return pd.DataFrame({"row": row, **days, "factor": factor[piece], "is_one_off": False})


def handed_over(spans: pd.DataFrame, handover: Links, until: Ints) -> pd.DataFrame:
    """With each heir's copy of the spans of the rows that it inherits from, up to its `until`."""
    pairs, parts = pd.DataFrame({"row": handover.row, "heir": handover.source_row}), [spans]
    while len(passed := parts[-1].merge(pairs, on="row")):
        row = passed.pop("heir")
        passed = passed.assign(row=row, to_day=np.minimum(passed["to_day"], until[row]))
        parts.append(passed[passed["from_day"] < passed["to_day"]])
    return pd.concat(parts)
