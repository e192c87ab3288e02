"""Loads sheets into the work database. Their rows count once their sources are registered."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from stockpoint.erp.ambiguities import which_sign
from stockpoint.erp.loading.batch import Batch, by_layout
from stockpoint.erp.loading.cells import add_sheets, check_cells, create_cells
from stockpoint.erp.loading.conventions import decide_conventions
from stockpoint.erp.loading.currencies import check_currencies, note_currencies
from stockpoint.erp.loading.date_checks import check_dates
from stockpoint.erp.loading.plain import store_plain_rows
from stockpoint.erp.loading.readings import create_readings
from stockpoint.erp.loading.row_validation import validate_rows
from stockpoint.erp.loading.sample import sample_rows
from stockpoint.erp.loading.scans import scannable_groups
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.reading.value_checks import check_values, has_open_questions
from stockpoint.erp.sources import Source
from stockpoint.erp.statements import as_list, run
from stockpoint.project.database import Connection


def load_sheets(
    connection: Connection, sheets: Sequence[Sheet], earlier: Sequence[Source], scratch: Path
) -> list[Source]:
    loaded: list[Source] = []
    for group in by_layout(sheets):
        batch = Batch(connection, scratch, group)
        _load(batch, [*earlier, *loaded])
        loaded += batch.sources.values()
    if sheets:
        check_currencies(sheets[0].spec, [*earlier, *loaded])
    return loaded


def _load(batch: Batch, earlier: Sequence[Source]) -> None:
    first = batch.sheets[0]
    questions = check_values(first, sample_rows(batch)) if has_open_questions(first) else []
    create_cells(batch)
    plain_fractions: dict[int, int] = {}
    done: set[int] = set()
    for group in scannable_groups(batch.sheets):
        if (fractions := store_plain_rows(batch, group)) is not None:
            plain_fractions |= fractions
            done |= {sheet.source_id for sheet in group}
    add_sheets(batch, [sheet for sheet in batch.sheets if sheet.source_id not in done])
    for sheet in batch.sheets:
        source = batch.sources[sheet.source_id]
        source.rows_read = source.empty_periods = sheet.empty_periods
        source.ambiguities = list(map(asdict, [*questions, *sheet.ambiguities]))
    check_cells(batch)
    create_readings(batch)
    garbled = check_dates(batch)
    validate_rows(batch, decide_conventions(batch, earlier, plain_fractions), garbled)
    note_currencies(batch)
    if batch.spec.is_demand:
        _turn_signs(batch)
    batch.connection.execute("drop table cells; drop table seen; drop table readings")


def _turn_signs(batch: Batch) -> None:
    """Movement lists show an issue as negative. Store demand as positive, a credit as negative."""
    stated, turned = batch.demand_sign, []
    if stated == "negative":
        turned = list(batch.source_ids)
    elif not stated and batch.has("movement_type"):
        ids = as_list(batch.source_ids)
        found = run(batch.connection, "mostly_negative", batch.spec, source_ids=ids).fetchall()
        turned = [each for each, lead in found if _outweighs_plain(batch, each, lead)]
    for source in batch.sources.values():
        source.has_known_sign = bool(stated) or batch.has("debit_credit")
        if source.source_id in turned:
            source.notes.append("demand is negative in this file, and a positive line is a credit")
    if turned:
        run(batch.connection, "turn_signs", batch.spec, source_ids=as_list(turned))


def _outweighs_plain(batch: Batch, source_id: int, negative_lead: int) -> bool:
    """Whether negative lines are still the majority with the plain rows, which are positive."""
    source = batch.sources[source_id]
    if not source.plain_table:
        return True
    query = f"select count(*) from loaded.{source.plain_table} where is_plain and source_id = ?"
    if batch.connection.execute(query, [source_id]).fetchall()[0][0] >= negative_lead:
        return False
    raise which_sign(source, "it has demand of both signs, most of it negative.")
