"""The classic profiles: smoothing, Holt, Holt-Winters or Croston, by tests on each row's months."""

from stockpoint.methods.core.arrays import Arrays
from stockpoint.methods.demand.forecasts.models import Forecast, Model, model
from stockpoint.methods.demand.forecasts.profiles import fit_profiles
from stockpoint.methods.demand.forecasts.snapshot import Snapshot
from stockpoint.methods.options.demand import ForecastOptions


@model
class Classic(Model):
    refit_months = 0

    def predict(self, fitted: Arrays, now: Snapshot, options: ForecastOptions) -> Forecast:
        profiles = fit_profiles(now.monthly, now.is_new, options)
        return Forecast(profiles.ahead(now.coming_season.shape[1], options.trend_damping))
