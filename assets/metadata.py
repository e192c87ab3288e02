"""What the Dagster UI shows of a table: its columns, size, first rows and checks."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import dagster as dg

from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import Table
from stockpoint.quality.engine import Outcome
from stockpoint.quality.user_suites import OWN

_COLUMNS, _OWN = "expectations", "own_expectations"
NOTICES = "notices"
_PREVIEW_ROWS = 5

HasSuite = Callable[[str], bool]
"""Whether a table gets a check for the user's own suite."""


def column_schema(table: Table) -> dict[str, Any]:
    columns = [
        dg.TableColumn(
            column.name,
            column.type,
            column.comment,
            dg.TableColumnConstraints(nullable=not column.required),
        )
        for column in table.columns
    ]
    return {"dagster/column_schema": dg.TableSchema(columns)}


def contents(connection: Connection, source: str, row_count: int | None = None) -> dict[str, Any]:
    if row_count is None:
        ((row_count,),) = connection.execute(f"select count(*) from {source}").fetchall()
    head = connection.sql(f"from {source} limit {_PREVIEW_ROWS}")
    return {"dagster/row_count": row_count, "preview": _grid(head.columns, head.fetchall())}


def notices(messages: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """Severity and text of each; the command line reads its summary from here."""
    return {NOTICES: dg.MetadataValue.json([list(pair) for pair in messages])} if messages else {}


def check_specs(
    may_have_suite: HasSuite, asset: str, columns: str | None, warnings: Mapping[str, str]
) -> list[dg.AssetCheckSpec]:
    """`columns` describes the check of a table's declared columns."""
    blocking = {_COLUMNS: columns} if columns else {}
    if columns and may_have_suite(asset):
        blocking[_OWN] = f"Your own suite, if there is an expectations/{asset}.json."
    return [
        dg.AssetCheckSpec(name, asset=asset, description=text, blocking=name in blocking)
        for name, text in {**blocking, **warnings}.items()
    ]


def check_results(
    context: dg.AssetExecutionContext, asset: str, outcomes: Sequence[Outcome]
) -> Iterator[dg.AssetCheckResult]:
    """Each outcome belongs to the check of its name, or else to the user's or the columns'."""
    own = [spec for spec in context.assets_def.check_specs if spec.asset_key == dg.AssetKey(asset)]
    checks = {spec.name: list[Outcome]() for spec in own}
    for outcome in sorted(outcomes, key=lambda outcome: -outcome.unexpected_count):
        name = _OWN if outcome.rule.startswith(OWN) else outcome.rule
        checks.get(name, checks.get(_COLUMNS, [])).append(outcome)
    for name, found in checks.items():
        broken = [outcome for outcome in found if outcome.unexpected_count]
        shown: dict[str, Any] = {"expectations": len(found), "unmet": len(broken)}
        if told := " ".join(outcome.message for outcome in broken).strip():
            shown["what to do"] = told
        rows = [(o.rule, o.unexpected_count, ", ".join(o.examples)) for o in found]
        is_error = any(outcome.severity == "stop" for outcome in broken)
        yield dg.AssetCheckResult(
            asset_key=asset,
            check_name=name,
            passed=not broken,
            severity=dg.AssetCheckSeverity("ERROR" if is_error else "WARN"),
            metadata=shown | {"results": _grid(("expectation", "unexpected", "examples"), rows)},
        )


def _grid(names: Sequence[str], rows: Iterable[Sequence[object]]) -> dg.MarkdownMetadataValue:
    def cell(value: object) -> str:
        text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
        # Escaped, so that users' text becomes no link, picture or markup.
        return re.sub(r"([!-/:-@[-`{-~])", r"\\\1", " ".join(text.split())[:120])

    lines = [[cell(name) for name in names], ["---"] * len(names)]
    lines += [[cell(value) for value in row] for row in rows]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))
