"""Lanes and bills of material with the days on which each link holds.

`uses` has a line for each span of a link: `row`, `source_row`, `quantity_per`, and `from_day` and
`to_day` (exclusive), which are infinite where it is open.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.periods import demand_before
from stockpoint.methods.core.portfolio import Portfolio


class DatedLinks(NamedTuple):
    """The lanes and every span of the bills of material."""

    links: Links
    from_day: Floats
    to_day: Floats
    lead_time_days: Floats
    """Of each row, from the master data."""

    @classmethod
    def of(cls, portfolio: Portfolio, uses: pd.DataFrame | None = None) -> "DatedLinks":
        """Without `uses`, the portfolio's bills hold on all days."""
        if uses is None:
            always, days = (
                np.full(len(portfolio.links.row), np.inf),
                portfolio.column("lead_time_days"),
            )
            return cls(portfolio.links, -always, always, np.nan_to_num(days))
        lanes = Links.to_sources(portfolio.items["source_row"].to_numpy(np.int64))
        row, source_row = (uses[name].to_numpy(np.int64) for name in ("row", "source_row"))
        made = row, source_row, uses["quantity_per"].to_numpy(float), np.ones(len(uses), bool)
        links = Links._make(np.concatenate(pair) for pair in zip(lanes, made, strict=True))
        always = np.full(len(lanes.row), np.inf)
        from_day, to_day = (uses[name].to_numpy(float) for name in ("from_day", "to_day"))
        spans = np.r_[-always, from_day], np.r_[always, to_day]
        return cls(links, *spans, np.nan_to_num(portfolio.column("lead_time_days")))

    def without(self, is_blocked: Bools) -> "DatedLinks":
        """A row that is not replenished takes nothing from its source or its components."""
        return self._replace(to_day=np.where(is_blocked[self.links.row], -np.inf, self.to_day))

    def passed_on(
        self, own: Floats, factor: Floats | None = None, edges: Ints | None = None
    ) -> Floats:
        """Rows by columns: each row's own, plus `factor` times that of each row that it supplies.

        That is the `quantity_per` unless given. With `edges` the columns are their periods, and
        components are taken a lead time early.
        """
        if not (links := self.links).exist:
            return own
        total, level = np.array(own, float), links.levels(len(own))[links.source_row]
        factor = links.quantity_per[:, None] if factor is None else factor
        for height in np.unique(level):
            at = np.flatnonzero(level == height)
            taken, is_early = total[links.row[at]], links.is_component[at]
            if edges is not None and is_early.any():
                days = edges + self.lead_time_days[links.row[at[is_early]], None]
                taken[is_early] = np.diff(demand_before(taken[is_early], edges, days)).clip(0)
            np.add.at(total, links.source_row[at], factor[at] * taken)
        return total

    def with_dependent(self, own: Floats, edges: Ints) -> Floats:
        """Rows by periods: each row's own demand, and what the rows that it supplies take."""
        return self.passed_on(
            own, self.valid_share(edges) * self.links.quantity_per[:, None], edges
        )

    def reaches(self, own: Bools, through: Bools | bool = True) -> Bools:
        """These rows, and all that supply them by such links."""
        is_open = np.broadcast_to(through, self.from_day.shape)[:, None]
        return np.asarray(self.passed_on(own[:, None].astype(float), is_open * 1.0)[:, 0] > 0)

    def components(self) -> Bools:
        """And the sites that supply them."""
        rows = np.arange(len(self.lead_time_days))
        return self.reaches(np.isin(rows, self.links.source_row[self.links.is_component]))

    def rows_with_components(self) -> Ints:
        """The rows of every network that has a bill of material."""
        network = self.links.networks(len(self.lead_time_days))
        return np.flatnonzero(np.isin(network, network[self.links.row[self.links.is_component]]))

    def valid_share(self, edges: Ints) -> Floats:
        """Links by periods."""
        until = np.minimum(self.to_day[:, None], edges[1:])
        days = until - np.maximum(self.from_day[:, None], edges[:-1])
        return np.asarray(np.maximum(days, 0) / np.diff(edges))
