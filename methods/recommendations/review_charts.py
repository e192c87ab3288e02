"""The demand history and distribution that the report draws for each item under review."""

import json

import numpy as np
import pandas as pd
import scipy

from stockpoint.methods.core.arrays import Floats, Ints, month_label, month_start
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.distributions import bin_probabilities
from stockpoint.methods.demand.distributions.families import FAMILIES
from stockpoint.methods.demand.distributions.lead_time_demand import fitted_lead_time_demand
from stockpoint.methods.inventory.gamma_demand import GammaDemand

_HISTORY_MONTHS = 36
_OBSERVED_DAYS = 730
_MOST_BINS = 24
_OF_NEEDS = "log_logistic"
_DISTRIBUTION_COLUMNS = [
    "row",
    "quantity",
    "observed_share",
    "fitted_share",
    "distribution",
    "is_used",
]


def monthly_history(portfolio: Portfolio, rows: Ints) -> pd.DataFrame:
    """Each row's demand by month, from the month in which its history begins."""
    edges = np.array([month_start(portfolio.today, n) for n in range(-_HISTORY_MONTHS, 1)])
    totals = period_totals(portfolio.lines.take(rows), edges)
    place, month = np.nonzero(edges[1:] > portfolio.start_day[rows][:, None])
    labels = np.array([month_label(day) for day in edges], object)
    return pd.DataFrame(
        {"row": rows[place], "month": labels[month], "quantity": totals[place, month]}
    )


def binned_demand(
    portfolio: Portfolio,
    basis: Basis,
    best_fits: pd.DataFrame,
    expected: GammaDemand,
    rows: Ints,
    models: pd.DataFrame | None,
    points: Floats,
) -> pd.DataFrame:
    """Demand over lead time and review as seen and as modelled, in bins that reach `points`.

    `models` has every row's `distribution` and `parameters`. Where the recommendation used none,
    the best fit to demand per period is scaled to that span. The model of `optimised` is of a
    line's need: its own size and the demand before it.
    """
    if not len(rows):
        return pd.DataFrame(columns=_DISTRIBUTION_COLUMNS).astype({"row": np.int64})
    days = (expected.lead_time_days + expected.review_days)[rows]
    best = fitted_lead_time_demand(best_fits.iloc[rows], days, basis.lead_time_sd_days[rows])
    frames = []
    for row, span, family, fitted in zip(rows, days, best.family, best.parameters(), strict=True):
        name, parameters, is_used = family, fitted, False
        if models is not None and models["distribution"].iloc[row] in (*FAMILIES, _OF_NEEDS):
            name, parameters = models[["distribution", "parameters"]].iloc[row]
            is_used = True
        observed = _needs if name == _OF_NEEDS else _stretches
        seen = observed(portfolio.usual, row, round(span))
        reach = max(expected.mean[row] + 3 * expected.sd[row], 1.1 * points[row], *seen[-1:])
        edges = _bin_edges(reach, expected.is_whole[row])
        counts = np.diff(np.searchsorted(seen, edges, side="right"))
        columns = (
            row,
            edges[1:] - (edges[2] - edges[1]) / 2,
            counts / len(seen) if len(seen) else np.nan,
            np.clip(_probabilities(name, parameters, edges), 0, 1) if name else np.nan,
            name or None,
            is_used,
        )
        frames.append(pd.DataFrame(dict(zip(_DISTRIBUTION_COLUMNS, columns, strict=True))))
    return pd.concat(frames)


def _stretches(portfolio: Portfolio, row: int, days: int) -> Floats:
    """Demand in every recent run of so many days, sorted. Period totals show none."""
    if portfolio.grain != "day":
        return np.empty(0)
    edges = np.arange(
        max(portfolio.start_day[row], portfolio.today - _OBSERVED_DAYS), portfolio.today + 1
    )
    daily = period_totals(portfolio.lines.take(np.array([row])), edges)[0]
    running = np.concatenate([[0], np.cumsum(daily)])
    return np.sort((running[days:] - running[:-days]).round(9))


def _needs(portfolio: Portfolio, row: int, days: int) -> Floats:
    """Each recent line together with those of its own and the days before, sorted."""
    lines = portfolio.lines.take(np.array([row])).packed()
    running = np.concatenate([[0], np.cumsum(lines.quantity)])
    needs = running[1:] - running[np.searchsorted(lines.day, lines.day - days + 1)]
    return np.sort(needs[lines.day >= portfolio.today - _OBSERVED_DAYS].round(9))


def _probabilities(name: str, parameters: str, edges: Floats) -> Floats:
    if name != _OF_NEEDS:
        return bin_probabilities(name, parameters, edges)
    given = json.loads(parameters)
    score = np.log(np.maximum(edges, 1e-300) / given["median"]) / given["log_sd"]
    return np.asarray(np.diff(scipy.special.expit(score * np.pi / np.sqrt(3))))


def _bin_edges(reach: float, is_whole: bool) -> Floats:
    """The first lies below 0, so that the first bin holds the stretches without demand."""
    if not is_whole:
        return np.concatenate([[-1], np.linspace(0, reach or 1, _MOST_BINS + 1)[1:]])
    values = max(np.ceil(reach) + 1, 6)
    width = np.ceil(values / _MOST_BINS)
    return np.arange(-0.5, values + width - 0.5, width, dtype=np.float64)
