"""Runs the reader's SQL, whose tables and column lists depend on the input."""

import csv
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from string import Template

from stockpoint import sql
from stockpoint.erp.reading.files import exact_pattern
from stockpoint.erp.reading.sheets import LINES_A_ROW
from stockpoint.erp.spec import Spec
from stockpoint.project.database import Connection
from stockpoint.sql import identifier, literal


@cache
def _template(name: str) -> Template:
    return Template(sql.load(f"staging/{name}"))


def statement(name: str, **fragments: object) -> str:
    """A step's text with SQL put in for each `$name`. Users' text must come through `literal`."""
    return _template(name).safe_substitute(fragments)


def places(spec: Spec) -> dict[str, object]:
    """The fragments that name one input's tables and views."""
    name = spec.name
    return {
        "table_name": literal(name),
        "judged": f"loaded.{name}_judged",
        "verdicts": f"loaded.{name}_verdicts",
        "factors": f"loaded.{name}_factors",
        "all_rows": f"loaded.{name}_rows",
        "usable": f"loaded.{name}_usable",
        "raw": f"raw.{name}",
        "filtered": f"raw.{name}_filtered",
        "staged": f"staged.{name}",
        "item": spec.item_column,
        "day": spec.day_column or "null::date",
        "lines_a_row": LINES_A_ROW,
    }


def run(connection: Connection, name: str, spec: Spec, **fragments: object) -> Connection:
    return connection.execute(statement(name, **places(spec), **fragments))


def as_list(values: Iterable[object]) -> str:
    return f"[{', '.join(map(str, values))}]"


def as_struct(texts: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{literal(key)}: {literal(text)}" for key, text in texts.items()) + "}"


def aliased(expressions: Mapping[str, str]) -> str:
    return ", ".join(f"{value} as {identifier(name)}" for name, value in expressions.items())


def spool(
    connection: Connection,
    scratch: Path,
    table: str,
    columns: Mapping[str, str],
    rows: Iterable[Sequence[object]],
) -> None:
    """Put rows into a temporary table, through a file: the quickest way without pandas."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder) / "rows.csv"
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            csv.writer(file, quoting=csv.QUOTE_ALL).writerows(rows)
        path_text = literal(exact_pattern(path))
        connection.execute(
            statement("spool", target=table, path=path_text, columns=as_struct(columns))
        )
