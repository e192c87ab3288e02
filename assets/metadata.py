"""What the Dagster UI shows of a table: its columns, size, first rows and checks."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import dagster as dg

from stockpoint.project.database import Connection
from stockpoint.project.tables.schema import Table
from stockpoint.quality.suites import Outcome

CHECK = "expectations"
NOTICES = "notices"
_PREVIEW_ROWS = 5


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


def outcomes(results: Sequence[Outcome]) -> dict[str, Any]:
    ordered = sorted(results, key=lambda outcome: -outcome.unexpected_count)
    rows = [(o.rule, o.unexpected_count, ", ".join(o.examples)) for o in ordered]
    return {
        "expectations": len(results),
        "unmet": sum(outcome.unexpected_count > 0 for outcome in results),
        "results": _grid(("expectation", "unexpected rows", "examples"), rows),
    }


def _grid(names: Sequence[str], rows: Iterable[Sequence[object]]) -> dg.MarkdownMetadataValue:
    def cell(value: object) -> str:
        text = "" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)
        # Escaped, so that users' text becomes no link, picture or markup.
        return re.sub(r"([!-/:-@[-`{-~])", r"\\\1", " ".join(text.split())[:120])

    lines = [[cell(name) for name in names], ["---"] * len(names)]
    lines += [[cell(value) for value in row] for row in rows]
    return dg.MetadataValue.md("\n".join(f"| {' | '.join(line)} |" for line in lines))
