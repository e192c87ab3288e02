"""Picks the few item-locations that are worth a planner's time."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, month_start
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.wording import sentences, significant
from stockpoint.methods.inventory.gamma_demand import GammaDemand
from stockpoint.methods.inventory.loss_functions import gamma_loss, gamma_tail
from stockpoint.methods.performance.stock_health import position as ledger_position

CONCERNS = ("stockout_risk", "large_change", "demand_review", "low_confidence", "little_stock")

_NOTABLE_CHANCE = 0.25
_LITTLE_SERVICE = 0.7
_VALUABLE_CLASSES = ("T", "A")
_FINDINGS = (
    "{position} on hand or on order against {mean} expected before a new order can arrive: "
    "{chance} chance of running out.",
    "The {setting} {direction} from {was} to {now}.",
    "A top seller: {last_month} last month against {monthly} on average, give or take {swing}%.",
    "The figures rest on {evidence}.",
    "A top seller with little stock: only {service} of its demand should ship at once.",
    "{owed} more is owed to customers than is on hand or on order.",
)


def review_items(
    portfolio: Portfolio, expected: GammaDemand, facts: pd.DataFrame, count: int
) -> pd.DataFrame:
    """The columns of `review_items`, with each item's `row`.

    `facts` has, for each row, the columns of `stock_plan`, `demand_statistics` and `segments`.
    """

    def fact(name: str) -> Floats:
        return facts[name].to_numpy(np.float64, na_value=np.nan)

    cost = portfolio.column("unit_cost")
    on_hand, owed, on_order, _, sold_soon = ledger_position(portfolio)
    position = on_hand + on_order - owed
    # Open sales consume the expected demand, and what they exceed it by is as good as owed.
    position -= np.maximum(np.round(sold_soon - expected.mean), 0)
    chance = gamma_tail(position + expected.is_whole / 2, expected.mean, expected.sd)
    # An item whose recommendation is to hold nothing runs out by design.
    is_at_risk = (chance >= _NOTABLE_CHANCE) & (position < fact("upload_reorder_point"))
    is_at_risk = portfolio.is_counted & (is_at_risk | (position < 0))
    is_volatile = facts["value_class"].isin(_VALUABLE_CLASSES) & (facts["volatility"] != "low")
    is_starved = facts["value_class"].isin(_VALUABLE_CLASSES) & (
        fact("expected_service") < _LITTLE_SERVICE
    )
    missed = np.nan_to_num(1 - fact("expected_service")) * fact("mean_monthly_demand")
    stakes = np.array(
        [
            is_at_risk * gamma_loss(position, expected.mean, expected.sd) * cost,
            fact("is_uploaded") * np.abs(np.nan_to_num(fact("change_value"))),
            is_volatile.to_numpy() * fact("sd_monthly_demand") * cost,
            fact("is_low_confidence") * fact("expected_stock_value"),
            is_starved.to_numpy() * missed * cost,
        ]
    )
    rows, concern = _largest_in_turn(stakes, count)
    order = np.argsort(-stakes[concern, rows], kind="stable")
    rows, concern = rows[order], concern[order]

    chosen = facts.iloc[rows]
    by_point = chosen["baseline_reorder_point"].notna()
    was, now = (
        np.where(by_point, chosen[f"{side}_reorder_point"], chosen[f"{side}_safety_stock"])
        for side in ("baseline", "upload")
    )
    last_month = np.array([month_start(portfolio.today, -1), portfolio.today])
    findings = sentences(
        _FINDINGS,
        np.where((concern == 0) & (position[rows] < 0), len(CONCERNS), concern),
        position=_written(position[rows]),
        owed=_written(-position[rows]),
        mean=_written(significant(expected.mean[rows], 3)),
        chance=[f"{min(round(100 * own), 99)}%" for own in chance[rows]],
        setting=np.where(by_point, "reorder point", "safety stock"),
        direction=np.where(now > was, "rises", "falls"),
        was=_written(was),
        now=_written(now),
        last_month=_written(period_totals(portfolio.lines.take(rows), last_month)[:, 0]),
        monthly=_written(significant(fact("mean_monthly_demand")[rows], 3)),
        swing=(100 * chosen["sd_monthly_demand"] / chosen["mean_monthly_demand"]).round(),
        service=[f"{100 * own:.0f}%" for own in fact("expected_service")[rows]],
        evidence=[_evidence(lines) for lines in chosen["line_count"]],
    )
    return pd.DataFrame(
        {
            "rank": np.arange(len(rows)) + 1,
            "row": rows,
            "concern": np.array(CONCERNS, object)[concern],
            "value_at_stake": stakes[concern, rows],
            "finding": findings,
        }
    )


def _written(quantities: Floats) -> list[str]:
    return [f"{quantity:,.10g}" for quantity in quantities]


def _evidence(lines: int) -> str:
    if lines < 2:
        return "a single recent order line" if lines else "no recent order line"
    return (
        f"only {lines} recent order lines" if lines < 10 else f"{lines:,} very uneven order lines"
    )


def _largest_in_turn(stakes: Floats, count: int) -> tuple[Ints, Ints]:
    """Rows and their concerns: each concern's largest, then each one's second, and so on."""
    ranked = np.argsort(-stakes, axis=1, kind="stable")[:, :count]
    rows = ranked.T.ravel()
    concern = np.tile(np.arange(len(stakes)), ranked.shape[1])
    matters = stakes[concern, rows] > 0
    rows, concern = rows[matters], concern[matters]
    first = np.sort(np.unique(rows, return_index=True)[1])[:count]
    return rows[first], concern[first]
