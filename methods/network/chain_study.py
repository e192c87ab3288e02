"""Where to hold safety stock in a chain of bills of material and lanes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from stockpoint.errors import DataError
from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.graphs import connected, levels, path_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import planning_basis
from stockpoint.methods.demand.lead_times import lead_times
from stockpoint.methods.network.guaranteed_service import Network, optimal_service_times
from stockpoint.methods.network.guaranteed_service.branch_and_bound import WORK
from stockpoint.methods.options import PlanningOptions

MOST_STAGES = 50_000
MOST_ARCS = 200_000

_PROMISES = 8
_WORK_A_PROMISE, _GAP_OF_A_PROMISE = WORK // 20, 0.005


def demand_from_lines(portfolio: Portfolio, options: PlanningOptions) -> pd.DataFrame:
    """Like `chain_demand`, for the networks that have a bill of material, or else for all.

    A row without history takes its forecast, and varies as single units that come at random do.
    """
    alone = replace(portfolio, items=portfolio.items.assign(source_row=-1), bom=portfolio.bom[:0])
    basis, links = planning_basis(alone, options), portfolio.links
    has_history = basis.usual.mean > 0
    _, part = connected(links.row, links.source_row, len(portfolio))
    chosen = links.row[links.is_component] if links.is_component.any() else links.row
    forecast = basis.planned.daily
    mean, sd = basis.remaining_demand()
    rows = pd.DataFrame(
        {
            "row": np.arange(len(portfolio)),
            "mean_daily_demand": np.where(has_history, mean, forecast),
            "sd_daily_demand": np.where(has_history, sd, np.sqrt(forecast)),
            "max_service_days": np.nan,
            "service_level": portfolio.column("override_service_target"),
        }
    )
    return rows[np.isin(part, part[chosen]) & (rows["mean_daily_demand"] > 0)]


class ChainStudy:
    """The stages are the rows with demand, and all that supply them."""

    def __init__(
        self, portfolio: Portfolio, demand: pd.DataFrame, options: PlanningOptions
    ) -> None:
        """`demand` has `row` and the figures of `chain_demand`."""
        links = portfolio.links
        ends = demand["row"].to_numpy(np.int64)
        need = path_totals(links.row, links.source_row, links.quantity_per, len(portfolio))[:, ends]
        self.rows: Ints = np.flatnonzero(np.diff(need.indptr))
        self._links = links = links.where(np.isin(links.row, self.rows))
        _require_size(len(self.rows), len(links.row))
        source, destination = np.searchsorted(self.rows, [links.source_row, links.row])
        items, need = portfolio.items.iloc[self.rows], need[self.rows]

        level = demand["service_level"].fillna(options.service.target).to_numpy(float)
        spread = np.maximum(scipy.special.ndtri(level), 0) * demand["sd_daily_demand"].to_numpy(
            float
        )
        self._per_root_day = np.sqrt(need.power(2) @ spread**2)
        self._mean = need @ demand["mean_daily_demand"].to_numpy(float)
        promise = demand.set_index("row")["max_service_days"].reindex(self.rows).to_numpy(float)
        promise = np.where(np.isnan(promise), items["max_service_days"].fillna(0), promise)

        self.has_no_cost: Bools = np.asarray(items["unit_cost_source"] == "median")
        self._unit_cost = np.where(self.has_no_cost, 0.0, items["unit_cost"])
        into = self.has_no_cost[destination]
        rolled_up = path_totals(
            source[into], destination[into], links.quantity_per[into], len(items)
        )
        self._unit_cost = rolled_up @ self._unit_cost

        times = lead_times(portfolio, options.lead_time, options.calendar).iloc[self.rows]
        stated, origin = items["lead_time_days"].to_numpy(float), times["lead_time_source"]
        self.has_no_lead_time: Bools = np.asarray(origin == "default")
        # Unlike the cycle, the model takes master data as it stands: fractions of days, and 0.
        is_stated = origin.isin(["master_data", "default"]) & ~np.isnan(stated)
        unrounded = np.where(is_stated, stated - times["supplier_days"].to_numpy(float), 0)
        self._network = Network(
            source,
            destination,
            times["lead_time_days"].to_numpy(float) + unrounded,
            self._unit_cost * self._per_root_day,
            np.where(np.isin(self.rows, ends), promise, np.inf),
        )
        self._best = optimal_service_times(self._network)

    def placement(self) -> pd.DataFrame:
        """One line a stage."""
        network, best = self._network, self._best
        supply = np.full(len(self.rows), "buy", object)
        supply[network.destination] = np.where(self._links.is_component, "make", "transfer")
        limit, safety_stock = network.longest_outbound_days, self._safety_stock(best.covered_days)
        return pd.DataFrame(
            {
                "row": self.rows,
                "strategy": supply + np.where(best.covered_days > 0, "_to_stock", "_to_order"),
                "level": levels(network.destination, network.source, len(self.rows)),
                "lead_time_days": network.lead_time_days,
                "unit_cost": self._unit_cost,
                "mean_daily_demand": self._mean,
                "max_service_days": np.where(np.isinf(limit), np.nan, limit),
                "inbound_service_days": best.inbound_days,
                "outbound_service_days": best.outbound_days,
                "covered_days": best.covered_days,
                "safety_stock": safety_stock,
                "safety_stock_value": safety_stock * self._unit_cost,
                "optimality_gap": 1 - best.bound / best.cost if best.cost else 0.0,
            }
        )

    def links(self) -> pd.DataFrame:
        """`row`, `source_row` and `quantity_per`."""
        return pd.DataFrame(self._links._asdict())

    def comparison(self) -> pd.DataFrame:
        """The best placement beside two rules, which keep the same promises."""
        network = self._network
        limit = network.longest_outbound_days
        is_last = ~np.isin(np.arange(len(limit)), network.source)
        covered = {
            "optimal": self._best.covered_days,
            "every_stage": network.schedule(np.where(is_last, limit, 0)).covered_days,
            "end_stages": network.schedule(limit).covered_days,
        }
        lines = [self._totals(days, self._best.bound) for days in covered.values()]
        return pd.DataFrame(lines).assign(placement=list(covered))

    def promises(self) -> pd.DataFrame:
        """From delivery at once to the time that needs no stock; closer together at first."""
        longest = self._network.schedule(np.full(len(self.rows), np.inf)).outbound_days.max()
        steps = np.linspace(0, 1, _PROMISES + 1) ** 2
        lines, best = [], None
        for days in np.unique(np.ceil(longest * steps)):
            limit = np.where(np.isinf(self._network.longest_outbound_days), np.inf, days)
            network = replace(self._network, longest_outbound_days=limit)
            found = optimal_service_times(network, _WORK_A_PROMISE, _GAP_OF_A_PROMISE)
            # A search that was cut short may miss what a shorter promise already reached.
            best = found if best is None or found.cost < best.cost else best
            lines.append({"promised_days": days, **self._totals(best.covered_days, found.bound)})
        return pd.DataFrame(lines)

    def _safety_stock(self, covered_days: Floats) -> Floats:
        return np.asarray(self._per_root_day * np.sqrt(covered_days))

    def _totals(self, covered_days: Floats, bound: float) -> dict[str, float]:
        value = float(self._unit_cost @ self._safety_stock(covered_days))
        return {
            "safety_stock_value": value,
            "stocked_stages": int(np.count_nonzero(covered_days)),
            "lower_bound": min(bound, value),
        }


def _require_size(stages: int, arcs: int) -> None:
    if stages > MOST_STAGES or arcs > MOST_ARCS:
        raise DataError(
            f"The chain has {stages:,} stages and {arcs:,} arcs, and the study takes at most "
            f"{MOST_STAGES:,} and {MOST_ARCS:,}. List one product family in chain_demand."
        )
