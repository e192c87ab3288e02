"""Gradient-boosted trees (Ke and others 2017) for the factor by which demand leaves its level."""

from functools import lru_cache
from typing import Any

import numpy as np

from stockpoint.methods.core.arrays import Arrays
from stockpoint.methods.demand.forecasts.models import Forecast, Model, model
from stockpoint.methods.demand.forecasts.snapshot import HORIZONS, Examples, Snapshot
from stockpoint.methods.options.demand import ForecastOptions

_LEAST_EXAMPLES, _MOST_EXAMPLES = 1_000, 60_000
_TREES = 60
_PARAMETERS = {
    "objective": "poisson",
    "learning_rate": 0.2,
    "num_leaves": 16,
    "min_sum_hessian_in_leaf": 30,
    "feature_fraction": 0.5,
    "lambda_l2": 50,
    "max_bin": 31,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}


@lru_cache(maxsize=2)
def _booster(text: bytes) -> Any:
    import lightgbm

    return lightgbm.Booster(model_str=text.decode())


@model
class LightGBM(Model):
    refit_months = 3

    def fit(self, examples: Examples) -> Arrays:
        count = len(examples.actual)
        if count < _LEAST_EXAMPLES or not examples.actual.any():
            return {}
        import lightgbm  # slow to import, and of no use to a small company

        kept = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_EXAMPLES])
        features, horizon, expected, actual, weight = (each[..., kept] for each in examples)
        cases = np.vstack([horizon, features]).T
        data = lightgbm.Dataset(cases, actual / expected, weight=weight * expected)
        text = lightgbm.train(_PARAMETERS, data, _TREES).model_to_string()
        return {"trees": np.frombuffer(text.encode(), np.uint8)}

    def predict(self, fitted: Arrays, now: Snapshot, options: ForecastOptions) -> Forecast | None:
        if not fitted:
            return None
        rows, factor = np.flatnonzero(now.level), np.zeros((len(HORIZONS), len(now.level)))
        for horizon, features in enumerate(now.features[:, :, rows] if len(rows) else ()):
            cases = np.vstack([np.full(len(rows), horizon), features]).T
            factor[horizon, rows] = _booster(fitted["trees"].tobytes()).predict(
                cases, num_threads=1
            )
        return Forecast(now.monthly_rates(factor))
