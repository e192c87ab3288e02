"""Lines that one export shows as valid, and a newer one as cancelled."""

from collections.abc import Sequence

from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import as_list, places, run
from stockpoint.project.database import Connection
from stockpoint.sql import literal

_CAUSES = ("cancelled", "rejected by sales", "deleted or blocked", "nothing left open")
_TELLING = ("order_id", "line_id", "customer_id", "supplier_id", "movement_type")


def is_cancelled(spec: Spec) -> str:
    """SQL for a row that is left out for its status, by a profile or by the user's own filter."""
    filters = [
        f"setting {key}.{title}"
        for key in ("exclude", "only")
        for title in getattr(spec.section, key)
        # A filter on one of our columns, or one that differs by file, only selects rows.
        if title not in spec.table.names
        and not any(title in getattr(each, key) for each in spec.section.files.values())
    ]
    return f"(outcome = 'excluded' and cause in {as_list(map(literal, (*_CAUSES, *filters)))})"


def find_cancelled(connection: Connection, spec: Spec, sources: Sequence[Source]) -> None:
    """List them in the temporary table `cancelled_lines`."""
    connection.execute(
        "create or replace temp table cancelled_lines "
        "(source_id int, line bigint, row_date date, later_source_id int, has_id boolean)"
    )
    query = f"select distinct source_id from {places(spec)['judged']} where {is_cancelled(spec)}"
    cancelling = {source_id for (source_id,) in connection.execute(query).fetchall()}
    if len(sources) < 2 or spec.section.overlap == "add":
        return
    is_history = spec.name in ("order_lines", "receipts")
    layouts = {_telling(each) for each in sources}
    # Two files are compared by the columns that both have.
    for newer in sorted({_telling(each) for each in sources if each.source_id in cancelling}):
        for older in sorted(layouts):
            common = [name for name in newer if name in older]
            key = ["item_id", "location_id", *common]
            key += [f"{spec.day_column}"] if is_history else []
            key += ["order_date", "due_date"] if not is_history and "order_id" not in common else []
            has_id = "order_id is not null" if "order_id" in common else "false"
            run(
                connection,
                "cancelled_lines",
                spec,
                newer_ids=as_list(each.source_id for each in sources if _telling(each) == newer),
                older_ids=as_list(each.source_id for each in sources if _telling(each) == older),
                is_cancelled=is_cancelled(spec),
                has_id=has_id,
                key=", ".join(key),
            )


def exclude_cancelled(connection: Connection, spec: Spec, unrelated_ids: Sequence[int]) -> None:
    """`unrelated_ids` are the sources that share days with another, but are no overlap."""
    run(connection, "cancelled_verdicts", spec, source_ids=f"{as_list(unrelated_ids)}::int[]")


def _telling(source: Source) -> tuple[str, ...]:
    return tuple(name for name in _TELLING if name in source.columns)
