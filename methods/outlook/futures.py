"""Runs the simulator on each path of demand, and takes the mean."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.panel import Panel
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import in_threads
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.outlook import MONTHS
from stockpoint.methods.outlook.demand_paths import DemandModel, demand_model
from stockpoint.methods.outlook.later_rules import Following, LaterRules, by_month
from stockpoint.methods.outlook.opening import Estimate, Opening, opening
from stockpoint.methods.simulation.backtest import blocks
from stockpoint.methods.simulation.outcome import Outcome
from stockpoint.methods.simulation.simulator import BALANCES, Simulator

_ROW_PATHS, _PATHS = 100_000, (4, 48)
"""About so many rows times paths are simulated, as the chance of many rows evens out."""
_ROUGH_SHARE = 8
"""Differences between futures need so many times fewer paths, as they meet the same luck."""
_STOCK, _MOVED = BALANCES.index("on_hand"), slice(BALANCES.index("received"), None)


class ByRow(NamedTuple):
    """Rows by months, in units or lines: the mean over the paths."""

    stock: Floats
    received: Floats
    expired: Floats
    demand: Floats
    demand_shipped: Floats
    lines: Floats
    lines_shipped: Floats


class Future(NamedTuple):
    by_row: ByRow
    by_month: Outcome
    """Valued at unit cost."""
    path_stock_value: Floats
    """Paths by months."""


@dataclass(frozen=True)
class Outlook:
    """All that the futures share: the start, and the demand."""

    portfolio: Portfolio
    basis: Basis
    plan: CustomerPlan
    options: PlanningOptions
    start: Opening
    demand: DemandModel

    @classmethod
    def of(
        cls,
        portfolio: Portfolio,
        basis: Basis,
        plan: CustomerPlan,
        errors: Floats,
        ledger: pd.DataFrame,
        estimate: Estimate,
        options: PlanningOptions,
    ) -> "Outlook":
        start = opening(portfolio, basis, ledger, estimate, options.calendar)
        demand = demand_model(portfolio, basis, plan, errors, start.open_sales)
        return cls(portfolio, basis, plan, options, start, demand)

    @property
    def paths(self) -> int:
        return int(np.clip(_ROW_PATHS // len(self.portfolio), *_PATHS)) // 2 * 2

    def futures(self, terms: Sequence[pd.DataFrame]) -> list[Future]:
        """One for each of these `later_rules.terms`."""
        count, paths = len(self.portfolio), self.paths
        costs = [by_month(own, "unit_cost", count) for own in terms]
        by_row = np.zeros((len(terms), len(ByRow._fields), count, MONTHS))
        counts = np.zeros((len(terms), len(Outcome._fields), MONTHS))
        stock = np.zeros((len(terms), paths, MONTHS))
        for rows in blocks(self.portfolio, np.arange(count)):
            block = _Block(self, rows, MONTHS, paths)
            rules = [block.following.rules(own) for own in terms]
            run = partial(block.sums, rules, [cost[rows] for cost in costs])
            # In two fixed halves, so that the sums are the same on any machine.
            halves = np.split(np.arange(paths), 2)
            for some, found in zip(
                halves, in_threads([partial(run, h) for h in halves]), strict=True
            ):
                by_row[:, :, rows] += found[0] / paths
                counts += found[1] / paths
                stock[:, some] += found[2]
        return [
            Future(ByRow(*rows), Outcome(*months), own)
            for rows, months, own in zip(by_row, counts, stock, strict=True)
        ]

    def stock_at_points(
        self, terms: pd.DataFrame, points: Floats, panel: Panel, months: int, moves: Bools
    ) -> Floats:
        """The stock value after so many months, for each column of other points for a panel.

        The opening stock of the rows that `moves` marks is as much higher as their point.
        """
        rows, paths = panel.rows, max(self.paths // _ROUGH_SHARE // 2 * 2, _PATHS[0])
        block, own = _Block(self, rows, months, paths), terms["reorder_point"].to_numpy()[rows]
        rules = block.following.rules(terms)
        value = self.portfolio.column("unit_cost")[rows] * panel.weight

        def on_path(path: int) -> list[float]:
            run = block.on_path(path)
            found = (run(rules.from_points(p), moves[rows] * (p - own))[1] for p in points.T)
            return [balances[:, -1, _STOCK].clip(0) @ value for balances in found]

        return np.asarray(np.mean(in_threads([partial(on_path, n) for n in range(paths)]), axis=0))


class _Block:
    """Some whole networks."""

    def __init__(self, outlook: Outlook, rows: Ints, months: int, paths: int) -> None:
        portfolio, start = outlook.portfolio, outlook.start
        self.following = Following(portfolio, outlook.basis, outlook.plan, outlook.options, rows)
        self._demand, self._stock = outlook.demand.take(rows), start.undated[rows]
        self._months, self._paths = months, paths
        self._simulator = partial(
            Simulator,
            edges=self._demand.edges[: months + 1],
            first_period=0 * rows,
            links=portfolio.links.among(rows),
            lost_sales=outlook.options.service.unmet_demand == "lost",
            supply=start.supply.among(rows),
            shelf_life_days=portfolio.column("shelf_life_days")[rows],
        )

    def on_path(self, path: int) -> Callable[[LaterRules, Floats | float], tuple[Outcome, Floats]]:
        """Gives the counts and `BALANCES` under some rules, with some further opening stock."""
        lines, learnt = self._demand.draw(path, self._paths, self._months)
        simulator = self._simulator(lines, seeds=self._demand.seeds + path)
        level = self.following.level(learnt)

        def run(rules: LaterRules, more: Floats | float) -> tuple[Outcome, Floats]:
            balances = np.zeros((*level.shape, len(BALANCES)))
            stock = np.maximum(self._stock + more, np.minimum(self._stock, 0))
            return simulator.run(rules.at(level), stock, balances=balances)[0], balances

        return run

    def sums(self, rules: list[LaterRules], costs: list[Floats], paths: Ints) -> tuple[Floats, ...]:
        """For each of the rules, the fields of a `Future`; the first two added over these paths."""
        by_row = np.zeros((len(rules), len(ByRow._fields), *costs[0].shape))
        counts = np.zeros((len(rules), len(Outcome._fields), MONTHS))
        values = np.zeros((len(rules), len(paths), MONTHS))
        for place, run in enumerate(map(self.on_path, paths.tolist())):
            for future, cost in enumerate(costs):
                outcome, balances = run(rules[future], 0.0)
                stock, moved = (
                    balances[..., _STOCK].clip(0),
                    np.moveaxis(balances[..., _MOVED], 2, 0),
                )
                served = outcome.value, outcome.value_shipped, outcome.lines, outcome.lines_shipped
                for total, figure in zip(by_row[future], (stock, *moved, *served), strict=True):
                    total += figure
                counts[future] += outcome.valued(cost.T).total(0)
                values[future, place] = np.einsum("rm,rm->m", stock, cost)
        return by_row, counts, values
