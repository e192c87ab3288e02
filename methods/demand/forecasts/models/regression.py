"""A Poisson regression over all rows for each horizon: E[demand] = level · season · exp(β·x).

With no examples, β is 0 and the smoothed level stands.
"""

import numpy as np

from stockpoint.methods.core import regression
from stockpoint.methods.core.arrays import Arrays, Floats
from stockpoint.methods.demand.forecasts.models import Forecast, Model, model
from stockpoint.methods.demand.forecasts.snapshot import HORIZONS, Examples, Snapshot
from stockpoint.methods.options.demand import ForecastOptions

_RIDGE = 20.0
"""A coefficient of 0 counts as so many order lines."""
_WIDEST_FACTOR = 3.0
"""In logs. An odd row can lie far from all examples."""


def _with_constant(features: Floats) -> Floats:
    return np.vstack([np.ones(features.shape[1]), features])


@model
class Regression(Model):
    refit_months = 1

    def fit(self, examples: Examples) -> Arrays:
        """A horizon's prior is the fit of the one before, as later ones have fewer examples."""
        found = [np.zeros(len(examples.features) + 1)]
        for horizon in range(len(HORIZONS)):
            own = examples.horizon == horizon
            features = _with_constant(examples.features.compress(own, axis=1))
            expected = examples.expected[own] * np.exp(regression.combined(found[-1], features))
            cases = features, examples.actual[own], expected, examples.weight[own]
            found.append(found[-1] + regression.log_rate(*cases, _RIDGE))
        return {"coefficients": np.array(found[1:])}

    def predict(self, fitted: Arrays, now: Snapshot, options: ForecastOptions) -> Forecast:
        logs = np.zeros((len(HORIZONS), len(now.level)))
        for horizon, coefficients in enumerate(fitted.get("coefficients", ())):
            logs[horizon] = regression.combined(coefficients, _with_constant(now.features[horizon]))
        return Forecast(now.monthly_rates(np.exp(np.minimum(logs, _WIDEST_FACTOR))))
