"""What demand has been like: statistics, forecasts, fitted distributions and segments."""

import pandas as pd

from stockpoint.assets.bom_history import bom_uses
from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Earlier, Query, Relation, Results, keyed
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand import statistics
from stockpoint.methods.demand.basis import Basis, planning_basis
from stockpoint.methods.demand.distributions import fitting
from stockpoint.methods.demand.distributions.selection import with_selection
from stockpoint.methods.demand.forecasts.tables import plan_tables
from stockpoint.methods.demand.lead_times import lead_times as lead_times_of
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import DemandOptions, PlanningOptions
from stockpoint.methods.options.demand import (
    DistributionOptions,
    StatisticsOptions,
)
from stockpoint.methods.segmentation.segment_table import segment_table
from stockpoint.project.database import Connection
from stockpoint.project.tables.demand import (
    DEMAND_STATISTICS,
    DISTRIBUTION_FITS,
    SEGMENT_MOVES,
    SEGMENTS,
)
from stockpoint.project.tables.demand_plan import (
    DEMAND_FORECASTS,
    DEMAND_REVIEW,
    DEMAND_SEASON,
    FORECAST_ACCURACY,
    FORECAST_MODELS,
    FORECAST_WORKINGS,
)
from stockpoint.project.tables.schema import ITEM_KEY


@table_asset(
    *(DEMAND_FORECASTS, FORECAST_WORKINGS, FORECAST_MODELS, DEMAND_SEASON),
    *(FORECAST_ACCURACY, DEMAND_REVIEW),
    working=(
        "planning_basis",
        "lead_times",
        "forecast_statistics",
        "customer_plan",
        "users_months",
    ),
)
def demand_forecasts(
    portfolio: Portfolio,
    exploded_bom: Relation,
    item_sites: Relation,
    tables: Connection,
    options: DemandOptions,
    cache: Cache,
) -> Results:
    """The demand plan of today and of each earlier month, which `planning_basis` carries on."""
    plan = plan_tables(portfolio, options, bom_uses(tables), cache)
    supply = lead_times_of(portfolio, options.lead_time, options.calendar)
    basis = planning_basis(portfolio, options, supply, plan.plans)
    described = statistics.forecast_statistics(
        portfolio, basis, plan.seasonal_indices, options.forecasts
    )
    monthly = plan.demand_forecasts
    monthly["profile"] = described["forecast_profile"].take(monthly["row"].to_numpy()).array
    yield DEMAND_FORECASTS, keyed(monthly, portfolio)
    yield FORECAST_WORKINGS, keyed(plan.forecast_workings, portfolio)
    yield FORECAST_MODELS, plan.forecast_models
    yield DEMAND_SEASON, plan.demand_season
    yield DEMAND_REVIEW, plan.demand_review
    if plan.forecast_accuracy is not None:
        yield FORECAST_ACCURACY, plan.forecast_accuracy
    given = monthly[monthly["source"] == "user"]
    yield (
        "users_months",
        given[["row", "quantity"]].assign(month_day=(given["period"] - pd.Timestamp(0)).dt.days),
    )
    yield "planning_basis", basis
    yield "lead_times", supply
    yield "forecast_statistics", described
    yield "customer_plan", plan.customer_plan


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
