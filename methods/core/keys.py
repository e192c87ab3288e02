"""Finds the rows that other tables speak of."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, totals

KEY = ["item_id", "location_id"]


def rows_of(items: pd.DataFrame, frame: pd.DataFrame, *key: str) -> Ints:
    """The row that each line of a frame speaks of, or -1."""
    if frame.empty:
        return np.zeros(0, np.int64)
    wanted = frame[list(key or KEY)].astype("str").set_axis(KEY, axis=1)
    found = wanted.merge(items[KEY].astype("str").reset_index(names="row"), how="left")
    return found["row"].fillna(-1).to_numpy(np.int64)


def row_totals(frame: pd.DataFrame, count: int) -> Floats:
    """Each row's sum of a frame's `quantity`."""
    row, quantity = frame["row"].to_numpy(np.int64), frame["quantity"].to_numpy(np.float64)
    return totals(row + 1, quantity, count + 1)[1:]


def days_after(dates: "pd.Series[pd.Timestamp]", day: int, missing: float = np.nan) -> Floats:
    days = dates.to_numpy("datetime64[D]")
    return np.where(np.isnat(days), missing, days.astype(np.int64) - day).astype(np.float64)
