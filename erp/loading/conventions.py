"""Decides for each sheet, from all of its rows, the order of its dates and its decimal mark.

Each is a choice of two sides: day first or month first, decimal point or decimal comma.
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import islice

from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.loading.batch import Batch
from stockpoint.erp.loading.readings import DATES, NUMBERS
from stockpoint.erp.reading.numbers import read_number
from stockpoint.erp.reading.sheets import LINES_A_ROW, Sheet
from stockpoint.erp.sources import Source, agreed_side
from stockpoint.erp.statements import statement
from stockpoint.erp.wording import quoted
from stockpoint.errors import DataError

_VALUES = {DATES: ("day_first", "month_first"), NUMBERS: (".", ",")}
_WORDS = {
    DATES: ("day-first dates", "month-first dates"),
    NUMBERS: ("a decimal point", "a decimal comma"),
}
_STRAY_SHARE = 0.05
"""Up to this share of numbers with the other mark are typing errors, and are rejected."""
_ROWS_FOR_OTHER_COLUMNS = 5000
_CODE = re.compile(r"0\d.*|\d{1,3}[.,](19|20)\d\d")


@dataclass(frozen=True)
class Sightings:
    """A sheet's cells that fit only the first side, only the second, or either."""

    count: int = 0
    cell: str = ""
    example: str = ""
    line: int = 0
    are_all_dotted: bool = False
    has_final_zero: bool = False
    all_start_months: Sequence[bool | None] = ()
    """For each side, whether it makes every date the first of a month."""

    def __str__(self) -> str:
        if not self.example:
            return "other numbers"
        return f"{quoted(self.example)} in row {self.line // LINES_A_ROW}"


Evidence = dict[str, Sightings]


def decide_conventions(
    batch: Batch, earlier: Sequence[Source], plain_fractions: Mapping[int, int]
) -> dict[tuple[int, str], int]:
    """The side for each source and topic. `plain_fractions` counts numbers already read."""
    evidence: dict[tuple[int, str], Evidence] = defaultdict(lambda: defaultdict(Sightings))
    for source_id, topic, side, *rest in batch.connection.execute(statement("evidence")).fetchall():
        evidence[source_id, topic][side] = Sightings(*rest)
    for source_id, count in plain_fractions.items():
        seen = evidence[source_id, NUMBERS]
        seen["first"] = Sightings(seen["first"].count + count)
    cases = [(sheet, topic) for sheet in batch.sheets for topic in _VALUES]
    sides: dict[tuple[int, str], int | None] = {}
    for sheet, topic in cases:
        key = sheet.source_id, topic
        sides[key] = _own_side(sheet, batch.sources[sheet.source_id], topic, evidence[key])
    siblings = [*earlier, *batch.sources.values()]
    for sheet, topic in cases:
        key = sheet.source_id, topic
        if sides[key] is None and evidence[key]["either"].count:
            source = batch.sources[sheet.source_id]
            sides[key] = _likely_side(sheet, source, topic, evidence[key]["either"], siblings)
    return {key: side or 0 for key, side in sides.items()}


def _own_side(sheet: Sheet, source: Source, topic: str, evidence: Evidence) -> int | None:
    words, seen = _WORDS[topic], (evidence["first"], evidence["second"])
    if stated := getattr(sheet.spec.options, topic):
        side = _VALUES[topic].index(stated)
        if seen[1 - side].count > seen[side].count:
            place, layout = f"inputs.{sheet.spec.name}", sheet.spec.layout_name
            if getattr(sheet.spec.section.layouts.get(layout), topic, None) == stated:
                place += f".layouts.{layout}"
            raise DataError(
                f'{sheet.name}: {place}.{topic} is "{stated}", but '
                f"{seen[1 - side]} shows {words[1 - side]}. Correct the setting, or give this "
                f"file its own under [inputs.{sheet.spec.name}.files]."
            )
        if seen[side].count or evidence["either"].count:
            source.notes.append(f"{words[side]}, as set")
        return side
    side = int(seen[1].count > seen[0].count)
    if not seen[side].count:
        is_needed = topic == NUMBERS and evidence["either"].count
        return _side_of_other_columns(sheet, source) if is_needed else None
    if seen[1 - side].count > (_STRAY_SHARE * seen[side].count if topic == NUMBERS else 0):
        raise _which_side(
            sheet,
            topic,
            f"it has both {words[0]} ({seen[0]}) and {words[1]} ({seen[1]}). Correct the file, or "
            "choose one to have the others rejected.",
        )
    source.proven[topic] = side
    source.notes.append(f"{words[side]}, as its values show")
    return side


def _side_of_other_columns(sheet: Sheet, source: Source) -> int | None:
    """An amount such as 1.440,00 tells how to read the quantity 1.200 beside it."""
    unread = set(range(len(sheet.layout.header))) - {*sheet.positions.values(), *sheet.melted}
    columns = {position: set[str]() for position in unread}
    for row, cells in islice(sheet.records(), _ROWS_FOR_OTHER_COLUMNS if unread else 0):
        for position in unread if row > sheet.layout.row else ():
            if position < len(cells) and isinstance(text := cells[position], str):
                columns[position].add(text.strip())
    shown = {place: sides for place, texts in columns.items() if (sides := _sides_shown(texts))}
    if len(agreed := set[int]().union(*shown.values())) != 1:
        return None
    side = source.proven[NUMBERS] = agreed.pop()
    title = quoted(sheet.layout.header[min(shown)])
    source.notes.append(f"{_WORDS[NUMBERS][side]}, as column {title} shows")
    return side


def _sides_shown(texts: set[str]) -> set[int]:
    """None at all if a text is no amount, such as the period 003.2026."""
    sides: set[int] = set()
    for text in texts:
        if not re.search(r"\d", text):
            continue
        readings = read_number(text)
        if readings == (None, None) or _CODE.fullmatch(text):
            return set()
        sides |= {1 - readings.index(None)} if None in readings else set()
    return sides


def _likely_side(
    sheet: Sheet, source: Source, topic: str, unsure: Sightings, siblings: Sequence[Source]
) -> int:
    side = agreed_side(siblings, source.layout_key, topic)
    if side is not None:
        source.borrowed[topic] = side
        source.notes.append(f"{_WORDS[topic][side]}, as other files of this layout show")
        return side
    are_at_odds = any(e.layout_key == source.layout_key and topic in e.proven for e in siblings)
    period = sheet.spec.period_column
    is_monthly = period in sheet.positions and sheet.spec.grain(period) == "month"
    if topic == DATES and is_monthly and True in unsure.all_start_months:
        side = unsure.all_start_months.index(True)
        source.notes.append(f"{_WORDS[topic][side]}, as each is then the first of a month")
        return side
    if unsure.are_all_dotted and topic == DATES:
        source.notes.append(
            "day-first dates, as is usual with dots (a guess; `date_order` sets it)"
        )
        return 0
    if (
        unsure.are_all_dotted
        and sheet.separator == ","
        and not sheet.quotes_numbers  # within quotes, a decimal comma would have been no trouble
        and not are_at_odds
        and not _may_be_thousands(sheet, unsure)
    ):
        source.notes.append("a decimal point, as is usual with commas (a guess; `decimal` sets it)")
        return 0
    raise _which_side(
        sheet,
        topic,
        f"{quoted(unsure.example)} can be read with {' or '.join(_WORDS[topic])}, and nothing "
        "in the file says which.",
        unsure.line // LINES_A_ROW,
    )


def _may_be_thousands(sheet: Sheet, unsure: Sightings) -> bool:
    """No program writes the decimal 1.200 beside 35: it writes 1.2, or else 35.000."""
    if not unsure.has_final_zero:
        return False
    position = sheet.positions.get(unsure.cell)
    return position is None or any(
        row > sheet.layout.row
        and position < len(cells)
        and str(cells[position]).strip(" -").isdigit()
        for row, cells in islice(sheet.records(), _ROWS_FOR_OTHER_COLUMNS)
    )


def _which_side(sheet: Sheet, topic: str, question: str, row: int | None = None) -> AmbiguousInput:
    sides = zip(_WORDS[topic], _VALUES[topic], strict=True)
    choices = tuple(Choice(f"it has {words}", {topic: setting}) for words, setting in sides)
    return AmbiguousInput.of(Ambiguity.about(sheet.spec, sheet.name, question, choices, row))
