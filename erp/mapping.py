"""Lets a user say which header is which column, and keeps that as a profile of their own."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import islice
from pathlib import Path

import tomlkit

from stockpoint.erp.discovery import SourceFile
from stockpoint.erp.reading.dates import read_day
from stockpoint.erp.reading.files import all_sheets
from stockpoint.erp.reading.headers import cell_text
from stockpoint.erp.reading.layout_names import layout_name
from stockpoint.erp.reading.numbers import read_flag, read_number
from stockpoint.erp.reading.vocabulary import folded
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import quoted
from stockpoint.errors import DataError
from stockpoint.project.database import connect
from stockpoint.project.folder import Project
from stockpoint.project.tables.schema import Column
from stockpoint.reports.files import written_whole

_ROWS_SAMPLED, _VALUES_SHOWN = 200, 3
_FEW_VALUES = 12
_USUAL = (
    *("location_id", "unit", "order_id", "customer_id", "supplier_id", "description", "due_date"),
    *("unit_cost", "unit_price", "lead_time_days", "min_order_quantity", "snapshot_date"),
    *("order_date", "quantity", "batch_id", "expiry_date", "current_reorder_point"),
)


@dataclass(frozen=True)
class Header:
    title: str
    values: list[str]

    @property
    def examples(self) -> str:
        return ", ".join(islice(dict.fromkeys(self.values), _VALUES_SHOWN))

    def _kind(self) -> str:
        for kind, fits in (
            ("date", lambda text: len(text) > 5 and any(read_day(text.split(" ")[0], "day"))),
            ("double", lambda text: read_number(text) != (None, None)),
            ("boolean", lambda text: read_flag(text) is not None),
        ):
            if 2 * sum(map(fits, self.values)) > len(self.values):
                return kind
        return "varchar"

    def likeness(self, column: Column) -> tuple[bool, bool, float]:
        """By the kind of its values, by how many differ, and by its spelling."""
        has_few = len({*self.values}) <= min(_FEW_VALUES, len(self.values) / 2)
        is_as_varied = (
            has_few == (column.name in ("location_id", "unit")) or column.type != "varchar"
        )
        spelling = SequenceMatcher(None, folded(self.title), folded(column.name)).ratio()
        return self._kind() == column.type, is_as_varied, round(spelling, 1) * (spelling > 0.5)


@dataclass(frozen=True)
class ColumnChoices:
    spec: Spec
    headers: list[Header]
    read: dict[str, str]
    """The header that each column is taken from so far."""
    known_as: str
    """The profile that the file is read by now, if any."""

    @property
    def name(self) -> str:
        return f"{self.spec.name}-{self.spec.layout_name}"

    @property
    def is_known(self) -> bool:
        """Whether a system's profile reads it, which knows more than a choice of columns does."""
        return bool(self.known_as) and not self.known_as.startswith(self.name)

    @property
    def missing(self) -> list[str]:
        return [
            own.name
            for own in self.spec.table.columns
            if own.required and own.name not in self.read
        ]

    def columns(self) -> list[Column]:
        """The required ones first, and then the usual ones."""
        return sorted(
            self.spec.table.columns, key=lambda own: (not own.required, not self.is_usual(own))
        )

    def is_usual(self, column: Column) -> bool:
        return column.required or column.name in (*_USUAL, *self.read)

    def candidates(self, column: Column) -> list[Header]:
        """The likeliest first."""
        now = self.read.get(column.name)
        return sorted(
            self.headers,
            key=lambda own: (
                own.title == now,
                own.title not in self.read.values(),
                own.likeness(column),
            ),
            reverse=True,
        )

    def save(self, project: Project, chosen: Mapping[str, str]) -> Path:
        """`chosen` has the header of each column that the file has."""
        self._check(chosen)
        fields = {title: f"own_{column}" for column, title in chosen.items()}
        dropped = [title for title in self.read.values() if title not in fields]
        fields |= {title: f"unused_{number}" for number, title in enumerate(dropped, 1)}
        profile = {
            "system": self.name,
            # A semicolon would part two labels, and a header is matched by its letters alone.
            "labels": {"own": {name: title.replace(";", ",") for title, name in fields.items()}},
            "export": [
                {
                    "name": "as you mapped it",
                    "table": self.spec.name,
                    "marks": " ".join(fields[title] for title in chosen.values()),
                    "unused": [fields[title] for title in dropped],
                    "columns": {column: fields[title] for column, title in chosen.items()},
                }
            ],
        }
        path = project.root / "profiles" / f"{self.name}.toml"
        with written_whole(path) as file:
            file.write(tomlkit.dumps(profile).encode())
        return path

    def _check(self, chosen: Mapping[str, str]) -> None:
        titles = [header.title for header in self.headers]
        for column in self.spec.table.columns:
            if column.required and column.name not in chosen:
                raise DataError(f"Choose a header for {column.name}. It cannot be left out.")
        for name, title in chosen.items():
            if name not in self.spec.table.names or title not in titles:
                raise DataError(f"{quoted(title)} is no header of the file, or {name} no column.")
            if list(chosen.values()).count(title) > 1:
                raise DataError(f"{quoted(title)} is chosen for two columns. Choose it for one.")
            if list(map(folded, titles)).count(folded(title)) > 1:
                raise DataError(f"Two headers are spelled like {quoted(title)}. Rename one.")


def column_choices(project: Project, path: Path, table_name: str) -> ColumnChoices:
    spec = Spec.in_project(project, table_name).for_file(path.name)
    with tempfile.TemporaryDirectory() as scratch, connect() as connection:
        sheets = all_sheets(connection, SourceFile.at(path, path.name), spec, Path(scratch))
        if not (sheets := [sheet for sheet in sheets if any(sheet.layout.header)]):
            raise DataError(f"{path.name} has no header. Export it again with one.")
        sheet = max(sheets, key=lambda own: own.layout.merit)
        layout, name = sheet.layout, layout_name(sheet)
        rows = list(
            islice((cells for row, cells in sheet.records() if row > layout.row), _ROWS_SAMPLED)
        )
    headers = [
        Header(
            title,
            [
                text
                for row in rows
                for cell in row[place : place + 1]
                if (text := cell_text(cell).strip())
            ],
        )
        for place, title in enumerate(layout.header)
        if folded(title)
    ]
    read = {column: layout.header[place] for column, place in layout.positions.items()}
    profile = layout.columns.profile
    known_as = profile.name if profile and profile.mark_count else ""
    return ColumnChoices(replace(spec, layout_name=name), headers, read, known_as)
