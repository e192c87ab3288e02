"""Refuses an input whose amounts are in more than one currency, as they would be added up."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.loading.batch import Batch
from stockpoint.erp.reading.numbers import CURRENCY, read_flag
from stockpoint.erp.reading.sheets import LINES_A_ROW, Sheet, helper_cell
from stockpoint.erp.reading.vocabulary import folded
from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.erp.statements import aliased, run
from stockpoint.erp.wording import quoted
from stockpoint.sql import identifier, literal

_HOME = "the company's own currency"
_DOLLARS = {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "TWD", "MXN", "ARS", "CLP", "COP", "BRL"}
_CODES = {"$": _DOLLARS, "¥": {"JPY", "CNY"}, "€": {"EUR"}, "£": {"GBP"}, "₹": {"INR"}}
_CODES |= {"US$": {"USD"}, "USDOLLAR": {"USD"}, "EURO": {"EUR"}, "RMB": {"CNY"}}

Sighting = tuple[str, int, str]
"""A currency as it is written, the first row that has it, and the column's header."""


def note_currencies(batch: Batch) -> None:
    """Those of the amounts that count: by their signs, their header or a column of currencies."""
    sheet = batch.sheets[0]
    by_source: dict[int, dict[int, list[Sighting]]] = defaultdict(lambda: defaultdict(list))
    for source_id, place, text, row in sorted(_marks(batch), key=lambda each: each[-1]):
        by_source[source_id][place].append((text, row, sheet.layout.title(place)))
    money = [sheet.positions[name] for name in sheet.money_columns]
    for source_id, seen in by_source.items():
        # Of the document's and the company's currency, take the one that varies or lies nearest.
        stated = sorted(
            (len(seen[place]) == 1, min(abs(place - each - 0.5) for each in money), place)
            for place in seen.keys() - money
        )
        places = [*money, *(place for *_, place in stated[:1])]
        batch.sources[source_id].currencies = [list(each) for p in places for each in seen[p]]


def _marks(batch: Batch) -> Iterator[tuple[int, int, str, int]]:
    """Each source, column, currency and first row."""
    sheet = batch.sheets[0]
    if not sheet.money_columns:
        return
    marks = {}
    for name in sheet.money_columns:
        sign = f"regexp_extract(cells.{identifier(name)}, {literal(CURRENCY)})"
        marks[str(sheet.positions[name])] = f"nullif({sign}, '')"
        for headed in re.findall(rf"(?<![A-Z]){CURRENCY}(?![A-Z])", _title(sheet, name)):
            for source_id in batch.source_ids:
                yield source_id, sheet.positions[name], headed, sheet.layout.row
    places = sheet.currency_places
    marks |= {str(place): f"coalesce(cells.{helper_cell(place)}, '')" for place in places}
    has_amount = " or ".join(f"{identifier(name)} != 0" for name in sheet.money_columns)
    found = run(
        batch.connection, "currencies", batch.spec, marks=aliased(marks), has_amount=has_amount
    ).fetchall()
    rows = {(source, int(place), text): line // LINES_A_ROW for source, place, text, line in found}
    for table in {source.plain_table for source in batch.sources.values() if places} - {""}:
        for source_id, texts, first in run(
            batch.connection,
            "plain_currencies",
            batch.spec,
            plain=f"loaded.{table}",
            has_amount=has_amount,
        ).fetchall():
            row = first + batch.sources[source_id].row_shift
            for place, text in zip(places, texts, strict=True):
                key = source_id, place, text or ""
                rows[key] = min(row, rows.get(key, row))
    for (source_id, place, text), row in rows.items():
        if mark := _currency(sheet, place, text):
            yield source_id, place, mark, row


def _title(sheet: Sheet, column: str) -> str:
    return sheet.layout.title(sheet.positions[column])


def _currency(sheet: Sheet, place: int, text: str) -> str:
    """Nothing for an amount or a flag, as under "Amount in Currency" or "Multi Currency"."""
    if not text:
        profile = sheet.layout.columns.profile
        return _HOME if profile and profile.system.profile.omits_home_currency else ""
    if text.isdecimal() and folded(sheet.layout.title(place)).endswith("id"):
        return text
    is_named = re.search(rf"[^\W\d]|{CURRENCY}", text) and not re.search(r"\d", text)
    return text if is_named and read_flag(text) is None else ""


def _codes(mark: str) -> set[str]:
    word = mark.upper().replace(" ", "")
    return _CODES.get(word, {word})


def check_currencies(spec: Spec, sources: Sequence[Source]) -> None:
    """A sign may stand for several currencies: $ is at one with USD, and USD is not with CAD."""
    seen: dict[str, str] = {}
    for source in sources:
        for mark, row, title in source.currencies:
            where = f"{source.name}, row {row}, column {quoted(title)}"
            for other, first in seen.items():
                if _codes(mark).isdisjoint(_codes(other)):
                    question = (
                        f"{quoted(title)} shows {quoted(mark)}, but {first} shows {quoted(other)}. "
                        "Amounts in more than one currency cannot be added up. Export them all in "
                        "the company's currency, or for items and sources name it in a column "
                        "`currency` and give exchange_rates."
                    )
                    raise _refusal(spec, source, question, row, title)
            seen.setdefault(mark, where)


def _refusal(spec: Spec, source: Source, question: str, row: int, title: str) -> AmbiguousInput:
    unread = {name: list[str]() for name in spec.money_columns if name in source.columns}
    choices = []
    if not any(spec.table[name].required for name in unread):
        choices.append(Choice("you can plan without this file's amounts", {"columns": unread}))
    if title in source.currency_titles:
        choices.append(Choice("the amounts are not in that column's currency", {"as_is": [title]}))
    return AmbiguousInput.of(
        Ambiguity(spec.name, source.name, question, tuple(choices), row, source.layout_name)
    )
