"""How a table and its columns are declared.

The DDL and its comments, the expectations, Dagster's metadata, the input templates and the table
reference all follow from these declarations.
"""

from dataclasses import dataclass
from typing import Literal

SqlType = Literal["varchar", "double", "bigint", "date", "timestamp", "boolean", "double[]"]


@dataclass(frozen=True)
class Column:
    name: str
    type: SqlType
    description: str
    unit: str = ""
    required: bool = False
    """Never null."""
    minimum: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()

    @property
    def comment(self) -> str:
        return f"{self.description} Unit: {self.unit}." if self.unit else self.description


def amount(name: str, description: str, unit: str = "", required: bool = True) -> Column:
    return Column(name, "double", description, unit, required, minimum=0)


def count(name: str, description: str, unit: str = "", required: bool = True) -> Column:
    return Column(name, "bigint", description, unit, required, minimum=0)


def share(name: str, description: str, required: bool = True) -> Column:
    return Column(name, "double", description, "share", required, minimum=0, maximum=1)


def choice(name: str, description: str, *choices: str) -> Column:
    return Column(name, "varchar", description, required=True, choices=choices)


@dataclass(frozen=True)
class Table:
    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """Columns that are unique together, within one cycle where the table has cycles."""
    has_cycles: bool = True
    """Published with a leading `cycle` column, which `columns` and `key` leave out."""

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def __getitem__(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


CYCLE = Column("cycle", "varchar", "The month planned, as YYYY-MM.", required=True)
ITEM_ID = Column("item_id", "varchar", "The item's number, as text.", required=True)
LOCATION_ID = Column("location_id", "varchar", "The stocking site.", required=True)
APPROACH = Column("approach", "varchar", "The approach behind the figures.", required=True)
ITEM_KEY = ("item_id", "location_id")
