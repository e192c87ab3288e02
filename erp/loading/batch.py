"""Sheets of one layout, which are loaded together."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import Column


@dataclass
class Batch:
    connection: Connection
    scratch: Path
    sheets: list[Sheet]

    @property
    def spec(self) -> Spec:
        return self.sheets[0].spec

    @property
    def cell_names(self) -> list[str]:
        """The sheets' cells, and a cell for each column that only has a default."""
        return list(dict.fromkeys([*self.sheets[0].cell_names, *self.sheets[0].columns]))

    @property
    def columns(self) -> list[Column]:
        return [self.spec.table[name] for name in self.sheets[0].columns]

    @property
    def demand_sign(self) -> str | None:
        """As set, or as the profile knows it."""
        profile = self.sheets[0].layout.columns.profile
        return self.spec.options.demand_sign or (profile.export.demand_sign if profile else None)

    def has(self, column: str) -> bool:
        return column in self.sheets[0].columns

    @cached_property
    def sources(self) -> dict[int, Source]:
        return {
            sheet.source_id: Source(
                sheet.source_id,
                sheet.name,
                layout_key(sheet),
                sheet.columns,
                list(sheet.notes),
                profile=profile.name if (profile := sheet.layout.columns.profile) else "",
                layout_name=sheet.spec.layout_name,
                currency_titles=list(map(sheet.layout.title, sheet.currency_places)),
            )
            for sheet in self.sheets
        }

    @property
    def source_ids(self) -> Sequence[int]:
        return list(self.sources)


def layout_key(sheet: Sheet) -> str:
    return hashlib.sha256(repr((sheet.layout.header, sheet.separator)).encode()).hexdigest()[:16]


def by_layout(sheets: Iterable[Sheet]) -> list[list[Sheet]]:
    groups: dict[tuple[str, str], list[Sheet]] = {}
    for sheet in sheets:
        scales = repr([sheet.layout.scale(name, sheet.spec) for name in sheet.spec.options.scale])
        groups.setdefault((layout_key(sheet), repr(sheet.spec.options) + scales), []).append(sheet)
    return list(groups.values())
