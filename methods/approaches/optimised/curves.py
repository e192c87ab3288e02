"""Each row's service and stock at any reorder point, as today's plan sees them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from stockpoint.methods.approaches.optimised import stated_service
from stockpoint.methods.approaches.optimised.candidate_points import POINT, evaluate, tabulate
from stockpoint.methods.approaches.optimised.candidates import Candidates, Chooser, Decisions
from stockpoint.methods.approaches.optimised.network_choice import Network
from stockpoint.methods.approaches.optimised.waits import WAIT_DAYS
from stockpoint.methods.core.arrays import Bools, Floats, Ints
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.shards import map_items
from stockpoint.methods.core.wording import significant

_SPAN = [0, 3, 7, 10, 13, 16, 19, 23, 27, 33]


class Curves(NamedTuple):
    """Today's service and stock at any reorder point. One entry a row."""

    month: Candidates
    prices: Floats
    margin: Floats
    previous: Floats
    """With those three: what today's choice rested on."""
    wait_chances: Floats
    shift: Floats
    slope: Floats
    """With `shift`, for `stated_service`."""

    def take(self, rows: Ints) -> "Curves":
        return Curves(self.month.take(rows), *(field[rows] for field in self[1:]))

    def chosen_around(self, given: Floats, links: Links, unit_cost: Floats) -> Decisions:
        """Today's choice again, with the rows that have a `given` point held to it."""
        is_free, month = np.isnan(given), self.month
        least, most = (np.where(is_free, bound, given) for bound in (month.least, month.most))
        month = month._replace(least=least, most=most, floor=month.floor * is_free)
        chooser = Chooser(unit_cost, self.margin, Network.of(links, len(given)))
        return chooser.decide(month.tabulated(links), self.prices.T.copy(), self.previous)[0]

    def at(self, rows: Ints, point: Floats) -> tuple[Floats, Floats]:
        """The stated service and the mean stock, with the other rows' points as they are."""
        points = point.reshape(len(rows), -1 if len(rows) else 1)
        shape, figures = self.month.shape[rows], np.zeros((2, *points.shape))
        for days, chance in zip(WAIT_DAYS, self.wait_chances[rows].T, strict=True):
            some = np.flatnonzero(chance > 0)
            lowered = points[some] - days * self.month.daily_demand[rows[some], None]
            figures[:, some] += chance[some, None] * map_items(evaluate, shape[some], lowered)
        service = stated_service.stated(figures[0], self.shift[rows, None], self.slope[rows, None])
        return service.reshape(point.shape), figures[1].reshape(point.shape)

    def span(self, rows: Ints) -> Floats:
        """For each row, some points from none to far more than it needs."""
        points = map_items(_span, self.month.shape[rows])
        waiting = (self.wait_chances[rows] * WAIT_DAYS).sum(axis=1) * self.month.daily_demand[rows]
        return points + np.round(np.outer(waiting, np.linspace(0, 3, len(_SPAN)) ** 2))


def _span(shape: Floats) -> Floats:
    return tabulate(shape, np.zeros(len(shape)), np.full(len(shape), np.inf))[:, POINT, _SPAN]


def item_curves(curves: Curves, known: pd.DataFrame) -> pd.DataFrame:
    """The columns of the table of that name, for each row of the workings."""
    rows = np.arange(len(known))
    points = np.sort(np.column_stack([curves.span(rows), known["reorder_point"]]), axis=1)
    service, stock = curves.at(rows, points)
    stock = np.where(known[["lines_per_month"]] > 0, np.maximum(stock, 0), points)

    def lists(values: Floats, is_null: Bools | None = None) -> "pd.Series[Any]":
        offsets = pa.array(np.arange(len(rows) + 1) * values.shape[1], pa.int32())
        mask = None if is_null is None else pa.array(is_null)
        return pd.Series(
            pd.arrays.ArrowExtensionArray(
                pa.ListArray.from_arrays(offsets, values.ravel(), mask=mask)
            )
        )

    services = lists(service.round(4), known["expected_service"].isna().to_numpy())
    return pd.DataFrame(
        {
            "reorder_points": lists(points),
            "services": services,
            "stocks": lists(significant(stock, 4)),
        }
    )
