"""Fits every candidate to every row, and picks the best."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, month_start
from stockpoint.methods.core.periods import PERIOD_DAYS, period_edges
from stockpoint.methods.core.portfolio import Grain, Portfolio
from stockpoint.methods.core.shards import spread_items
from stockpoint.methods.core.wording import json_objects, labelled
from stockpoint.methods.demand import outliers
from stockpoint.methods.demand.distributions import goodness_of_fit
from stockpoint.methods.demand.distributions.families import FAMILIES, Moments
from stockpoint.methods.demand.distributions.samples import Cells, Samples, cells, samples
from stockpoint.methods.demand.moments import planning_start
from stockpoint.methods.options.demand import DistributionOptions

VERDICTS = ("fits", "rejected", "too_little_data", "no_demand")
_MOST_CELLS_AT_ONCE = 1_000_000


class Fits(NamedTuple):
    """One entry a row; tables are rows by candidates. A row without demand has no observation."""

    observation_count: Floats
    moments: Floats
    """Rows by the fields of `Moments`."""
    score: Floats
    statistic: Floats
    degrees_of_freedom: Floats
    p_value: Floats
    ks_statistic: Floats
    ks_p_value: Floats

    @property
    def best(self) -> Ints:
        return np.asarray(self.score.argmin(axis=1))


def candidates(options: DistributionOptions) -> list[str]:
    return list(dict.fromkeys(options.families))


def fitted_period(grain: Grain, options: DistributionOptions) -> Grain:
    return max(options.period, grain, key=PERIOD_DAYS.__getitem__)


def fit_rows(
    portfolio: Portfolio,
    options: DistributionOptions,
    outlier_iqr: float,
    rows: Ints | None = None,
    with_tests: bool = True,
) -> Fits:
    """For some rows, given in rising order, or for all."""
    history, start = portfolio.usual, planning_start(portfolio)
    period = fitted_period(portfolio.grain, options)
    months = options.months or (36 if period == "month" else 12)
    edges = period_edges(history, period, month_start(portfolio.today, -months))
    if rows is not None:
        history, start = history.take(rows), start[rows]
    shared = {"options": options, "outlier_iqr": outlier_iqr, "with_tests": with_tests}
    return spread_items(_fit_shard, history, start, edges=edges, **shared)


def best_fits(fits: Fits, grain: Grain, options: DistributionOptions) -> pd.DataFrame:
    """Each row's best `family`, with the `Moments` of one period and its `period_days`."""
    return pd.DataFrame(fits.moments, columns=Moments._fields).assign(
        family=labelled(candidates(options), fits.best),
        period_days=PERIOD_DAYS[fitted_period(grain, options)],
    )


def _fit_shard(
    portfolio: Portfolio,
    start: Ints,
    edges: Ints,
    options: DistributionOptions,
    outlier_iqr: float,
    with_tests: bool,
) -> Fits:
    if options.cap_outliers:
        lines = outliers.capped(portfolio.lines.since(int(edges[0])), outlier_iqr)
        portfolio = replace(portfolio, lines=lines)
    names, count = candidates(options), len(portfolio)
    tables = np.full((6, count, len(names)), np.nan)
    tables[0] = 0
    observations, moments = np.zeros(count), np.zeros((count, len(Moments._fields)))
    for part in np.array_split(np.arange(count), count * len(edges) // _MOST_CELLS_AT_ONCE + 1):
        rows, sample = samples(portfolio.take(part), start[part], edges)
        if len(rows):
            observations[part[rows]] = sample.size
            moments[part[rows]] = np.column_stack(sample.moments)
            tables[:, part[rows]] = _judged(options, sample, with_tests)
    return Fits(observations, moments, *tables)


def _judged(options: DistributionOptions, sample: Samples, with_tests: bool) -> Floats:
    """The tables of `Fits`, for rows with demand."""
    names, least = candidates(options), options.min_expected_count
    tables = np.full((6, len(sample.size), len(names)), np.nan)
    shared_cells: Cells = cells(sample)
    steps = goodness_of_fit.empirical_steps(sample) if with_tests else None
    for place, family in enumerate(FAMILIES[name] for name in names):
        parameters, figures = family.estimate(sample.moments), tables[:, :, place]
        chances = goodness_of_fit.cell_chances(family, parameters, shared_cells.edges)
        impossible = family.counts_units & ~sample.is_whole
        chances[impossible] = 0
        figures[0] = goodness_of_fit.information_criterion(chances, shared_cells, len(parameters))
        if steps is None:
            continue
        figures[1:4] = goodness_of_fit.chi_square(family, parameters, chances, shared_cells, least)
        figures[3, impossible] = 0
        if family.is_continuous:
            figures[4:6] = goodness_of_fit.kolmogorov_smirnov(family, parameters, sample, steps)
    return tables


def distribution_fits(fits: Fits, grain: Grain, options: DistributionOptions) -> pd.DataFrame:
    """Long: a line for each `row` and candidate. A row without demand has a Poisson of mean 0."""
    names = candidates(options)
    has_demand, best = fits.observation_count > 0, fits.best
    significance = options.significance
    frames = []
    rows = np.flatnonzero(has_demand)
    moments = Moments(*fits.moments[rows].T)
    for place, name in enumerate(names):
        family, p_value = FAMILIES[name], fits.p_value[rows, place]
        parameters = dict(zip(family.parameter_names, family.estimate(moments), strict=True))
        verdict = np.where(np.isnan(p_value), 2, p_value < significance)
        columns = {
            "row": rows,
            "distribution": name,
            "parameters": json_objects(parameters),
            "observation_count": fits.observation_count[rows].astype(np.int64),
            "score": fits.score[rows, place],
            "chi_square": fits.statistic[rows, place],
            "degrees_of_freedom": fits.degrees_of_freedom[rows, place].astype(np.int64),
            "p_value": p_value,
            "ks_statistic": fits.ks_statistic[rows, place],
            "ks_p_value": fits.ks_p_value[rows, place],
            "verdict": labelled(VERDICTS, verdict),
            "is_best_fit": best[rows] == place,
        }
        frames.append(pd.DataFrame(columns))
    frames.append(_without_demand(np.flatnonzero(~has_demand)))
    table = pd.concat(frames).sort_values("row", kind="stable", ignore_index=True)
    return table.assign(period=fitted_period(grain, options))


def _without_demand(rows: Ints) -> pd.DataFrame:
    constants = {
        "distribution": "poisson",
        "parameters": '{"mean": 0}',
        "observation_count": 0,
        "score": 0.0,
        "degrees_of_freedom": 0,
        "verdict": "no_demand",
        "is_best_fit": True,
    }
    return pd.DataFrame({"row": rows, **constants})
