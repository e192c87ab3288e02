"""Dates that can be read, and yet may not be what was meant."""

import re
from collections.abc import Sequence

from stockpoint.erp.loading.batch import Batch
from stockpoint.erp.loading.cells import clock_cell, day_cell
from stockpoint.erp.reading.dates import SPREADSHEET_DAY, may_be_year_first
from stockpoint.erp.sources import Source
from stockpoint.erp.wording import quoted
from stockpoint.errors import DataError

_YEAR_LAST = re.compile(r"(\d\d?)[-./](\d\d?)[-./]\d{2,4}")
_ISO = re.compile(r"\d\d(\d\d)-\d\d-(\d\d)")
_SURE_COUNT = 12
"""This many different days, all after the 12th, arise by chance about twice in a thousand."""


def check_dates(batch: Batch) -> dict[str, list[int]]:
    """Notes and refusals. Gives, by column, the sources whose ISO dates a spreadsheet garbled."""
    garbled: dict[str, list[int]] = {}
    query = "select source_id, list(text order by line) from seen where cell = ? group by 1"
    for column in (each.name for each in batch.columns if each.type == "date"):
        for source_id, texts in batch.connection.execute(query, [clock_cell(column)]).fetchall():
            _note_zone(batch, batch.sources[source_id], column, texts)
        if batch.spec.options.date_format:
            continue
        days = batch.connection.execute(query, [day_cell(column)]).fetchall()
        for source_id, texts in sorted(days):
            source = batch.sources[source_id]
            _check_year_first(batch, source, texts, len(days) == 1)
            if any(map(SPREADSHEET_DAY.fullmatch, texts)):
                source.notes.append(f"numbers in {column} are a spreadsheet's days since 1900")
            if _is_half_converted(texts):
                garbled.setdefault(column, []).append(source_id)
        if len(days) > 1:  # daily files show it only together
            every_day = [text for _, texts in sorted(days) for text in texts]
            _check_year_first(batch, batch.sources[min(days)[0]], every_day, True)
    return garbled


def _note_zone(batch: Batch, source: Source, column: str, clocks: Sequence[str]) -> None:
    inputs = batch.spec.inputs
    source.has_clock |= column == batch.spec.day_column
    in_utc = any(re.search(r"(z|utc|gmt|\+00(:?00)?)$", clock.lower()) for clock in clocks)
    if (in_utc or batch.spec.options.source_time_zone) and not inputs.time_zone:
        source.notes.append(
            f"warning: times in {column} are not the site's, and keep their own day; set "
            "inputs.time_zone to move them to the site's day"
        )


def _check_year_first(batch: Batch, source: Source, texts: Sequence[str], is_all: bool) -> None:
    if batch.spec.options.date_order or (len(set(texts)) == 1 and not is_all):
        return
    if may_be_year_first(texts):
        remedy = batch.spec.setting('date_format = "%y-%m-%d" or the like, or else date_order,')
        raise DataError(
            f"{source.name}: in dates such as {quoted(texts[0])} the year may be first or last. "
            f"Set {remedy}."
        )


def _is_half_converted(texts: Sequence[str]) -> bool:
    """Another country's spreadsheet converts the dates that it can, wrongly, and leaves the rest.

    What it leaves has a day after the 12th, and what it converts has two parts up to 12.
    """
    left = [max(int(part) for part in m.groups()) for t in texts if (m := _YEAR_LAST.fullmatch(t))]
    converted = [min(int(part) for part in m.groups()) for t in texts if (m := _ISO.fullmatch(t))]
    if not left or not converted or len(left) + len(converted) < _SURE_COUNT:
        return False
    return min(left) > 12 and max(converted) <= 12
