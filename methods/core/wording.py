"""Sentences and JSON for many rows at once."""

from collections.abc import Mapping, Sequence
from string import Formatter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stockpoint.methods.core.arrays import Floats, Ints, Texts

_SMALLEST = 1e-12
_LARGE = 1e9  # not far above, Arrow writes an exponent


def significant(values: Floats, digits: int) -> Floats:
    """Rounded to that many significant digits, but never to less than whole units."""
    magnitude = np.floor(np.log10(np.maximum(np.abs(values), _SMALLEST))) + 1
    scale = 10.0 ** np.maximum(digits - magnitude, 0)
    return np.asarray(np.round(values * scale) / scale + 0.0)


def _as_text(values: Any, form: str) -> Any:
    values = np.asarray(values)
    if values.dtype.kind in "OUT":
        return pa.array(values, pa.string())
    numbers = significant(values * (100.0 if form == "%" else 1.0), 8 if form == "exact" else 3)
    text = pc.cast(pa.array(numbers), pa.string())
    if (is_large := (np.abs(numbers) >= _LARGE) & (np.abs(numbers) < 2.0**63)).any():
        whole = pa.array(np.where(is_large, numbers, 0).astype(np.int64))
        text = pc.if_else(is_large, pc.cast(whole, pa.string()), text)
    return pc.binary_join_element_wise(text, " %", "") if form == "%" else text


def _filled(template: str, count: int, values: Mapping[str, Any], rows: Ints | slice) -> Any:
    parts = [pa.repeat("", count)]
    for literal, name, form, _ in Formatter().parse(template):
        parts.append(literal)
        if name:
            parts.append(_as_text(np.asarray(values[name])[rows], form or ""))
    return pc.binary_join_element_wise(*parts, "")


def sentences(templates: Sequence[str], choice: Ints, **values: Any) -> Texts:
    """Each row's `templates[choice]`, filled in with its entry of each array.

    Numbers get three significant digits; `{name:%}` writes a share and `{name:exact}` eight digits.

    >>> sentences(["none", "{n} at {s:%}"], np.array([1, 0]), n=[2.3456, 0], s=[0.95, 0]).tolist()
    ['2.35 at 95 %', 'none']
    """
    texts = np.empty(len(choice), object)
    for number, template in enumerate(templates):
        rows = np.flatnonzero(choice == number)
        if len(rows):
            texts[rows] = _filled(template, len(rows), values, rows).to_numpy(zero_copy_only=False)
    return texts


def json_objects(values: Mapping[str, Floats]) -> "pd.Series[str]":
    """One JSON object a row, with a number for each name."""
    template = "{{" + ", ".join(f'"{name}": {{{name}:exact}}' for name in values) + "}}"
    count = len(next(iter(values.values())))
    return pd.Series(_filled(template, count, values, slice(None)), dtype="str")


def labelled(labels: Sequence[str], codes: Ints) -> "pd.Series[str]":
    """The label of each code, as a column."""
    return pd.Series(pa.array(labels, pa.string()).take(np.asarray(codes, np.int64)), dtype="str")


def abridged(steps: list[str], kept: int = 5) -> list[str]:
    """The first and the last few of a long path.

    >>> abridged(list("abcdefg"), kept=2)
    ['a', 'b', '(3 more)', 'f', 'g']
    """
    more = len(steps) - 2 * kept
    return [*steps[:kept], f"({more:,} more)", *steps[-kept:]] if more > 1 else steps
