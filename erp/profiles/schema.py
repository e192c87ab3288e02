"""The format of a profile file. docs/profiles.md explains it by example."""

import ast
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, model_validator

from stockpoint.methods.options.base import Options
from stockpoint.project.tables.inputs import INPUT_TABLES

_FORMULA_PARTS = (
    ast.Expression,
    ast.BinOp,
    ast.Name,
    ast.Load,
    ast.Add,
    ast.Sub,
    ast.Mult,
    ast.Div,
)


def _split(value: object) -> object:
    if not isinstance(value, str):
        return value
    return [" ".join(word.split()) for word in value.split(";")]


def _sources(value: object) -> object:
    """A text stands for one plain source for each field that it names."""
    entries = value if isinstance(value, list) else [value]
    return [
        source
        for entry in entries
        for source in (
            [{"field": name.strip()} for name in entry.split(";")]
            if isinstance(entry, str)
            else [entry]
        )
    ]


def _regular(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from None
    return pattern


def _pattern(text: str) -> str:
    return _regular(text) if text.startswith("^") else text


Words = Annotated[tuple[str, ...], BeforeValidator(_split)]
Patterns = Annotated[tuple[Annotated[str, AfterValidator(_pattern)], ...], BeforeValidator(_split)]
Regex = Annotated[str, AfterValidator(_regular)]


def formula_fields(formula: str) -> list[str]:
    """The fields that a formula names, from the left."""
    try:
        nodes = list(ast.walk(ast.parse(formula, mode="eval")))
    except SyntaxError:
        raise ValueError(f"{formula!r} is no formula") from None
    for node in nodes:
        is_number = isinstance(node, ast.Constant) and type(node.value) in (int, float)
        if not is_number and not isinstance(node, _FORMULA_PARTS):
            raise ValueError(f"{formula!r} may hold only fields, numbers, brackets and + - * /")
    names = sorted((n for n in nodes if isinstance(n, ast.Name)), key=lambda n: n.col_offset)
    return list(dict.fromkeys(name.id for name in names))


class _Part(Options):
    model_config = ConfigDict(defer_build=True)  # a file with our own names needs no profile


class Conditional(_Part):
    when: dict[str, Patterns] = Field(default_factory=dict)
    """It holds in rows where each of these fields has one of these values."""
    unless: dict[str, Patterns] = Field(default_factory=dict)
    """It holds in rows where none of these fields has one of these values."""


class Source(Conditional):
    """Where a column comes from. It is passed over if the file lacks a field that it names."""

    field: str = ""
    formula: str = ""
    value: str | bool | None = None
    extract: Regex = ""
    """Takes the first group of this regular expression, where it matches."""
    unit: Words | None = None
    """The only fields that can hold this quantity's unit."""
    without: Words = ()
    """It is passed over if the file has one of these fields."""
    part: Literal["document", "line"] | None = None
    """Whose field it is, where a document and its lines have fields of one name."""

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if bool(self.field) + bool(self.formula) + (self.value is not None) != 1:
            raise ValueError("give one of field, formula and value")
        if not (self.fields or self.when or self.unless):
            raise ValueError("it must name a field")
        return self

    @cached_property
    def fields(self) -> list[str]:
        return formula_fields(self.formula) if self.formula else [self.field] if self.field else []


class RowRule(Conditional):
    kind: str
    """A kind of movement, or else the cause for which such rows are left out."""


class Need(_Part):
    """A field that decides what an export's rows mean. A file without it is asked about."""

    field: str
    """Any one of "A|B" will do."""
    beside: str = ""
    """It is needed only in a file that has this field."""
    effect: str
    """What happens without it."""
    remedy: str
    is_blocking: bool = False


Sources = Annotated[tuple[Source, ...], BeforeValidator(_sources)]


class Export(_Part):
    """One kind of export, read as one input table."""

    name: str
    table: str
    marks: Words = ()
    """Fields that give it away: "A B|C; D" is A with B or C, or D. LINES is any line's field."""
    fallback: Literal["field_names", "any_header"] | None = None
    """It is also used without its marks, where such a header is no plain word."""
    columns: dict[str, Sources] = Field(default_factory=dict)
    rows: tuple[str | RowRule, ...] = ()
    """What rows mean, in order. "A" or "A B" looks field A up in the codes named A or B."""
    needs: Words = ()
    """Names among the profile's `needs`."""
    unused: Words = ()
    """Fields that are rightly not read."""
    demand_sign: Literal["negative"] | None = None
    order_fields: Words = ()
    """Fields that only the first line of an order has."""
    has_item_headings: bool = False
    """Without a column of items, each item is a heading above its rows."""
    stages: tuple[Patterns, ...] = ()
    """Kinds of document of which one sale may have each, and so only one may count."""
    bom_quantities: Literal["per_top_item"] | None = None
    hints: dict[str, str] = Field(default_factory=dict)
    """What to say when one of these columns is missing."""
    warning: str = ""

    @model_validator(mode="after")
    def _fits_its_table(self) -> Self:
        if self.table not in INPUT_TABLES:
            raise ValueError(f"{self.table!r} is none of {', '.join(INPUT_TABLES)}")
        table = INPUT_TABLES[self.table]
        for name, sources in self.columns.items():
            if name not in table.names:
                raise ValueError(f"{name!r} is none of the columns {', '.join(table.names)}")
            if table[name].type != "double" and any(source.formula for source in sources):
                raise ValueError(f"{name} is no number, and so can have no formula")
        return self

    def conditions(self) -> Iterator[Conditional]:
        yield from (source for sources in self.columns.values() for source in sources)
        yield from (rule for rule in self.rows if not isinstance(rule, str))


class Profile(_Part):
    """One system's file. A project's file of the same `system` adds to it."""

    system: str
    line_header: Regex = ""
    """The part of a header that says that it is a line's field and not its document's."""
    header_prefix: Regex = ""
    """A part of a header that says nothing, such as its table's name."""
    omits_home_currency: bool = False
    """An empty cell in a column of currencies stands for the company's own."""
    labels: dict[str, dict[str, Words]] = Field(default_factory=dict)
    """By language and field, its headers. Earlier ones win, and a field's own name is one."""
    codes: dict[str, dict[str, Patterns]] = Field(default_factory=dict)
    """Lists of values by what they mean. With a list `keep`, any other value is rejected."""
    needs: dict[str, Need] = Field(default_factory=dict)
    columns: dict[str, Sources] = Field(default_factory=dict)
    """Columns that all its exports share."""
    unused: Words = ()
    export: tuple[Export, ...] = ()
