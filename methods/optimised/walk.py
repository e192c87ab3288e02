"""Plans month after month, each from its own past, and keeps what later months build on.

A month's result is the same whether it is the one being planned or a month of a later back-test.
So no earlier run is needed: last month's reorder point is worked out again, not looked up.
"""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from stockpoint.methods.arrays import Bools, Floats, Ints, month_start
from stockpoint.methods.backtest import replay_window
from stockpoint.methods.lots import round_up
from stockpoint.methods.optimised.curves import POINT, SERVED, Outlook, outlook, tabulate
from stockpoint.methods.optimised.limits import Limits, limits
from stockpoint.methods.optimised.model import Prediction, predict
from stockpoint.methods.optimised.past import Past, Shelf
from stockpoint.methods.optimised.pricing import Offer, Prices, Trial, find_prices
from stockpoint.methods.optimised.promises import promises
from stockpoint.methods.optimised.season import Season
from stockpoint.methods.optimised.signals import Signals
from stockpoint.methods.panel import luck
from stockpoint.methods.planning import Planning
from stockpoint.methods.segmentation import segment_numbers
from stockpoint.methods.shards import map_items

REVIEW_MONTHS = 6
"""Each row's point is set afresh this often, which bounds how far back a month depends."""

_BLOCK_ROWS = 50_000


class Plan(NamedTuple):
    """Some rows on one morning, before a price is put on service."""

    signals: Signals
    prediction: Prediction
    outlook: Outlook
    limits: Limits


class Decisions(NamedTuple):
    """One entry a row."""

    point: Floats
    safety_stock: Floats
    lot: Floats
    service: Floats

    def take(self, rows: Ints) -> "Decisions":
        return Decisions._make(field[rows] for field in self)


class Walk:
    """Rows are those of the planning that it was made from, and are given in rising order."""

    def __init__(self, planning: Planning) -> None:
        self.planning, self.promises, self.past = planning, planning.get(promises), Past(planning)
        self._cost = planning.portfolio.column("unit_cost")
        seeds = planning.portfolio.items["seed"].to_numpy()
        self._due_month = (luck(seeds + 1) * REVIEW_MONTHS).astype(np.int64)
        self._decided: dict[int, Decisions] = {}
        self._segments = lru_cache(32)(self._classify)
        self.prices = cache(self._find_prices)
        self.offer = Shelf(self._offer, self.past.tracked)

    def is_planned(self, day: int) -> Bools:
        """All rows today; earlier, those that had a history."""
        portfolio = self.planning.portfolio
        return np.asarray((portfolio.start_day < day) | (day == portfolio.today))

    def decisions(self, day: int) -> Decisions:
        """For all rows; a point is NaN where the row was not planned."""
        if day not in self._decided:
            rows = np.flatnonzero(self.is_planned(day))
            figures = np.full((len(Decisions._fields), len(self._cost)), np.nan)
            for start in range(0, len(rows), _BLOCK_ROWS):
                block = rows[start : start + _BLOCK_ROWS]
                figures[:, block] = self._decide(day, block)
            self._decided[day] = Decisions(*figures)
        return self._decided[day]

    def _decide(self, day: int, rows: Ints) -> Decisions:
        if day in self._decided:
            return self._decided[day].take(rows)
        previous, gain = self._previous_points(day, rows), self.planning.options.optimised.min_gain
        price, offer = self.prices(day).price[self.promises.group[rows]], self.offer(day, rows)
        chosen = offer.choose(price, self._cost[rows], previous, gain)
        point = chosen[POINT].round(9)
        beyond = np.maximum(point - offer.daily_demand * offer.lead_time_days, 0)
        safety_stock = np.minimum(round_up(beyond, offer.is_whole), point)
        service = np.where(offer.asked > 0, np.clip(chosen[SERVED], 0, 1), np.nan)
        return Decisions(point, safety_stock, offer.lot, service)

    def _previous_points(self, day: int, rows: Ints) -> Floats:
        """Last month's, for the rows that may keep it; NaN for the others."""
        before, previous = month_start(day - 1), np.full(len(rows), np.nan)
        may_keep = ~self._is_due(day, rows) & self.is_planned(before)[rows]
        if may_keep.any() and self.planning.options.optimised.min_gain > 0:
            previous[may_keep] = self._decide(before, rows[may_keep]).point
        return previous

    def _is_due(self, day: int, rows: Ints) -> Bools:
        month = np.datetime64(day, "D").astype("datetime64[M]").astype(np.int64)
        return np.asarray(self._due_month[rows] == month % REVIEW_MONTHS)

    def plan(self, day: int, rows: Ints, season: Season | None = None) -> Plan:
        """From what was known on `day`, or that with another outlook for the portfolio."""
        morning = self.past.morning(day)
        morning = morning._replace(season=season or morning.season)
        seen, measure = self.past.signals(day, rows), self.planning.options.service.measure
        prediction = predict(self.past.model(day), morning, seen)
        expected = outlook(self.past.terms, measure, seen, prediction)
        items = self.planning.portfolio.items.take(rows)
        segment = self._segments(day)[rows]
        bounds = limits(self.planning.options, items, segment, seen, prediction, expected)
        return Plan(seen, prediction, expected, bounds)

    def _offer(self, day: int, rows: Ints, season: Season | None = None) -> Offer:
        seen, prediction, expected, bounds = self.plan(day, rows, season)
        is_planned = self.is_planned(day)[rows]
        return Offer(
            map_items(tabulate, expected.shape, bounds.least, bounds.most),
            expected.asked * is_planned,
            prediction.rate * prediction.size,
            seen.pack > 0,
            seen.lot,
            seen.lead_time_days,
            seen.lead_time_sd_days,
            is_planned,
            self._is_due(day, rows),
        )

    def _past_offer(self, day: int, rows: Ints, today: int) -> Offer:
        if self.past.seasons.has_hindsight(day, today):
            return self._offer(day, rows, self.past.seasons.on(day, today))
        return self.offer(day, rows)

    def _classify(self, day: int) -> Ints:
        segment = np.zeros(len(self._cost), np.int8)
        if self.planning.options.service.segment_floors:
            rows, known = np.arange(len(segment)), self.planning
            if day < known.portfolio.today:
                rows, known = known.as_planned_on(day)
            segment[rows] = known.get(segment_numbers) if len(rows) else 0
        return segment.astype(np.int64)

    def _find_prices(self, day: int) -> Prices:
        rows, weight = self.past.price_panel(day)
        portfolio, options = self.planning.portfolio, self.planning.options
        now = self.offer(day, rows)
        months = options.optimised.calibration_months
        edges, warm_up = replay_window(self.past.first_day, day, months, now.lead_time_days)
        items = portfolio.items[["seed", "unit_cost"]].take(rows)
        trial = Trial(
            options,
            [*(self._past_offer(int(edge), rows, day) for edge in edges[:-1]), now],
            edges,
            warm_up,
            portfolio.lines.take(rows).before(day),
            items.assign(weight=weight, group=self.promises.group[rows]),
        )
        return find_prices(trial, self.promises.target)


def walk(planning: Planning) -> Walk:
    """A step: the planning's own walk."""
    return Walk(planning)
