"""Settles one input across all of its sources."""

from collections.abc import Sequence
from pathlib import Path

from stockpoint.erp.settling.overlap import exclude_overlaps
from stockpoint.erp.settling.units import convert_units
from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import places, run
from stockpoint.erp.wording import counted, quoted
from stockpoint.errors import DataError
from stockpoint.project.database import Connection
from stockpoint.sql import identifier, literal

EVERY_DAY = "1900-01-01"


def settle(
    connection: Connection, spec: Spec, sources: Sequence[Source], since: str | None, scratch: Path
) -> tuple[dict[int, str], list[str]]:
    """Gives notes on single sources and on the whole. No file has changed before the day `since`."""
    for table in ("verdicts", "factors"):
        name = places(spec)[table]
        connection.execute(f"create or replace temp table old_{table} as from {name}")
        connection.execute(f"delete from {name}")
    source_notes, notes = {}, []
    if spec.is_demand:
        _check_sign(spec, sources)
        connection.execute("delete from loaded.implied_units")
    if spec.name in ("order_lines", "receipts"):
        source_notes = exclude_overlaps(connection, spec, sources)
    if spec.has_quantities and any("unit" in source.columns for source in sources):
        notes += convert_units(connection, spec, scratch)
    if spec.name == "stock" and len(sources) > 1 and spec.section.overlap != "add":
        run(connection, "stock_overlap", spec)
    if spec.table.key and sources:
        _compare_keys(connection, spec)
    if spec.is_demand:
        _net_credits(connection, spec, sources, since)
    if spec.has_quantities and sources:
        notes += _similar_items(connection, spec)
    return source_notes, notes


def _check_sign(spec: Spec, sources: Sequence[Source]) -> None:
    """A file of credit notes is all negative, but a whole history is not."""
    if any(source.has_known_sign for source in sources):
        return
    negative = sum(source.negative_count for source in sources)
    if negative > max(2, 2 * sum(source.positive_count for source in sources)):
        worst = max(sources, key=lambda source: source.negative_count)
        remedy = spec.setting('demand_sign = "negative", or "positive" if they are credits,')
        raise DataError(
            f"{worst.name}: most quantities are negative. If they are issues, set {remedy}."
        )


def _compare_keys(connection: Connection, spec: Spec) -> None:
    key = [
        f"date_trunc('month', {name})" if spec.grain(name) == "month" else identifier(name)
        for name in spec.table.key
    ]
    # Descriptions differ by language, and forecasts for two days of one month cannot both hold.
    compared = set(spec.table.names) - {*spec.table.key, "description", "price_unit"} | {"period"}
    differing = [
        f"if(min({identifier(name)}) != max({identifier(name)}), {literal(name)}, null)"
        for name in spec.table.names
        if name in compared and not (name == "unit" and spec.has_quantities)
    ]
    run(
        connection,
        "key_verdicts",
        spec,
        key=f"row({', '.join(key)})",
        key_names=literal(", ".join(spec.table.key)),
        differing_columns=", ".join(differing) or "null",
    )


def _net_credits(
    connection: Connection, spec: Spec, sources: Sequence[Source], since: str | None
) -> None:
    ((changed,),) = run(connection, "first_changed_day", spec).fetchall()
    if not any(source.negative_count for source in sources):
        run(connection, "credit_store", spec)
    elif days := [day for day in (since, changed) if day]:
        from stockpoint.erp.settling.credits import net_credits  # NumPy is slow to import

        net_credits(connection, spec, min(days))


def _similar_items(connection: Connection, spec: Spec) -> list[str]:
    return [
        f"warning: {counted(count, 'item number')} also occur in another spelling, such as "
        f"{quoted(one)} and {quoted(another)}, and are kept apart; to join them, set "
        f"inputs.{'upper_case_item_ids' if differ_in_case else 'strip_item_id_zeros'} = true"
        for differ_in_case, count, one, another in run(connection, "similar_items", spec).fetchall()
    ]
