"""Keeps the days that an export loses when a later one takes its name.

The overwritten rows are set aside in the work database until the new export reads well. Those
before its first day then go into a Parquet file, which is read as one more file of the input. It
holds them as they were read, so credits, overlaps and units are settled once, over all files.
"""

import hashlib
import shutil
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from stockpoint.erp.discovery import HISTORY_TABLES, ODOO, is_kept, kept_path
from stockpoint.erp.netting.cancellations import is_cancelled
from stockpoint.erp.reading.files import exact_pattern
from stockpoint.erp.reading.queries import QUERY
from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import as_list, places, run
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.reports.files import written_whole
from stockpoint.sql import identifier, literal

_APPLIED = ("debit_credit", "price_unit")
"""Columns that the stored sign and price already allow for."""


def set_aside(connection: Connection, spec: Spec, sources: Sequence[Source]) -> None:
    """Copy these sources' rows before they go. An earlier copy that still waits is not replaced."""
    if spec.name not in HISTORY_TABLES:
        return
    for name, own in _exports(sources).items():
        if any(each.first_day for each in own):
            run(
                connection,
                "set_aside",
                spec,
                target=_aside(spec, name),
                fingerprint=literal(own[0].fingerprint),
                source_ids=_ids(own),
                is_cancelled=is_cancelled(spec),
            )


def keep_earlier_days(
    connection: Connection, project: Project, spec: Spec, sources: Sequence[Source], scratch: Path
) -> bool:
    """Bring each export's kept file up to date with it. Tells whether one has changed."""
    query = "select 'loaded.' || table_name from duckdb_tables() where table_name ^@ ?"
    found = connection.execute(query, [f"{spec.name}_aside_"]).fetchall()
    aside, has_changed = {table for (table,) in found}, False
    for name, own in _exports(sources).items() if spec.name in HISTORY_TABLES else ():
        path, table = kept_path(project, spec.name, name), _aside(spec, name)
        if table not in aside and not path.exists():
            continue
        if not _reads_well(connection, spec, own, project.settings.quality.max_rejected_share):
            aside.discard(table)  # it waits for a better export
            continue
        # An export that is still there, under this name or another, has lost nothing.
        present = as_list(literal(each.fingerprint) for each in sources)
        overwritten = f"from {table} where fingerprint not in {present}" if table in aside else ""
        _gather(connection, spec, own, overwritten, path)
        has_changed |= _write(connection, project, spec, path, scratch)
    for table in aside:
        connection.execute(f"drop table {table}")
    return has_changed


def archive_folder(project: Project) -> Path:
    """A new place for files that leave the inputs."""
    return project.root / "replaced" / f"{datetime.now(UTC):%Y-%m-%d %H.%M.%S.%f}"


def _exports(sources: Sequence[Source]) -> dict[str, list[Source]]:
    """Each export's sheets."""
    found: dict[str, list[Source]] = {}
    for source in sources:
        if source.file_name not in (QUERY, ODOO) and not is_kept(source.file_name):
            found.setdefault(source.file_name, []).append(source)
    return found


def _aside(spec: Spec, file_name: str) -> str:
    return f"loaded.{spec.name}_aside_{hashlib.sha256(file_name.encode()).hexdigest()[:16]}"


def _ids(sources: Sequence[Source]) -> str:
    return as_list(each.source_id for each in sources)


def _reads_well(connection: Connection, spec: Spec, own: Sequence[Source], limit: float) -> bool:
    query = (
        f"select count(*) from {places(spec)['judged']} "
        f"where outcome = 'rejected' and source_id in {_ids(own)}"
    )
    rejected: int = connection.execute(query).fetchall()[0][0]
    return rejected <= max(limit, 0.5) * sum(each.rows_read for each in own)


def _gather(
    connection: Connection, spec: Spec, own: Sequence[Source], overwritten: str, path: Path
) -> None:
    """Fill `earlier_rows` with the kept and the overwritten rows that the export does not cover."""
    empty = f"select *, null::timestamp as moment from {places(spec)['judged']} where false"
    kept = f"from read_parquet({literal(exact_pattern(path))}, hive_partitioning = false)"
    day = spec.day_column
    kept = f"select * replace ({day}::date as {day}), {day}::timestamp as moment from ({kept})"
    run(
        connection,
        "earlier_rows",
        spec,
        kept=f"{empty} union all by name {kept}" if path.exists() else empty,
        # Rows that an earlier release has read may lack columns.
        overwritten=f"{empty} union all by name {overwritten}" if overwritten else empty,
        column_names=", ".join(map(identifier, _columns(spec))),
        source_ids=_ids(own),
        grain=literal(spec.grain(day or "")),
        line_key="order_id || chr(0) || line_id || chr(0) || item_id" if spec.is_demand else "null",
        ordered_on="order_date" if spec.name == "receipts" else "null::date",
        is_cancelled=is_cancelled(spec),
        has_strays=spec.name != "stock",
    )


def _columns(spec: Spec) -> list[str]:
    return [name for name in spec.table.names if name not in _APPLIED]


def _write(connection: Connection, project: Project, spec: Spec, path: Path, scratch: Path) -> bool:
    ((added, dropped),) = run(connection, "earlier_changes", spec).fetchall()
    if dropped:  # the export that covers them now may prove to be the wrong one
        with written_whole(archive_folder(project) / path.relative_to(project.inputs)) as copy:
            copy.write(path.read_bytes())
    if added or dropped:
        names = _columns(spec)
        counts = ", ".join(f"count({identifier(name)})" for name in names)
        query = f"select bool_or(moment != moment::date), {counts} from earlier_rows"
        has_clock, *filled = connection.execute(query).fetchall()[0]
        cells = [
            f"moment as {name}" if name == spec.day_column and has_clock else identifier(name)
            for name, count in zip(names, filled, strict=True)
            if count
        ]
        if cells:
            draft = scratch / "kept.parquet"
            rows = (
                f"select {', '.join(cells)} from earlier_rows order by moment, {', '.join(names)}"
            )
            connection.execute(f"copy ({rows}) to {literal(str(draft))}")
            with written_whole(path) as copy, draft.open("rb") as content:
                shutil.copyfileobj(content, copy)
        else:
            path.unlink()
    connection.execute("drop table earlier_rows; drop view kept_rows")
    return bool(added or dropped)
