"""The best service within a stock budget, and who gives up what for it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Period, Relation, Results, Variant
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.options.policy import PolicyOptions
from stockpoint.methods.options.service import ServiceOptions
from stockpoint.methods.outlook import MONTHS, PLAN
from stockpoint.methods.outlook.budget import headline_months, largest_within
from stockpoint.methods.outlook.service import over_months
from stockpoint.project.tables.outlook import BUDGET_CUTS, BUDGET_OUTCOME
from stockpoint.project.tables.schema import ITEM_KEY

_NAME = "mean_stock_budget"
_AT_TARGET, _LOWEST = 0.0, 1e-9


class _Tried(NamedTuple):
    mean_stock: float
    months: pd.DataFrame
    """The outlook up to the budget's month."""
    items: pd.DataFrame

    @property
    def stock(self) -> float:
        return float(self.months["stock_value"].iloc[-1])


@table_asset(BUDGET_OUTCOME, BUDGET_CUTS, name=_NAME)
def mean_stock_budget(
    portfolio: Relation,
    item_master: Relation,
    planning_basis: Relation,
    segments: Relation,
    past_plans: Relation,
    ledger: Relation,
    planning_items: Relation,
    erp_settings: Relation,
    suppliers: Relation,
    capacities: Relation,
    item_resources: Relation,
    cycle: Variant,
    period: Period,
    service: ServiceOptions,
    policy: PolicyOptions,
) -> Results:
    """The mean stock that `optimised` may plan for, so that the outlook is within the budget.

    It is found by running the steps up to the outlook on trial. 0 stands for the service target.
    """
    if (budget := service.stock_budget) is None or policy.approach != "optimised":
        yield _NAME, pd.DataFrame({"stock_value": np.empty(0)})
        return
    months = headline_months(service, day_number(period.start))
    tried = {mean: _trial(cycle, mean, months) for mean in (_AT_TARGET, _LOWEST)}
    at_target, lowest, mean = tried[_AT_TARGET], tried[_LOWEST], _AT_TARGET
    without_buying = _trial(cycle, _LOWEST, months, buys=False).stock

    def outlook_at(mean: float) -> float:
        tried[mean] = _trial(cycle, mean, months)
        return tried[mean].stock

    if is_kept := lowest.stock <= budget:
        tried[at_target.mean_stock] = _trial(cycle, at_target.mean_stock, months)
        tried[lowest.mean_stock] = lowest
        known = [(own, tried[own].stock) for own in (lowest.mean_stock, at_target.mean_stock)]
        mean = largest_within(budget, outlook_at, known)[0]
        mean = _LOWEST if tried[mean] is lowest else mean
    last = at_target.months["period"].iloc[-1]
    yield _NAME, pd.DataFrame({"stock_value": [mean]})
    outcome = {
        "period": last,
        "stock_budget": budget,
        "is_kept": is_kept,
        "stock_value_at_target": at_target.stock,
        "least_stock_value": lowest.stock,
        "stock_value_buying_nothing": without_buying,
        "service_at_target": over_months(at_target.months)[service.measure],
        "service": over_months(tried[mean].months)[service.measure],
    }
    yield BUDGET_OUTCOME, pd.DataFrame([outcome])
    yield BUDGET_CUTS, _cuts(at_target.items, tried[mean].items)
    if service.stock_budget_by not in (None, f"{last:%Y-%m}"):
        yield Notice(
            f"service.stock_budget_by is {service.stock_budget_by}, which is not among the "
            f"outlook's months, so the budget holds for {last:%Y-%m}.",
            "warning",
        )
    if not is_kept:
        why = f"Even buying nothing more leaves {without_buying:,.0f}"
        if without_buying <= budget:
            why = f"Backorders, lots, floors and overrides alone leave {lowest.stock:,.0f}"
        yield Notice(
            f"The stock budget of {budget:,.0f} cannot be kept by the end of {last:%Y-%m}. {why}. "
            "The plan keeps to the service target instead. Choose a later month or a higher "
            "budget, or sell or scrap excess stock.",
            "warning",
        )


def _trial(cycle: Variant, mean: float, months: int, buys: bool = True) -> _Tried:
    with cycle.fork() as variant:
        variant.replace(_NAME, pd.DataFrame({"stock_value": [mean]}))
        terms = variant.read("outlook_terms")
        terms = terms[terms["scenario"] == PLAN]
        if not buys:
            terms.loc[terms["price"] > 0, ["fixed_point", "fixed_months"]] = -np.inf, MONTHS
        variant.replace("outlook_terms", terms)
        outlook, rows = variant.read("outlook")[:months], variant.read("outlook_items")
        rows = rows[rows["period"].isin(outlook["period"])].groupby(list(ITEM_KEY))
        items = variant.read("recommendations").set_index(list(ITEM_KEY))
        items = items[["reorder_point", "service_target"]].join(
            rows.agg({"stock_value": "last", "short_line_count": "sum"})
        )
        return _Tried(
            variant.read("service_prices")["expected_stock_value"].sum() + _LOWEST, outlook, items
        )


def _cuts(at_target: pd.DataFrame, planned: pd.DataFrame) -> pd.DataFrame:
    cuts = {
        "reorder_point_at_target": at_target["reorder_point"],
        "reorder_point": planned["reorder_point"],
        "service_at_target": at_target["service_target"],
        "service": planned["service_target"],
        "saved_value": (at_target["stock_value"] - planned["stock_value"]).round(3),
        "delayed_line_count": (planned["short_line_count"] - at_target["short_line_count"]).round(
            3
        ),
    }
    return pd.DataFrame(cuts).query("reorder_point < reorder_point_at_target").reset_index()
