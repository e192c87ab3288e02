"""What an approach would have delivered, had it planned each past month from that month's past."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    DAYS_A_YEAR,
    Arrays,
    Floats,
    Ints,
    month_start,
    ratio,
)
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import side_by_side
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options.policy import CostOptions
from stockpoint.methods.options.service import BacktestOptions, ServiceOptions
from stockpoint.methods.simulation.replay import (
    Outcome,
    Rules,
    closing_balances,
    daily_trace,
    replay,
)

_LEAST_HISTORY_DAYS = 28
_WARM_UP_MONTHS = (3, 12)
_Result = TypeVar("_Result")
RULES = ("reorder_point", "safety_stock", "order_quantity", "review_days", "order_up_to")
_BLOCK_ROWS = 12_500  # fixed, so that sums are added in the same order on any machine


class Window(NamedTuple):
    """The months of a replay. The first `warm_up` of them fill the pipeline and are not scored."""

    edges: Ints
    warm_up: int

    @property
    def scored_months(self) -> int:
        return len(self.edges) - 1 - self.warm_up

    @property
    def origins(self) -> Ints:
        """The first day of each month, on which it is planned."""
        return self.edges[:-1]

    @property
    def scored_edges(self) -> Ints:
        return self.edges[self.warm_up :]


def warm_up_months(lead_time_days: Floats) -> int:
    """How long a replay that starts with full shelves flatters service: most lead times."""
    most = np.quantile(lead_time_days, 0.75) if len(lead_time_days) else 0
    return int(np.clip(np.ceil(most / DAYS_A_MONTH), *_WARM_UP_MONTHS))


def replay_window(first_day: int, today: int, months: int, lead_time_days: Floats) -> Window:
    """Up to `months` after the warm-up. A short history gives a third of itself to that."""
    warm_up = warm_up_months(lead_time_days) if months else 0
    firsts = [month_start(today - 1, -back) for back in reversed(range(months + warm_up))]
    edges = np.array([day for day in firsts if day >= first_day + _LEAST_HISTORY_DAYS] + [today])
    available = len(edges) - 1
    return Window(edges, min(warm_up, max(available - months, available // 3)))


def backtest_window(portfolio: Portfolio, basis: Basis, options: BacktestOptions) -> Window:
    """The months of the back-test."""
    first_day = int(portfolio.start_day.min(initial=portfolio.today))
    return replay_window(first_day, portfolio.today, options.months, basis.lead_time_days)


@dataclass(frozen=True)
class Backtest:
    """Rules for each month of a window, and their replay on the portfolio's order lines."""

    portfolio: Portfolio
    basis: Basis
    service: ServiceOptions
    window: Window
    monthly: Sequence[Arrays]
    """For each month, `rule_arrays` of all rows. A row joins with its first reorder point that is
    not NaN."""

    def rules(self, rows: Ints, safety_stock_factor: float = 1.0) -> tuple[Rules, Ints]:
        """The rows' rules and first periods. Orders take the lead times that are known today."""

        def stacked(name: str, default: Floats | float) -> Floats:
            missing = np.full(len(rows), default)
            return np.column_stack([m[name][rows] if name in m else missing for m in self.monthly])

        point = stacked("reorder_point", np.nan)
        is_planned = ~np.isnan(point)
        first_period = np.where(is_planned.any(1), is_planned.argmax(1), len(self.monthly))
        shift = (safety_stock_factor - 1) * np.fmax(stacked("safety_stock", 0), 0)
        rules = Rules(
            point + shift,
            np.nan_to_num(stacked("order_quantity", 1), nan=1.0),
            self.basis.lead_time_days[rows],
            self.basis.lead_time_sd_days[rows],
            np.nan_to_num(stacked("review_days", self.basis.review_days[rows]), nan=1),
            stacked("order_up_to", np.nan) + shift,
        )
        return rules, first_period

    def outcome(self, rows: Ints, safety_stock_factor: float = 1.0) -> Outcome:
        """The scored months of some whole networks' rows, shaped (row, month)."""
        return self.replayed(rows, *self.rules(rows, safety_stock_factor))

    def replayed(self, rows: Ints, rules: Rules, first_period: Ints) -> Outcome:
        """The same under other rules."""
        whole = self._run(replay, rows, rules, first_period)
        return whole.part(np.s_[:, self.window.warm_up :])

    def closing_balances(self, rows: Ints) -> Floats:
        """Of some whole networks' rows."""
        return self._run(closing_balances, rows, *self.rules(rows))

    def trace(self, rows: Ints) -> pd.DataFrame:
        """`daily_trace` of a few rows over the scored months."""
        network = self.portfolio.networks
        linked = np.flatnonzero(np.isin(network, network[rows]))
        days = self._run(daily_trace, linked, *self.rules(linked))
        days = days.assign(row=linked[days["row"]])
        is_wanted = (days["day"] >= self.window.scored_edges[0]) & days["row"].isin(rows)
        return pd.DataFrame(days[is_wanted]).reset_index(drop=True)

    def _run(self, run: Callable[..., _Result], rows: Ints, rules: Rules, first: Ints) -> _Result:
        portfolio = self.portfolio
        return run(
            portfolio.by_day.customer_lines.take(rows),
            self.window.edges,
            rules,
            portfolio.items["seed"].to_numpy()[rows],
            first,
            links=portfolio.links.among(rows),
            lost_sales=self.service.unmet_demand == "lost",
        )

    def totals(self) -> tuple[Outcome, Outcome]:
        """For each row; and for each month, valued at unit cost."""
        cost = self.portfolio.column("unit_cost")
        by_row = np.zeros((len(Outcome._fields), len(cost)))

        def by_month(rows: Ints) -> Outcome:
            outcome = self.outcome(rows)
            by_row[:, rows] = outcome.total(1)
            return outcome.valued(cost[rows]).total(0)

        parts = [partial(by_month, rows) for rows in blocks(self.portfolio, np.arange(len(cost)))]
        months = np.sum(side_by_side(parts, len(cost)), axis=0)
        return Outcome(*by_row), Outcome(*months)


def rule_arrays(policy: Policy, basis: Basis) -> Arrays:
    """What a replay needs of a policy."""
    rules = {name: getattr(policy, name) for name in RULES}
    up_to = np.full(len(basis.is_new), np.nan) if policy.order_up_to is None else policy.order_up_to
    return rules | {"review_days": policy.review_days_or(basis.review_days), "order_up_to": up_to}


def monthly_rules(plans: pd.DataFrame, origins: Ints, row_count: int) -> list[Arrays]:
    """`Backtest.monthly`, from a line for each `origin` and `row` that was planned then."""
    cells = np.searchsorted(origins, plans["origin"]), plans["row"].to_numpy()
    tables = {name: np.full((len(origins), row_count), np.nan) for name in RULES if name in plans}
    for name, table in tables.items():
        table[cells] = plans[name]
    return [{name: table[month] for name, table in tables.items()} for month in range(len(origins))]


def figures(costs: CostOptions, outcome: Outcome, days: Floats | float) -> pd.DataFrame:
    """Service, mean stock and yearly cost of a `valued` outcome with one axis or none."""
    outcome = Outcome(*(np.atleast_1d(figure) for figure in outcome))
    stock_value = outcome.unit_days / days
    ordering_cost = costs.order_cost * outcome.orders * DAYS_A_YEAR / days
    return pd.DataFrame(
        {
            "line_count": outcome.lines.round().astype(np.int64),
            "short_line_count": (outcome.lines - outcome.lines_shipped).round().astype(np.int64),
            "line_fill_rate": outcome.service("line_fill_rate"),
            "unit_fill_rate": outcome.service("unit_fill_rate"),
            "cycle_service_level": outcome.service("cycle_service_level"),
            "value_fill_rate": outcome.service("value_fill_rate"),
            "demand_value": outcome.value,
            "transfer_count": outcome.transfers.round().astype(np.int64),
            "transfer_fill_rate": outcome.service("transfer_fill_rate"),
            "wait_days": ratio(outcome.wait_days, outcome.orders, np.nan),
            "transit_value": outcome.transit_days / days,
            "stock_value": stock_value,
            "order_count": outcome.orders.round().astype(np.int64),
            "yearly_cost": costs.holding_rate * stock_value + ordering_cost,
        }
    )


def blocks(portfolio: Portfolio, rows: Ints) -> Iterator[Ints]:
    """The rows in parts that fit in memory, with no network cut in two."""
    block = np.searchsorted(rows, portfolio.networks[rows]) // _BLOCK_ROWS
    for number in np.unique(block):
        yield rows[block == number]
