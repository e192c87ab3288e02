"""The network study's findings as tables: by site, by item, and by target."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from stockpoint.methods.core.arrays import Floats, ratio
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.network.cases import Case, for_each
from stockpoint.methods.network.runs import Outcome
from stockpoint.methods.network.study import APPROACHES, Findings, other_targets, study_case
from stockpoint.methods.options import PlanningOptions

_CURRENT, _ALONE, _TUNED = map(APPROACHES.index, ("current", "single_echelon", "multi_echelon"))


class Interval(NamedTuple):
    mean: Floats
    low: Floats
    high: Floats

    def columns(self, name: str) -> dict[str, Floats]:
        return {name: self.mean, f"{name}_low": self.low, f"{name}_high": self.high}


def interval(values: Floats) -> Interval:
    """The mean over the first axis, with Student's 95 % confidence limits."""
    count, mean = len(values), values.mean(axis=0)
    half = scipy.special.stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count)
    return Interval(mean, mean - half, mean + half)


def share_interval(served: Floats, asked: Floats) -> Interval:
    """The same for a ratio of sums, by the delta method; NaN where nothing was asked for."""
    share = ratio(served.sum(axis=0), asked.sum(axis=0), np.nan)
    spread = interval(ratio(served - share * asked, asked.mean(axis=0)))
    return Interval(*(np.clip(share + shift, 0, 1) for shift in (0, spread.low, spread.high)))


class NetworkStudy:
    """Runs the study on one case or more. An item with several tops counts as one."""

    def __init__(self, portfolio: Portfolio, options: PlanningOptions, cases: list[Case]) -> None:
        self._options, self._cases = options, cases
        found = for_each(study_case, cases, self._options.network)
        self._found = Findings(*(np.concatenate(f, axis=-1) for f in zip(*found, strict=True)))
        self._rows = np.concatenate([case.rows for case in cases])
        self._sites = portfolio.items.iloc[self._rows]
        self._cost = self._sites["unit_cost"].to_numpy()
        item_ids = self._sites["item_id"].to_numpy()
        self._starts = np.flatnonzero(np.append(True, item_ids[1:] != item_ids[:-1]))
        self._item_ids = item_ids[self._starts]

    def placement(self) -> pd.DataFrame:
        """With a `row` column."""
        frames: list[pd.DataFrame] = []
        for index, approach in enumerate(APPROACHES):
            judged = Outcome(*self._found.judged[index].mean(axis=1))
            safety_stock = self._found.safety_stock[index]
            columns = {
                "row": self._rows,
                "approach": approach,
                "source_location_id": self._sites["source_location_id"].to_numpy(),
                "echelon": self._each_site("level"),
                "lead_time_days": self._each_site("lead_time_days"),
                "safety_stock": safety_stock,
                "reorder_point": self._found.reorder_point[index],
                "order_quantity": self._each_site("order_quantity"),
                "mean_daily_demand": self._each_site("mean_demand"),
                "unit_fill_rate": ratio(judged.demand_served, judged.demand, np.nan),
                "internal_fill_rate": judged.internal_fill_rate,
                "internal_fill_rate_target": (
                    self._found.internal_target if index == _TUNED else np.nan
                ),
                "mean_on_hand": judged.mean_on_hand,
                "stock_value": judged.mean_on_hand * self._cost,
            }
            if index == _CURRENT:
                for name in ("safety_stock", "reorder_point"):
                    given = self._sites[f"current_{name}"].to_numpy(np.float64)
                    columns[name] = np.where(np.isnan(given), columns[name], given)
            frames.append(pd.DataFrame(columns)[~np.isnan(safety_stock)])
        return pd.concat(frames, ignore_index=True)

    def comparison(self) -> pd.DataFrame:
        frames = [self._by_item(i).assign(approach=name) for i, name in enumerate(APPROACHES)]
        return pd.concat(frames, ignore_index=True).dropna(subset="stock_value")

    def targets(self) -> pd.DataFrame:
        options = self._options.network
        targets = [options.unit_fill_rate_target, *other_targets(options)]
        frames = [
            self._by_item(index).assign(unit_fill_rate_target=target)
            for index, target in enumerate(targets, _TUNED)
        ]
        return pd.concat(frames, ignore_index=True)

    def savings(self) -> pd.DataFrame:
        """Paired by replication, so that the luck that both approaches share drops out."""
        tuned = self._stock_value(_TUNED)
        saving = interval(self._stock_value(_ALONE) - tuned)
        frame = pd.DataFrame(
            {
                "item_id": self._item_ids,
                "site_count": self._summed(np.ones(len(self._rows))),
                **saving.columns("stock_saving"),
                "saving_share": ratio(saving.mean, self._stock_value(_ALONE).mean(axis=0)),
                "yearly_holding_saving": saving.mean * self._options.costs.holding_rate,
                "stock_saving_on_current": (self._stock_value(_CURRENT) - tuned).mean(axis=0),
                **self._characteristics(),
            }
        ).sort_values(["stock_saving", "item_id"], ascending=[False, True])
        return frame.assign(saving_rank=np.arange(1, len(frame) + 1))

    def _summed(self, by_site: Floats) -> Floats:
        return np.add.reduceat(by_site, self._starts, axis=-1)

    def _stock_value(self, placement: int) -> Floats:
        """By replication and item."""
        return self._summed(Outcome(*self._found.judged[placement]).mean_on_hand * self._cost)

    def _by_item(self, placement: int) -> pd.DataFrame:
        judged = Outcome(*map(self._summed, self._found.judged[placement]))
        real = Outcome(*self._found.replayed[placement])
        value = interval(self._stock_value(placement))
        return pd.DataFrame(
            {
                "item_id": self._item_ids,
                "mean_daily_demand": self._summed(self._each_site("mean_demand")),
                **share_interval(judged.demand_served, judged.demand).columns("unit_fill_rate"),
                **value._replace(low=np.maximum(value.low, 0)).columns("stock_value"),
                "mean_on_hand": judged.mean_on_hand.mean(axis=0),
                "yearly_holding_cost": value.mean * self._options.costs.holding_rate,
                "history_unit_fill_rate": ratio(
                    self._summed(real.demand_served), self._summed(real.demand), np.nan
                ),
                "history_stock_value": self._summed(real.mean_on_hand * self._cost),
            }
        )

    def _each_site(self, name: str) -> Floats:
        return np.concatenate([getattr(case.network, name) for case in self._cases])

    def _characteristics(self) -> dict[str, object]:
        """The five figures and their labels. Lead time and cost are those of the first top."""
        limits = self._options.network.high_from
        sizes = [len(case.rows) for case in self._cases]
        sd_days = np.repeat([case.network.lead_time_sd_days for case in self._cases], sizes)
        days = self._each_site("lead_time_days")[self._starts]
        demand = self._summed(self._each_site("mean_demand"))
        demand_cv = np.sqrt(self._summed(self._each_site("sd_demand") ** 2)) / demand
        lead_time_cv = ratio(sd_days[self._starts], days)
        holding_cost = self._cost[self._starts] * self._options.costs.holding_rate
        is_high = {
            "demand": demand >= limits.daily_demand,
            "lead_time": days >= limits.lead_time_days,
            "demand_cv": demand_cv >= limits.demand_cv,
            "lead_time_cv": lead_time_cv >= limits.lead_time_cv,
            "holding_cost": holding_cost > np.median(holding_cost),
        }
        return {
            "mean_daily_demand": demand,
            "lead_time_days": days,
            "demand_cv": demand_cv,
            "lead_time_cv": lead_time_cv,
            "yearly_unit_holding_cost": holding_cost,
            **{f"{name}_label": np.where(high, "high", "low") for name, high in is_high.items()},
        }
