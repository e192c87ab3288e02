"""Any month's first morning, from its own past: the plans, the prices of service, the choice."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

import numpy as np

from stockpoint.methods.approaches.optimised import sources, stated_service
from stockpoint.methods.approaches.optimised.bounds import BOUND_BY, Bounds, bounds
from stockpoint.methods.approaches.optimised.calibration import Calibration, Candidates, Chooser
from stockpoint.methods.approaches.optimised.candidate_points import (
    POINT,
    SERVED,
    CurveParameters,
    curve_parameters,
    tabulate,
)
from stockpoint.methods.approaches.optimised.demand_model import Prediction, predict
from stockpoint.methods.approaches.optimised.features import Features
from stockpoint.methods.approaches.optimised.margins import margins
from stockpoint.methods.approaches.optimised.network_choice import Network
from stockpoint.methods.approaches.optimised.own_evidence import PLANNED_DAYS
from stockpoint.methods.approaches.optimised.service_groups import service_groups
from stockpoint.methods.approaches.optimised.service_multiplier import (
    Multipliers,
    calibrate_multipliers,
)
from stockpoint.methods.approaches.optimised.training import (
    MODEL,
    MULTIPLIERS,
    TrackedRows,
    Training,
)
from stockpoint.methods.approaches.optimised.waits import WAIT_DAYS, waits
from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.planning import Arrays, Planning
from stockpoint.methods.core.shards import map_items, shared_cache, side_by_side
from stockpoint.methods.core.workers import share_out
from stockpoint.methods.demand.lead_times import lead_time_days
from stockpoint.methods.demand.promotions import promotion_factors
from stockpoint.methods.inventory.lot_sizes import round_up
from stockpoint.methods.segmentation.nine_segments import segment_numbers
from stockpoint.methods.simulation.backtest import replay_window, warm_up_months
from stockpoint.methods.simulation.panel import Panel, luck

REVIEW_MONTHS = 6
"""Each row's point is set afresh this often, which bounds how far back a month depends."""

_UNSURE_CV2 = 0.2
"""Where a rate is surer than this, a smaller gain is no chance either and moves the point."""
_Result = TypeVar("_Result")


class Plan(NamedTuple):
    """Some rows on one morning, before a price is put on service."""

    features: Features
    prediction: Prediction
    curves: CurveParameters
    bounds: Bounds
    promotion_factor: Floats


class Decisions(NamedTuple):
    """One entry a row."""

    point: Floats
    safety_stock: Floats
    lot: Floats
    modelled_service: Floats
    """NaN without customers' demand."""
    own_weight: Floats
    previous: Floats
    """The point that the row could have kept, if any."""
    slack: Floats
    """The share by which the prices of service can move with no other choice."""

    def take(self, rows: Ints) -> "Decisions":
        return Decisions._make(field[rows] for field in self)


class RollingOrigin:
    """Rows are those of the planning that it was made from. They are given in rising order, and
    with all the planned rows of their networks."""

    def __init__(self, planning: Planning) -> None:
        self.planning, self.groups = planning, planning.get(service_groups)
        self.training = Training(planning)
        self._cost = planning.portfolio.column("unit_cost")
        self._bound_by = planning.portfolio.items[BOUND_BY]
        seeds = planning.portfolio.items["seed"].to_numpy()
        self._due_month = (luck(seeds + 1) * REVIEW_MONTHS).astype(np.int64)
        self.segments = shared_cache(self._classify)
        self.multipliers = shared_cache(self._multipliers)
        self._margins = planning.get(margins)
        self.candidates = TrackedRows(self._candidates, self.training.tracked)

    def is_planned(self, day: int) -> Bools:
        """All rows today; earlier, those that had a history."""
        portfolio = self.planning.portfolio
        return np.asarray((portfolio.start_day < day) | (day == portfolio.today))

    def share_out(
        self, tasks: Sequence[Callable[[Planning], _Result]], days: list[int]
    ) -> list[_Result]:
        """With what is known so far of these months' models and multipliers."""
        keys = (
            self.planning.key(day, name, with_terms=name != MODEL)
            for day in days
            for name in (MODEL, MULTIPLIERS)
        )
        return share_out(self.planning, tasks, keys)

    def replayed_months(self, days: list[int]) -> list[int]:
        """These months, and those that their multipliers are likely to be calibrated on."""
        months = self.planning.options.optimised.calibration_months
        if months:
            months += warm_up_months(self.planning.get(lead_time_days))
        return sorted(set(days).union(*(self.training.months_before(d, months) for d in days)))

    def prepare(self, days: list[int]) -> None:
        """Work out what all rows share in these months, so that no block waits for it."""
        recalled, replayed = self.planning.recalled, self.replayed_months(days)
        unknown = [day for day in days if not recalled(day, MULTIPLIERS)]
        # Asking for a model also keeps it in the cache, for when the costs change.
        unfitted = {day for day in replayed if not recalled(day, MODEL, with_terms=False)}
        unfitted &= {*days, *self.replayed_months(unknown)}
        for work, some in ((_fit_model, sorted(unfitted)), (_calibrate, unknown)):
            # From both ends at once, as neighbouring months would wait for the same results.
            order = [day for pair in zip(some[::-1], some, strict=True) for day in pair]
            self.share_out([partial(work, day) for day in order[: len(some)]], replayed)

    def _remembered(self, day: int, name: str, compute: Callable[[], Arrays]) -> Arrays:
        # Today's segments may rest on today's stock, which a later cycle does not look back on.
        if day == self.planning.portfolio.today and self.planning.options.service.segment_floors:
            return compute()
        return self.planning.remembered_on(day, name, compute)

    def chooser(self, rows: Ints) -> Chooser:
        network = Network.of(self.planning.portfolio.links.among(rows), len(rows))
        return Chooser(self._cost[rows], self._margins[rows], network)

    def prices(self, day: int, rows: Ints) -> Floats:
        """Each row's two multipliers."""
        return np.array(self.multipliers(day)[:2])[:, self.groups.group[rows]]

    def stated(self, day: int, rows: Ints, own_weight: Floats) -> tuple[Floats, Floats]:
        """Each row's shift and slope for `stated_service`; a row's own forecast needs none."""
        found, group = self.multipliers(day), self.groups.group[rows]
        pooled = 1 - own_weight
        return pooled * found.stated_shift[group], 1 + pooled * (found.stated_slope[group] - 1)

    def stated_service(self, day: int, rows: Ints, decided: Decisions) -> Floats:
        modelled = decided.modelled_service
        service = stated_service.stated(modelled, *self.stated(day, rows, decided.own_weight))
        return np.where(np.isnan(modelled), np.nan, service)

    def final_candidates(self, day: int, rows: Ints) -> Candidates:
        """Floors hold for the stated service, which is known once the month is calibrated."""
        if self._has_floors:
            return self._candidates(day, rows, as_stated=True)
        return self.candidates(day, rows)

    def decided(
        self, day: int, rows: Ints, month: Candidates, previous: Floats
    ) -> tuple[Decisions, Floats, Floats]:
        """From these candidates; and what the `Chooser` gave."""
        chooser, prices = self.chooser(rows), self.prices(day, rows)
        chosen, met = chooser(month, prices, previous)
        point, days = chosen[POINT].round(9) + 0.0, month.lead_time_days + (met * WAIT_DAYS).sum(1)
        beyond = np.maximum(point - month.daily_demand * days, 0)
        safety_stock = np.minimum(round_up(beyond, month.is_whole), point)
        modelled = np.where(month.asked > 0, chosen[SERVED], np.nan)
        reuse = previous, chooser.slack(month, prices, previous)
        return (
            Decisions(point, safety_stock, month.lot, modelled, month.own_weight, *reuse),
            chosen,
            met,
        )

    @cached_property
    def _has_floors(self) -> bool:
        items = self.planning.portfolio.items
        has_own = items["is_strategic"].any() or (items["lifecycle_status"] == "phase_in").any()
        return bool(has_own or self.planning.options.service.segment_floors)

    def is_due(self, day: int, rows: Ints) -> Bools:
        """A network's rows are due together."""
        month = np.datetime64(day, "D").astype("datetime64[M]").astype(np.int64)
        is_due = self._due_month[rows] == month % REVIEW_MONTHS
        old = np.flatnonzero(self.planning.portfolio.start_day[rows] < day)
        is_due[old] = is_due[old[self.planning.portfolio.links.among(rows[old]).networks(len(old))]]
        return np.asarray(is_due)

    def plan(self, day: int, rows: Ints, today: int | None = None, as_stated: bool = False) -> Plan:
        """From what was known on `day`, or that with the season as a later `today` sees it.

        With `as_stated`, floors hold for the stated service, which takes that day's multipliers.
        """
        portfolio, options, terms = (
            self.planning.portfolio,
            self.planning.options,
            self.training.terms,
        )
        seen, links = self.training.features(day, rows), portfolio.links.among(rows)
        links = links.where(self.is_planned(day)[rows][links.row])
        prediction = predict(
            self.training.model(day), self.training.seasons.on(day, today or day), seen
        )
        lift = np.ones(len(rows))
        if len(portfolio.events):
            covered = np.ones(len(portfolio))
            covered[rows] = seen.lead_time_days + terms.review_days
            lift = promotion_factors(portfolio.before(day), covered, PLANNED_DAYS)[rows]
            lift = 1 + (lift - 1) * seen.customer_share[1]
            lift = sources.passed_up(links, prediction.rate * prediction.size, lift)
            prediction = prediction.scaled(lift)
        if links.exist:
            seen, prediction = sources.in_lots(terms, links, seen, prediction)
        curves = curve_parameters(terms, options.service.optimised_measure, seen, prediction)
        shift, slope = self.stated(day, rows, prediction.own_weight) if as_stated else (0.0, 1.0)
        modelled = partial(stated_service.modelled, shift=shift, slope=slope)
        items, segment = self._bound_by.take(rows), self.segments(day)[rows]
        limits = bounds(options, items, segment, seen, prediction, curves.shape, modelled)
        return Plan(seen, prediction, curves, limits, lift)

    def _candidates(
        self, day: int, rows: Ints, today: int | None = None, as_stated: bool = False
    ) -> Candidates:
        return self.candidates_of(day, rows, self.plan(day, rows, today, as_stated))

    def candidates_of(self, day: int, rows: Ints, plan: Plan) -> Candidates:
        seen, prediction, curves, limits, _ = plan
        is_planned, links = self.is_planned(day)[rows], self.planning.portfolio.links
        table = map_items(tabulate, curves.shape, limits.least, limits.most)
        daily, chances = prediction.rate * prediction.size, np.zeros((len(rows), 0, 0), np.float32)
        if links.exist:
            need = np.exp(prediction.log_need[1] + prediction.log_need_sd[1] ** 2 / 2)
            of_orders = seen.lot, prediction.order_size, need, seen.lead_time_days + 1
            chances = waits(table, np.unique(links.among(rows).source_row), *of_orders)
        gain = self.planning.options.optimised.min_gain
        return Candidates(
            table,
            curves.asked * is_planned,
            daily * seen.customer_share[1] * is_planned,
            daily,
            seen.pack > 0,
            seen.lot,
            seen.lead_time_days,
            seen.lead_time_sd_days,
            seen.current_point,
            prediction.own_weight,
            limits.modelled_floor,
            gain * np.clip(prediction.rate_cv2 / _UNSURE_CV2, 0.2, 1),
            is_planned,
            self.is_due(day, rows),
            chances,
        )

    def _past_candidates(self, day: int, rows: Ints, today: int) -> Candidates:
        if self.training.seasons.has_hindsight(day, today):
            return self._candidates(day, rows, today)
        return self.candidates(day, rows)

    def _classify(self, day: int) -> Ints:
        segment = np.zeros(len(self._cost), np.int64)
        if self.planning.options.service.segment_floors:
            if day == self.planning.portfolio.today:
                segment[:] = self.planning.get(segment_numbers)
            else:
                rows, known = self.planning.as_planned_on(day)
                segment[rows] = known.get(segment_numbers) if len(rows) else 0
                known.release()
        return segment

    def _multipliers(self, day: int) -> Multipliers:
        """Kept for the promises that had rows by then, as later locations shift the numbering."""
        started = np.unique(self.groups.group[self.planning.portfolio.start_day < day])
        figures, targets = (
            np.zeros((len(Multipliers._fields), len(self.groups.target))),
            self.groups.target,
        )

        def found() -> Arrays:
            multipliers = calibrate_multipliers(self.calibration(day), targets)
            return {"figures": np.array(multipliers, np.float64)[:, started]}

        if len(started):
            figures[:, started] = self._remembered(day, MULTIPLIERS, found)["figures"]
        if len(started) < len(targets) and day == self.planning.portfolio.today:
            new = np.setdiff1d(self.groups.group, started)
            rows = np.flatnonzero(np.isin(self.groups.group, new))
            unproven = self._calibration(day, Panel(rows, np.ones(len(rows))), months=0)
            figures[:, new] = np.array(calibrate_multipliers(unproven, targets), np.float64)[:, new]
        return Multipliers(*figures)

    def calibration(self, day: int) -> Calibration:
        months = self.planning.options.optimised.calibration_months
        return self._calibration(day, self.training.price_panel(day), months)

    def _calibration(self, day: int, panel: Panel, months: int) -> Calibration:
        rows, weight = panel
        portfolio, now = self.planning.portfolio, self.candidates(day, rows)
        window = replay_window(self.training.first_day, day, months, now.lead_time_days)
        past = [partial(self._past_candidates, int(edge), rows, day) for edge in window.edges[:-1]]
        return Calibration(
            self.planning.options,
            [*side_by_side(past, len(rows)), now],
            window,
            portfolio.customer_lines.take(rows).before(day),
            portfolio.links.among(rows),
            self.chooser(rows),
            portfolio.items[["seed"]]
            .take(rows)
            .assign(weight=weight, group=self.groups.group[rows]),
            len(self.groups.target),
            self.training.has_current,
            self.training.seasons,
        )


def _fit_model(day: int, planning: Planning) -> None:
    planning.get(rolling_origin).training.model(day)


def _calibrate(day: int, planning: Planning) -> None:
    planning.get(rolling_origin).multipliers(day)


def rolling_origin(planning: Planning) -> RollingOrigin:
    """For `Planning.get`, so that all who ask share one."""
    return RollingOrigin(planning)
