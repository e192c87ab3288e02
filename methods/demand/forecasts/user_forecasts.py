"""The user's own forecasts, as they stood at a given time."""

import numpy as np

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.portfolio import Portfolio


def given_forecasts(
    portfolio: Portfolio,
    month_days: Ints,
    made_before: Ints | int,
    or_earliest: bool = False,
    from_file: bool = False,
) -> Floats:
    """Rows by months: the last quantity made before a day, which broadcasts; NaN for none.

    With `or_earliest`, a month that had none by then takes the first made before it began. With
    `from_file`, a month whose last figure was typed in the workbench has none.
    """
    table = np.full((len(portfolio), len(month_days)), np.nan)
    if (given := portfolio.forecasts).empty:
        return table
    quantity = given["quantity"].to_numpy(np.float64)
    if from_file and "is_typed" in given:
        quantity = np.where(given["is_typed"], np.nan, quantity)
    row, month_day, made = (given[n].to_numpy(np.int64) for n in ("row", "month_day", "made_day"))
    month = np.minimum(np.searchsorted(month_days, month_day), len(month_days) - 1)
    in_time = made < np.broadcast_to(made_before, table.shape)[row, month]
    usable = (month_days[month] == month_day) & (in_time | (or_earliest & (made < month_day)))
    kept = np.flatnonzero(usable)
    cell = (row * len(month_days) + month)[kept]
    order = np.lexsort((np.where(in_time, -made, made)[kept], ~in_time[kept], cell))
    cells, best = np.unique(cell[order], return_index=True)
    table.flat[cells] = quantity[kept[order[best]]]
    return table
