"""Settles one input across all of its sources."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

from stockpoint.erp.ambiguities import which_sign
from stockpoint.erp.netting.cancellations import exclude_cancelled, find_cancelled
from stockpoint.erp.netting.overlap import exclude_overlaps
from stockpoint.erp.netting.units import convert_units
from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import places, run
from stockpoint.erp.wording import listed, quoted
from stockpoint.project.database import Connection
from stockpoint.reports.formats import counted
from stockpoint.sql import identifier, literal

EVERY_DAY = "1900-01-01"
_FEW_CREDITS = 20
_JOINING = {"case": "upper_case_item_ids", "leading zeros": "strip_item_id_zeros"}
# Tables whose rows add up within a file: the amount, and then what it is the amount of.
_BALANCES = {
    "stock": ("on_hand", "item_id", "location_id", "snapshot_date"),
    "open_orders": ("quantity", "item_id", "location_id", "order_id", "due_date"),
    "open_sales": ("quantity", "item_id", "location_id", "order_id", "due_date"),
    "bom": ("quantity_per", "parent_item_id", "component_item_id", "location_id", "valid_from"),
}


def settle(
    connection: Connection, spec: Spec, sources: Sequence[Source], since: str | None, scratch: Path
) -> tuple[dict[int, str], list[str]]:
    """Gives notes on single sources and on the whole. No file changed before the day `since`."""
    for table in ("verdicts", "factors"):
        name = places(spec)[table]
        connection.execute(f"create or replace temp table old_{table} as from {name}")
        connection.execute(f"delete from {name}")
    source_notes: dict[int, str] = {}
    notes = []
    if spec.is_demand:
        notes += _check_sign(spec, sources) + _check_profiles(sources)
        connection.execute("delete from loaded.implied_units")
    if spec.name in ("order_lines", "receipts"):
        find_cancelled(connection, spec, sources)
        source_notes, unrelated_ids = exclude_overlaps(connection, spec, sources)
        exclude_cancelled(connection, spec, unrelated_ids)
    elif spec.name in ("open_orders", "open_sales"):
        find_cancelled(connection, spec, sources)
        exclude_cancelled(connection, spec, [])
    if spec.has_quantities and any("unit" in source.columns for source in sources):
        notes += convert_units(connection, spec, scratch)
    if spec.name == "bom":
        notes += _choose_bills(connection, spec)
    if spec.name in _BALANCES and len(sources) > 1 and spec.section.overlap != "add":
        amount, *key = _BALANCES[spec.name]
        fragments = {"amount": amount, "key": f"row({', '.join(key)})"}
        run(connection, "balance_overlap", spec, **fragments, key_names=literal(", ".join(key)))
    if spec.name == "items" and any("is_preferred" in source.columns for source in sources):
        run(connection, "further_suppliers", spec)
    if spec.table.key and sources:
        _compare_keys(connection, spec)
    if spec.is_demand:
        _net_credits(connection, spec, sources, since)
    if spec.has_quantities and sources and spec.item_column == "item_id":
        notes += _similar_names(connection, spec)
    if spec.name == "forecasts" and run(connection, "split_months", spec).fetchall():
        notes.append("warning: forecasts for several days of one month are added up")
    return source_notes, notes


def _check_sign(spec: Spec, sources: Sequence[Source]) -> list[str]:
    """A file of credit notes is all negative, but a whole history is not."""
    unsure = [source for source in sources if not source.has_known_sign]
    negative = sum(source.negative_count for source in unsure)
    if negative > max(2, 2 * sum(source.positive_count for source in sources)):
        worst = max(unsure, key=lambda source: source.negative_count)
        raise which_sign(worst, "most lines have the sign of a credit.")
    return [
        f"warning: {source.name} is read as credits, by its signs; if it is demand, set "
        f"demand_sign for it under [inputs.{spec.name}.files]"
        for source in unsure
        if source.negative_count > max(_FEW_CREDITS, 2 * source.positive_count)
    ]


def _check_profiles(sources: Sequence[Source]) -> list[str]:
    """Orders, deliveries and invoices of the same days are mostly the same sales."""
    dated = [each for each in sources if each.profile and each.first_day and each.last_day]
    spans = {
        name: (
            min(each.first_day or "" for each in dated if each.profile == name),
            max(each.last_day or "" for each in dated if each.profile == name),
        )
        for name in sorted({each.profile for each in dated})
    }
    return [
        f"warning: {one} and {other} cover the same days; if they show the same sales, these count "
        "twice, so keep only one of them"
        for one, other in combinations(spans, 2)
        if spans[one][0] <= spans[other][1] and spans[other][0] <= spans[one][1]
    ]


def _choose_bills(connection: Connection, spec: Spec) -> list[str]:
    parents = [parent for (parent,) in run(connection, "alternative_bills", spec).fetchall()]
    warning = (
        f"warning: {listed(parents, 5)} can be made by more than one bill, and only the first by "
        "bom_id is used; to choose another, set inputs.bom.exclude.bom_id"
    )
    return [warning] if parents else []


def _compare_keys(connection: Connection, spec: Spec) -> None:
    # Descriptions differ by language.
    compared = set(spec.table.names) - {*spec.table.key, "description", "price_unit"}
    differing = [
        f"if(min({identifier(name)}) != max({identifier(name)}), {literal(name)}, null)"
        for name in spec.table.names
        if name in compared and not (name == "unit" and spec.has_quantities)
    ]
    run(
        connection,
        "key_verdicts",
        spec,
        key=f"row({', '.join(map(identifier, spec.table.key))})",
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
        from stockpoint.erp.netting.credits import net_credits  # NumPy is slow to import

        net_credits(connection, spec, min(days))


def _similar_names(connection: Connection, spec: Spec) -> list[str]:
    """Warnings of identifiers that a spreadsheet or a typist may have changed."""
    found = run(connection, "similar_names", spec)
    return [
        f"warning: {kind} names such as {quoted(one)} and {quoted(another)} differ only in "
        f"{difference} and are kept apart ({counted(count, 'case')}); to join them, "
        + (
            f"set inputs.{_JOINING[difference]} = true"
            if kind == "item" and difference in _JOINING
            else "export them alike"
        )
        for kind, difference, count, one, another in found.fetchall()
    ]
