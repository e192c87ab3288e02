"""For any origin, from its own past: the needs, the prices of service and the candidates."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from stockpoint.methods.approaches.optimised import sources, stated_service, track_record
from stockpoint.methods.approaches.optimised.bounds import BOUND_BY, Bounds, bounds
from stockpoint.methods.approaches.optimised.calibration import Calibration
from stockpoint.methods.approaches.optimised.candidate_points import (
    CurveParameters,
    curve_parameters,
)
from stockpoint.methods.approaches.optimised.candidates import Candidates, Chooser
from stockpoint.methods.approaches.optimised.features import Features
from stockpoint.methods.approaches.optimised.margins import margins
from stockpoint.methods.approaches.optimised.need_model import Prediction, predict
from stockpoint.methods.approaches.optimised.network_choice import Network
from stockpoint.methods.approaches.optimised.service_groups import service_groups
from stockpoint.methods.approaches.optimised.service_multiplier import (
    Multipliers,
    calibrate_multipliers,
)
from stockpoint.methods.approaches.optimised.training import (
    CALIBRATED,
    MODEL,
    MULTIPLIERS,
    TrackedRows,
    Training,
)
from stockpoint.methods.core.arrays import Arrays, Bools, Floats, Ints, luck
from stockpoint.methods.core.month_cache import Cache, MonthCache
from stockpoint.methods.core.panel import Panel
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import share_out, shared_cache, side_by_side
from stockpoint.methods.demand.basis import Basis, earlier_basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.segmentation.nine_segments import assign_segments
from stockpoint.methods.simulation.backtest import replay_window, warm_up_months

REVIEW_MONTHS = 6
"""Each row's point is set afresh this often, which bounds how far back a month depends."""

_UNSURE_CV2 = 0.2
"""Where a rate is surer than this, a smaller gain is no chance either and moves the point."""
_SHARED = (MODEL, CALIBRATED, MULTIPLIERS)
_Result = TypeVar("_Result")
_Known = dict[tuple[int, str], Arrays]


class Plan(NamedTuple):
    """Some rows at one origin, before a price is put on service."""

    features: Features
    prediction: Prediction
    curves: CurveParameters
    bounds: Bounds


class RollingOrigin:
    """Rows are those of the portfolio that it was made from. They are given in rising order, and
    with all the planned rows of their networks."""

    def __init__(
        self,
        portfolio: Portfolio,
        basis: Basis,
        options: PlanningOptions,
        cache: Cache | None = None,
    ) -> None:
        self.portfolio, self.basis, self.options = portfolio, basis, options
        self.groups = service_groups(portfolio, options.service)
        self.months = MonthCache(portfolio, options, cache, forecasts=[MODEL])
        self._cost = portfolio.column("unit_cost")
        self._bound_by = portfolio.items[BOUND_BY]
        seeds = portfolio.items["seed"].to_numpy()
        self._due_month = (luck(seeds + 1) * REVIEW_MONTHS).astype(np.int64)
        self.segments = shared_cache(self._classify)
        self.calibrated = shared_cache(self._calibrated)
        self.multipliers = shared_cache(self._multipliers)
        self.margins = margins(portfolio, options.service)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker starts from the data, and is sent the models and multipliers with each task."""
        return RollingOrigin, (self.portfolio, self.basis, self.options)

    @cached_property
    def training(self) -> Training:
        return Training(
            self.portfolio, self.basis.plans, self.options, self.groups.group, self.months
        )

    @cached_property
    def candidates(self) -> TrackedRows[Candidates]:
        return TrackedRows(self._candidates, self.training.tracked)

    def is_planned(self, day: int) -> Bools:
        """All rows today; earlier, those that had a history."""
        portfolio = self.portfolio
        return np.asarray((portfolio.start_day < day) | (day == portfolio.today))

    def share_out(self, tasks: Sequence[Callable[["RollingOrigin"], _Result]]) -> list[_Result]:
        """Each task's result. The models and multipliers that workers find come back too."""
        known = {key: own for key, own in self.months.results.items() if key[1] in _SHARED}
        done = share_out(self, [partial(_with_known, known, t) for t in tasks], len(self.portfolio))
        for key, arrays in (item for _, found in done for item in found.items()):
            if key not in self.months.results:
                self.months.put(*key, arrays)
        return [result for result, _ in done]

    def replayed_months(self, days: list[int]) -> list[int]:
        """These months, and those that their multipliers are likely to be calibrated on."""
        months = self.options.optimised.calibration_months
        if months:
            months += warm_up_months(self.basis.lead_time_days)
        return sorted(set(days).union(*(self.training.months_before(d, months) for d in days)))

    def prepare(self, days: list[int]) -> None:
        """Work out what all rows share in these months, so that no block waits for it."""
        replayed = self.replayed_months(days)
        # Asking for a result also keeps it in the cache, for when the costs change.
        unpriced, uncalibrated, unfitted = (
            {day for day in some if not self.months.get(day, name)}
            for some, name in (
                (days, MULTIPLIERS),
                (replayed, CALIBRATED),
                (self.replayed_months(replayed), MODEL),
            )
        )
        uncalibrated &= {*(self.replayed_months([*unpriced]) if self._has_record else unpriced)}
        unfitted &= {*days, *self.replayed_months([*uncalibrated, *unpriced])}
        for work, lacking in (
            (_fit_model, unfitted),
            (_calibrate, uncalibrated),
            (_price, unpriced),
        ):
            some = sorted(lacking)
            # From both ends at once, as neighbouring months would wait for the same results.
            order = [day for pair in zip(some[::-1], some, strict=True) for day in pair]
            self.share_out([partial(work, day) for day in order[: len(some)]])

    def chooser(self, rows: Ints) -> Chooser:
        network = Network.of(self.portfolio.links.among(rows), len(rows))
        return Chooser(self._cost[rows], self.margins[rows], network)

    def prices(self, day: int, rows: Ints) -> Floats:
        """Each row's two multipliers."""
        return np.array(self.multipliers(day)[:2])[:, self.groups.group[rows]]

    def stated(self, day: int, rows: Ints, own_weight: Floats) -> tuple[Floats, Floats]:
        """Each row's shift and slope for `stated_service`; a row's own forecast needs none."""
        found, group = self.multipliers(day), self.groups.group[rows]
        pooled = 1 - own_weight
        return pooled * found.stated_shift[group], 1 + pooled * (found.stated_slope[group] - 1)

    def final_candidates(self, day: int, rows: Ints) -> Candidates:
        """Floors hold for the stated service, which is known once the month is calibrated."""
        if self._has_floors:
            return self._candidates(day, rows, as_stated=True)
        return self.candidates(day, rows)

    @cached_property
    def _has_floors(self) -> bool:
        items = self.portfolio.items
        has_own = items["is_strategic"].any() or (items["lifecycle_status"] == "phase_in").any()
        return bool(has_own or self.options.service.segment_floors)

    def is_due(self, day: int, rows: Ints) -> Bools:
        """A network's rows are due together."""
        month = np.datetime64(day, "D").astype("datetime64[M]").astype(np.int64)
        is_due = self._due_month[rows] == month % REVIEW_MONTHS
        old = np.flatnonzero(self.portfolio.start_day[rows] < day)
        is_due[old] = is_due[old[self.portfolio.links.among(rows[old]).networks(len(old))]]
        return np.asarray(is_due)

    def plan(self, day: int, rows: Ints, as_stated: bool = False) -> Plan:
        """With `as_stated`, floors hold for the stated service, at that day's multipliers."""
        portfolio, options, terms = self.portfolio, self.options, self.training.terms
        features, links = self.training.features(day, rows), portfolio.links.among(rows)
        links = links.where(self.is_planned(day)[rows][links.row])
        prediction = predict(self.training.model(day), features)
        if links.exist:
            features, prediction = sources.in_lots(terms, links, features, prediction)
        curves = curve_parameters(terms, options.service.optimised_measure, features, prediction)
        shift, slope = self.stated(day, rows, prediction.own_weight) if as_stated else (0.0, 1.0)
        modelled = partial(stated_service.modelled, shift=shift, slope=slope)
        items, segment = self._bound_by.take(rows), self.segments(day)[rows]
        limits = bounds(options, items, segment, features, prediction, curves.shape, modelled)
        return Plan(features, prediction, curves, limits)

    def _candidates(self, day: int, rows: Ints, as_stated: bool = False) -> Candidates:
        return self.candidates_of(day, rows, self.plan(day, rows, as_stated))

    def candidates_of(self, day: int, rows: Ints, plan: Plan) -> Candidates:
        features, prediction, curves, limits = plan
        is_planned, daily = self.is_planned(day)[rows], prediction.rate * prediction.size
        gain = self.options.optimised.min_gain * np.clip(prediction.rate_cv2 / _UNSURE_CV2, 0.2, 1)
        return Candidates(
            table=np.empty(0),
            waits=np.empty(0, np.float32),
            shape=curves.shape,
            least=limits.least,
            most=limits.most,
            order_size=prediction.order_size,
            mean_need=np.exp(prediction.log_need[1] + prediction.log_need_sd[1] ** 2 / 2),
            asked=curves.asked * is_planned,
            sold=daily * features.customer_share[1] * is_planned,
            daily_demand=daily,
            is_whole=features.pack > 0,
            lot=features.lot,
            lead_time_days=features.lead_time_days,
            lead_time_sd_days=features.lead_time_sd_days,
            current_point=features.current_point,
            own_weight=prediction.own_weight,
            floor=limits.modelled_floor,
            least_gain=gain,
            is_planned=is_planned,
            is_due=self.is_due(day, rows),
        ).tabulated(self.portfolio.links.among(rows))

    def _classify(self, day: int) -> Ints:
        segment = np.zeros(len(self._cost), np.int64)
        if self.options.service.segment_floors:
            if day == self.portfolio.today:
                return assign_segments(self.portfolio, self.basis, self.options).number
            if self.is_planned(day).any():
                rows, known, basis = earlier_basis(self.portfolio, self.basis, self.options, day)
                segment[rows] = assign_segments(known, basis, self.options).number
        return segment

    @property
    def _has_record(self) -> bool:
        """A budget and the most profit promise no service that a month could miss."""
        service = self.options.service
        return service.stock_budget is None and service.objective == "service"

    def _of_started(self, day: int, name: str, find: Callable[[], Multipliers]) -> Floats:
        """Cached for the promises that had rows by then, as later locations shift the numbering."""
        started = np.unique(self.groups.group[self.portfolio.start_day < day])
        figures = np.zeros((len(Multipliers._fields), len(self.groups.target)))

        def found() -> Arrays:
            return {"figures": np.array(find(), np.float64)[:, started]}

        # Today's segments may rest on today's stock, which a later cycle does not look back on.
        if len(started) and day == self.portfolio.today and self.options.service.segment_floors:
            figures[:, started] = found()["figures"]
        elif len(started):
            figures[:, started] = self.months.cached(day, name, found)["figures"]
        return figures

    def _calibrated(self, day: int) -> Multipliers:
        def find() -> Multipliers:
            return calibrate_multipliers(self.calibration(day), self.groups.target)

        return Multipliers(*self._of_started(day, CALIBRATED, find))

    def _multipliers(self, day: int) -> Multipliers:
        """The calibrated ones, corrected by their track record."""

        def find() -> Multipliers:
            found, trial = self.calibrated(day), self.calibration(day)
            if not (self._has_record and trial.month_count):
                return found
            earlier = [self.calibrated(origin) for origin in trial.origins.tolist()]
            return track_record.corrected(found, trial, earlier)

        figures, targets = self._of_started(day, MULTIPLIERS, find), self.groups.target
        started = np.unique(self.groups.group[self.portfolio.start_day < day])
        if len(started) < len(targets) and day == self.portfolio.today:
            new = np.setdiff1d(self.groups.group, started)
            rows = np.flatnonzero(np.isin(self.groups.group, new))
            unproven = self._calibration(day, Panel(rows, np.ones(len(rows))), months=0)
            figures[:, new] = np.array(calibrate_multipliers(unproven, targets), np.float64)[:, new]
        return Multipliers(*figures)

    def calibration(self, day: int) -> Calibration:
        months = self.options.optimised.calibration_months
        return self._calibration(day, self.training.price_panel(day), months)

    def _calibration(self, day: int, panel: Panel, months: int) -> Calibration:
        rows, weight = panel
        portfolio, now = self.portfolio, self.candidates(day, rows)
        window = replay_window(self.training.first_day, day, months, now.lead_time_days)
        past = [partial(self.candidates, int(edge), rows) for edge in window.edges[:-1]]
        return Calibration(
            self.options,
            [*side_by_side(past, len(rows)), now],
            window,
            portfolio.by_day.customer_lines.take(rows).before(day),
            portfolio.links.among(rows),
            self.chooser(rows),
            portfolio.items[["seed"]]
            .take(rows)
            .assign(weight=weight, group=self.groups.group[rows]),
            len(self.groups.target),
            self.training.has_current,
            self.training.first_day,
        )


def _with_known(
    known: _Known, task: Callable[[RollingOrigin], _Result], origin: RollingOrigin
) -> tuple[_Result, _Known]:
    origin.months.results.update(known)
    result, found = task(origin), dict(origin.months.results)
    return result, {key: found[key] for key in found.keys() - known.keys() if key[1] in _SHARED}


def _fit_model(day: int, origin: RollingOrigin) -> None:
    origin.training.model(day)


def _calibrate(day: int, origin: RollingOrigin) -> None:
    origin.calibrated(day)


def _price(day: int, origin: RollingOrigin) -> None:
    origin.multipliers(day)
