"""Turns a portfolio's rows and lanes into networks, and runs a function on each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import Bools, Floats, Ints, month_start
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import run_tasks
from stockpoint.methods.demand import moments
from stockpoint.methods.demand.basis import planning_basis
from stockpoint.methods.demand.bom_demand import with_production_use
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.demand.life_cycle import run_down_start
from stockpoint.methods.inventory.lot_sizes import order_quantities
from stockpoint.methods.network.scenarios import History, Sampler
from stockpoint.methods.network.tree import Network
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.network import NetworkOptions

_Result = TypeVar("_Result")
_CASES_A_TASK = 16
_TARGET_RANGE = (0.5, 0.999)


@dataclass(frozen=True)
class Case:
    """One network, with what else is known of its sites."""

    network: Network
    rows: Ints
    pinned: Floats
    """Safety stocks that overrides set; NaN elsewhere."""
    has_own_target: Bools
    current: Floats | None
    """The safety stocks that the ERP works with, if it has any."""
    lines: Lines | None
    """The customers' real lines, if they are known by day."""
    days: range
    supply_days: Ints
    run_down_start: Floats
    """At a replaced item, the days from this one on stand for the whole history; NaN elsewhere."""

    def history(self) -> History | None:
        if self.lines is None:
            return None
        demand = period_totals(self.lines, np.arange(self.days.start, self.days.stop + 1))
        for site in np.flatnonzero(self.run_down_start > self.days.start):
            since = int(self.run_down_start[site]) - self.days.start
            demand[site] = np.resize(demand[site, since:], len(self.days))
        return History(demand, self.supply_days)

    def sampler(self, options: NetworkOptions) -> Sampler:
        real = self.history() if options.demand == "history" else None
        return Sampler(self.network, options.warm_up_days, real)


def in_networks(portfolio: Portfolio) -> Bools:
    """The rows that a lane begins or ends at."""
    source_row = portfolio.items["source_row"].to_numpy()
    return np.asarray((source_row >= 0) | np.isin(np.arange(len(source_row)), source_row))


def trees(source_row: Ints, chosen: Bools) -> list[Ints]:
    """The rows under each chosen top, each site followed by those below it."""
    successors: dict[int, list[int]] = {}
    for row in np.flatnonzero(source_row >= 0).tolist():
        successors.setdefault(int(source_row[row]), []).append(row)

    def branch(row: int) -> list[int]:
        return [row, *(below for first in successors.get(row, ()) for below in branch(first))]

    return [np.array(branch(top)) for top in np.flatnonzero(chosen & (source_row < 0)).tolist()]


def network_cases(portfolio: Portfolio, options: PlanningOptions, chosen: Bools) -> list[Case]:
    """The networks under the chosen rows, but for those that have no demand."""
    if options.network.demand == "history" and portfolio.grain != "day":
        raise SettingsError(
            'network.demand = "history" needs order lines by day, and these come by '
            f'{portfolio.grain}. Set network.demand = "gamma".'
        )
    maker = _CaseMaker(portfolio, options)
    found = trees(maker.source_row, chosen)
    return [maker.case(rows) for rows in found if maker.mean_demand[rows].sum() > 0]


def for_each(
    function: Callable[[Case, NetworkOptions], _Result],
    cases: Sequence[Case],
    options: NetworkOptions,
) -> list[_Result]:
    starts = range(0, len(cases), _CASES_A_TASK)
    tasks = [partial(_batch, function, cases[i : i + _CASES_A_TASK], options) for i in starts]
    return [result for batch in run_tasks(tasks) for result in batch]


def _batch(
    function: Callable[[Case, NetworkOptions], _Result],
    cases: Sequence[Case],
    options: NetworkOptions,
) -> list[_Result]:
    return [function(case, options) for case in cases]


class _CaseMaker:
    def __init__(self, portfolio: Portfolio, options: PlanningOptions) -> None:
        supply = lead_times(portfolio, options.lead_time, options.calendar)
        self.portfolio, self.options = portfolio, options
        self.basis = planning_basis(portfolio, options, supply)
        self.lots = order_quantities(portfolio, self.basis, options)
        usual = portfolio.without_events()
        own = replace(
            usual, lines=with_production_use(usual), sold_lines=None, events=usual.events[:0]
        )
        self.mean_demand, self.sd_demand = planning_basis(
            own, options, supply, self.basis.plans
        ).remaining_demand()
        self.lines, self.start = own.usual.lines, moments.planning_start(own)
        self.run_down_start = run_down_start(own)
        self.source_row = portfolio.items["source_row"].to_numpy()
        self.seed = portfolio.items["seed"].to_numpy()
        self.figure = {
            name: portfolio.column(name)
            for name in (
                "unit_cost",
                "override_safety_stock",
                "override_service_target",
                "current_safety_stock",
                "current_reorder_point",
            )
        }
        since = month_start(portfolio.today, -options.lead_time.receipt_months)
        receipts = portfolio.receipts[portfolio.receipts["receipt_day"] >= since]
        self.receipt_row = receipts["row"].to_numpy()
        self.receipt_days = (receipts["receipt_day"] - receipts["order_day"]).to_numpy(np.int64)
        self.uses_receipts = (supply["lead_time_source"] == "receipts").to_numpy()

    def case(self, rows: Ints) -> Case:
        network, portfolio = self._network(rows), self.portfolio
        start = self.start[rows].min()
        lines = self.lines.take(rows)
        return Case(
            network,
            rows,
            pinned=np.maximum(self.figure["override_safety_stock"][rows], -network.cover),
            has_own_target=~np.isnan(self.figure["override_service_target"][rows]),
            current=self._current(network, rows),
            lines=lines if portfolio.grain == "day" else None,
            days=range(
                max(start, moments.window_start(portfolio, self.options.statistics)),
                portfolio.today,
            ),
            supply_days=self._supply_days(rows[0], network.lead_time_days[0]),
            run_down_start=self.run_down_start[rows],
        )

    def _network(self, rows: Ints) -> Network:
        basis, options = self.basis, self.options
        site_of = {row: site for site, row in enumerate(rows.tolist())}
        own_target = np.clip(self.figure["override_service_target"][rows], *_TARGET_RANGE)
        return Network(
            source=np.array([site_of.get(row, -1) for row in self.source_row[rows].tolist()]),
            lead_time_days=basis.lead_time_days[rows].astype(np.int64),
            order_quantity=self.lots[rows],
            mean_demand=self.mean_demand[rows],
            sd_demand=self.sd_demand[rows],
            unit_cost=self.figure["unit_cost"][rows],
            target=np.nan_to_num(own_target, nan=options.network.unit_fill_rate_target),
            lead_time_sd_days=float(basis.lead_time_sd_days[rows[0]]),
            review_days=options.policy.review_days,
            is_time_phased=options.network.replenishment == "time_phased",
            has_whole_units=bool(basis.is_whole[rows[0]]),
            seed=int(self.seed[rows[0]]),
        )

    def _current(self, network: Network, rows: Ints) -> Floats | None:
        """A reorder point governs where there is one, except at a time-phased supplying site."""
        given, point = (
            self.figure[f"current_{n}"][rows] for n in ("safety_stock", "reorder_point")
        )
        if np.isnan(given).all() and np.isnan(point).all():
            return None
        is_planned = np.isin(np.arange(len(rows)), network.source) & network.is_time_phased
        by_point = np.isnan(given) | ((point > 0) & ~is_planned)
        amount = np.nan_to_num(np.where(by_point, point - network.cover, given))
        return np.asarray(np.maximum(amount, np.where(is_planned, 0.0, -network.cover)))

    def _supply_days(self, row: int, mean_days: int) -> Ints:
        """The receipts' lead times, lengthened by the processing and goods receipt in the mean."""
        if not self.uses_receipts[row]:
            return np.empty(0, np.int64)
        days = np.sort(self.receipt_days[slice(*np.searchsorted(self.receipt_row, [row, row + 1]))])
        return np.asarray(np.maximum(days + round(mean_days - days.mean()), 0))
