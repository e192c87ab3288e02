"""Today's demand plan as it is published, with the figures and the reasons behind it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Texts, ratio, totals
from stockpoint.methods.core.month_cache import Cache
from stockpoint.methods.core.periods import month_days, period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import labelled, sentences
from stockpoint.methods.demand.forecasts import interval
from stockpoint.methods.demand.forecasts.accuracy import Accuracy
from stockpoint.methods.demand.forecasts.models import PATTERNS, SEASONAL
from stockpoint.methods.demand.forecasts.planned_demand import (
    OriginPlan,
    PlannedDemand,
    origin_plans,
    stacked,
)
from stockpoint.methods.demand.forecasts.rolling import Forecaster
from stockpoint.methods.demand.life_cycle import is_phasing_out
from stockpoint.methods.demand.outliers import one_off_limits
from stockpoint.methods.options import WithDemandOptions

_WEIGHED = (
    "Your figure counts for {weight:%}, which is how far such figures have come true where they "
    "left the statistical forecast."
)
_USER_REASONS = ("Your figure stands in full.", "It includes your figures for what this supplies.")
_PATTERN_REASONS = (
    "",
    " Demand has been at a new level since {since}, and only that counts.",
    " It has not sold since {since}, which is far longer than it used to pause.",
    " It repeats the same season each year.",
)
_NOTABLE = 0.05


class CustomerPlan(NamedTuple):
    """The demand of each row's own customers."""

    quantity: Floats
    """Rows by at least twelve months."""
    dispersion: Floats
    level_cv2: Floats
    """Those two as in `interval`, for the first month."""


class PlanTables(NamedTuple):
    """The frames have the columns of the tables of these names, with `row` or by position."""

    plans: PlannedDemand
    customer_plan: CustomerPlan
    seasonal_indices: Floats
    demand_forecasts: pd.DataFrame
    forecast_workings: pd.DataFrame
    forecast_models: pd.DataFrame
    demand_season: pd.DataFrame
    forecast_accuracy: pd.DataFrame | None
    demand_review: pd.DataFrame


def plan_tables(
    portfolio: Portfolio,
    options: WithDemandOptions,
    uses: pd.DataFrame | None = None,
    cache: Cache | None = None,
) -> PlanTables:
    """`uses` has the dates of the bills of material."""
    forecaster, accuracy, planned = Forecaster(portfolio, options, cache), Accuracy(portfolio), []
    latest: list[OriginPlan] = []
    for origin in origin_plans(forecaster, portfolio, options, uses):
        accuracy.add(origin)
        planned.append((origin.rows, origin.planned))
        latest = [*latest[-1:], origin]
    today, months = latest[-1], options.forecasts.horizon_months
    baseline, weights = today.baseline, forecaster.weights(portfolio.today)
    of_company = interval.company_cv2(forecaster.record(portfolio.today), weights, months)
    recent = today.customers.with_promotions.lines.since(portfolio.today - 365).counts
    cv2 = interval.level_cv2(of_company, baseline.own_error, recent)
    follows = 1 - baseline.own_weight * (baseline.pattern != SEASONAL)
    indices = 1 + follows[:, None] * (baseline.season - 1)
    days = np.arange(len(baseline.activity)) + portfolio.today
    return PlanTables(
        plans=stacked(planned, len(portfolio)),
        customer_plan=CustomerPlan(
            today.plan.by_month(today.plan.quantity), baseline.dispersion, cv2[:, 0]
        ),
        seasonal_indices=ratio(indices, indices.mean(axis=1, keepdims=True), 1.0),
        demand_forecasts=_forecasts(today, cv2),
        forecast_workings=_workings(today, cv2[:, 0], indices[:, 0]),
        forecast_models=pd.DataFrame(forecaster.shares(weights), columns=["model", "weight"]),
        demand_season=pd.DataFrame(
            {"day": pd.to_datetime(days, unit="D"), "activity": baseline.activity}
        ),
        forecast_accuracy=accuracy.table(),
        demand_review=_review(portfolio, today, latest[0] if latest[1:] else None, months),
    )


def _forecasts(today: OriginPlan, cv2: Floats) -> pd.DataFrame:
    """Long: a line for each `row` and month of `cv2`."""
    plan, links, (count, months) = today.plan, today.links, cv2.shape

    def total(own: Floats) -> Floats:
        return plan.by_month(links.with_dependent(own, plan.edges))[:, :months]

    quantity, statistical, is_given = (
        total(plan.quantity),
        total(plan.statistical),
        ~np.isnan(plan.user),
    )
    has_user = total(is_given * 1.0) > 0
    user = np.where(has_user, total(np.where(is_given, plan.user, plan.statistical)), np.nan)
    own, weight = plan.by_month(plan.quantity)[:, :months], plan.user_weight[:, :months]
    # The rows below a source have chance of their own, and are taken to err in level together.
    per = links.links.quantity_per[:, None]
    by_chance = links.passed_on(today.baseline.dispersion[:, None] * own, per**2)
    variance = by_chance + links.passed_on(np.sqrt(cv2) * own) ** 2
    low, high = interval.percentiles(
        quantity, variance * ratio(quantity, links.passed_on(own), 1.0) ** 2
    )

    is_own = plan.by_month(is_given * 1.0)[:, :months] > 0
    shares, place = np.unique(weight[is_own & (weight < 1)].round(2), return_inverse=True)
    reason = np.select([is_own, has_user], [0, 1], -1)
    reason[is_own & (weight < 1)] = 2 + place
    texts = [*_USER_REASONS, *sentences([_WEIGHED], np.zeros(len(shares), np.int64), weight=shares)]
    baseline = total(plan.baseline)
    figures = {
        "quantity": quantity,
        "baseline_quantity": baseline,
        "promotion_quantity": statistical - baseline,
        "statistical_quantity": statistical,
        "user_quantity": user,
        "quantity_low": low,
        "quantity_high": high,
        "own_ordinary_quantity": plan.by_month(plan.ordinary)[:, :months],
    }
    return pd.DataFrame(
        {
            "row": np.repeat(np.arange(count), months),
            "period": np.tile(plan.months[:months].astype("M8[D]").astype("M8[s]"), count),
            **{name: table.ravel().round(6) + 0.0 for name, table in figures.items()},
            "source": labelled(("statistical", "user"), has_user.ravel().astype(np.int64)),
            "reason": pd.Categorical.from_codes(reason.ravel(), pd.Index(texts, dtype="str")),
        },
        copy=False,
    )


def _workings(today: OriginPlan, cv2: Floats, season: Floats) -> pd.DataFrame:
    customers, baseline, planned = today.customers, today.baseline, today.planned
    has_say = (baseline.own_weight > 0.5) | (baseline.pattern == SEASONAL)
    pattern = baseline.pattern * (has_say & ~is_phasing_out(customers))
    limit = one_off_limits(customers.with_promotions)
    has_user = ~np.isnan(today.plan.user).all(axis=1) | (planned.forecast_factor != 1)
    frame = pd.DataFrame(
        {
            "daily_demand": planned.to_cover,
            "lot_daily_demand": planned.for_lots,
            "season_factor": season,
            "forecast_factor": np.where(has_user, planned.forecast_factor, np.nan),
            "promotion_factor": planned.promotion_factor,
            "promotion_uplift": baseline.uplift,
            "own_weight": baseline.own_weight,
            "pattern": pd.Series(np.array(PATTERNS)[pattern], dtype="str").where(pattern > 0),
            "level_since": pd.to_datetime(np.where(pattern > 0, baseline.since, np.nan), unit="D"),
            "one_off_above": np.where(np.isfinite(limit), limit, np.nan),
            "dispersion": baseline.dispersion,
            "level_cv2": cv2,
        }
    )
    return frame.assign(reason=_reasons(customers, frame, pattern))


def _reasons(customers: Portfolio, rows: pd.DataFrame, pattern: np.ndarray) -> Texts:
    """Sentences on what shaped the plan, each after a space; none for an ordinary row."""
    since = np.datetime_as_string(rows["level_since"].to_numpy(), "D")
    inherits = customers.with_promotions.lines.counts > customers.lines.counts
    borrows, has_user = customers.column("is_borrower") > 0, rows["forecast_factor"].notna()
    has_lines = (customers.lines.counts > 0) | inherits
    further = {
        " The history includes the predecessor's.": inherits & ~borrows,
        " It borrows the history of the item that it is like.": inherits & borrows,
        " With no order line yet, this rests on your forecast.": ~has_lines
        & has_user
        & (rows["forecast_factor"] == 1),
        " Your forecast changes the expected demand to {forecast:%} of what the history alone "
        "suggests.": np.abs(rows["forecast_factor"] - 1) > _NOTABLE,
        " A planned promotion raises the expected demand to {promotion:%}.": rows[
            "promotion_factor"
        ]
        > 1 + _NOTABLE,
        " A one-off order counts as no more than {limit:exact}.": rows["one_off_above"].notna(),
        " Its demand runs down, as it is on its way out.": is_phasing_out(customers),
    }
    texts = sentences(_PATTERN_REASONS, pattern, since=since)
    figures = {
        "forecast": rows["forecast_factor"],
        "promotion": rows["promotion_factor"],
        "limit": rows["one_off_above"],
    }
    for text, applies in further.items():
        texts += sentences(["", text], np.asarray(applies, np.int64), **figures)
    return np.asarray(texts)


def _review(
    portfolio: Portfolio, today: OriginPlan, before: OriginPlan | None, months: int
) -> pd.DataFrame:
    """The customers' demand by family and month."""
    family, names = pd.factorize(
        portfolio.items.reindex(columns=["family"])["family"].astype("str"), use_na_sentinel=False
    )
    plan, cost = today.plan, portfolio.column("unit_cost")[:, None]
    quantity, baseline, statistical = (
        plan.by_month(t)[:, :months] for t in (plan.quantity, plan.baseline, plan.statistical)
    )
    previous, last_year = np.full((2, len(portfolio), months), np.nan)
    last_year[:, :12] = period_totals(
        portfolio.customer_lines, month_days(portfolio.today, -12, 0)
    )[:, :months]
    if before:
        known = before.plan.by_month(before.plan.quantity)[:, 1 : months + 1]
        previous[:, : known.shape[1]] = 0
        previous[before.rows, : known.shape[1]] = known
    figures = {
        "quantity": quantity,
        "value": quantity * cost,
        "promotion_value": (statistical - baseline) * cost,
        "correction_value": (quantity - statistical) * cost,
        "previous_quantity": previous,
        "previous_value": previous * cost,
        "last_year_quantity": last_year,
        "last_year_value": last_year * cost,
    }
    cell = (family[:, None] * months + np.arange(months)).ravel()
    return pd.DataFrame(
        {
            "family": names.repeat(months),
            "period": np.tile(plan.months[:months].astype("M8[D]").astype("M8[s]"), len(names)),
            **{name: totals(cell, table.ravel()).round(4) + 0.0 for name, table in figures.items()},
        }
    )
