"""The one place that calls Great Expectations."""

import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

_EXAMPLES = 5


class Outcome(NamedTuple):
    """A row of `check_results`."""

    rule: str
    unexpected_count: int
    examples: Sequence[str] = ()
    severity: str = "stop"
    message: str = ""

    def explained(self, problem: str, remedy: str) -> "Outcome":
        more = self.unexpected_count - len(self.examples)
        cases = ", ".join(self.examples) + (f" and {more:,} more" if more > 0 else "")
        return self._replace(message=f"{problem}: {cases}. {remedy}" * bool(self.unexpected_count))


class Unexpected(NamedTuple):
    """What broke an expectation; nothing if it held."""

    row_count: int
    places: list[int]
    """The first few rows' positions; none if it is about a whole column."""
    values: list[str]
    is_critical: bool
    description: str | None
    """With `is_critical`, what the expectation says of itself."""


def evaluate(configuration: Mapping[str, Any], rows: pd.DataFrame) -> Unexpected:
    """An expectation, given by its JSON, on these rows."""
    batch = batches().get_batch({"dataframe": rows})
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    # A suite's own constructor would drop a faulty one and only log that.
    expected = ExpectationConfiguration(**configuration).to_domain_obj()
    told = expected.severity == "critical", expected.description
    if batch.validate(expected, result_format="BOOLEAN_ONLY").success:  # the cheapest answer
        return Unexpected(0, [], [], *told)
    found = batch.validate(expected, result_format="SUMMARY")
    result, errors = found.result, found.exception_info
    if not result:
        first = errors if "exception_message" in errors else next(iter(errors.values()))
        raise ValueError(first["exception_message"])
    if not result.get("unexpected_count"):
        return Unexpected(1, [], [f"found {result.get('observed_value')}"[:200]], *told)
    places, values = (result.get(f"partial_unexpected{n}_list", []) for n in ("_index", ""))
    shown = [str(value) for value in values[:_EXAMPLES]]
    return Unexpected(result["unexpected_count"], places[:_EXAMPLES], shown, *told)


@cache
def batches() -> Any:
    """A place for pandas frames. The library is imported on first use, as that takes seconds."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig
    from great_expectations.execution_engine import pandas_execution_engine

    # Its fingerprint of each batch costs more than all checks together, and nothing reads it.
    # There is no public switch; a test fails if this private one stops working.
    pandas_execution_engine.HASH_THRESHOLD = 0
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("stockpoint").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("batch")
