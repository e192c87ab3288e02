"""What a step can take beside tables and settings, and what it can give."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple, NewType, Protocol

import pandas as pd

from stockpoint import sql
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.project.tables.schema import CYCLE, ITEM_KEY, Table
from stockpoint.project.warehouse.reading import open_published
from stockpoint.quality.engine import Outcome

Relation = NewType("Relation", str)
"""A table that stays in the database. The step's SQL reads it by the argument's name."""
Published = NewType("Published", Connection)
"""The published file, read-only."""


class Period(NamedTuple):
    """The month that is planned, or the evening of an order run."""

    name: str

    @property
    def start(self) -> date:
        """The first day that is not yet known."""
        is_day = self.name.count("-") == 2
        return date.fromisoformat(self.name if is_day else f"{self.name}-01") + timedelta(is_day)


class Request(NamedTuple):
    """What the user asked of this run alone."""

    what_if_lanes: Path | None = None
    confirms_inputs: bool = False
    """That a collapse of the inputs is a true change."""


class Earlier(NamedTuple):
    """A table's rows in the published cycles. The argument is named `earlier_<table>`."""

    database: Path
    table: str
    period: Period

    def rows(self, columns: Sequence[str], cycles: int = 1, or_own: bool = False) -> pd.DataFrame:
        """`cycle` and these columns, from the newest cycles before this one, or up to it."""
        names = [CYCLE.name, *columns]
        if not self.database.exists():
            return pd.DataFrame(columns=names)
        before = f"{self.period.name}-01" if or_own else self.period.name
        chosen = {"table": self.table, "columns": names, "before": before, "count": cycles}
        with open_published(self.database) as published:
            return published.execute(sql.load("warehouse/earlier"), chosen).df()[names]


class Variant(Protocol):
    """The cycle's tables as they would be with other settings or other rows."""

    def fork(self, settings: Settings | None = None) -> AbstractContextManager["Variant"]:
        """A copy, whose tables last as long as the block. This one's stay as they are."""

    def replace(self, name: str, rows: pd.DataFrame | Portfolio) -> None:
        """Of a table that no later `read` computes again."""

    def read(self, name: str, kind: Any = pd.DataFrame) -> Any:
        """A table, once the steps that it rests on have run wherever something has changed."""


@dataclass(frozen=True)
class Query:
    """Rows given in SQL: a file of `sql/`, and its `$name` parameters."""

    name: str
    parameters: Mapping[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Notice:
    """Tells the planner, in the run's summary and in `cycle_notices`."""

    text: str
    severity: str = "note"


@dataclass(frozen=True)
class Checked:
    """A row of `quality_results`, and the result of an asset check. A warning becomes a notice."""

    table: str
    outcome: Outcome


Results = Iterator[tuple[Table | str, Any] | Notice | Checked]
"""What a step yields if it gives more than one table's rows: each table with its rows, and what it
has to tell. A table that it leaves out is empty."""


def keyed(frame: pd.DataFrame, portfolio: Portfolio) -> pd.DataFrame:
    """The frame with item_id and location_id, by its `row` column or else by position."""
    keys = portfolio.items[list(ITEM_KEY)]
    if "row" in frame:
        keys = keys.take(frame["row"].to_numpy())
    return frame.assign(**{name: keys[name].array for name in ITEM_KEY})
