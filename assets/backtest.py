"""What each approach would have delivered, and how earlier cycles' recommendations fared."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint.assets.cycle import PORTFOLIO, Cycle, held_by
from stockpoint.assets.framework import table_asset
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.approaches.optimised import workings
from stockpoint.methods.approaches.optimised.multiplier_curve import scaled_multipliers
from stockpoint.methods.core.arrays import day_number, month_label, month_start
from stockpoint.methods.core.planning import Arrays
from stockpoint.methods.demand.lead_times import lead_time_days
from stockpoint.methods.options.service import ServiceOptions
from stockpoint.methods.segmentation.nine_segments import segment_numbers
from stockpoint.methods.simulation.backtest import (
    Backtest,
    Window,
    backtest_window,
    backtests,
    figures,
    warm_up_months,
)
from stockpoint.methods.simulation.replay import Outcome
from stockpoint.methods.simulation.service_curve import (
    scaled_safety_stocks,
    service_curve,
    stock_needed,
)
from stockpoint.project.tables.backtest import (
    BACKTEST_ITEMS,
    BACKTEST_MONTHS,
    BACKTEST_SEGMENTS,
    BACKTEST_SUMMARY,
    CYCLE_SCORES,
    OPTIMISED_WORKINGS,
    SERVICE_CURVE,
    SERVICE_PRICES,
)
from stockpoint.project.tables.cycle import CYCLES
from stockpoint.project.tables.demand import SEGMENTS
from stockpoint.project.tables.recommendations import RECOMMENDATIONS
from stockpoint.project.tables.schema import ITEM_KEY, Table

_OPTIMISED = "optimised"
_SCORED_CYCLES = 12
_RULES = ("reorder_point", "order_quantity", "review_days", "order_up_to")


class _Tested:
    """One approach's back-test, with stock in money."""

    def __init__(self, name: str, backtest: Backtest) -> None:
        self.name, self.backtest = name, backtest
        by_row, self.by_month = backtest.totals()
        self.by_row = by_row.valued(backtest.planning.portfolio.column("unit_cost"))
        self.days = float(np.ptp(backtest.window.scored_edges))

    def figures(self, outcome: Outcome) -> pd.DataFrame:
        return figures(self.backtest.planning, outcome, self.days).assign(approach=self.name)

    def months(self) -> pd.DataFrame:
        edges = self.backtest.window.scored_edges
        frame = figures(self.backtest.planning, self.by_month, np.diff(edges).astype(np.float64))
        return frame.assign(approach=self.name, month=[month_label(day) for day in edges[:-1]])


@held_by(BACKTEST_ITEMS)
def _tested(cycle: Cycle) -> dict[str, _Tested]:
    approaches = {name: APPROACHES[name] for name in cycle.approaches}
    done = backtests(cycle.planning, approaches, approaches.keys() - {_OPTIMISED})
    return {name: _Tested(name, backtest) for name, backtest in done.items()}


@held_by(SERVICE_CURVE)
def _curves(cycle: Cycle) -> dict[str, pd.DataFrame]:
    curves = {}
    for name, each in _tested(cycle).items():
        scaled = scaled_multipliers if name == _OPTIMISED else scaled_safety_stocks
        backtest = replace(each.backtest, planning=cycle.planning)
        curve = service_curve(backtest, each.by_month.total(), scaled(backtest))
        curves[name] = curve.assign(approach=name)
    return curves


def replays(cycle: Cycle) -> dict[str, Backtest]:
    """Each approach's back-test; none where the history is too short."""
    return {name: each.backtest for name, each in _tested(cycle).items()}


def _joined(table: Table, frames: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=table.names)


def _promise(service: ServiceOptions, frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(
        measure=service.measure,
        service_target=service.target
        if service.stock_budget is None and service.objective == "service"
        else np.nan,
        achieved_service=frame[service.measure],
    )


@table_asset(BACKTEST_ITEMS, deps=[PORTFOLIO, OPTIMISED_WORKINGS])
def backtest_items(cycle: Cycle) -> pd.DataFrame:
    frames = [cycle.keyed(each.figures(each.by_row)) for each in _tested(cycle).values()]
    return _joined(BACKTEST_ITEMS, frames)


@table_asset(BACKTEST_MONTHS, deps=[BACKTEST_ITEMS])
def backtest_months(cycle: Cycle) -> pd.DataFrame:
    return _joined(BACKTEST_MONTHS, [each.months() for each in _tested(cycle).values()])


@table_asset(BACKTEST_SEGMENTS, deps=[PORTFOLIO, BACKTEST_ITEMS, SEGMENTS])
def backtest_segments(cycle: Cycle) -> pd.DataFrame:
    keys = cycle.portfolio.items[["location_id"]].assign(
        segment=cycle.planning.get(segment_numbers)
    )
    grouped = keys.groupby(["location_id", "segment"])
    group, sizes = grouped.ngroup().to_numpy(), grouped.size().reset_index(name="item_count")
    frames = [
        sizes.join(each.figures(Outcome._make(np.bincount(group, p) for p in each.by_row)))
        for each in _tested(cycle).values()
    ]
    return _joined(BACKTEST_SEGMENTS, frames)


@table_asset(SERVICE_CURVE, deps=[PORTFOLIO, BACKTEST_ITEMS, OPTIMISED_WORKINGS])
def service_curves(cycle: Cycle) -> pd.DataFrame:
    return _joined(SERVICE_CURVE, list(_curves(cycle).values()))


def _calibration_service(cycle: Cycle) -> float:
    if _OPTIMISED not in cycle.approaches:
        return np.nan
    prices = cycle.planning.get(workings.service_prices)
    lines = prices["calibration_line_count"]
    return (
        float((prices["calibration_service"] * lines).sum() / lines.sum())
        if lines.any()
        else np.nan
    )


@table_asset(BACKTEST_SUMMARY, deps=[PORTFOLIO, BACKTEST_ITEMS, SERVICE_CURVE, SERVICE_PRICES])
def backtest_summary(cycle: Cycle) -> pd.DataFrame:
    tested, window = _tested(cycle), cycle.planning.get(backtest_window)
    if not tested:
        if cycle.settings.backtest.months:
            cycle.notice(
                "The history is too short for a back-test, which needs four weeks to plan from "
                "and a whole month after them. No figure of this cycle has been checked.",
                "warning",
            )
        return _joined(BACKTEST_SUMMARY, [])
    frames = [each.figures(each.by_month.total()) for each in tested.values()]
    summary = _promise(cycle.settings.service, pd.concat(frames)).set_index("approach", drop=False)
    chosen = cycle.settings.policy.approach
    achieved = float(summary["achieved_service"][chosen])
    equal = pd.Series({name: stock_needed(own, achieved) for name, own in _curves(cycle).items()})
    equal[chosen] = summary["stock_value"][chosen]
    return summary.assign(
        first_month=month_label(window.scored_edges[0]),
        month_count=window.scored_months,
        calibration_service=pd.Series({_OPTIMISED: _calibration_service(cycle)}),
        stock_value_at_equal_service=equal,
    )


@table_asset(CYCLE_SCORES, deps=[PORTFOLIO], earlier=[RECOMMENDATIONS, CYCLES])
def cycle_scores(cycle: Cycle) -> pd.DataFrame:
    """A cycle's recommendations stay in force until the next that was published.

    Each is scored by the measure and the target that it was planned with.
    """
    planning = cycle.planning
    warm_up = warm_up_months(planning.get(lead_time_days))
    columns = [*ITEM_KEY, "approach", *_RULES]
    earlier = cycle.earlier(RECOMMENDATIONS, columns, _SCORED_CYCLES + warm_up)
    if earlier.empty:
        return _joined(CYCLE_SCORES, [])
    keys = pd.MultiIndex.from_frame(cycle.portfolio.items[list(ITEM_KEY)])
    names, approaches, monthly = [], [], []
    for name, rows in earlier.groupby("cycle"):
        aligned = rows.set_index(list(ITEM_KEY))[list(_RULES)].reindex(keys)
        rules: Arrays = {rule: aligned[rule].to_numpy(np.float64) for rule in _RULES}
        names.append(str(name))
        approaches.append(rows["approach"].iloc[0])
        monthly.append(rules)
    edges = np.array([*map(day_number, names), planning.portfolio.today])
    scored = _Tested("", Backtest(planning, Window(edges, 0), monthly)).months()
    scored = scored.assign(
        scored_cycle=names,
        approach=approaches,
        is_warm_up=edges[:-1] < month_start(edges[0], warm_up),
    )
    planned = cycle.earlier(CYCLES, ["settings"], _SCORED_CYCLES)
    return pd.concat(
        _promise(
            ServiceOptions.model_validate(json.loads(settings)["service"]),
            scored[scored["scored_cycle"] == name],
        )
        for name, settings in planned.itertuples(index=False)
    )
