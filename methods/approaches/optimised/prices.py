"""What today's service targets cost."""

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats, totals

_CAPS = ("phase_out", "replaced")


def service_prices(origin: RollingOrigin, rows: pd.DataFrame) -> pd.DataFrame:
    """One line for each promise: the columns of the table of that name, and why it misses.

    `rows` are today's workings.
    """
    found, service = origin.multipliers(origin.portfolio.today), origin.options.service
    added, holding = rows["rule_stock_value"], origin.options.costs.holding_rate / DAYS_A_YEAR
    has_target = service.stock_budget is None and service.objective == "service"

    def by_promise(values: "pd.Series[float]") -> Floats:
        return totals(origin.groups.group, np.array(values, np.float64), len(origin.groups.target))

    return pd.DataFrame(
        {
            "location_id": pd.Series(origin.groups.location, dtype="str"),
            "measure": service.optimised_measure,
            "service_target": origin.groups.target if has_target else np.nan,
            "value_target": np.where(found.value_target > 0, found.value_target, np.nan),
            "stock_budget": service.stock_budget or np.nan,
            "price": found.price * holding,
            "value_price": found.value_price * holding,
            "is_reached": found.is_reached > 0,
            "is_value_reached": found.is_value_reached > 0,
            "calibration_service": np.minimum(found.replayed_service, 1),
            "calibration_value_fill_rate": np.minimum(found.replayed_value, 1),
            "calibration_month_count": found.month_count.astype(np.int64),
            "calibration_line_count": found.replayed_lines.round().astype(np.int64),
            "expected_stock_value": np.maximum(found.expected_stock_value, 0),
            "floor_stock_value": by_promise(added.where(~rows["rule"].isin(_CAPS), 0)),
            "regular_demand_stock_value": by_promise(
                added.where(rows["rule"].isin(["regular_demand", "periodic_order"]), 0)
            ),
            "capped_share": found.capped_share,
            "sudden_share": found.sudden_share,
        }
    )
