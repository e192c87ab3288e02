"""Everything that is known about a company's item-locations on one morning.

Days are day numbers (`arrays.day_number`). A *row* is an item-location's position in `items`;
every per-item array and frame in `methods` is in that order.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Bools, Floats, Ints, ratio, totals
from stockpoint.methods.core.lines import Lines, positions
from stockpoint.methods.core.links import Links
from stockpoint.methods.core.spans import SPAN, handed_over, merged_spans, span_arrays, strongest

Grain = Literal["day", "week", "month"]

# The columns of `Portfolio.items`, each with the value that stands for "not given".
ITEM_DEFAULTS: dict[str, Any] = {
    "item_id": "",
    "location_id": "main",
    "seed": 0,  # of the item's random stream; follows from its key alone
    "unit_cost": 1.0,  # always positive
    "unit_price": np.nan,
    "lead_time_days": np.nan,  # master data; the `lead_times` step has the figure to use
    "lead_time_sd_days": np.nan,
    "goods_receipt_days": 0.0,
    "min_order_quantity": 0.0,
    "rounding_quantity": 0.0,
    "fixed_lot_size": np.nan,
    "shelf_life_days": np.nan,
    "is_kit": False,  # sold as its parts
    "has_issues": False,  # whether the order lines listed what production took of it
    "is_in_pieces": False,  # by its unit of measure
    "lifecycle_status": "active",
    "launch_day": np.nan,
    "predecessor_row": -1,  # the row whose history this one inherits
    "predecessor_units": 1.0,  # so many of this row's units are one of that row's
    "is_borrower": False,  # whether that row only lends its history, and goes on selling
    "source_row": -1,  # the site that supplies this one; -1 for an outside supplier
    "is_supplying_site": False,
    "is_strategic": False,
    "is_blocked": False,
    "supplier_id": None,
    "replaced_day": np.nan,  # the first line of a successor; set by `with_predecessors`
    "write_down_share": np.nan,
    "current_safety_stock": np.nan,
    "current_reorder_point": np.nan,
    "current_method": "",
    "on_hand": np.nan,  # this and the rest hold for the cycle's own day only
    "on_order": np.nan,
    "backordered": np.nan,
    "open_sales": np.nan,
    "near_open_sales": np.nan,
    "override_safety_stock": np.nan,
    "override_reorder_point": np.nan,
    "override_service_target": np.nan,
}
TODAY_ONLY = tuple(ITEM_DEFAULTS)[tuple(ITEM_DEFAULTS).index("on_hand") :]
_ALWAYS_PROMOTED = 0.8
"""A row that was on promotion for this share of the last year has that as its ordinary state."""
_FAR_OFF = 10**6  # days


def _no_rows(*whole_numbers: str, **others: type) -> pd.DataFrame:
    types: dict[str, type] = dict.fromkeys(whole_numbers, np.int64) | others
    return pd.DataFrame({name: np.empty(0, kind) for name, kind in types.items()})


@dataclass(frozen=True)
class Portfolio:
    """Item-locations and their history before `today`. The other frames sort by `row`."""

    items: pd.DataFrame
    lines: Lines
    today: int
    grain: Grain = "day"
    """With `week` or `month`, a line is one period's total, dated on the period's first day."""
    receipts: pd.DataFrame = field(
        default_factory=lambda: _no_rows("row", "order_day", "receipt_day")
    )
    """May also have `quantity`, and `order` with a number for each order of one day."""
    forecasts: pd.DataFrame = field(
        default_factory=lambda: _no_rows("row", "month_day", "made_day", quantity=np.float64)
    )
    """The user's forecast for the month that starts on `month_day`, as made on `made_day`. It
    is for the row's own customers. `is_typed`, if present, marks a figure from the workbench."""
    stockouts: pd.DataFrame = field(default_factory=lambda: _no_rows("row", "from_day", "to_day"))
    """Spans `[from_day, to_day)` in which sales were lost, so that they show nothing of demand."""
    events: pd.DataFrame = field(
        default_factory=lambda: _no_rows("row", "from_day", "to_day", factor=float, is_one_off=bool)
    )
    """Promotions and one-offs in `[from_day, to_day)`. Promotions are known in advance."""
    bom: pd.DataFrame = field(
        default_factory=lambda: _no_rows("row", "source_row", quantity_per=np.float64)
    )
    """Making one unit of `row` uses `quantity_per` of `source_row`, scrap included."""
    price_breaks: pd.DataFrame = field(
        default_factory=lambda: _no_rows("row", min_quantity=np.float64, price=np.float64)
    )
    """An order of `min_quantity` or more has this `price` for all its units. They rise by row."""
    sold_lines: Lines | None = None
    """The customers' own lines, where `lines` has the dependent demand as well."""

    def __len__(self) -> int:
        return len(self.items)

    def column(self, name: str) -> Floats:
        """A numeric column of `items`, as an array that a kernel takes."""
        return np.array(self.items[name], np.float64)

    @cached_property
    def start_day(self) -> Ints:
        """Where each history begins: the launch or the first line; `today` with neither.

        A launch before the company's first line counts from that line, as the data begins there.
        """
        first_line = self.lines.first_day(self.today)
        launch = np.maximum(self.column("launch_day"), first_line.min(initial=self.today))
        return np.asarray(np.fmin(first_line, launch), np.int64)

    @cached_property
    def links(self) -> Links:
        """The lanes, and the bill of material of the rows that no other site supplies."""
        source_row = self.items["source_row"].to_numpy(np.int64)
        lanes = Links.to_sources(source_row)
        row, component = (self.bom[name].to_numpy(np.int64) for name in ("row", "source_row"))
        per = self.bom["quantity_per"].to_numpy(np.float64)
        made = Links(row, component, per, np.ones(len(row), bool)).where(source_row[row] < 0)
        return Links._make(np.concatenate(pair) for pair in zip(lanes, made, strict=True))

    @cached_property
    def networks(self) -> Ints:
        """For each row, the first row of its network; its own number where it has no links."""
        return self.links.networks(len(self))

    @property
    def is_counted(self) -> Bools:
        """Rows at a site with a stock count. Stock lists leave out what there is none of."""
        sites = self.items["location_id"]
        return np.asarray(sites.isin(sites[self.items["on_hand"].notna()].unique()))

    @property
    def has_current_settings(self) -> bool:
        current = self.items[["current_safety_stock", "current_reorder_point"]]
        return bool(current.notna().any(axis=None))

    @property
    def usual(self) -> Portfolio:
        """For statistics: without promotions and one-offs, and with the predecessors' history."""
        return self._derived("_usual", lambda: self.without_events().with_predecessors())

    @property
    def with_promotions(self) -> Portfolio:
        """The history to forecast from: the same, but with the promotions, which do not overlap.

        A row that is nearly always promoted is taken to stay so beyond the end of the calendar.
        """

        def cleaned() -> Portfolio:
            if (events := self.events).empty:
                return self._without(events).with_predecessors()
            promotions = events[~events["is_one_off"]]
            always = np.flatnonzero(self.promoted_share >= _ALWAYS_PROMOTED)
            end = max(promotions["to_day"].to_numpy().max(initial=0), self.today)
            later = pd.DataFrame({"row": always, "from_day": end, "to_day": _FAR_OFF})
            known = self._without(events[events["is_one_off"]])
            known = replace(known, events=pd.concat([promotions, later])).with_predecessors()
            return replace(known, events=strongest(known.events))

        return self._derived("_with_promotions", cleaned)

    @property
    def by_day(self) -> Portfolio:
        """With each week's or month's total spread over its days, as `Lines.spread` does it."""

        def spread() -> Portfolio:
            if self.grain == "day":
                return self
            seeds = self.items["seed"].to_numpy(np.int64)
            lines = self.customer_lines.spread(self.grain == "month", seeds).before(self.today)
            events = self.in_periods(self.events)
            daily = replace(self, lines=lines, sold_lines=None, grain="day", events=events)
            daily = daily if self.sold_lines is None else daily.with_dependent_demand()
            daily.__dict__["start_day"] = self.start_day
            return daily

        return self._derived("_by_day", spread)

    def _derived(self, name: str, derive: Callable[[], Portfolio]) -> Portfolio:
        """Not a `cached_property`, which in Python 3.11 makes all threads wait for one another."""
        if name not in vars(self):
            derived = derive()
            vars(self)[name] = None if derived is self else derived
        return self if vars(self)[name] is None else vars(self)[name]

    @property
    def promoted_share(self) -> Floats:
        """Of each row's days in the last year."""
        row, from_day, to_day = span_arrays(merged_spans(self.events[~self.events["is_one_off"]]))
        since = np.maximum(self.start_day, self.today - 365)
        days = np.maximum(np.minimum(to_day, self.today) - np.maximum(from_day, since[row]), 0)
        return ratio(totals(row, days * 1.0, len(self)), self.today - since * 1.0)

    @property
    def customer_lines(self) -> Lines:
        return self.lines if self.sold_lines is None else self.sold_lines

    def with_dependent_demand(self) -> Portfolio:
        """Each customer's line at its own row, and at every row that supplies that one."""
        if not self.links.exist:
            return self
        sold = self.customer_lines
        lines = sold.passed_on(self.links)
        return replace(
            self, lines=lines, sold_lines=replace(lines, starts=sold.starts, ends=sold.ends)
        )

    def before(self, day: int) -> Portfolio:
        """The same rows as they were known on the morning of an earlier day."""
        events, stockouts = self.events, _dated_before(self.stockouts, "from_day", day)
        if len(events):
            events = events[~events["is_one_off"] | (self.in_periods(events)["from_day"] < day)]
        if len(stockouts):
            stockouts = stockouts.assign(to_day=np.minimum(stockouts["to_day"], day))
        known = replace(
            self,
            today=day,
            lines=self.lines.before(day),
            sold_lines=self.sold_lines and self.sold_lines.before(day),
            events=events,
            receipts=_dated_before(self.receipts, "receipt_day", day),
            forecasts=_dated_before(self.forecasts, "made_day", day),
            stockouts=stockouts,
        )
        known.__dict__["start_day"] = np.minimum(self.start_day, day)
        return known

    def known_on(self, origin: int) -> Portfolio:
        """`before`, and without the stock, blocks and overrides, which hold for today alone."""
        known = self.before(int(origin))
        items = known.items.assign(is_blocked=False, **dict.fromkeys(TODAY_ONLY, np.nan))
        return replace(known, items=items)

    def planned_on(self, origin: int) -> tuple[Ints, Portfolio]:
        """The rows that had a history on an earlier morning, and what was known of them."""
        known = self.known_on(origin)
        rows = np.flatnonzero(known.start_day < origin)
        return rows, known.take(rows)

    def of_customers(self) -> Portfolio:
        """Each row with its own customers' lines alone."""
        return replace(self, lines=self.customer_lines, sold_lines=None)

    def take(self, rows: Ints) -> Portfolio:
        """Some rows, given in rising order. Links to rows left out are cut."""
        if len(rows) == len(self):
            return self
        new_row = np.full(len(self) + 1, -1)  # the spare last place maps -1 to -1
        new_row[rows] = np.arange(len(rows))

        def renumbered(events: pd.DataFrame) -> pd.DataFrame:
            if events.empty:
                return events
            edges = np.searchsorted(events["row"], [rows, rows + 1])
            kept = events.iloc[positions(edges[0], edges[1] - edges[0])]
            return kept.assign(row=new_row[kept["row"]])

        items = self.items.iloc[rows].reset_index(drop=True)
        links = {name: new_row[items[name]] for name in ("predecessor_row", "source_row")}
        if len(bom := renumbered(self.bom)):
            bom = bom.assign(source_row=new_row[bom["source_row"]])
            bom = bom[bom["source_row"] >= 0]
        part = replace(
            self,
            items=items.assign(**links),
            lines=self.lines.take(rows),
            receipts=renumbered(self.receipts),
            forecasts=renumbered(self.forecasts),
            stockouts=renumbered(self.stockouts),
            events=renumbered(self.events),
            bom=bom,
            price_breaks=renumbered(self.price_breaks),
            sold_lines=self.sold_lines and self.sold_lines.take(rows),
        )
        # It depends on the whole company's first line, which a part may not hold.
        part.__dict__["start_day"] = self.start_day[rows]
        return part

    def with_predecessors(self) -> Portfolio:
        """Each heir with its predecessors' lines in its own unit, their unseen days and events.

        A successor has those lines beside its own, and its first line is their `replaced_day`. A
        borrower has its lender's only up to its own launch or first line.
        """
        predecessor = self.items["predecessor_row"].to_numpy(np.int64)
        if (predecessor < 0).all():
            return self
        heir = np.flatnonzero(_without_loops(predecessor) >= 0)
        units, borrows = self.column("predecessor_units")[heir], self.column("is_borrower") > 0
        handover = Links(predecessor[heir], heir, units, np.zeros(len(heir), bool))
        successions, loans = handover.where(~borrows[heir]), handover.where(borrows[heir])
        first_day, replaced = self.lines.first_day(self.today), np.full(len(self), np.nan)
        begun = successions.where(self.lines.counts[successions.source_row] > 0)
        np.fmin.at(replaced, begun.row, first_day[begun.source_row])
        until = np.fmin(first_day, np.where(borrows, self.column("launch_day"), np.nan))
        until = until.astype(np.int64)

        def inherited(lines: Lines) -> Lines:
            lines = lines.passed_on(successions)
            lent = lines.take(loans.row).before(until[loans.source_row])
            return lines.with_rows(lent, loans._replace(row=np.arange(len(loans.row))))

        stockouts, events = self.stockouts, self.events
        return replace(
            self,
            items=self.items.assign(replaced_day=replaced),
            lines=inherited(self.lines),
            sold_lines=self.sold_lines and inherited(self.sold_lines),
            stockouts=merged_spans(handed_over(stockouts, handover, until))
            if len(stockouts)
            else stockouts,
            events=handed_over(events, handover, until).sort_values("row")
            if len(events)
            else events,
        )

    def week_starts(self, days: Ints) -> Ints:
        """For a history that comes in weeks: the first day of the week that holds each day."""
        a_first_day = self.lines.first_day(self.today).min(initial=self.today)
        return np.asarray(days - (days - a_first_day) % 7)

    def in_periods(self, spans: pd.DataFrame) -> pd.DataFrame:
        """Widened to the weeks or months that the history comes in, as those cannot be split."""
        if self.grain == "day" or spans.empty:
            return spans
        first, last = spans["from_day"].to_numpy(np.int64), spans["to_day"].to_numpy(np.int64) - 1
        if self.grain == "week":
            first, end = self.week_starts(np.array([first, last + 7]))
        else:
            months = np.array([first, last], "datetime64[D]").astype("datetime64[M]")
            months[1] += 1
            first, end = months.astype("datetime64[D]").astype(np.int64)
        return spans.assign(from_day=first, to_day=end)

    def without_events(self) -> Portfolio:
        """With the days of promotions and one-offs unseen, as those of a stock-out are.

        A row that is nearly always promoted keeps its promotions.
        """
        if len(events := self.events):
            is_ordinary = (self.promoted_share >= _ALWAYS_PROMOTED)[events["row"]]
            events = events[events["is_one_off"] | ~is_ordinary]
        return self._without(events)

    def _without(self, events: pd.DataFrame) -> Portfolio:
        """A source gets the ordinary demand of a quarter earlier for each day unseen below it."""
        begun = _dated_before(self.in_periods(events), "from_day", self.today)
        if begun.empty and (self.sold_lines is None or self.stockouts.empty):
            return self
        sold = self.customer_lines.outside(*span_arrays(begun))
        unseen = merged_spans(pd.concat([self.stockouts, begun[SPAN]]))
        unseen["to_day"] = unseen["to_day"].clip(upper=self.today)
        usual = replace(self, lines=sold, sold_lines=None, stockouts=unseen)
        if self.sold_lines is None:
            return usual
        count, links, usual = len(self), self.links, usual.with_dependent_demand()
        linked = unseen[np.isin(unseen["row"], [links.row, links.source_row])]
        missing = sold.repeated_in(*span_arrays(linked)).passed_on(links)
        sources = np.unique(links.source_row)
        to_sources = Links.to_sources(
            np.where(np.isin(np.arange(count), sources), np.arange(count), -1)
        )
        return replace(usual, lines=usual.lines.with_rows(missing, to_sources))


def _dated_before(events: pd.DataFrame, column: str, day: int) -> pd.DataFrame:
    """Most frames are empty, and pandas is slow to find that out, with all threads waiting."""
    return events[events[column].to_numpy() < day] if len(events) else events


def _without_loops(predecessor: Ints) -> Ints:
    """Items that replace each other in a ring have no order, so none of them inherits."""
    ancestor = np.append(predecessor, -1)
    for _ in range(len(predecessor).bit_length()):
        ancestor = ancestor[ancestor]
    return np.where(np.isin(np.arange(len(predecessor)), ancestor), -1, predecessor)
