"""A month's candidate reorder points for some rows, and the choice among them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stockpoint.methods.approaches.optimised import choice
from stockpoint.methods.approaches.optimised.candidate_points import POINT, SERVED, Table, tabulate
from stockpoint.methods.approaches.optimised.network_choice import Network, choose_together
from stockpoint.methods.approaches.optimised.waits import WAIT_DAYS, Waits, waits
from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.inventory.lot_sizes import round_up


class Candidates(NamedTuple):
    """One month's curves for some rows. `table` and `waits` are empty until `tabulated`."""

    table: Table
    waits: Waits
    shape: Floats
    least: Floats
    most: Floats
    """The parameters of the curves, and the bounds of the reorder point."""
    order_size: Floats
    mean_need: Floats
    """Of the orders that a source gets from other rows."""
    asked: Floats
    sold: Floats
    """The customers' units a day."""
    daily_demand: Floats
    is_whole: Bools
    lot: Floats
    lead_time_days: Floats
    lead_time_sd_days: Floats
    current_point: Floats
    own_weight: Floats
    floor: Floats
    """The least service, as the model counts it."""
    least_gain: Floats
    is_planned: Bools
    is_due: Bools
    """Whether the point is set afresh, however little that gains."""

    def take(self, rows: Ints) -> "Candidates":
        return Candidates._make(field[rows] for field in self)

    def tabulated(self, links: Links) -> "Candidates":
        table = map_items(tabulate, self.shape, self.least, self.most)
        chances = np.zeros((len(table), 0, 0), np.float32)
        if links.exist:
            of_orders = self.lot, self.order_size, self.mean_need, self.lead_time_days + 1
            chances = waits(table, np.unique(links.source_row), *of_orders)
        return self._replace(table=table, waits=chances)

    def without_tables(self) -> "Candidates":
        nothing = np.zeros((len(self.lot), 0))
        return self._replace(table=nothing, waits=nothing.astype(np.float32))


class Decisions(NamedTuple):
    """One entry a row."""

    point: Floats
    safety_stock: Floats
    lot: Floats
    daily_demand: Floats
    """The forecast that the point rests on."""
    modelled_service: Floats
    """NaN without customers' demand."""


class Chooser(NamedTuple):
    """What the choice of some rows' points needs, whatever the month."""

    unit_cost: Floats
    margin: Floats
    """What one of the units asked for counts; 1 unless the objective is profit."""
    network: Network

    def worth(self, month: Candidates, prices: Floats) -> Floats:
        """As `choice.choose` takes it, from each row's two multipliers."""
        return np.asarray(prices * [month.asked * self.margin / self.unit_cost, month.sold])

    def __call__(
        self, month: Candidates, prices: Floats, previous: Floats
    ) -> tuple[Floats, Floats]:
        """As `choice.choose`, with NaN for the point of a row that is not planned; and each row's
        chances of the `WAIT_DAYS`."""
        given = month.table, self.worth(month, prices), np.where(month.is_due, np.nan, previous)
        chosen = choice.choose(*given, month.least_gain)
        met = np.broadcast_to(1.0 * (WAIT_DAYS == 0), (len(previous), len(WAIT_DAYS)))
        if self.network.parts:
            cost = self.unit_cost * month.is_planned
            by_row = np.maximum(month.daily_demand, 1e-12), month.lot, cost, month.floor
            met = choose_together(
                *given, month.least_gain, self.network, month.waits, by_row, chosen
            )
        chosen[:, ~month.is_planned], chosen[POINT, ~month.is_planned] = 0, np.nan
        return chosen, met

    def by_month(self, months: Sequence[Candidates], prices: Sequence[Floats]) -> Iterator[Floats]:
        """Each month's choice, with the month before as its previous point."""
        previous = np.full(len(self.unit_cost), np.nan)
        for month, price in zip(months, prices, strict=True):
            chosen, _ = self(month, price, previous)
            previous = chosen[POINT]
            yield chosen

    def decide(
        self, month: Candidates, prices: Floats, previous: Floats
    ) -> tuple[Decisions, Floats, Floats]:
        """And the figures and chances that the choice gave."""
        chosen, met = self(month, prices, previous)
        point, days = chosen[POINT].round(9) + 0.0, month.lead_time_days + (met * WAIT_DAYS).sum(1)
        beyond = np.maximum(point - month.daily_demand * days, 0)
        safety_stock = np.minimum(round_up(beyond, month.is_whole), point)
        modelled = np.where(month.asked > 0, chosen[SERVED], np.nan)
        return Decisions(point, safety_stock, month.lot, month.daily_demand, modelled), chosen, met
