"""What each variant delivers in hindsight, where it was tuned, and out of sample."""

from collections.abc import Iterator
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.order_up_to.cycles import (
    Past,
    first_months,
    past_cycles,
)
from stockpoint.methods.approaches.order_up_to.levels import safety_stocks, todays_levels
from stockpoint.methods.approaches.order_up_to.ordering import deliver
from stockpoint.methods.core.arrays import Arrays, Floats, Ints, month_label, ratio
from stockpoint.methods.core.month_cache import Cache, MonthCache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis, earlier_basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.approaches import SafetyStockVariant
from stockpoint.methods.simulation.replay import Outcome

VARIANTS: tuple[SafetyStockVariant, ...] = get_args(SafetyStockVariant)
PERFECT_INFORMATION = "perfect_information"
HINDSIGHT, OUT_OF_SAMPLE = "hindsight", "out_of_sample"
_FORECAST = "forecast"
_TRIAL_MONTHS = 12 + 3  # the first three fill the pipeline


def order_up_to_results(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, cache: Cache | None = None
) -> pd.DataFrame:
    """Long: a line for each `row`, variant, basis and year in which the row had a forecast."""
    past = past_cycles(portfolio, basis, options)
    trials = _as_planned(
        portfolio, basis, options, past.edges, MonthCache(portfolio, options, cache)
    )
    return pd.concat(_results(past, trials, options), ignore_index=True)


def last_year_totals(table: pd.DataFrame) -> dict[Any, tuple[float, float]]:
    """By basis and variant: the share of all cycles that were met, and the mean stock value."""
    year = table[table["first_month"] == table["first_month"].max()]
    parts = year.assign(
        met=year["cycle_service_level"] * year["cycle_count"],
        stock=year["stock_value"] * year["month_count"] / year["month_count"].max(),
    )
    sums = parts.groupby(["basis", "variant"])[["met", "cycle_count", "stock"]].sum()
    return {case: (met / count, stock) for case, met, count, stock in sums.itertuples() if count}


def _results(past: Past, trials: Arrays, options: PlanningOptions) -> Iterator[pd.DataFrame]:
    cycles = past.cycles
    for variant in VARIANTS:
        levels = cycles.forecast + safety_stocks(past, variant, options).by_month
        yield _by_year(past, levels, options).assign(variant=variant, basis=HINDSIGHT)

    # The first level is also the opening stock, so it covers the day of the review as well.
    is_first = np.arange(cycles.forecast.shape[1]) == first_months(cycles.forecast)[:, None]
    foreseen = cycles.by_end - cycles.by_review * ~is_first + 0 * cycles.forecast
    perfect = _by_year(past._replace(cycles=cycles._replace(forecast=foreseen)), foreseen, options)
    yield perfect.assign(variant=PERFECT_INFORMATION, basis=HINDSIGHT, service_target=1.0)

    last_year = month_label(past.edges[-13])
    restarted = past.restarted(trials.pop(_FORECAST))
    for name, levels in trials.items():
        trial = _by_year(restarted, levels, options)
        yield trial[trial["first_month"] == last_year].assign(variant=name, basis=OUT_OF_SAMPLE)


def _figures_on(
    portfolio: Portfolio, basis: Basis, origin: int, options: PlanningOptions
) -> Arrays:
    past = past_cycles(*earlier_basis(portfolio, basis, options, origin)[1:], options)
    forecast = past.cycles.forecast[:, -1]
    return {_FORECAST: forecast} | {
        variant: todays_levels(past, safety_stocks(past, variant, options)) for variant in VARIANTS
    }


def _as_planned(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, edges: Ints, months: MonthCache
) -> Arrays:
    """The forecast and levels that each recent month would have set from its own past."""
    levels = {
        name: np.full((len(portfolio), len(edges)), np.nan) for name in (_FORECAST, *VARIANTS)
    }
    for month in range(max(len(edges) - 1 - _TRIAL_MONTHS, 0), len(edges) - 1):
        origin = int(edges[month])
        if len(rows := np.flatnonzero(portfolio.start_day < origin)):
            figures = partial(_figures_on, portfolio, basis, origin, options)
            planned = months.cached(origin, "order_up_to variants", figures)
            for name, table in levels.items():
                table[rows, month] = planned[name]
    for table in levels.values():
        table[:, -1] = 0  # so that every row has a first month; today's is not replayed
    return levels


def _by_year(past: Past, levels: Floats, options: PlanningOptions) -> pd.DataFrame:
    cycles, edges, lines = past.cycles, past.edges, past.lines
    result = deliver(lines, cycles, levels, edges, options)
    is_planned, is_finished = ~np.isnan(levels[:, :-1]), cycles.is_finished[:, :-1]
    months = is_planned.reshape(*cycles.target.shape, 12).sum(axis=2)
    row, year = np.nonzero(months)

    def total(table: Any) -> Floats:
        by_month = np.where(is_planned, table, 0.0).reshape(*months.shape, 12)
        return np.asarray(by_month.sum(axis=2)[row, year])

    outcome = Outcome(*map(total, result.outcome))
    safety_stock = np.maximum(levels, 0) - np.nan_to_num(cycles.forecast)
    return pd.DataFrame(
        {
            "row": row,
            "first_month": np.array([month_label(day) for day in edges[:-1:12]], object)[year],
            "month_count": months[row, year],
            "service_target": cycles.target[row, year],
            "cycle_count": total(is_finished).astype(np.int64),
            "cycle_service_level": ratio(
                total(result.is_met & is_finished), total(is_finished), np.nan
            ),
            "line_fill_rate": outcome.service("line_fill_rate"),
            "unit_fill_rate": outcome.service("unit_fill_rate"),
            "safety_stock": total(safety_stock[:, :-1]) / months[row, year],
            "stock_value": outcome.unit_days * cycles.unit_cost[row] / total(np.diff(edges)),
            "holding_cost": total(result.holding_cost),
            "transport_cost": total(result.transport_cost),
        }
    )
