"""Where each input is and how to read it."""

import codecs
import re
from datetime import date
from fnmatch import fnmatch
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    field_serializer,
    field_validator,
    model_validator,
)

from stockpoint.methods.options.base import Options
from stockpoint.project.tables.inputs import INPUT_TABLES
from stockpoint.project.tables.schema import Table

MovementKind = Literal[
    "demand", "production_issue", "reversal", "return", "transfer", "receipt", "no_demand"
]


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError('not a time zone; use a name such as "Europe/Vienna"') from None
    return name


Texts = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Values = Annotated[tuple[str | int | float, ...], BeforeValidator(_as_list)]
Headers = Annotated[tuple[str | Annotated[int, Field(ge=1)], ...], BeforeValidator(_as_list)]
TimeZone = Annotated[str, AfterValidator(_known_zone)]


class FileOptions(Options):
    """How a file is read. What is not set is worked out from the file, and reported."""

    profile: str = ""
    """The kind of export, such as "SAP deliveries", or "none"; by default its headers tell."""
    columns: dict[str, Headers] = Field(default_factory=dict)
    """A column's header, a list of headers to try, its position from 1, or [] to leave it out."""
    defaults: dict[str, str | bool | float | date] = Field(default_factory=dict)
    """A column's value where the file has none, such as `location_id = "0550"`."""
    scale: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """A factor for a column whose header names no unit, such as `lead_time_days = 7` for weeks."""
    exclude: dict[str, Values] = Field(default_factory=dict)
    """Leave out and count rows with these values in a column or header. `*` is a wildcard."""
    only: dict[str, Values] = Field(default_factory=dict)
    """Leave out and count rows without one of these values in a column or header."""
    as_is: Texts = ()
    """Headers that you have checked: nothing is asked about them, and no row is judged by them."""
    fill_down: Texts = ()
    """Columns in which an empty cell repeats the cell above, as in grouped exports."""
    date_order: Literal["day_first", "month_first"] | None = None
    """Whether 03/04/2026 is 3 April or March 4."""
    date_format: Texts = ()
    """The only forms of date to accept, as `strptime` patterns such as "%y%m%d"."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between the fields of a text file."""
    encoding: str | None = None
    """The code page of a text file that is not Unicode, such as "cp1250"."""
    sheet: Texts = ()
    """The sheets of a workbook, or the files of a zip archive, to read. `*` is a wildcard."""
    header_row: Annotated[int, Field(ge=0)] | None = None
    """The row with the headers, counting from 1; 0 if there is none."""
    first_row: Annotated[int, Field(ge=1)] | None = None
    """The first row of data, if not the row below the header."""
    source_time_zone: TimeZone | None = None
    """The zone of times that name none, if not the site's: "UTC" for Odoo's database."""
    demand_sign: Literal["positive", "negative"] | None = None
    """The sign of demand in `order_lines`. The other sign is a credit."""
    layout: Literal["long", "wide"] = "long"
    """`wide` has one column a period, or one column an item, in `order_lines` or `forecasts`."""
    period_columns: Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}:[A-Za-z]{1,3}$")] | None = None
    """The period columns of a wide file, oldest first, such as "J:FC"; by default those dated."""
    first_period: date | None = None
    """The first day of the first of `period_columns`, where their headers are not dates."""
    bom_quantities: Literal["per_parent", "per_top_item"] | None = None
    """Whether the quantities in an indented `bom` are for one parent, or multiplied through."""

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            b"a ".decode(codecs.lookup(name or "utf-8").name, "ignore")
        except LookupError:
            raise ValueError('not an encoding; use a name such as "cp1250"') from None
        return name

    @field_validator("date_format")
    @classmethod
    def _name_a_year(cls, patterns: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.search("%[yYG]", pattern) for pattern in patterns):
            raise ValueError('needs a year; write a pattern such as "%d.%m.%Y"')
        return patterns


class InputOptions(FileOptions):
    """One input: where it is, and how it is read."""

    path: Texts = ()
    """Files, folders or patterns, from the project folder, instead of the place in `inputs/`."""
    query: str = ""
    """A SQL query: on the database at `url`, or else by DuckDB on files in the project folder."""
    url: str = Field("", repr=False)
    """A SQLAlchemy URL without a password, such as "postgresql+psycopg://planner@erp/live"."""
    password_env: str = Field("", repr=False)
    """The environment variable that holds the password for `url`."""
    overlap: Literal["detect", "count_once", "add"] = "detect"
    """Whether equal lines in two files are one line exported twice, or two lines to add."""
    files: dict[str, FileOptions] = Field(default_factory=dict)
    """Other reading settings for the files whose name fits a pattern, such as "us_*.csv"."""
    layouts: dict[str, FileOptions] = Field(default_factory=dict)
    """Answers, for the files with one set of headers. A question gives the name of its layout."""

    @field_serializer("password_env")
    def _never_stored(self, _: str) -> str:
        """Users type the password itself here, and it can look just like a variable's name."""
        return ""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if re.search(
            r"://[^/@]*:.*@|^[^/@]*:[^/].*@|(password|pwd)(=|%3D)", self.url, re.IGNORECASE
        ):
            raise ValueError(
                "url holds a password. Put it in an environment variable, and name that variable "
                "in password_env"
            )
        if self.url and not self.query:
            raise ValueError("url needs a query")
        if self.password_env and not self.url:
            raise ValueError("password_env needs a url")
        if self.query and self.path:
            raise ValueError("set path or query, not both")
        return self

    def own_options(self, name: str, layout: str = "") -> list[FileOptions]:
        """The answers for a file's layout, and then the settings for its name, which win."""
        named = [
            options
            for pattern, options in self.files.items()
            if fnmatch(name.lower(), pattern.lower())
            or fnmatch(name.lower(), f"*/{pattern.lower()}")
        ]
        return [self.layouts[layout], *named] if layout in self.layouts else named

    def for_file(self, name: str, layout: str = "") -> FileOptions:
        """The reading settings for one file, given by its path from the project folder."""
        values = {key: getattr(self, key) for key in FileOptions.model_fields}
        for options in self.own_options(name, layout):
            for key in options.model_fields_set:
                value = getattr(options, key)
                if isinstance(value, dict):
                    value = values[key] | value
                values[key] = (*values[key], *value) if key == "as_is" else value
        return FileOptions.model_construct(**values)


class OrderLinesOptions(InputOptions):
    """The order lines."""

    grain: Literal["day", "week", "month"] = "day"
    """With `week` or `month`, a quantity is that period's total and not one day's order."""
    movement_types: dict[str, MovementKind] = Field(default_factory=dict)
    """What your own movement types are, such as `Z61 = "demand"`. These win over the defaults."""
    returns: Literal["exclude", "net"] = "exclude"
    """Whether a return movement leaves the sale as demand, or takes it back like a credit."""
    includes_issues: bool | None = None
    """Whether lines that name no movement type include issues to production, which `bom` explains.
    If unset, they do where most components' lines match their parents' need."""
    credit_window_days: int = Field(180, ge=0, le=3650)
    """How far back a credit or reversal looks for its original line."""


class StockOptions(InputOptions):
    """The stock snapshots."""

    lost_sales: bool = False
    """Demand goes unrecorded without stock, so days on which snapshots show none are left out."""


class InputsSettings(Options):
    """The inputs, one section a table."""

    time_zone: TimeZone | None = None
    """The sites' time zone. A time with an offset, such as 21:00Z, falls on that zone's day."""
    site_time_zones: dict[str, TimeZone] = Field(default_factory=dict)
    """The zones of sites that lie elsewhere, such as `AKL = "Pacific/Auckland"`."""
    upper_case_item_ids: bool = False
    """Read 85123a as 85123A, in every input."""
    strip_item_id_zeros: bool = False
    """Read 000000000000004711 as 4711, in every input."""

    order_lines: OrderLinesOptions = OrderLinesOptions()
    items: InputOptions = InputOptions()
    receipts: InputOptions = InputOptions()
    stock: StockOptions = StockOptions()
    forecasts: InputOptions = InputOptions()
    lanes: InputOptions = InputOptions()
    unit_conversions: InputOptions = InputOptions()
    overrides: InputOptions = InputOptions()
    open_orders: InputOptions = InputOptions()
    open_sales: InputOptions = InputOptions()
    events: InputOptions = InputOptions()
    suppliers: InputOptions = InputOptions()
    sources: InputOptions = InputOptions()
    exchange_rates: InputOptions = InputOptions()
    bom: InputOptions = InputOptions()
    capacities: InputOptions = InputOptions()
    item_resources: InputOptions = InputOptions()
    chain_demand: InputOptions = InputOptions()
    design_products: InputOptions = InputOptions()
    design_factories: InputOptions = InputOptions()
    design_centres: InputOptions = InputOptions()
    design_inbound_legs: InputOptions = InputOptions()
    design_outbound_legs: InputOptions = InputOptions()

    def of(self, table_name: str) -> InputOptions:
        options: InputOptions = getattr(self, table_name)
        return options

    @model_validator(mode="after")
    def _fit_their_tables(self) -> Self:
        for name, table in INPUT_TABLES.items():
            section = self.of(name)
            answered = [section.for_file("", layout) for layout in section.layouts]
            for options in (section, *map(section.for_file, section.files), *answered):
                _check_column_names(table, options)
                _check_layout(table, options)
        return self


def _check_column_names(table: Table, options: FileOptions) -> None:
    numbers = [column.name for column in table.columns if column.type == "double"]
    for key in ("columns", "defaults", "fill_down", "scale"):
        known = numbers if key == "scale" else table.names
        if unknown := [name for name in getattr(options, key) if name not in known]:
            raise ValueError(
                f"{table.name}.{key}.{unknown[0]} is not one of the columns {', '.join(known)}"
            )


def _check_layout(table: Table, options: FileOptions) -> None:
    name = table.name
    if options.demand_sign and name != "order_lines":
        raise ValueError(f"{name}.demand_sign applies to order_lines only")
    if options.first_period and not options.period_columns:
        raise ValueError(f'{name}.first_period needs period_columns, such as "C:Z"')
    if options.layout == "long":
        if options.period_columns:
            raise ValueError(f'{name}.period_columns needs layout = "wide"')
    elif name not in ("order_lines", "forecasts"):
        raise ValueError(f'{name}.layout can be "wide" for order_lines and forecasts only')
