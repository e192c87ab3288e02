"""The figures behind today's reorder points, for the reasons and the published tables."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stockpoint.methods.approaches.optimised import stated_service
from stockpoint.methods.approaches.optimised.bounds import RULES
from stockpoint.methods.approaches.optimised.calibration import Result
from stockpoint.methods.approaches.optimised.candidate_points import (
    POINT,
    SERVED,
    STOCK,
    VALUE_SERVED,
    demand_moments,
    evaluate,
    tabulate,
)
from stockpoint.methods.approaches.optimised.monthly_decisions import monthly_decisions
from stockpoint.methods.approaches.optimised.own_evidence import (
    LEVEL_SHIFT,
    PATTERNS,
    PLANNED_DAYS,
    STOPPED,
)
from stockpoint.methods.approaches.optimised.rolling_origin import Decisions, rolling_origin
from stockpoint.methods.approaches.optimised.service_multiplier import value_curve
from stockpoint.methods.approaches.optimised.waits import WAIT_DAYS
from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    DAYS_A_YEAR,
    Bools,
    Floats,
    Ints,
    ratio,
    totals,
)
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.core.wording import significant

_SPAN = [0, 3, 7, 10, 13, 16, 19, 23, 27, 33]
_CAPS = ("phase_out", "replaced")


class Curves(NamedTuple):
    """Today's service and stock at any reorder point. One entry a row."""

    shape: Floats
    daily_demand: Floats
    wait_chances: Floats
    shift: Floats
    slope: Floats

    def at(self, rows: Ints, point: Floats) -> tuple[Floats, Floats]:
        """The stated service and the mean stock, with the other rows' points as they are."""
        points = point.reshape(len(rows), -1 if len(rows) else 1)
        shape, figures = self.shape[rows], np.zeros((2, *points.shape))
        for days, chance in zip(WAIT_DAYS, self.wait_chances[rows].T, strict=True):
            some = np.flatnonzero(chance > 0)
            lowered = points[some] - days * self.daily_demand[rows[some], None]
            figures[:, some] += chance[some, None] * map_items(evaluate, shape[some], lowered)
        service = stated_service.stated(figures[0], self.shift[rows, None], self.slope[rows, None])
        return service.reshape(point.shape), figures[1].reshape(point.shape)

    def span(self, rows: Ints) -> Floats:
        """For each row, some points from none to far more than it needs."""
        points = map_items(_span, self.shape[rows])
        waiting = (self.wait_chances[rows] * WAIT_DAYS).sum(axis=1) * self.daily_demand[rows]
        return points + np.round(np.outer(waiting, np.linspace(0, 3, len(_SPAN)) ** 2))


def _span(shape: Floats) -> Floats:
    return tabulate(shape, np.zeros(len(shape)), np.full(len(shape), np.inf))[:, POINT, _SPAN]


def _todays_figures(planning: Planning) -> tuple[pd.DataFrame, Curves]:
    done = planning.get(monthly_decisions).todays_blocks(_of_rows)
    parts, found = zip(*done, strict=True)
    frames, curves = zip(*found, strict=True)
    order = np.argsort(np.concatenate(parts))
    joined = Curves._make(np.concatenate(field)[order] for field in zip(*curves, strict=True))
    return pd.concat(frames).iloc[order].reset_index(drop=True), joined


def workings(planning: Planning) -> pd.DataFrame:
    """One line a row: the columns of `optimised_workings`, and what the reasons need."""
    return planning.get(_todays_figures)[0]


def todays_curves(planning: Planning) -> Curves:
    return planning.get(_todays_figures)[1]


def _of_rows(
    today: int, rows: Ints, previous: Floats, planning: Planning
) -> tuple[Decisions, tuple[pd.DataFrame, Curves]]:
    own, portfolio = planning.get(rolling_origin), planning.portfolio
    terms, cost = own.training.terms, portfolio.column("unit_cost")[rows]
    plan = own.plan(today, rows, as_stated=True)
    seen, prediction, curves, limits, promotion_factor = plan
    month = own.candidates_of(today, rows, plan)
    decided, chosen, met = own.decided(today, rows, month, previous)
    none = np.zeros(len(rows))
    unbound = plan._replace(
        bounds=limits._replace(least=none, most=none + np.inf, modelled_floor=none)
    )
    free = own.chooser(rows)(
        own.candidates_of(today, rows, unbound), own.prices(today, rows), none * np.nan
    )[0]
    point, best, has_demand = decided.point, free[POINT].round(9) + 0.0, prediction.rate > 0
    is_bound = (
        (best < limits.least - 1e-9)
        | (best > limits.most + 1e-9)
        | ((limits.floor > 0) & (best < point) & (met[:, 0] < 1))
    )
    wait, evidence = (met * WAIT_DAYS).sum(axis=1), seen.own
    days = seen.lead_time_days + terms.review_days + wait
    mean, variance = demand_moments(terms, seen, prediction, days)
    shift, slope = own.stated(today, rows, prediction.own_weight)
    is_source = np.isin(rows, portfolio.links.source_row)
    has_shifted = np.isin(evidence.pattern, (LEVEL_SHIFT, STOPPED))
    season = own.training.seasons.on(today, today).over(seen.lead_time_days + PLANNED_DAYS)

    def if_demand(values: Floats) -> Floats:
        return np.where(has_demand, values, np.nan)

    frame = pd.DataFrame(
        {
            "lines_per_month": prediction.rate * DAYS_A_MONTH,
            "line_size": if_demand(prediction.size),
            "season_factor": season ** (1 - prediction.own_weight),
            "forecast_factor": np.where(
                np.isnan(seen.forecast), np.nan, prediction.forecast_factor
            ),
            "promotion_factor": promotion_factor,
            "pattern": pd.Series(
                np.array(PATTERNS)[evidence.pattern.astype(int)], dtype="str"
            ).where(evidence.pattern > 0),
            "level_since": pd.to_datetime(np.where(has_shifted, evidence.since, np.nan), unit="D"),
            "one_off_above": np.where(np.isfinite(evidence.cap), evidence.cap, np.nan),
            "own_weight": prediction.own_weight,
            "need_median": if_demand(np.exp(prediction.log_need[0])),
            "need_log_sd": if_demand(prediction.log_need_sd[0]),
            "best_reorder_point": best,
            "reorder_point": point,
            "modelled_service": np.where(month.asked > 0, np.clip(chosen[SERVED], 0, 1), np.nan),
            "expected_service": own.stated_service(today, rows, decided),
            "expected_value_fill_rate": np.where(
                month.asked > 0, np.clip(chosen[VALUE_SERVED], 0, 1), np.nan
            ),
            "expected_transfer_fill_rate": np.where(
                is_source & has_demand, np.clip(chosen[VALUE_SERVED], 0, 1), np.nan
            ),
            "wait_days": wait,
            "expected_stock_value": np.where(has_demand, np.maximum(chosen[STOCK], 0), point)
            * cost,
            "rule": pd.Series(np.array(RULES)[limits.rule], dtype="str").where(is_bound),
            "rule_stock_value": np.where(has_demand, chosen[STOCK] - free[STOCK], point)
            * cost
            * is_bound,
            "floor": limits.floor,
            "has_lines": seen.line_count > 0,
            "interval": evidence.interval,
            "days": days,
            "mean": mean,
            "sd": np.sqrt(variance),
        }
    )
    return decided, (frame, Curves(curves.shape, month.daily_demand, met, shift, slope))


def item_curves(planning: Planning) -> pd.DataFrame:
    """The columns of the table of that name, for each row."""
    curves, known = planning.get(todays_curves), planning.get(workings)
    rows = np.arange(len(known))
    points = np.sort(np.column_stack([curves.span(rows), known["reorder_point"]]), axis=1)
    service, stock = curves.at(rows, points)
    stock = np.where(known[["lines_per_month"]] > 0, np.maximum(stock, 0), points)

    def lists(values: Floats, is_null: Bools | None = None) -> "pd.Series[Any]":
        offsets = pa.array(np.arange(len(rows) + 1) * values.shape[1], pa.int32())
        mask = None if is_null is None else pa.array(is_null)
        return pd.Series(
            pd.arrays.ArrowExtensionArray(
                pa.ListArray.from_arrays(offsets, values.ravel(), mask=mask)
            )
        )

    services = lists(service.round(4), known["expected_service"].isna().to_numpy())
    return pd.DataFrame(
        {
            "reorder_points": lists(points),
            "services": services,
            "stocks": lists(significant(stock, 4)),
        }
    )


def service_prices(planning: Planning) -> pd.DataFrame:
    """One line for each promise: the columns of the table of that name, and `capped_share`."""
    own, service = planning.get(rolling_origin), planning.options.service
    found, rows = own.multipliers(planning.portfolio.today), planning.get(workings)
    added, holding = rows["rule_stock_value"], planning.options.costs.holding_rate / DAYS_A_YEAR
    has_target = service.stock_budget is None and service.objective == "service"

    def by_promise(values: "pd.Series[float]") -> Floats:
        return totals(own.groups.group, np.array(values, np.float64), len(own.groups.target))

    return pd.DataFrame(
        {
            "location_id": pd.Series(own.groups.location, dtype="str"),
            "measure": service.optimised_measure,
            "service_target": own.groups.target if has_target else np.nan,
            "value_target": np.where(found.value_target > 0, found.value_target, np.nan),
            "stock_budget": service.stock_budget or np.nan,
            "price": found.price * holding,
            "value_price": found.value_price * holding,
            "is_reached": found.is_reached > 0,
            "is_value_reached": found.is_value_reached > 0,
            "calibration_service": np.minimum(found.replayed_service, 1),
            "calibration_value_fill_rate": np.minimum(found.replayed_value, 1),
            "calibration_month_count": found.month_count.astype(np.int64),
            "calibration_line_count": found.replayed_lines.round().astype(np.int64),
            "expected_stock_value": np.maximum(found.expected_stock_value, 0),
            "floor_stock_value": by_promise(added.where(~rows["rule"].isin(_CAPS), 0)),
            "regular_demand_stock_value": by_promise(
                added.where(rows["rule"].isin(["regular_demand", "periodic_order"]), 0)
            ),
            "capped_share": found.capped_share,
        }
    )


def _value_steps(planning: Planning) -> list[Result]:
    own = planning.get(rolling_origin)
    return value_curve(own.calibration(planning.portfolio.today), own.groups.target)


def stock_for_value(planning: Planning) -> pd.DataFrame:
    """The columns of `value_curve`: what each value fill rate takes, beside the service targets."""
    own = planning.get(rolling_origin)
    (steps,) = own.share_out([_value_steps], own.replayed_months([planning.portfolio.today]))

    def overall(rate: str, weight: str) -> Floats:
        rates, weights = (np.array([getattr(step, n) for step in steps]) for n in (rate, weight))
        return ratio((rates * weights).sum(axis=1), weights.sum(axis=1), np.nan).clip(0, 1)

    curve = pd.DataFrame(
        {
            "value_fill_rate": overall("value", "sold_value"),
            "service": overall("service", "asked"),
            "stock_value": [max(step.stock.sum(), 0) for step in steps],
        }
    ).dropna()
    is_higher = (
        curve["value_fill_rate"] > curve["value_fill_rate"].cummax().shift(fill_value=-1) + 1e-3
    )
    curve = curve[is_higher]
    slope = (curve["stock_value"].diff() / (100 * curve["value_fill_rate"].diff())).clip(lower=0)
    return curve.assign(step=np.arange(len(curve)), stock_value_per_point=slope.shift(-1))
