"""The tables on demand, each put together as its step does."""

from stockpoint.methods.demand import statistics
from stockpoint.methods.demand.distributions import fitting
from stockpoint.methods.demand.forecasts import demand_forecasts, forecasts
from stockpoint.methods.demand.lead_times import lead_times


def statistics_table(portfolio, basis, options):
    supply = lead_times(portfolio, options.lead_time, options.calendar)
    of_history = statistics.demand_statistics(portfolio, basis, supply, options.statistics)
    found, significance = (
        forecasts(portfolio, basis, options.forecasts),
        options.forecasts.significance,
    )
    return of_history.join(statistics.forecast_statistics(found, portfolio.today, significance))


def forecast_of(portfolio, basis, options):
    return forecasts(portfolio, basis, options.forecasts)


def forecast_table(portfolio, basis, options):
    found = forecast_of(portfolio, basis, options)
    return demand_forecasts(found, portfolio.today, options.forecasts.horizon_months)


def fit_table(portfolio, _, options):
    fits = fitting.fit_rows(portfolio, options.distributions, options.statistics.outlier_iqr)
    return fitting.distribution_fits(fits, portfolio.grain, options.distributions)


def best_fit_table(portfolio, _, options):
    fits = fitting.fit_rows(portfolio, options.distributions, options.statistics.outlier_iqr)
    return fitting.best_fits(fits, portfolio.grain, options.distributions)
