"""What a replay counts."""

from typing import Any, Literal, NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.options.service import Measure

Rate = Measure | Literal["value_fill_rate", "transfer_fill_rate"]


class Outcome(NamedTuple):
    """What happened. `replay` gives arrays shaped (row, period); `total` adds them up."""

    lines: Floats
    lines_shipped: Floats
    """Shipped whole on the day of the order."""
    units: Floats
    units_shipped: Floats
    """Covered by stock that no earlier line was waiting for; a part of a line counts."""
    cycles: Floats
    """Spans that a receipt ended, and the last, open one if it had demand."""
    cycles_met: Floats
    """Those in which no line had to wait."""
    unit_days: Floats
    """Stock on hand, added over the evenings."""
    orders: Floats
    value: Floats
    value_shipped: Floats
    """The units of all lines, and of those shipped whole; in money once `valued`."""
    transfers: Floats
    transfers_shipped: Floats
    """Orders of the rows that this one supplies, and those shipped whole on their day."""
    wait_days: Floats
    """Days that the row's own orders waited for their sources."""
    transit_days: Floats
    """Stock on its way from another site, added over the evenings."""

    def total(self, axis: int | None = None) -> "Outcome":
        """Sums over the rows (axis 0), the periods (axis 1) or both."""
        return Outcome(*(figure.sum(axis) for figure in self))

    def part(self, index: Any) -> "Outcome":
        """Some rows or periods: `outcome.part(np.s_[:, 3:])` drops three periods of warm-up."""
        return Outcome(*(figure[index] for figure in self))

    def counts(self, measure: Rate) -> tuple[Floats, Floats]:
        """What was served and what was asked for, in the measure's own terms."""
        return {
            "line_fill_rate": (self.lines_shipped, self.lines),
            "unit_fill_rate": (self.units_shipped, self.units),
            "cycle_service_level": (self.cycles_met, self.cycles),
            "value_fill_rate": (self.value_shipped, self.value),
            "transfer_fill_rate": (self.transfers_shipped, self.transfers),
        }[measure]

    def service(self, measure: Rate) -> Floats:
        """The share served; NaN where nothing was asked for."""
        served, asked = self.counts(measure)
        return np.minimum(served / np.where(asked > 0, asked, np.nan), 1.0)

    def valued(self, unit_cost: Floats) -> "Outcome":
        """With stock and value in money, so that rows can be added. The first axis is the row."""
        names = ("unit_days", "value", "value_shipped", "transit_days")
        return self._replace(**{name: (getattr(self, name).T * unit_cost).T for name in names})
