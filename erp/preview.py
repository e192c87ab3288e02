"""Reads one file by itself, as `stockpoint read` does."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TextIO

from stockpoint.erp.discovery import SourceFile
from stockpoint.erp.ingest import IngestResult, ingest_files, source_files
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import aliased
from stockpoint.erp.wording import one_line
from stockpoint.errors import DataError
from stockpoint.project.database import Connection, connect
from stockpoint.project.folder import Project
from stockpoint.project.tables.schema import Column
from stockpoint.reports.formats import counted
from stockpoint.sql import identifier, literal

_DEMAND_COLUMNS = ["order_date", "item_id", "location_id", "quantity"]
_REJECTS_SHOWN = 50


Staged = AbstractContextManager[tuple[Connection, IngestResult]]


def staged_file(path: Path, table_name: str, project: Project) -> Staged:
    """A private database in which `staged.<table>` holds this one file, read with the settings."""
    whole = path.expanduser().absolute()
    name = whole.relative_to(project.root) if whole.is_relative_to(project.root) else path
    file = SourceFile.at(whole, name.as_posix().encode("utf-8", "replace").decode())
    return staged_input(project, table_name, [file])


@contextmanager
def staged_input(
    project: Project, table_name: str, files: Sequence[SourceFile] = ()
) -> Iterator[tuple[Connection, IngestResult]]:
    """A private database in which `staged.<table>` holds these files, or else the input's own."""
    spec = Spec.in_project(project, table_name)
    memory = f"{project.settings.compute.memory_limit_gb}GB"
    with (
        tempfile.TemporaryDirectory() as folder,
        connect(memory_limit=memory, temp_directory=folder) as connection,
    ):
        scratch = Path(folder)
        files = files or source_files(project, spec, scratch)
        result = ingest_files(connection, spec, files, scratch)
        if spec.has_quantities and _has_values(connection, f"raw.{table_name}", ["unit"]):
            for other in (Spec.in_project(project, each) for each in ("items", "unit_conversions")):
                if others := source_files(project, other, scratch):
                    ingest_files(connection, other, others, scratch)
            result = ingest_files(connection, spec, files, scratch)
        yield connection, result


def read_file(
    path: Path, table_name: str, project: Project, out: TextIO, err: TextIO
) -> IngestResult:
    """Write the accepted rows to `out` as canonical CSV, and how they were read to `err`."""
    with staged_file(path, table_name, project) as (connection, result):
        _report(connection, result, err)
        if result.rows_rejected and not result.rows_accepted + result.rows_netted:
            raise DataError(f"{path}: no row could be used. The reasons are above.")
        _write_rows(connection, Spec.of(table_name, project.settings.inputs), out)
    return result


def _has_values(connection: Connection, table: str, names: list[str]) -> list[str]:
    counts = ", ".join(f"count({identifier(name)})" for name in names)
    found = connection.execute(f"select {counts} from {table}").fetchall()[0]
    return [name for name, count in zip(names, found, strict=True) if count]


def _write_rows(connection: Connection, spec: Spec, out: TextIO) -> None:
    table = f"staged.{spec.name}"
    if spec.is_demand:
        names, table = _DEMAND_COLUMNS, f"{table} where known_until is null"
    else:
        filled = set(_has_values(connection, table, spec.table.names)) - {
            "price_unit",
            "denominator",
            "base_quantity",
        }
        names = [each.name for each in spec.table.columns if each.required or each.name in filled]
    columns = ", ".join(map(identifier, names))
    shown = aliased({name: _canonical(spec.table[name]) for name in names})
    order = ", ".join(f"own.{identifier(name)}" for name in ("source_file", "source_row", *names))
    rows = f"select {shown} from (select source_file, source_row, {columns} from {table}) as own"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rows.csv"
        connection.execute(f"copy ({rows} order by {order}) to {literal(path)} (new_line '\\n')")
        with path.open(encoding="utf-8", newline="") as file:
            shutil.copyfileobj(file, out)


def _canonical(column: Column) -> str:
    """A whole number has no decimals."""
    name = identifier(column.name)
    return f"regexp_replace({name}::varchar, '\\.0$', '')" if column.type == "double" else name


def _report(connection: Connection, result: IngestResult, err: TextIO) -> None:
    labels = {note.split(": ")[0] for note in result.notes}
    lines = [f"{labels.pop()}"] if len(labels) == 1 else []
    lines += [f"  {note.split(': ', 1)[1]}" if lines else note for note in result.notes]
    lines.append(
        f"{counted(result.rows_read, 'row')} read = {result.rows_accepted:,} accepted + "
        f"{result.rows_netted:,} netted + {result.rows_excluded:,} excluded + "
        f"{result.rows_rejected:,} rejected"
    )
    lines += [f"  excluded {n:,}: {cause}" for cause, n in result.excluded_by_cause.items()]
    rejected = connection.execute(
        "select source_row, reason from staged.rejected_rows where input_table = ? "
        "order by source_file, source_row limit ?",
        [result.table_name, _REJECTS_SHOWN],
    ).fetchall()
    lines += [f"  rejected row {row}: {reason}" for row, reason in rejected]
    if more := result.rows_rejected - len(rejected):
        lines.append(f"  and {more:,} more; a run lists them all in rejected_rows")
    lines += [f"warning: {warning}" for warning in result.warnings]
    err.writelines(f"{one_line(line)}\n" for line in lines)
