"""One input table together with the settings that say how to read it."""

from dataclasses import dataclass, replace

from stockpoint.erp.discovery import is_kept
from stockpoint.erp.profiles.catalog import ProfileTexts, profile_texts
from stockpoint.errors import SettingsError
from stockpoint.project.folder import Project
from stockpoint.project.settings.inputs import FileOptions, InputOptions, InputsSettings
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.tables.schema import Table

# The day on which a row became known.
_DAY_COLUMNS = {
    "order_lines": "order_date",
    "receipts": "receipt_date",
    "stock": "snapshot_date",
    "forecasts": "made_on",
    "open_orders": "order_date",
    "open_sales": "order_date",
}


@dataclass(frozen=True)
class Spec:
    table: Table
    inputs: InputsSettings
    options: FileOptions
    profiles: ProfileTexts = ()
    """The project's own."""
    file_name: str = ""
    layout_name: str = ""
    """Known once the file's header has been found."""

    @classmethod
    def of(cls, table_name: str, inputs: InputsSettings) -> "Spec":
        if table_name not in INPUT_TABLES:
            raise SettingsError(
                f"{table_name!r} is not an input table. Use one of {', '.join(INPUT_TABLES)}."
            )
        return cls(INPUT_TABLES[table_name], inputs, inputs.of(table_name))

    @classmethod
    def in_project(cls, project: Project, table_name: str) -> "Spec":
        spec = cls.of(table_name, project.settings.inputs)
        return replace(spec, profiles=profile_texts(project.root / "profiles"))

    def for_file(self, name: str, layout: str = "") -> "Spec":
        options = self._kept() if is_kept(name) else self.section.for_file(name, layout)
        return replace(self, options=options, file_name=name, layout_name=layout)

    def is_scaled_alone(self, column: str) -> bool:
        """Whether the column's scale was set for this very file, layout or query."""
        own = self.section.own_options(self.file_name, self.layout_name)
        return bool(self.section.query) or any(column in options.scale for options in own)

    def _kept(self) -> FileOptions:
        """Kept rows have been interpreted once. Only the filters on our own columns still apply."""
        names, section = self.table.names, self.section
        return FileOptions(
            profile="none",
            as_is=tuple(names),
            demand_sign="positive" if self.is_demand else None,
            exclude={key: each for key, each in section.exclude.items() if key in names},
            only={key: each for key, each in section.only.items() if key == "location_id"},
        )

    @property
    def name(self) -> str:
        return self.table.name

    @property
    def section(self) -> InputOptions:
        return self.inputs.of(self.name)

    @property
    def is_demand(self) -> bool:
        return self.name == "order_lines"

    @property
    def has_quantities(self) -> bool:
        """Whether `unit` is the unit of this row's quantities."""
        return self.name in (*_DAY_COLUMNS, "bom", "sources")

    @property
    def money_columns(self) -> list[str]:
        return [each.name for each in self.table.columns if each.unit.startswith("currency")]

    @property
    def item_column(self) -> str:
        """The item whose quantities a row gives."""
        return "component_item_id" if self.name == "bom" else "item_id"

    @property
    def day_column(self) -> str | None:
        return _DAY_COLUMNS.get(self.name)

    @property
    def period_column(self) -> str:
        return "order_date" if self.is_demand else "period"

    def grain(self, column: str) -> str:
        """The span of time for which a date in this column stands."""
        if self.is_demand:
            return self.inputs.order_lines.grain
        return "month" if column == "period" else "day"

    def setting(self, text: str, part: str = "") -> str:
        """Words that tell the user where a setting goes."""
        place = ["inputs", self.name, self.layout_name and f"layouts.{self.layout_name}", part]
        return f"{text} under [{'.'.join(filter(None, place))}] in stockpoint.toml"
