"""Turns a table's declaration into a Great Expectations suite, and runs it in bounded batches."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf, isnan
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import Column, Table
from stockpoint.quality.engine import Outcome, evaluate
from stockpoint.sql import identifier

Arguments = tuple[tuple[str, Any], ...]
Extremes = Mapping[str, list[Any]]

_CELLS_A_BATCH = 8_000_000
_KEY_COUNT = "rows with this key"
_LARGEST = sys.float_info.max
_PRESENT = pa.scalar(1, pa.float32())
_BETWEEN = "expect_column_values_to_be_between"
_NOT_NULL = "expect_column_values_to_not_be_null"
_MET: set[str] = set()
_MOST_MET = 5000


@dataclass(frozen=True)
class Rule:
    """One expectation, by the name under which its result is stored."""

    name: str
    expectation: str
    column: str
    arguments: Arguments = ()


def rules_of(table: Table, *, with_key: bool = True) -> list[Rule]:
    rules = [rule for column in table.columns for rule in _column_rules(column)]
    if table.key and with_key:
        rules.append(Rule("key", _BETWEEN, _KEY_COUNT, (("max_value", 1),)))
    return rules


def _column_rules(column: Column) -> Iterator[Rule]:
    name = column.name
    if column.required:
        yield Rule(f"{name}:required", _NOT_NULL, name)
    if column.choices:
        choices = (("value_set", column.choices),)
        yield Rule(f"{name}:choices", "expect_column_values_to_be_in_set", name, choices)
    if column.type == "double" or column.minimum is not None or column.maximum is not None:
        low = -_LARGEST if column.minimum is None else column.minimum
        high = _LARGEST if column.maximum is None else column.maximum
        bounds = (("min_value", low), ("max_value", high))
        yield Rule(f"{name}:range", _BETWEEN, name, bounds)


def validate(
    connection: Connection,
    table: Table,
    source: str,
    *,
    with_key: bool = True,
    met: set[str] = _MET,
) -> list[Outcome]:
    """Each rule's outcome on the rows of `source`, which is a table's name or a subquery.

    An expectation is first put to the values that would break it if any did, and only then to all.
    `met` has the expectations that have held for exactly such values, and gains the new ones.
    Once it is full it starts afresh.
    """
    rules = rules_of(table, with_key=with_key)
    alike: dict[object, list[Rule]] = {}
    for rule in rules:
        alike.setdefault((rule.expectation, rule.arguments), []).append(rule)
    extremes = _extremes(connection, table, source, rules) if rules else {}
    # An expectation's fixed cost is high, so columns are judged together until one fails.
    doubted = [rule for group in alike.values() if _breaks(group, extremes, met) for rule in group]
    broken = [rule for rule in doubted if _breaks([rule], extremes, met)]
    counts = dict.fromkeys(rules, 0)
    examples: dict[Rule, tuple[str, ...]] = {}
    for batch in _batches(connection, table, source, broken):
        for rule in broken:
            count, shown = _unexpected(rule, batch[rule.column])
            counts[rule] += count
            examples[rule] = examples.get(rule) or shown
    return [Outcome(rule.name, counts[rule], examples.get(rule, ())) for rule in rules]


def _value(table: Table, name: str) -> str:
    """What the expectations see of a column."""
    quoted = identifier(name)
    if name == _KEY_COUNT:
        return f"count(*) over (partition by {', '.join(map(identifier, table.key))})"
    if table[name].type == "double":  # pandas would take NaN for an empty cell
        return f"if(isnan({quoted}), 'infinity'::double, {quoted})"
    if table[name].type == "bigint" or table[name].choices:
        return quoted
    return f"if({quoted} is null, null, 1::float)"  # only its presence is checked


def _extremes(connection: Connection, table: Table, source: str, rules: list[Rule]) -> Extremes:
    """Each column's least and greatest value, or all of its choices, and an empty cell if any."""

    names = list(dict.fromkeys(rule.column for rule in rules if rule.column != _KEY_COUNT))
    ranged = {rule.column for rule in rules if rule.expectation == _BETWEEN}
    figures = {"rows": "count(*)"} | {f"filled {n}": f"count({identifier(n)})" for n in names}
    for name in names:
        if table[name].choices:
            figures[f"choices {name}"] = f"list(distinct {identifier(name)})"
        elif name in ranged:
            figures |= {f"{end} {name}": f"{end}({identifier(name)})" for end in ("min", "max")}
    if _KEY_COUNT in ranged:
        counts = (
            f"select count(*) as n from {source} group by {', '.join(map(identifier, table.key))}"
        )
        figures["key"] = f"(select max(n) from ({counts}))"
    (row,) = connection.execute(f"select {', '.join(figures.values())} from {source}").fetchall()
    found = dict(zip(figures, row, strict=True))

    def listed(name: str) -> list[Any]:
        values: list[Any] = [None] * (found[f"filled {name}"] < found["rows"])
        if not found[f"filled {name}"]:
            return values
        ends = [found.get(f"{end} {name}", 1) for end in ("min", "max")]
        # DuckDB takes NaN for the greatest, and pandas would take it for an empty cell.
        ends = [inf if isnan(end) else end for end in ends]
        return [*values, *found.get(f"choices {name}", ends)]

    return {name: listed(name) for name in names} | {_KEY_COUNT: [found.get("key")]}


def _batches(
    connection: Connection, table: Table, source: str, rules: list[Rule]
) -> Iterator[pa.Table]:
    names = dict.fromkeys(rule.column for rule in rules)
    if not names:
        return
    columns = ", ".join(f"{_value(table, name)} as {identifier(name)}" for name in names)
    size = _CELLS_A_BATCH // len(names)
    parts: list[pa.RecordBatch] = []
    for part in connection.sql(f"select {columns} from {source}").to_arrow_reader(size // 4):
        parts.append(part)  # often much shorter than asked for
        if sum(map(len, parts)) >= size:
            yield pa.Table.from_batches(parts)
            parts = []
    if parts:
        yield pa.Table.from_batches(parts)


def _breaks(rules: list[Rule], extremes: Extremes, met: set[str]) -> bool:
    """Whether any of these rules' columns breaks the expectation that they share."""
    values = {value for rule in rules for value in extremes[rule.column]}
    if rules[0].expectation == _NOT_NULL:
        values = {None if value is None else 1 for value in values}
    elif rules[0].expectation == _BETWEEN:
        values = {float(value) for value in values - {None}}
    rule = rules[0]
    case = repr((rule.expectation, rule.arguments, sorted(values, key=repr)))
    if values and case not in met:
        if _unexpected(rule, pa.chunked_array([list(values)]))[0]:
            return True
        if len(met) >= _MOST_MET:
            met.clear()
        met.add(case)
    return False


def _unexpected(rule: Rule, values: pa.ChunkedArray) -> tuple[int, tuple[str, ...]]:
    """How many values break the rule, and a few of them."""
    if rule.expectation == _NOT_NULL:
        values = pc.if_else(values.is_valid(), _PRESENT, None)
    elif rule.expectation == _BETWEEN:
        values = values.drop_null().cast(pa.float64(), safe=False)
    if not len(values):
        return 0, ()
    kwargs = {"column": "value", **dict(rule.arguments)}
    frame = pd.DataFrame({"value": values.to_pandas()}, copy=False)
    found = evaluate({"type": rule.expectation, "kwargs": kwargs}, frame)
    return found.row_count, tuple(found.values)
