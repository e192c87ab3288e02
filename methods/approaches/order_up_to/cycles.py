"""Each row's past order cycles: the forecast that was frozen for them, and the actual demand."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    Bools,
    Days,
    Floats,
    Ints,
    kernel,
    month_start,
)
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import month_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis, earlier_basis
from stockpoint.methods.demand.forecasts.errors import forecast_errors
from stockpoint.methods.demand.forecasts.planned_demand import lot_months
from stockpoint.methods.inventory.lot_sizes import minimum_lots, round_up
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.segmentation.techniques import (
    TECHNIQUES,
    MissingInputError,
    by_forecast_error,
    margin_forecast_error,
    unit_margins,
)

_SD_PER_MAD = 1.25


class Cycles(NamedTuple):
    """One entry a row. Tables are rows by past months, in whole years, and then today's month."""

    forecast: Floats
    """Over lead time and review, as it stood at the review; NaN before the row had one."""
    error: Floats
    """Demand less forecast over the lead time and review before."""
    by_review: Floats
    """Demand from the row's first month up to the review."""
    by_end: Floats
    """The same up to the end of the cycle, or up to today."""
    is_finished: Bools
    target: Floats
    """Rows by years: the share of the year's cycles to meet."""
    pallet: Floats
    lead_time_days: Floats
    unit_cost: Floats
    is_whole: Bools


@kernel
def _running_totals(
    starts: Ints, ends: Ints, day: Days, quantity: Floats, limits: Ints, out: Floats
) -> None:
    for row in range(len(starts)):
        line, total = starts[row], 0.0
        for place in range(limits.shape[1]):
            while line < ends[row] and day[line] < limits[row, place]:
                total += quantity[line]
                line += 1
            out[row, place] = total


def _demand_before(lines: Lines, days: Ints) -> Floats:
    """Each row's quantity before each of its rising days."""
    limits = np.array(np.broadcast_to(days, (len(lines.starts), days.shape[-1])), order="C")
    totals = np.empty(limits.shape)
    _running_totals(lines.starts, lines.ends, lines.day, lines.quantity, limits, totals)
    return totals


def first_months(table: Floats) -> Ints:
    """Each row's first place with a number."""
    return np.asarray((~np.isnan(table)).argmax(axis=1))


def review_days(portfolio: Portfolio, years: int) -> Ints:
    """The first days of the months to tune on, and today."""
    begins = portfolio.usual.start_day.min(initial=portfolio.today)
    while years > 1 and month_start(portfolio.today, 12 - 12 * years) <= begins:
        years -= 1
    return month_days(portfolio.today, -12 * years, 0)


def cycle_demand(
    lines: Lines, edges: Ints, lead_time: Floats, first_month: Ints
) -> tuple[Floats, Floats, Bools]:
    """`by_review`, `by_end` and `is_finished` of `Cycles`."""
    lines = lines.since(edges[first_month])
    next_review = np.append(edges[1:], month_start(int(edges[-1]), 1))
    ends = next_review + lead_time.astype(np.int64)[:, None] + 1
    is_finished = (ends <= edges[-1]) & (np.arange(len(edges)) >= first_month[:, None])
    return _demand_before(lines, edges + 1), _demand_before(lines, ends), is_finished


def _latest_errors(lines: Lines, edges: Ints, lead_time: Floats, daily_rate: Floats) -> Floats:
    """Against each month's rate as it was frozen on its first day."""
    days_back = lead_time.astype(np.int64)[:, None] + round(DAYS_A_MONTH)
    begins = edges[first_months(daily_rate)]
    since, lines = np.maximum(edges - days_back, begins[:, None]), lines.since(begins)
    month, rate = np.searchsorted(edges, since, side="right") - 1, np.nan_to_num(daily_rate)
    by_month = np.cumsum(np.roll(rate, 1, axis=1) * np.diff(edges, prepend=edges[0]), axis=1)
    by_since = np.take_along_axis(by_month, month, 1)
    by_since += np.take_along_axis(rate, month, 1) * (since - edges[month])
    demand = _demand_before(lines, edges) - _demand_before(lines, since)
    return np.asarray(demand - (by_month - by_since))


class Past(NamedTuple):
    """What the safety stocks are tuned on."""

    cycles: Cycles
    edges: Ints
    """The review days."""
    lines: Lines
    error_sd: Floats
    """Of the forecast: 1.25 · MAD · √(L + R), with the time in months."""
    most_needed: Floats
    """What a phase-out can still sell, and nothing without recent lines or a user's forecast.

    Without this, a safety stock tuned on an item's good years would outlive its demand.
    """

    def restarted(self, forecast: Floats) -> "Past":
        """Under other forecasts, with each row's demand counted from its first."""
        by_review, by_end, is_finished = cycle_demand(
            self.lines, self.edges, self.cycles.lead_time_days, first_months(forecast)
        )
        cycles = self.cycles._replace(
            forecast=forecast, by_review=by_review, by_end=by_end, is_finished=is_finished
        )
        return self._replace(cycles=cycles)


def past_cycles(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Past:
    edges, lead_time = review_days(portfolio, options.order_up_to.years), basis.lead_time_days
    lines, planned = portfolio.with_promotions.lines, basis.planned
    days = np.diff(edges, append=month_start(portfolio.today, 1)) + lead_time[:, None]
    forecast, daily_rate = (basis.plans.last(name, len(edges)) for name in ("daily", "this_month"))
    forecast *= days
    cycles = Cycles(
        round_up(forecast, basis.is_whole[:, None]),
        _latest_errors(lines, edges, lead_time, daily_rate),
        *cycle_demand(lines, edges, lead_time, first_months(forecast)),
        target=_yearly_targets(portfolio, basis, options, edges[12::12]),
        pallet=minimum_lots(portfolio, basis.is_whole, options.lots),
        lead_time_days=lead_time,
        unit_cost=portfolio.column("unit_cost"),
        is_whole=basis.is_whole,
    )
    is_idle = (
        (basis.usual.line_count == 0)
        & (planned.forecast_factor == 1)
        & (portfolio.lines.counts > 0)
    )
    left = planned.for_lots * (month_start(portfolio.today, lot_months(options)) - portfolio.today)
    most = np.select([is_idle | (left == 0), basis.is_phasing_out], [0, left], np.inf)
    mad = forecast_errors(portfolio, basis, options.forecasts).mad
    return Past(
        cycles, edges, lines, _SD_PER_MAD * mad * np.sqrt(lead_time / DAYS_A_MONTH + 1), most
    )


def _yearly_targets(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, year_ends: Ints
) -> Floats:
    if not options.order_up_to.targets_by_class:
        return np.full((len(portfolio), len(year_ends)), options.service.target)
    usual = TECHNIQUES[margin_forecast_error.__name__].service_levels
    own = {str(name): level for name, level in options.order_up_to.service_levels.items()}
    levels: Floats = np.array([own.get(name, level) for name, level in usual.items()])
    worth = unit_worth(portfolio, options)[0]
    classes = np.zeros((len(portfolio), len(year_ends)), np.int64)
    for year, end in enumerate(year_ends[:-1].tolist()):
        rows, known, then = earlier_basis(portfolio, basis, options, end)
        classes[rows, year] = by_forecast_error(known, then, options, worth[rows])
    classes[:, -1] = by_forecast_error(portfolio, basis, options, worth)
    return np.asarray(levels[classes])


def unit_worth(portfolio: Portfolio, options: PlanningOptions) -> tuple[Floats, bool]:
    """Each unit's margin, or its cost where no item has a margin; and whether it is the margin."""
    try:
        return unit_margins(portfolio, options), True
    except MissingInputError:
        return portfolio.column("unit_cost"), False
