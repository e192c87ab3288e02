"""The naive forecast: the mean of the last twelve months."""

import numpy as np

from stockpoint.methods.core.arrays import Arrays, ratio
from stockpoint.methods.demand.forecasts.models import Forecast, Model, model
from stockpoint.methods.demand.forecasts.snapshot import Snapshot
from stockpoint.methods.options.demand import ForecastOptions


@model
class Mean(Model):
    refit_months = 0

    def predict(self, fitted: Arrays, now: Snapshot, options: ForecastOptions) -> Forecast:
        quantity, days = (t[:, -12:].sum(axis=1) for t in (now.monthly.quantity, now.monthly.days))
        return Forecast(ratio(quantity, days)[:, None] * np.ones_like(now.coming_season))
