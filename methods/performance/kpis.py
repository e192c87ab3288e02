"""Key figures of a company or its sites: amounts for each row, then ratios of their sums."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_MONTH, DAYS_A_YEAR, Floats, month_start, totals
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.performance.idle_items import history_start
from stockpoint.methods.performance.stock_health import position

_SUMS = [
    "item_count",
    "expected_stock_value",
    "stock_value",
    "counted_expected_stock_value",
    "dead_value",
    "excess_value",
    "strategic_value",
    "short_value",
    "deferrable_value",
    "written_down_value",
]


def kpis(portfolio: Portfolio, facts: pd.DataFrame, groups: "pd.Series[str]") -> pd.DataFrame:
    """One row a group, with the demand that `portfolio` holds.

    `facts` has, for each row: `expected_stock_value`; `follows_guideline` (1, 0 or NaN); the
    columns of `stock_health`, missing where the site was not counted; and `mean_stock_12_months`
    and `mean_stock_6_months`, in units.
    """
    status, cost = facts["status"], portfolio.column("unit_cost")
    lines, available = _availability(portfolio)
    of_counted = facts[
        ["stock_value", "short_value", "deferrable_value", "written_down_value"]
    ].assign(
        counted_expected_stock_value=facts["expected_stock_value"],
        dead_value=facts["stock_value"] * (status == "dead"),
        excess_value=facts["excess_value"] * (status == "excess"),
        strategic_value=facts["stock_value"] * (status == "strategic"),
        year_stock=facts["mean_stock_12_months"].fillna(facts["on_hand"]) * cost,
        half_year_stock=facts["mean_stock_6_months"].fillna(facts["on_hand"]) * cost,
        year_daily_demand=_daily_demand(portfolio, 12) * cost,
        half_year_daily_demand=_daily_demand(portfolio, 6) * cost,
        lines=lines,
        available=available,
    )
    amounts = of_counted.where(status.notna(), axis=0).assign(
        item_count=1,
        expected_stock_value=facts["expected_stock_value"],
        follows_guideline=facts["follows_guideline"],
        has_method=facts["follows_guideline"].notna(),
    )
    total = amounts.groupby(groups).sum(min_count=1)

    def over(numerator: str, denominator: str) -> "pd.Series[float]":
        return total[numerator] / total[denominator].where(total[denominator] > 0)

    return total[_SUMS].assign(
        turnover=DAYS_A_YEAR * over("year_daily_demand", "year_stock"),
        days_on_hand=over("stock_value", "year_daily_demand"),
        coverage_days=30 / DAYS_A_MONTH * over("half_year_stock", "half_year_daily_demand"),
        line_availability=over("available", "lines"),
        guideline_compliance=over("follows_guideline", "has_method"),
    )


def _daily_demand(portfolio: Portfolio, months: int) -> Floats:
    """Over the last months, or over the company's whole history where that is shorter."""
    since = max(month_start(portfolio.today, -months), history_start(portfolio))
    sold = period_totals(portfolio.lines, np.array([since, portfolio.today]))
    return sold[:, 0] / max(portfolio.today - since, 1)


def _availability(portfolio: Portfolio) -> tuple[Floats, Floats]:
    """Six months' lines, and those no larger than the free stock. Period totals are no lines."""
    if portfolio.grain != "day":
        return np.zeros(len(portfolio)), np.zeros(len(portfolio))
    lines = portfolio.lines.since(month_start(portfolio.today, -6))
    on_hand, owed, *_ = position(portfolio)
    return lines.counts.astype(np.float64), map_items(_covered_lines, lines, on_hand - owed)


def _covered_lines(lines: Lines, stock: Floats) -> Floats:
    row = np.repeat(np.arange(len(stock)), lines.counts)
    return totals(row, (lines.packed().quantity <= stock[row]).astype(float), len(stock))
