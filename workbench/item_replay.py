"""Replays one item-location's reorder points, together with the sites that lanes join to it."""

import zlib
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.links import Links
from stockpoint.methods.simulation.replay import Rules, daily_trace, replay
from stockpoint.workbench.plan import Plan

_Result = TypeVar("_Result")


class Replayed(NamedTuple):
    """The lines of the site's customers and of those at the sites below it, and its own stock."""

    line_count: int
    shipped_count: int
    stock_value: float


class ItemReplay:
    """Period p starts at `edges[p]`, under the rules of `cycles[p]`. The first is a warm-up."""

    def __init__(self, plan: Plan, item_row: int, edges: Ints, cycles: Sequence[str]) -> None:
        sites = pd.DataFrame(plan.rows("network_lines", item_row=item_row))
        item_id, names = sites["item_id"][0], pd.Index(sites["location_id"])
        self._site = sites["item_row"].tolist().index(item_row)
        self._served = np.flatnonzero(sites["is_served"])
        self._edges, self._lost_sales = edges, plan.settings.service.unmet_demand == "lost"
        self._links = Links.to_sources(names.get_indexer(pd.Index(sites["source_location_id"])))
        self._seeds = np.array([zlib.crc32(f"{item_id}\0{name}".encode()) for name in names])
        self._lead_time_sd_days = sites["lead_time_sd_days"].to_numpy(np.float64, na_value=0.0)
        row = np.repeat(np.arange(len(sites)), sites["days"].map(len))
        days, quantities = (np.concatenate(list(sites[name])) for name in ("days", "quantities"))
        self._lines = Lines.from_rows(row, days, quantities, len(sites))
        if (grain := plan.settings.inputs.order_lines.grain) != "day":
            self._lines = self._lines.spread(grain == "month", self._seeds)
        rules = plan.rows("network_rules", item_id=item_id, location_ids=list(names), cycles=cycles)
        self._figures = {
            name: np.array([rule[name] for rule in rules], np.float64).reshape(len(sites), -1)
            for name in rules[0]
        }

    def outcome(self, points: Floats | float, unit_cost: float) -> Replayed:
        """With one reorder point at the site, or one for each period."""
        by_site = self._run(replay, points).part(np.s_[:, 1:]).total(1)
        served = by_site.part(self._served).total()
        stock = by_site.unit_days[self._site] / (self._edges[-1] - self._edges[1])
        return Replayed(int(served.lines), int(served.lines_shipped), float(stock * unit_cost))

    def days(self, points: Floats | float) -> pd.DataFrame:
        """Each evening of `outcome` at the site. `lines_short` includes the sites below it."""
        days = self._run(daily_trace, points)
        days = days[(days["day"] >= self._edges[1]) & days["row"].isin(self._served)]
        days = days.assign(lines_short=days.groupby("day")["lines_short"].transform("sum"))
        own: pd.DataFrame = days[days["row"] == self._site]
        return own.assign(day=pd.to_datetime(own["day"], unit="D").dt.date)

    def _run(self, run: Callable[..., _Result], own_points: Floats | float) -> _Result:
        figures, points = self._figures, self._figures["reorder_point"].copy()
        points[self._site] = own_points
        rules = Rules(
            points,
            figures["order_quantity"],
            figures["lead_time_days"],
            self._lead_time_sd_days,
            figures["review_days"],
            points + figures["span"],
        )
        given = self._lines, self._edges, rules, self._seeds
        return run(*given, links=self._links, lost_sales=self._lost_sales)
