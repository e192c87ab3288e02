"""What the studies' pages share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from stockpoint import sql
from stockpoint.project.database import Connection
from stockpoint.project.settings import Settings
from stockpoint.project.tables.schema import Table
from stockpoint.reports.formats import Money, month_name, percent, words
from stockpoint.reports.page import Block, Field, Section


class StudyPage(NamedTuple):
    title: str
    lead: Sequence[Block]
    sections: Sequence[Section]
    headline: str
    """The finding in one sentence, without its full stop."""
    further_findings: Sequence[str] = ()


@dataclass(frozen=True)
class Study:
    """One cycle of a study, as published."""

    published: Connection
    cycle: str
    settings: Settings

    def rows(self, table: Table) -> pd.DataFrame:
        chosen = {"table": table.name, "cycle": self.cycle}
        return self.published.execute(sql.load("network/cycle_rows"), chosen).df()

    @property
    def context(self) -> str:
        return " · ".join(filter(None, [self.settings.outputs.company, month_name(self.cycle)]))

    @property
    def money(self) -> Money:
        return Money(self.settings.outputs.currency)

    @property
    def measure(self) -> str:
        return self.settings.service.measure

    @property
    def replay_fields(self) -> list[Field]:
        return [
            Field(self.measure, words(self.measure), percent),
            Field("stock_value", "Mean stock", self.money),
            Field("yearly_cost", "Yearly cost", self.money),
        ]


def more_or_less(ratio: float) -> str:
    """0.8 as "20% less"."""
    return f"{percent(abs(ratio - 1), 0)} {'less' if ratio <= 1 else 'more'}"
