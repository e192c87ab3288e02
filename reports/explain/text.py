"""Lays an explanation out for a terminal."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from stockpoint.reports.formats import number

_WIDTH = 100
_LABEL_WIDTH = 24
_INDENT = "   "

Part = str | tuple[str, str] | list[str]
"""A paragraph, a label with its text, or the lines of a table."""


class Step(NamedTuple):
    title: str
    parts: Sequence[Part]


def figure(value: float) -> str:
    """Four significant digits and at least one decimal, so that sums can be checked."""
    places = min(max(3 - math.floor(math.log10(abs(value))), 1), 9) if abs(value) > 1e-9 else 1
    return number(value, places).rstrip("0").rstrip(".")


def columns(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column flush left, the others flush right."""
    table = [headings, *rows]
    first, *others = (max(map(len, column)) for column in zip(*table, strict=True))
    return [
        "   ".join([row[0].ljust(max(first, _LABEL_WIDTH - 3)), *map(str.rjust, row[1:], others)])
        for row in table
    ]


def as_text(opening: Sequence[Part], steps: Sequence[Step]) -> str:
    lines = [line for part in opening for line in _lines(part, "")]
    for place, step in enumerate(steps, 1):
        lines += ["", f"{place}. {step.title}"]
        lines += [line for part in step.parts if part for line in _lines(part, _INDENT)]
    return "\n".join(line.rstrip() for line in lines)


def _lines(part: Part, indent: str) -> list[str]:
    if isinstance(part, list):
        return [indent + line for line in part]
    label, text = (part[0].ljust(_LABEL_WIDTH), part[1]) if isinstance(part, tuple) else ("", part)
    return textwrap.wrap(
        text,
        _WIDTH,
        initial_indent=indent + label,
        subsequent_indent=indent + " " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    ) or [""]
