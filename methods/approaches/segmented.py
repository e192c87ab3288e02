"""The nine segments, each with its own safety-stock method, service level and lot rule."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.registry import approach
from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    Bools,
    Floats,
    Ints,
    Texts,
    month_start,
    ratio,
)
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.core.wording import json_objects, sentences
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.distributions.fitting import best_fits, fit_rows
from stockpoint.methods.demand.distributions.lead_time_demand import (
    LeadTimeDemand,
    fitted_lead_time_demand,
)
from stockpoint.methods.demand.forecasts.errors import forecast_errors
from stockpoint.methods.demand.forecasts.planned_demand import lot_months
from stockpoint.methods.demand.moments import Demand, dispersion, recent_start, usual_demand
from stockpoint.methods.demand.seasonal import in_season
from stockpoint.methods.inventory.lot_sizes import minimum_lots, order_quantities, round_up
from stockpoint.methods.inventory.normal_model import normal_model
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.inventory.safety_stock import FORMULAS, Exposure
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.segments import SegmentedOptions, SegmentOptions
from stockpoint.methods.segmentation import guidelines
from stockpoint.methods.segmentation.guidelines import METHODS, method_codes
from stockpoint.methods.segmentation.nine_segments import Segments, assign_segments

_AIM_AT_NO_LEVEL = ("SB1", "SBB", "none")
_TAKE_DEMAND_AS_NORMAL = ("SB8", "SB9", "SBA", "fill_rate_normal")

_FILL_RATE = (
    "ships {level:%} of units from stock, with lots of {lot} and a lead time of {days} days"
)
_WHY = {
    "SB1": "covers {safety_days} days of the forecast of {forecast} a day",
    "SB5": "covers {safety_days} days of the forecast of {forecast} a day, and its monthly error "
    "of {mad} in {level:%} of order cycles",
    "SB8": "covers the swings of demand between two orders in {level:%} of order cycles, and a "
    "forecast error of {error} a day for {days} days",
    "SB9": "covers {level:%} of order cycles, with demand of {mean} a day, give or take {sd}, and "
    "a lead time of {days} days, give or take {days_sd}",
    "SBA": "covers {level:%} of order cycles over {days} days, with the past swings of demand "
    "scaled to the forecast of {forecast} a day",
    "SBB": "is one order line of the usual size",
    "quantile": "covers {level:%} of order cycles under the distribution that fits demand best",
    "fill_rate_normal": _FILL_RATE,
    "fill_rate_gamma": _FILL_RATE,
}
_SEGMENT = "Segment {segment} ({name}): "
_CYCLE = " The reorder point adds {cycle} for the demand expected until an order arrives."
_REASONS = (
    *(_SEGMENT + f"a safety stock of {{safety}} {why}." + _CYCLE for why in _WHY.values()),
    _SEGMENT + "the guideline keeps no safety stock." + _CYCLE,
    _SEGMENT + "no stock, as no demand was seen lately and none is forecast.",
    _SEGMENT + "stock is held to the {remaining} still expected to sell.",
)
_NO_DEMAND, _CAPPED = len(_REASONS) - 2, len(_REASONS) - 1
_SEASONS = ("", " Demand varies as in the same months of earlier years.")


@dataclass(frozen=True)
class Workings:
    segment: Ints
    method: Ints
    """The place in `METHODS`."""
    follows_season: Bools
    exposure: Exposure
    cycle_demand: Floats
    """Expected until an order arrives."""
    safety_stock: Floats
    remaining_demand: Floats
    """Infinite unless the item is phasing out."""
    fitted: LeadTimeDemand | None
    """Of the rows that use the quantile."""


def _uses(method: Ints, names: tuple[str, ...]) -> Bools:
    return np.isin(METHODS, names)[method]


def _exposure(
    portfolio: Portfolio,
    basis: Basis,
    options: PlanningOptions,
    segments: Segments,
    method: Ints,
    demand: Demand,
    swings: Floats,
) -> tuple[Exposure, Floats]:
    """And the demand left for a phase-out item. `swings` is a day's variance over its mean."""
    segment, planned = segments.number, basis.planned
    errors = forecast_errors(portfolio, basis, options.forecasts)
    remaining = planned.for_lots * (
        month_start(portfolio.today, lot_months(options)) - portfolio.today
    )
    is_economic = np.array([g.lot_rule == "EOQ" for g in guidelines.guidelines(options.segmented)])
    lots = (
        order_quantities(portfolio, basis, options),
        minimum_lots(portfolio, basis.is_whole, options.lots),
    )
    lead_time, safety_days = basis.lead_time_days, options.segmented.safety_days
    exposure = Exposure(
        mean=planned.to_cover,
        sd=np.sqrt(swings * planned.to_cover),
        lead_time_days=lead_time,
        lead_time_sd_days=basis.lead_time_sd_days,
        review_days=basis.review_days,
        service_level=guidelines.service_levels(segments, options),
        lot=np.where(is_economic[segment - 1], *lots),
        line_size=demand.size_mean,
        safety_days=lead_time if safety_days is None else np.full(len(segment), safety_days),
        min_cycle_days=np.full(len(segment), options.segmented.min_cycle_days),
        forecast=planned.to_cover,
        forecast_error=errors.rmse / DAYS_A_MONTH,
        monthly_mad=errors.mad,
    )
    return exposure, np.where(segment == 9, remaining, np.inf)


def _apply(*fields: Floats, method: str) -> Floats:
    return FORMULAS[method](Exposure(*fields))


def workings(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Workings:
    """Each row's figures before they are capped and rounded."""
    segments = assign_segments(portfolio, basis, options)
    method = method_codes(portfolio, segments, options)
    since = recent_start(portfolio, options.segmented.history_days)
    recent = usual_demand(portfolio, options.statistics, since)
    demand, follows_season = in_season(recent, portfolio, basis, options)
    swings = np.where(
        follows_season, ratio(demand.sd**2, demand.mean, 1.0), dispersion(portfolio, recent, since)
    )
    item, remaining = _exposure(portfolio, basis, options, segments, method, demand, swings)
    cycle = item.mean * item.days
    safety, fitted = np.zeros(len(cycle)), None
    for code in np.flatnonzero(np.bincount(method)):
        rows = np.flatnonzero(method == code)
        if METHODS[code] == "quantile":
            fitted = _fitted(portfolio, options, item, rows)
            cycle[rows] = fitted.moments.mean
            safety[rows] = fitted.quantile(item.service_level[rows]) - cycle[rows]
        else:
            safety[rows] = map_items(_apply, *(f[rows] for f in item), method=METHODS[code])
    return Workings(segments.number, method, follows_season, item, cycle, safety, remaining, fitted)


def _fitted(
    portfolio: Portfolio, options: PlanningOptions, item: Exposure, rows: Ints
) -> LeadTimeDemand:
    fitting, iqr = options.distributions, options.statistics.outlier_iqr
    fits = fit_rows(portfolio, fitting, iqr, rows, with_tests=False)
    days, mean = item.lead_time_days + item.review_days, item.mean
    best = best_fits(fits, portfolio.grain, fitting)
    return fitted_lead_time_demand(best, days[rows], item.lead_time_sd_days[rows], mean[rows])


@approach
def segmented(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Policy:
    """Reorder point = μ·L + the safety stock of the segment's method."""
    work, is_whole = workings(portfolio, basis, options), basis.is_whole
    point = np.clip(work.cycle_demand + work.safety_stock, 0, work.remaining_demand)
    safety = round_up(np.maximum(point - work.cycle_demand, 0), is_whole)
    return Policy(
        reorder_point=round_up(point, is_whole),
        safety_stock=safety,
        order_quantity=work.exposure.lot,
        service_target=np.where(
            _uses(work.method, _AIM_AT_NO_LEVEL), np.nan, work.exposure.service_level
        ),
        method=np.array(METHODS, object)[work.method],
        reasons=lambda: _reasons(options.segmented, work, safety),
        demand_model=lambda: _demand_model(work),
        notices=_notices(portfolio, options.segments),
    )


def _reasons(options: SegmentedOptions, work: Workings, safety: Floats) -> Texts:
    item, segment = work.exposure, work.segment
    wanted = work.cycle_demand + work.safety_stock
    order = [*_WHY, "none"]
    by_method = np.array([order.index(name) for name in METHODS])[work.method]
    cases = [(work.cycle_demand <= 0) & (wanted <= 0), wanted > work.remaining_demand]
    names = np.array([g.name for g in guidelines.guidelines(options)], object)
    return sentences(
        [reason + season for season in _SEASONS for reason in _REASONS],
        np.select(cases, [_NO_DEMAND, _CAPPED], by_method) + len(_REASONS) * work.follows_season,
        segment=segment,
        name=names[segment - 1],
        safety=safety,
        cycle=work.cycle_demand,
        remaining=work.remaining_demand,
        level=item.service_level,
        lot=item.lot,
        mean=item.mean,
        sd=item.sd,
        days=item.days,
        days_sd=item.lead_time_sd_days,
        safety_days=item.safety_days,
        forecast=item.forecast,
        error=item.forecast_error,
        mad=item.monthly_mad,
    )


def _demand_model(work: Workings) -> pd.DataFrame:
    item = work.exposure
    model = normal_model(
        work.cycle_demand, item.sd_over(item.days), _uses(work.method, _TAKE_DEMAND_AS_NORMAL)
    )
    gamma = _uses(work.method, ("fill_rate_gamma",)) & (model["sd"] > 0) & (model["mean"] > 0)
    mean, variance = model["mean"][gamma].to_numpy(), model["sd"][gamma].to_numpy() ** 2
    model.loc[gamma, "distribution"] = "gamma"
    parameters = json_objects({"shape": mean**2 / variance, "scale": variance / mean})
    model.loc[gamma, "parameters"] = parameters.to_numpy(object)
    if work.fitted is not None:
        rows = _uses(work.method, ("quantile",))
        families: Texts = work.fitted.family.copy()
        families[families == ""] = None
        model.loc[rows, "distribution"] = families
        model.loc[rows, "parameters"] = work.fitted.parameters()
        model.loc[rows, "sd"] = np.sqrt(work.fitted.moments.variance)
    return model


def _notices(portfolio: Portfolio, options: SegmentOptions) -> tuple[str, ...]:
    months = options.new_months
    notices = [
        f"[segments] names the site {site}, which holds no item."
        for site in guidelines.unknown_sites(portfolio, options)
    ]
    if len(portfolio) and portfolio.start_day.min() > month_start(portfolio.today, -months):
        notices.append(
            f"The whole history is shorter than {months} months, so every item is in a segment for "
            "new items. Lower segments.new_months to classify them all the same."
        )
    return tuple(notices)
