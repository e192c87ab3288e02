"""Service over several months of an outlook."""

import numpy as np
import pandas as pd

_WEIGHTS = {
    "line_fill_rate": "line_count",
    "unit_fill_rate": "line_count",
    "cycle_service_level": "line_count",
    "value_fill_rate": "demand_value",
}


def over_months(months: pd.DataFrame) -> dict[str, float]:
    """Each rate of these rows of `outlook`, with a month counting by its demand; NaN without
    any."""
    rates = {}
    for name, by in _WEIGHTS.items():
        rate = months[name].to_numpy(np.float64)
        weight = months[by].to_numpy(np.float64) * ~np.isnan(rate)
        rates[name] = float(np.nan_to_num(rate) @ weight / weight.sum()) if weight.any() else np.nan
    return rates
