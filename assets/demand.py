"""What demand has been like: statistics, forecasts, fitted distributions and segments."""

import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Earlier, Query, Relation, Results, keyed
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand import basis, forecasts, statistics
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.distributions import fitting
from stockpoint.methods.demand.distributions.selection import with_selection
from stockpoint.methods.demand.lead_times import lead_times as lead_times_of
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import DemandOptions, PlanningOptions
from stockpoint.methods.options.demand import (
    DistributionOptions,
    ForecastOptions,
    StatisticsOptions,
)
from stockpoint.methods.segmentation.segment_table import segment_table
from stockpoint.project.tables.demand import (
    DEMAND_FORECASTS,
    DEMAND_STATISTICS,
    DISTRIBUTION_FITS,
    SEGMENT_MOVES,
    SEGMENTS,
)
from stockpoint.project.tables.schema import ITEM_KEY


@table_asset(name="planning_basis", working=("lead_times",))
def planning_basis(portfolio: Portfolio, options: DemandOptions) -> Results:
    """Each item-location's usual demand, lead time and stage of life."""
    supply = lead_times_of(portfolio, options.lead_time, options.calendar)
    yield "lead_times", supply
    yield "planning_basis", basis.planning_basis(portfolio, options, supply)


@table_asset(DEMAND_FORECASTS, working=("forecast_statistics",))
def demand_forecasts(
    portfolio: Portfolio, planning_basis: Basis, options: ForecastOptions
) -> Results:
    found, today = forecasts.forecasts(portfolio, planning_basis, options), portfolio.today
    monthly = forecasts.demand_forecasts(found, today, options.horizon_months)
    yield DEMAND_FORECASTS, keyed(monthly, portfolio)
    yield "forecast_statistics", statistics.forecast_statistics(found, today, options.significance)


@table_asset(DEMAND_STATISTICS)
def demand_statistics(
    portfolio: Portfolio,
    planning_basis: Basis,
    lead_times: pd.DataFrame,
    forecast_statistics: pd.DataFrame,
    options: StatisticsOptions,
) -> pd.DataFrame:
    of_history = statistics.demand_statistics(portfolio, planning_basis, lead_times, options)
    return keyed(of_history.join(forecast_statistics), portfolio)


@table_asset(name="candidate_fits", working=("best_fits",))
def candidate_fits(
    portfolio: Portfolio, options: DistributionOptions, outliers: StatisticsOptions
) -> Results:
    """Every candidate distribution, fitted to each item-location's demand per period."""
    fits = fitting.fit_rows(portfolio, options, outliers.outlier_iqr)
    yield "candidate_fits", fitting.distribution_fits(fits, portfolio.grain, options)
    yield "best_fits", fitting.best_fits(fits, portfolio.grain, options)


@table_asset(DISTRIBUTION_FITS)
def distribution_fits(
    portfolio: Portfolio, candidate_fits: pd.DataFrame, computed_policy: Policy
) -> pd.DataFrame:
    return keyed(with_selection(candidate_fits, computed_policy.model()), portfolio)


@table_asset(SEGMENTS)
def segments(
    portfolio: Portfolio, planning_basis: Basis, earlier_segments: Earlier, options: PlanningOptions
) -> pd.DataFrame:
    rows = keyed(segment_table(portfolio, planning_basis, options), portfolio)
    previous = rows[list(ITEM_KEY)].merge(earlier_segments.rows([*ITEM_KEY, "segment"]), how="left")
    return rows.assign(previous_segment=previous["segment"].astype("Int64"))


@table_asset(SEGMENT_MOVES)
def segment_moves(segments: Relation, demand_statistics: Relation) -> Query:
    return Query("marts/segment_moves")
