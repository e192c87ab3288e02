"""The tables on demand, each put together as its step does."""

from stockpoint.methods.demand import statistics
from stockpoint.methods.demand.distributions import fitting
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.options import PlanningOptions


def statistics_table(portfolio, basis, options):
    supply = lead_times(portfolio, options.lead_time, options.calendar)
    of_history = statistics.demand_statistics(portfolio, basis, supply, options.statistics)
    indices = plan_tables(portfolio, options).seasonal_indices
    of_plan = statistics.forecast_statistics(portfolio, basis, indices, options.forecasts)
    return of_history.join(of_plan)


def planned_months(portfolio, column="quantity", uses=None, **settings):
    """A column of `demand_forecasts`, as rows by months."""
    rows = plan_tables(portfolio, PlanningOptions(**settings), uses).demand_forecasts
    return rows[column].to_numpy().reshape(len(portfolio), -1)


def fit_table(portfolio, _, options):
    fits = fitting.fit_rows(portfolio, options.distributions, options.statistics.outlier_iqr)
    return fitting.distribution_fits(fits, portfolio.grain, options.distributions)


def best_fit_table(portfolio, _, options):
    fits = fitting.fit_rows(portfolio, options.distributions, options.statistics.outlier_iqr)
    return fitting.best_fits(fits, portfolio.grain, options.distributions)
