"""Exports that cover the same days."""

from collections.abc import Sequence

from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import as_list, run
from stockpoint.project.database import Connection
from stockpoint.reports.formats import counted

# Not the price, which a later export may show revalued.
_TELLING = ("order_id", "line_id", "customer_id", "movement_type", "unit", "supplier_id")
_LEAST_REPEATED_SHARE = 0.5
"""Without document numbers, fewer equal lines than this are chance and not an overlap."""


def exclude_overlaps(
    connection: Connection, spec: Spec, sources: Sequence[Source]
) -> tuple[dict[int, str], list[int]]:
    """Count once what stands in two files.

    Gives a note for each source that needs one, and the sources that share only days with another.
    """
    sharing = _sharing_days(sources)
    if not sharing or spec.section.overlap == "add":
        return {}, []
    common = set.intersection(*(set(source.columns) for source in sharing))
    has_line_numbers = {"order_id", "line_id"} <= common
    found = run(
        connection,
        "overlap",
        spec,
        source_ids=as_list(source.source_id for source in sharing),
        identity=_identity(spec, common, has_line_numbers, all(e.has_clock for e in sharing)),
        direction=-1 if has_line_numbers else 1,  # a numbered line's newest export is right
    ).fetchall()
    is_sure = "order_id" in common or spec.section.overlap == "count_once"
    overlapping, notes = [], {}
    for source_id, possible, repeated in found:
        if repeated and (is_sure or repeated >= _LEAST_REPEATED_SHARE * possible):
            overlapping.append(source_id)
            if repeated < possible:
                notes[source_id] = (
                    "warning: it overlaps another file, but differs in "
                    f"{counted(possible - repeated, 'row')} on the shared days, and both versions "
                    "count; if it is a correction, remove the old file"
                )
        else:
            notes[source_id] = (
                f"{'warning: ' if repeated else ''}it shares days with another file, but few or "
                f"no lines, so all count; inputs.{spec.name}.overlap sets this"
            )
    run(connection, "overlap_verdicts", spec, source_ids=f"{as_list(overlapping)}::int[]")
    connection.execute("drop table repeated_lines; drop view uncancelled")
    return notes, [each for each, *_ in found if each not in overlapping]


def _sharing_days(sources: Sequence[Source]) -> list[Source]:
    spans = sorted(
        (each.first_day, each.last_day, index)
        for index, each in enumerate(sources)
        if each.first_day and each.last_day
    )
    sharing: set[int] = set()
    reach, reaching = "", 0
    for first_day, last_day, index in spans:
        if first_day <= reach:
            sharing |= {index, reaching}
        reach, reaching = max((reach, reaching), (last_day, index))
    return [sources[index] for index in sorted(sharing)]


def _identity(spec: Spec, common: set[str], has_line_numbers: bool, has_clock: bool) -> str:
    """What two rows must share to be one line."""
    names = ["item_id", "location_id", *(e.name for e in spec.table.columns if e.type == "date")]
    names += [name for name in _TELLING if name in common]
    names += ["minute_of_day"] if has_clock else []
    parts = [f"lines.{name}" for name in names]
    is_numbered = "order_id is not null and line_id is not null" if has_line_numbers else "false"
    return f"row({', '.join(parts)}, if({is_numbered}, (quantity < 0)::double, quantity))"
