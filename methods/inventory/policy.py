"""What every approach answers with."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Texts

_FIGURES = ("reorder_point", "safety_stock", "order_quantity", "service_target")
_RULES = ("review_days", "order_up_to")
_MODEL_COLUMNS = {
    "distribution": "distribution",
    "parameters": "distribution_parameters",
    "mean": "protection_mean",
    "sd": "protection_sd",
}


@dataclass(frozen=True)
class Policy:
    """One entry a row. An order is due when the inventory position is below `reorder_point`."""

    reorder_point: Floats
    """Never negative."""
    safety_stock: Floats
    order_quantity: Floats
    """The lot; always positive."""
    service_target: Floats
    """NaN where the method aims at none."""
    method: Texts
    reasons: Callable[[], Texts]
    """Plain words for each row. A back-test never asks for them, so they are made on demand."""
    review_days: Floats | None = None
    """None means `policy.review_days` for every row."""
    order_up_to: Floats | None = None
    """Where a row has a number here, an order raises the position to it instead of by lots."""
    demand_model: Callable[[], pd.DataFrame] | None = None
    """The distribution of demand over lead time and review that the figures rest on: columns
    `distribution` (None for a row that uses none), `parameters` (JSON text), `mean` and `sd`."""
    notices: tuple[str, ...] = field(default=())
    """What the run's summary must say, such as a target that cannot be reached."""

    def review_days_or(self, default: Floats) -> Floats:
        return default if self.review_days is None else self.review_days

    def model(self) -> pd.DataFrame | None:
        return self.demand_model() if self.demand_model else None

    def to_frame(self, review_days: Floats) -> pd.DataFrame:
        """With the column names of the table `recommendations`."""
        model = self.model()
        columns = {
            **{name: getattr(self, name) for name in (*_FIGURES, "method")},
            "reason": self.reasons(),
            "review_days": self.review_days_or(review_days),
            "order_up_to": np.nan if self.order_up_to is None else self.order_up_to,
            **{ours: np.nan if model is None else model[n] for n, ours in _MODEL_COLUMNS.items()},
        }
        return pd.DataFrame(columns).astype(
            {"distribution": "str", "distribution_parameters": "str"}
        )

    @classmethod
    def from_frame(cls, rows: pd.DataFrame) -> "Policy":
        figures = {name: np.array(rows[name], np.float64) for name in (*_FIGURES, *_RULES)}
        model = rows.reindex(columns=list(_MODEL_COLUMNS.values())).reset_index(drop=True)
        return cls(
            **figures,  # type: ignore[arg-type]
            method=rows["method"].to_numpy(object),
            reasons=lambda: rows["reason"].to_numpy(object),
            demand_model=lambda: model.set_axis(list(_MODEL_COLUMNS), axis=1),
        )
