"""Turns a table's declaration into a Great Expectations suite, and runs it in bounded batches."""

import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import pandas as pd
import pyarrow as pa

from stockpoint.errors import StockpointError
from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import Column, Table
from stockpoint.sql import identifier

_ROWS_A_BATCH = 2_000_000
_KEY_COUNT = "rows with this key"
_LARGEST = sys.float_info.max


@dataclass(frozen=True)
class Rule:
    """One expectation, by the name under which its result is stored."""

    name: str
    expectation: str
    column: str
    arguments: tuple[tuple[str, Any], ...] = ()


@dataclass(frozen=True)
class Outcome:
    rule: str
    unexpected_count: int
    examples: tuple[str, ...] = ()


def rules_of(table: Table, *, with_key: bool = True) -> list[Rule]:
    rules = [rule for column in table.columns for rule in _column_rules(column)]
    if table.key and with_key:
        rules.append(Rule("key", "ExpectColumnValuesToBeBetween", _KEY_COUNT, (("max_value", 1),)))
    return rules


def _column_rules(column: Column) -> Iterator[Rule]:
    name = column.name
    if column.required:
        yield Rule(f"{name}:required", "ExpectColumnValuesToNotBeNull", name)
    if column.choices:
        choices = (("value_set", column.choices),)
        yield Rule(f"{name}:choices", "ExpectColumnValuesToBeInSet", name, choices)
    if column.type == "double" or column.minimum is not None or column.maximum is not None:
        low = -_LARGEST if column.minimum is None else column.minimum
        high = _LARGEST if column.maximum is None else column.maximum
        bounds = (("min_value", low), ("max_value", high))
        yield Rule(f"{name}:range", "ExpectColumnValuesToBeBetween", name, bounds)


def validate(
    connection: Connection, table: Table, source: str, *, with_key: bool = True
) -> list[Outcome]:
    """Each rule's outcome on the rows of `source`, which is a table's name or a subquery."""
    rules = rules_of(table, with_key=with_key)
    counts = dict.fromkeys(rules, 0)
    examples: dict[Rule, tuple[str, ...]] = {}
    for batch in _batches(connection, table, source, rules):
        for rule, result in _run_suite(table, rules, batch).items():
            counts[rule] += result["unexpected_count"]
            examples[rule] = examples.get(rule) or tuple(
                map(str, result["partial_unexpected_list"][:3])
            )
    return [Outcome(rule.name, counts[rule], examples.get(rule, ())) for rule in rules]


def _batches(
    connection: Connection, table: Table, source: str, rules: list[Rule]
) -> Iterator[pa.RecordBatch]:
    def value(name: str) -> str:
        quoted = identifier(name)
        if name == _KEY_COUNT:
            return f"count(*) over (partition by {', '.join(map(identifier, table.key))})"
        if table[name].type == "double":  # pandas would take NaN for an empty cell
            return f"if(isnan({quoted}), 'infinity'::double, {quoted})"
        if table[name].type == "bigint" or table[name].choices:
            return quoted
        return f"if({quoted} is null, null, 1::float)"  # only its presence is checked

    names = dict.fromkeys(rule.column for rule in rules)
    if names:
        columns = ", ".join(f"{value(name)} as {identifier(name)}" for name in names)
        yield from connection.sql(f"select {columns} from {source}").to_arrow_reader(_ROWS_A_BATCH)


def _run_suite(table: Table, rules: list[Rule], batch: pa.RecordBatch) -> dict[Rule, Any]:
    # A column without any value can break only the rule that requires one.
    rules = [
        rule
        for rule in rules
        if rule.name.endswith(":required") or batch[rule.column].null_count < len(batch)
    ]
    frame: pd.DataFrame = batch.select(list({rule.column for rule in rules})).to_pandas()
    gx, batch_definition = _great_expectations()
    expectations = [
        getattr(gx.expectations, rule.expectation)(
            column=rule.column, meta={"rule": rule.name}, **dict(rule.arguments)
        )
        for rule in rules
    ]
    suite = gx.ExpectationSuite(name=table.name, expectations=expectations)
    validation = batch_definition.get_batch({"dataframe": frame}).validate(
        suite, result_format="BASIC"
    )
    results = {result.expectation_config.meta["rule"]: result for result in validation.results}
    for name, result in results.items():
        if "unexpected_count" not in result.result:
            raise StockpointError(
                f"The expectation {name} on {table.name} could not be evaluated: "
                f"{result.exception_info}"
            )
    return {rule: results[rule.name].result for rule in rules}


@cache
def _great_expectations() -> tuple[Any, Any]:
    """The library, imported on first use as that takes seconds, and a place for pandas frames."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig
    from great_expectations.execution_engine import pandas_execution_engine

    # Its fingerprint of each batch costs more than all checks together, and nothing reads it.
    pandas_execution_engine.HASH_THRESHOLD = 0
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("stockpoint").add_dataframe_asset("table")
    return gx, asset.add_batch_definition_whole_dataframe("batch")
