"""What an approach would have delivered, had it planned each past month from that month's past."""

from collections import ChainMap
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import (
    DAYS_A_MONTH,
    DAYS_A_YEAR,
    Bools,
    Floats,
    Ints,
    month_start,
    ratio,
)
from stockpoint.methods.core.planning import Arrays, Planning
from stockpoint.methods.core.shards import side_by_side
from stockpoint.methods.core.workers import share_out
from stockpoint.methods.demand.lead_times import lead_time_days, lead_times
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.simulation.panel import networks
from stockpoint.methods.simulation.replay import Outcome, Rules, daily_trace, replay

_LEAST_HISTORY_DAYS = 28
_WARM_UP_MONTHS = (3, 12)
_Result = TypeVar("_Result")
_Approaches = Mapping[str, Callable[[Planning], Policy]]
_Rules = dict[tuple[int, str], Arrays]
_BLOCK_ROWS = 12_500  # fixed, so that sums are added in the same order on any machine


class Window(NamedTuple):
    """The months of a replay. The first `warm_up` of them fill the pipeline and are not scored."""

    edges: Ints
    warm_up: int

    @property
    def scored_months(self) -> int:
        return len(self.edges) - 1 - self.warm_up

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


def backtest_window(planning: Planning) -> Window:
    """The months of the back-test."""
    today, months = planning.portfolio.today, planning.options.backtest.months
    first_day = int(planning.portfolio.start_day.min(initial=today))
    return replay_window(first_day, today, months, planning.get(lead_time_days))


@dataclass(frozen=True)
class Backtest:
    """Rules for each month of a window, and their replay on the planning's order lines."""

    planning: Planning
    window: Window
    monthly: Sequence[Arrays]
    """For each month, `rule_arrays` of all rows. A row joins with its first reorder point that is
    not NaN."""

    def rules(self, rows: Ints, safety_stock_factor: float = 1.0) -> tuple[Rules, Ints]:
        """The rows' rules and first periods. Orders take the lead times that are known today."""

        def stacked(name: str, default: float) -> Floats:
            missing = np.full(len(rows), default)
            return np.column_stack([m[name][rows] if name in m else missing for m in self.monthly])

        point = stacked("reorder_point", np.nan)
        is_planned = ~np.isnan(point)
        first_period = np.where(is_planned.any(1), is_planned.argmax(1), len(self.monthly))
        shift = (safety_stock_factor - 1) * np.fmax(stacked("safety_stock", 0), 0)
        supply = self.planning.get(lead_times)
        rules = Rules(
            point + shift,
            np.nan_to_num(stacked("order_quantity", 1), nan=1.0),
            supply["lead_time_days"].to_numpy()[rows],
            supply["lead_time_sd_days"].to_numpy()[rows],
            np.nan_to_num(stacked("review_days", self.planning.options.policy.review_days), nan=1),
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

    def trace(self, rows: Ints) -> pd.DataFrame:
        """`daily_trace` of a few rows over the scored months."""
        network = self.planning.get(networks)
        linked = np.flatnonzero(np.isin(network, network[rows]))
        days = self._run(daily_trace, linked, *self.rules(linked))
        days = days.assign(row=linked[days["row"]])
        is_wanted = (days["day"] >= self.window.scored_edges[0]) & days["row"].isin(rows)
        return pd.DataFrame(days[is_wanted]).reset_index(drop=True)

    def _run(self, run: Callable[..., _Result], rows: Ints, rules: Rules, first: Ints) -> _Result:
        portfolio = self.planning.portfolio
        return run(
            portfolio.customer_lines.take(rows),
            self.window.edges,
            rules,
            portfolio.items["seed"].to_numpy()[rows],
            first,
            links=portfolio.links.among(rows),
            lost_sales=self.planning.options.service.unmet_demand == "lost",
        )

    def totals(self) -> tuple[Outcome, Outcome]:
        """For each row; and for each month, valued at unit cost."""
        cost = self.planning.portfolio.column("unit_cost")
        by_row = np.zeros((len(Outcome._fields), len(cost)))

        def by_month(rows: Ints) -> Outcome:
            outcome = self.outcome(rows)
            by_row[:, rows] = outcome.total(1)
            return outcome.valued(cost[rows]).total(0)

        parts = [partial(by_month, rows) for rows in blocks(self.planning, np.arange(len(cost)))]
        months = np.sum(side_by_side(parts, len(cost)), axis=0)
        return Outcome(*by_row), Outcome(*months)


def backtests(
    planning: Planning, approaches: _Approaches, month_by_month: Collection[str] = ()
) -> dict[str, Backtest]:
    """Plan each month of the window under each approach; empty if there is no such month.

    The months of the approaches in `month_by_month` share nothing. So workers may plan them, and
    each is cached under the approach's name. The other approaches see to both themselves.
    """
    window = planning.get(backtest_window)
    if window.scored_months == 0:
        return {}
    days = window.edges[:-1].tolist()
    kept = ((day, n, planning.recalled(day, n)) for n in month_by_month for day in days)
    found = {(day, name): rules for day, name, rules in kept if rules}

    def tasks(names: Collection[str], is_cached: bool) -> list[Callable[[Planning], _Rules]]:
        lacking = {day: {n: approaches[n] for n in names if (day, n) not in found} for day in days}
        return [partial(_month, day, some, is_cached) for day, some in lacking.items() if some]

    found |= ChainMap(*share_out(planning, tasks(month_by_month, is_cached=True)))
    here = [partial(task, planning) for task in tasks(approaches, is_cached=False)]
    # The first month goes alone, as it works out what the months share.
    for some in (here[:1], here[1:]):
        found |= ChainMap(*side_by_side(some, len(planning.portfolio)))
    start = planning.portfolio.start_day
    return {
        name: Backtest(planning, window, [_spread(found.pop((d, name)), start < d) for d in days])
        for name in approaches
    }


def rule_arrays(policy: Policy) -> Arrays:
    """What a replay needs of a policy."""
    names = ("reorder_point", "safety_stock", "order_quantity", "review_days", "order_up_to")
    return {name: getattr(policy, name) for name in names if getattr(policy, name) is not None}


def figures(planning: Planning, outcome: Outcome, days: Floats | float) -> pd.DataFrame:
    """Service, mean stock and yearly cost of a `valued` outcome with one axis or none."""
    costs = planning.options.costs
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


def _month(day: int, approaches: _Approaches, is_cached: bool, planning: Planning) -> _Rules:
    _, earlier = planning.as_planned_on(day)

    def planned(name: str) -> Arrays:
        return rule_arrays(earlier.get(approaches[name]))

    found = {
        (day, name): earlier.remembered(name, partial(planned, name))
        if is_cached
        else planned(name)
        for name in approaches
    }
    earlier.release()
    return found


def _spread(rules: Arrays, has_history: Bools) -> Arrays:
    whole = {name: np.full(len(has_history), np.nan) for name in rules}
    for name, values in rules.items():
        whole[name][has_history] = values
    return whole


def blocks(planning: Planning, rows: Ints) -> Iterator[Ints]:
    """The rows in parts that fit in memory, with no network cut in two."""
    block = np.searchsorted(rows, planning.get(networks)[rows]) // _BLOCK_ROWS
    for number in np.unique(block):
        yield rows[block == number]
