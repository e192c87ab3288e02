"""The page that the report and the studies share: one file, which loads nothing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from markupsafe import Markup

from stockpoint.reports.formats import MISSING
from stockpoint.reports.templating import render

Tone = Literal["", "good", "bad", "absent"]
Block = str | Markup
"""A `str` is a paragraph of plain text; `Markup` is a chart, a table or a rendered template."""


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    note: str = ""
    tone: Tone = ""
    """Colours the note; `absent` greys a value that says why there is no number."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]

    @property
    def anchor(self) -> str:
        return "-".join(self.title.lower().split())


@dataclass(frozen=True)
class Field:
    """A column of a table. With a `format` it is a number, and set flush right."""

    key: str
    heading: str
    format: Callable[[Any], str] | None = None
    is_optional: bool = False
    """Left out on a narrow screen."""

    @property
    def classes(self) -> str:
        return " ".join(["number"] * bool(self.format) + ["optional"] * self.is_optional)

    def text(self, row: Mapping[Any, Any]) -> str:
        value = row[self.key]
        if self.format:
            return self.format(value)
        return MISSING if value is None or value != value else str(value)


def page(
    title: str,
    context: str,
    lead: Sequence[Block],
    sections: Sequence[Section],
    headline: str = "",
    script: str = "",
) -> str:
    """A whole HTML document.

    `title` and `context` (company and cycle) stand in the masthead. `headline` is the finding in
    one sentence, and `lead` is what follows it on the first screen. `script` names a template.
    """
    return render(
        "page.html",
        title=title,
        context=context,
        headline=headline or title,
        lead=lead,
        sections=sections,
        script=script,
    )


def key_figures(*figures: KeyFigure) -> Markup:
    return render("key_figures.html", figures=figures)


def table(
    fields: Sequence[Field],
    rows: Iterable[Mapping[Any, Any]],
    title: str = "",
    is_marked: Callable[[Mapping[Any, Any]], bool] = lambda row: False,
) -> Markup:
    """Rows are mappings, such as `frame.to_dict("records")`. A marked row stands out."""
    return render("table.html", fields=fields, rows=rows, title=title, is_marked=is_marked)


def side_by_side(*columns: Block | Sequence[Block]) -> Markup:
    """Columns of one block or several; they stack on a narrow screen."""
    stacks = [[column] if isinstance(column, str) else column for column in columns]
    return render("side_by_side.html", columns=stacks)


def bullets(texts: Sequence[str], title: str = "") -> Markup:
    """Nothing for an empty list."""
    return render("bullets.html", texts=texts, title=title) if texts else Markup()


def note(text: str) -> Markup:
    """Something that the reader must not miss, set apart."""
    return Markup('<p class="note">{}</p>').format(text)


def small_print(text: str) -> Markup:
    return Markup('<p class="small">{}</p>').format(text)


def code(text: str) -> Markup:
    """Settings or a command, to be copied."""
    return Markup("<pre>{}</pre>").format(text)
