"""What a step is handed: one cycle, of which it can read only the assets that it declares."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import pandas as pd

from stockpoint import sql
from stockpoint.assets import bom_history, history
from stockpoint.assets.framework import HOLDERS, IN_MEMORY, MONTHLY, STEPS, STORES, Query, Step
from stockpoint.assets.partition import Partition, store_outcomes, store_rows, typed_columns
from stockpoint.assets.reads import CheckedConnection, UndeclaredReadError, WatchedSettings
from stockpoint.assets.versions import EARLIER_CYCLES, WHAT_IF_LANES
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.bom_demand import with_dependent_demand
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.network.following import follow_network
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.recommendations.adjustments import around_overrides, without_blocked
from stockpoint.methods.recommendations.overrides import apply_overrides
from stockpoint.project.database import Connection, table_names
from stockpoint.project.settings import Settings
from stockpoint.project.tables.recommendations import RECOMMENDATIONS
from stockpoint.project.tables.schema import CYCLE, ITEM_KEY, Table
from stockpoint.project.warehouse.reading import open_published
from stockpoint.quality.engine import Outcome

PORTFOLIO = "portfolio"
_Result = TypeVar("_Result")
_Helper = Callable[["Cycle"], _Result]


def held_by(asset: Table | str) -> Callable[[_Helper[_Result]], _Helper[_Result]]:
    """Keeps a function's result in memory as part of an asset, which its callers must declare.

    The asset's own step computes it. A later process computes it again, from the same versions.
    """
    name = asset if isinstance(asset, str) else asset.name
    IN_MEMORY.add(name)

    def decorate(function: _Helper[_Result]) -> _Helper[_Result]:
        return wraps(function)(lambda cycle: cycle.held(name, function, function))

    return decorate


class Cycle:
    def __init__(self, partition: Partition, step: Step) -> None:
        self._partition, self._step = partition, step
        self.name, self.start = partition.name, partition.start
        self.confirms_inputs = partition.confirms_inputs
        self.assets_read: set[str] = set()
        self.settings = cast(Settings, WatchedSettings(partition.project.settings, self._note))
        self.project = replace(partition.project)
        vars(self.project)["settings"] = self.settings
        self._checked = CheckedConnection(partition.connection, self._require_table)
        self.connection = cast(Connection, self._checked)
        """For `execute` and `sql`, and only to select."""

    def _note(self, read: str) -> None:
        self._partition.others_read.add(read)

    def _require(self, asset: str) -> None:
        step = self._step
        if asset not in (step.name, *step.deps, *(f"earlier {name}" for name in step.earlier)):
            raise UndeclaredReadError(f"The step {step.name} reads {asset} without declaring it.")
        self.assets_read.add(asset)

    def _require_table(self, table: str) -> None:
        name = (
            "order_lines"
            if table == "cycle_lines"
            else re.sub(r"^(staged|raw)\.|_filtered$", "", table)
        )
        if name in self._step.working:
            name = self._step.name
        for asset in self._step.deps:
            stored = [each.name for each in STORES[asset][1]] if asset in STORES else ()
            if name in (STEPS[asset].shared if asset in STEPS else stored):
                name = asset
        self._require(name)

    def held(self, asset: str, key: object, compute: _Helper[_Result]) -> _Result:
        """An asset's result in memory, computed with no more than that asset declares."""
        self._require(asset)
        if asset == self._step.name:
            return self.remembered(key, compute)
        if key not in self._partition.memory:
            Cycle(self._partition, STEPS[asset])._compute(key, compute)
        return cast(_Result, self._partition.memory[key][0])

    def remembered(self, key: object, compute: _Helper[_Result]) -> _Result:
        """A helper's result. Whoever asks for it reads all that it read."""
        if key not in self._partition.memory:
            self._compute(key, compute)
        result, assets, others = self._partition.memory[key]
        for asset in assets - self.assets_read:
            self._require(asset)
        self._partition.others_read |= others
        return cast(_Result, result)

    def _compute(self, key: object, compute: _Helper[Any]) -> None:
        partition = self._partition
        outer = self.assets_read, partition.others_read
        self.assets_read, partition.others_read = set(), set()
        try:
            partition.memory[key] = compute(self), self.assets_read, partition.others_read
        finally:
            self.assets_read, partition.others_read = outer

    def store(self, table: Table | str, rows: pd.DataFrame | Query) -> None:
        """Replace the step's own table, or one of its working tables."""
        name, columns = (
            (table, "*") if isinstance(table, str) else (table.name, typed_columns(table))
        )
        if name not in (self._step.name, *self._step.working):
            raise UndeclaredReadError(f"{name} is not among the `working` of {self._step.name}.")
        connection, target = self._partition.connection, sql.identifier(name)
        if isinstance(rows, Query):
            query = self._checked.checked(sql.load(rows.name))
            create = f"create or replace table {target} as select {columns} from (\n{query}\n)"
            connection.execute(create, dict(rows.parameters))
        else:
            wanted = rows if isinstance(table, str) else rows[table.names]
            store_rows(connection, target, wanted, columns)

    def notice(self, text: str, severity: str = "note") -> None:
        """Tell the planner, in the run's summary and in `cycle_notices`."""
        self._partition.connection.execute(
            "insert into cycle_notices values (?, ?, ?)", [self._step.name, severity, text]
        )

    def record_checks(self, table: str, *outcomes: Outcome) -> None:
        """Rows of `quality_results`, and results of asset checks. A warning becomes a notice."""
        connection = self._partition.connection
        store_outcomes(connection, "check_results", self._step.name, table, outcomes)
        for outcome in outcomes:
            if outcome.message and outcome.severity == "warn":
                self.notice(outcome.message, "warning")

    @property
    def what_if_lanes(self) -> Path | None:
        self._note(WHAT_IF_LANES)
        return self._partition.what_if_lanes

    @contextmanager
    def published(self) -> Iterator[Connection]:
        """The published file, for a step of another job that declares `published_cycle`."""
        self._require(MONTHLY.publication)
        self._note(EARLIER_CYCLES)
        with open_published(self.project.database) as published:
            yield published

    def earlier(
        self, table: Table, columns: Sequence[str], cycles: int = 1, *, or_own: bool = False
    ) -> pd.DataFrame:
        """`cycle` and these columns, from the newest cycles published before this, or up to it."""
        before = f"{self.name}-01" if or_own else self.name
        self._require(f"earlier {table.name}")
        self._note(EARLIER_CYCLES)
        names, name = list(dict.fromkeys([CYCLE.name, *columns])), table.name
        if self.project.database.exists():
            with open_published(self.project.database) as published:
                if {name, "cycles"} <= table_names(published):
                    chosen = {"table": name, "columns": names, "before": before, "count": cycles}
                    rows = published.execute(sql.load("warehouse/earlier"), chosen).df()
                    return rows.reindex(columns=names)  # an older release had fewer columns
        return pd.DataFrame(columns=names)

    def previous(self, table: Table, column: str) -> "pd.Series[float]":
        """Each row's value in the cycle published before this one; missing where it had none."""
        rows = self.earlier(table, [*ITEM_KEY, column])
        return self.customers.items[list(ITEM_KEY)].merge(rows, how="left")[column]

    @property
    @held_by(PORTFOLIO)
    def own_demand(self) -> bom_history.OwnDemand:
        lines = history.customer_portfolio(self.connection, day_number(self.start), self.settings)
        return bom_history.with_components(self.connection, lines, self.settings)

    @property
    def customers(self) -> Portfolio:
        """Each item-location with its own customers' demand only."""
        return self.own_demand.portfolio

    @property
    @held_by(PORTFOLIO)
    def portfolio(self) -> Portfolio:
        customers = Planning(self.customers, self.settings)
        return with_dependent_demand(customers, bom_history.bom_uses(self.connection))

    @cached_property
    def planning(self) -> Planning:
        return self._planning_of(self.portfolio)

    @property
    def with_overrides(self) -> Planning:
        """Its portfolio has the planners' overrides, which none of its shared results rests on."""
        return self._planning_of(history.with_overrides(self.connection, self.portfolio))

    def _planning_of(self, portfolio: Portfolio) -> Planning:
        # Without the other sections, so that a change to one of them spares the cached plans.
        settings = self._partition.project.settings
        sections = {name: getattr(settings, name) for name in PlanningOptions.model_fields}
        options = WatchedSettings(PlanningOptions.model_construct(**sections), self._note)
        cache = self._partition.cache
        return Planning(portfolio, cast(PlanningOptions, options), cache, self._planned)

    def _planned(self, function: Callable[[Planning], _Result]) -> _Result:
        """Each job has results of its own, so that a study does not wait for the cycle's steps."""
        job, holder = self._step.job, HOLDERS.get(function)
        key = job.name, function
        if holder and STEPS[holder].job == job:
            return self.held(holder, key, lambda cycle: function(cycle.planning))
        return self.remembered(key, lambda cycle: function(cycle.planning))

    def keyed(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The frame with item_id and location_id, by its `row` column or else by position."""
        keys = self.portfolio.items[list(ITEM_KEY)]
        if "row" in frame:
            keys = keys.take(frame["row"].to_numpy())
        return frame.assign(**{name: keys[name].array for name in ITEM_KEY})

    @property
    def approaches(self) -> list[str]:
        """The chosen approach and those compared with it. `current` needs the ERP's settings."""
        names = dict.fromkeys([*self.settings.policy.compare, self.settings.policy.approach])
        if self.settings.network.follow:
            names.setdefault("optimised")
        current = self.portfolio.items[["current_safety_stock", "current_reorder_point"]]
        if current.isna().all(axis=None) and self.settings.policy.approach != "current":
            names.pop("current", None)
        return list(names)

    def policy(self, name: str) -> Policy:
        return self.planning.get(APPROACHES[name])

    @property
    @held_by(RECOMMENDATIONS)
    def computed(self) -> Policy:
        """The chosen approach's policy, after the network's placement."""
        policy = self.policy(self.settings.policy.approach)
        placed = follow_network(self.planning, policy)
        return without_blocked(self.planning, placed)

    @property
    @held_by(RECOMMENDATIONS)
    def recommended(self) -> Policy:
        """The same with the planners' overrides."""
        overridden = apply_overrides(self.with_overrides, self.computed)
        return around_overrides(self.planning, self.computed, overridden)

    @property
    @held_by(RECOMMENDATIONS)
    def demand_model(self) -> pd.DataFrame | None:
        """The distributions that the recommendations rest on."""
        return self.recommended.demand_model() if self.recommended.demand_model else None
