"""The reorder points and lots that later cycles will set, as they follow the demand.

A point is the demand c in the lead time and review, plus a safety part. As c moves with the plan,
and with the level that the cycles learn, the safety part moves with a power of c. That is 0.5 for
more lines at random and 1 for larger lines, and the back-test's plans show where the company lies.
A lot moves as the economic one does.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, ratio
from stockpoint.methods.core.periods import demand_before, month_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.bom_dates import DatedLinks
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.methods.inventory.lot_sizes import economic_lots, minimum_lots
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.outlook import MONTHS
from stockpoint.methods.simulation.backtest import Backtest
from stockpoint.methods.simulation.ordering_rules import Rules

_LOT_DAYS, _MID_MONTH = 182, 15
_UNTRIED_POWER, _MONTHS_APART, _CLEAR_MOVE = 0.75, 3, 1.25
_MOST_DEVIATIONS = 8
"""The safety part grows to no more than so many of √(D·c + v·c²), as it may start from a c near
0."""


def safety_power(backtest: Backtest) -> float:
    """From the rows whose demand to cover clearly rose within a quarter, against those where it
    fell."""
    basis, months = backtest.basis, len(backtest.monthly)
    if months <= _MONTHS_APART:
        return _UNTRIED_POWER
    days = (basis.lead_time_days + basis.review_days)[:, None]
    cover = basis.plans.last("to_cover", months + 1)[:, :-1] * days
    safety = np.column_stack([month["reorder_point"] for month in backtest.monthly]) - cover
    values = (
        np.nan_to_num([cover, safety.clip(0)]) * backtest.portfolio.column("unit_cost")[:, None]
    )
    before, after = values[..., :-_MONTHS_APART], values[..., _MONTHS_APART:]
    move = ratio(after[0], before[0], 1.0)
    sums = np.array(
        [
            [own[:, rows].sum(1) for own in (before, after)]
            for rows in (move > _CLEAR_MOVE, move < 1 / _CLEAR_MOVE)
        ]
    )
    if not sums.all():
        return _UNTRIED_POWER
    rose, fell = np.log(sums[:, 1] / sums[:, 0])
    return float(np.clip((rose[1] - fell[1]) / (rose[0] - fell[0]), 0.5, 1))


def terms(
    portfolio: Portfolio, basis: Basis, policy: Policy, approach: str, power: float = _UNTRIED_POWER
) -> pd.DataFrame:
    """What a future holds to from `from_month` on, with a line a row.

    For its first `fixed_months` a row has its `fixed_point`, and then it follows the demand from
    `reorder_point`. Only the approaches that rest on the demand plan follow its seasons.
    """
    up_to = np.nan if policy.order_up_to is None else policy.order_up_to
    return pd.DataFrame(
        {
            "from_month": 0,
            "reorder_point": policy.reorder_point,
            "fixed_point": policy.reorder_point,
            "fixed_months": MONTHS if approach == "current" else 1,
            "follows_plan": approach not in ("textbook", "current"),
            "safety_power": power,
            "order_quantity": policy.order_quantity,
            "span": up_to - policy.reorder_point,
            "review_days": policy.review_days_or(basis.review_days),
            "lead_time_days": basis.lead_time_days,
            "lead_time_sd_days": basis.lead_time_sd_days,
            "unit_cost": portfolio.column("unit_cost"),
        }
    )


def with_overrides(
    computed: pd.DataFrame, final: Policy, today: int, valid_to: "pd.Series[pd.Timestamp]"
) -> pd.DataFrame:
    """An override holds in each month that it reaches into."""
    last = valid_to.to_numpy("datetime64[D]").astype(np.int64)
    months = np.searchsorted(month_days(today, 0, MONTHS - 1), last, "right")
    months = np.where(valid_to.isna(), MONTHS, np.maximum(months, computed["fixed_months"]))
    is_overridden = final.method == "override"
    return computed.assign(
        reorder_point=np.where(is_overridden, computed["reorder_point"], final.reorder_point),
        fixed_point=final.reorder_point,
        fixed_months=np.where(is_overridden, months, computed["fixed_months"]),
    )


def with_erp_lots(current: pd.DataFrame, erp: pd.DataFrame) -> pd.DataFrame:
    """`erp` has each row's `erp_settings`."""
    lot, span = erp["current_order_quantity"], erp["current_max_stock"] - current["reorder_point"]
    return current.assign(
        order_quantity=lot.where(lot > 0, current["order_quantity"]), span=span.where(span > 0)
    )


def by_month(stages: pd.DataFrame, name: str, row_count: int) -> Floats:
    """A column of several `terms` one below the other, as rows by months."""
    first = stages["from_month"].to_numpy()[::row_count]
    stage = np.searchsorted(first, np.arange(MONTHS), "right") - 1
    return np.asarray(stages[name].to_numpy(np.float64).reshape(-1, row_count).T[:, stage])


class LaterRules(NamedTuple):
    """Tables are rows by months."""

    rules: Rules
    """With the points that are fixed, and NaN for the others."""
    cover: Floats
    todays_cover: Floats
    todays_safety: Floats
    power: Floats
    dispersion: Floats
    level_cv2: Floats
    is_whole: Bools

    def from_points(self, point: Floats) -> "LaterRules":
        """Had today's points been these."""
        fixed = np.where(
            np.isfinite(self.rules.reorder_point), point[:, None], self.rules.reorder_point
        )
        rules, safety = self.rules._replace(reorder_point=fixed), point[:, None] - self.todays_cover
        return self._replace(rules=rules, todays_safety=safety)

    def at(self, level: Floats) -> Rules:
        """Where the cycles have learnt this level over the plan's, in each of its months."""
        months = np.s_[:, : level.shape[1]]
        rules = Rules._make(np.asarray(own)[months] if np.ndim(own) else own for own in self.rules)
        cover, today, safety = (
            self.cover[months] * level,
            self.todays_cover[months],
            self.todays_safety[months],
        )
        deviation = np.sqrt(cover * (self.dispersion + self.level_cv2 * cover))
        moved = safety * ratio(cover, today) ** np.where(
            safety > 0, self.power[months], _UNTRIED_POWER
        )
        moved = np.minimum(moved, np.maximum(safety, _MOST_DEVIATIONS * deviation))
        point = cover + np.where(today > 0, moved, np.maximum(safety, deviation))
        point = np.where(self.is_whole, point.round(), point).clip(0)
        point = np.where(np.isnan(rules.reorder_point), point, rules.reorder_point)
        return rules._replace(reorder_point=point, order_up_to=point + rules.order_up_to)


class Following:
    """What the rules of some whole networks' rows follow, whatever the future."""

    def __init__(
        self,
        portfolio: Portfolio,
        basis: Basis,
        plan: CustomerPlan,
        options: PlanningOptions,
        rows: Ints,
    ) -> None:
        part, self._rows, self._count = portfolio.take(rows), rows, len(portfolio)
        self._is_blocked = part.items["is_blocked"].to_numpy(bool)
        self._links = DatedLinks.of(part).without(self._is_blocked)
        self._edges = edges = month_days(part.today, 0, plan.quantity.shape[1])
        self._total = self._links.with_dependent(plan.quantity[rows], edges)
        self._own = plan.quantity[rows].sum(axis=1, keepdims=True)
        self._firsts = np.tile(edges[:MONTHS].astype(np.float64), (len(rows), 1))
        is_whole, daily = basis.is_whole[rows], self._demand(self._firsts, _LOT_DAYS) / _LOT_DAYS
        lots = [economic_lots(part, own, is_whole, options.costs, options.lots) for own in daily.T]
        self._lots, self._least = np.column_stack(lots), minimum_lots(part, is_whole, options.lots)
        self._spread = basis.dispersion[rows, None], plan.level_cv2[rows, None], is_whole[:, None]

    def _demand(self, first_day: Floats, days: Floats | float) -> Floats:
        after, before = (demand_before(self._total, self._edges, first_day + n) for n in (days, 0))
        return np.maximum(after - before, 0)

    def level(self, learnt: Floats) -> Floats:
        """A source's is the mean over all that it serves."""
        if not self._links.links.exist:
            return learnt
        return ratio(self._links.passed_on(self._own * learnt), self._links.passed_on(self._own), 1)

    def rules(self, stages: pd.DataFrame) -> LaterRules:
        places = self._rows + np.arange(0, len(stages), self._count)[:, None]
        own = stages.take(places.ravel())

        def table(name: str) -> Floats:
            return by_month(own, name, len(self._rows))

        lead_time, review, lot = map(table, ("lead_time_days", "review_days", "order_quantity"))
        today = self._demand(self._firsts[:, :1] + _MID_MONTH, lead_time + review)
        later = self._demand(self._firsts + _MID_MONTH, lead_time + review)
        point = np.where(np.arange(MONTHS) < table("fixed_months"), table("fixed_point"), np.nan)
        point[self._is_blocked] = -np.inf
        economic = np.maximum(lot * self._lots / self._lots[:, :1], self._least[:, None])
        follows = table("follows_plan") > 0
        lot = np.where(follows & (self._lots != self._lots[:, :1]), economic, lot)
        rules = Rules(point, lot, lead_time, table("lead_time_sd_days"), review, table("span"))
        safety = table("reorder_point") - today
        return LaterRules(
            rules,
            np.where(follows, later, today),
            today,
            safety,
            table("safety_power"),
            *self._spread,
        )
