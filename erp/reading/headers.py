"""Finds the header row, refuses one that will not do, and says how it was read."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from itertools import islice, zip_longest

from stockpoint.erp import limits
from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.profiles.catalog import load_catalog
from stockpoint.erp.profiles.matching import best_match
from stockpoint.erp.reading.columns import Columns, Origin, find_columns, places_of
from stockpoint.erp.reading.templates import with_joined_header
from stockpoint.erp.reading.vocabulary import split_time_unit
from stockpoint.erp.spec import Spec
from stockpoint.erp.wording import listed, quoted
from stockpoint.errors import DataError

HEADER_SEARCH_ROWS = 200
_EXACT_BELOW = 1e15  # a spreadsheet keeps 15 digits of a number
Record = tuple[int, Sequence[object]]
"""A row's number from 1, and its cells."""


def cell_text(cell: object) -> str:
    """A cell as a person would type it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell)) if abs(cell) < _EXACT_BELOW else f"{cell:.14E}"
    if isinstance(cell, datetime) and cell.tzinfo is None and cell.time() == time.min:
        return cell.date().isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    return "" if cell is None else str(cell)


@dataclass(frozen=True)
class Layout:
    row: int
    header: tuple[str, ...]
    columns: Columns
    missing: tuple[str, ...]
    above: tuple[str, ...] = ()
    """The row above the header."""

    @property
    def positions(self) -> dict[str, int]:
        return self.columns.positions

    @property
    def merit(self) -> tuple[bool, int, int]:
        return not self.missing, len(self.positions), len(self.header)

    @property
    def is_certain(self) -> bool:
        """Whether no other row need be looked at."""
        is_all_read = len(self.positions) == len(self.header) > 1
        return not self.missing and (len(self.positions) >= 3 or is_all_read)

    def title(self, position: int) -> str:
        return self.header[position] or f"column {position + 1}"

    def reference(self, position: int) -> str | int:
        """What a setting calls this cell."""
        title = self.header[position]
        return title if places_of(title, self.header) == [position] else position + 1

    def position_of(self, name: str) -> int | None:
        """The place of a column, or else of a header."""
        return self.positions.get(name, next(iter(places_of(name, self.header)), None))

    def filtered(self, spec: Spec) -> set[int | None]:
        return {self.position_of(name) for name in (*spec.options.exclude, *spec.options.only)}

    def scale(self, column: str, spec: Spec) -> float:
        """The days in the unit that the header of a span of time names, or else as set."""
        title = self.header[self.positions[column]] if column in self.positions else ""
        days = split_time_unit(title)[1] if column.endswith("_days") else None
        # Our own column's name is no proof against a scale that was set for this very file.
        if not days or (title == column and spec.is_scaled_alone(column)):
            return spec.options.scale.get(column, 1)
        if spec.table[column].unit == "working days":
            return 1 if days < 7 else days * 5 / 7
        return days


def find_layout(records: Iterable[Record], spec: Spec) -> Layout:
    """The likeliest header among the first rows. It may lack columns: see `check_layout`."""
    stated = spec.options.header_row
    best = _layout(0, (), spec)
    above = carried = tuple[str, ...]()
    records = with_joined_header(records) if stated is None else records
    for row, cells in islice(records, max(HEADER_SEARCH_ROWS, stated or 0)):
        header = tuple(cell_text(cell).strip() for cell in cells)
        if stated == 0:
            return _layout(0, ("",) * len(cells), spec)
        if stated == row or not (stated or _is_data(header, best, spec)):
            layout = _layout(row, header, spec)
            # A header over several rows leaves a cell empty below one that spans them.
            carried = tuple(
                own or upper for own, upper in zip_longest(header, carried, fillvalue="")
            )
            if layout.missing and layout.positions and carried != header:
                whole = _layout(row, carried, spec)
                layout = layout if whole.missing else whole
            layout = replace(layout, above=above)
            if stated or layout.is_certain:
                return layout
            # Among equals the first wins, but a line of cells beats a title.
            if layout.merit[:2] > best.merit[:2] or len(best.header) < min(2, len(cells)):
                best = max(best, layout, key=lambda each: each.merit)
        above = header
    return best


def _is_data(cells: tuple[str, ...], best: Layout, spec: Spec) -> bool:
    """A row with a number in it, below one that is as full, whatever words it has."""
    is_as_full = sum(map(bool, best.header)) >= sum(map(bool, cells))
    has_number = any(re.fullmatch(r"-?[\d.,]+", cell) for cell in cells)
    return has_number and is_as_full and spec.options.layout != "wide" and len({*best.header}) > 2


def _layout(row: int, header: tuple[str, ...], spec: Spec) -> Layout:
    stated, is_wide = spec.options.columns, spec.options.layout == "wide"
    sought = [name for name in spec.table.names if not (is_wide and name == "quantity")]
    found = find_columns(header, sought, spec)
    implied = set(spec.options.defaults)
    if is_wide:  # its headers name the periods, or else the items
        has_item_rows = "item_id" in found.positions or "item_id" in implied
        if has_item_rows:
            found = find_columns(header, [n for n in sought if n != spec.period_column], spec)
        implied.add(spec.period_column if has_item_rows else "item_id")
    if "level" in found.positions:
        implied.add("parent_item_id")
    has_room = header[:1] == ("",) or found.positions.get("movement_type") == 0
    if found.profile and found.profile.export.has_item_headings and has_room:
        implied.add("item_id")
    missing = [
        column
        for column in sought
        if column not in found.positions
        and column not in implied
        and (spec.table[column].required or stated.get(column, ()) not in ((), ("",)))
    ]
    return Layout(row, header, found, tuple(missing))


def check_layout(name: str, layout: Layout, spec: Spec) -> None:
    """Refuse a header that lacks a column, has one twice, or is of another table."""
    limits.check(name, "the number of columns", len(layout.header), limits.COLUMNS)
    _check_direction(name, layout, spec)
    if layout.missing:
        raise _missing_column(name, layout, spec)
    for column, others in layout.columns.rivals.items():
        position = layout.positions[column]
        title = layout.header[position]
        twins = [other for other in others if layout.header[other] == title]
        # Reports repeat a unit or a document's number beside each figure.
        matters = spec.table[column].required or column == "location_id"
        if twins and column != "description" and (matters or not layout.columns.profile):
            question = (
                f"in row {layout.row}, columns {position + 1} and {twins[0] + 1} are both headed "
                f"{quoted(title)}. Which is {column}?"
            )
            choices = [
                Choice(f"it is column {place + 1}", {"columns": {column: place + 1}})
                for place in (position, *twins)
            ]
            raise AmbiguousInput.of(Ambiguity.about(spec, name, question, choices))
    for key in ("exclude", "only"):
        for title in getattr(spec.options, key):
            if layout.position_of(title) is None and title not in spec.table.names:
                raise DataError(
                    f"{name} has no column {quoted(title)}, which inputs.{spec.name}.{key} names. "
                    f"Its headers are {listed(filter(None, layout.header), 40)}."
                )


def _check_direction(name: str, layout: Layout, spec: Spec) -> None:
    """Purchases have items, days and quantities too, and would pass for demand."""
    own, is_sale = layout.columns.profile, spec.name in ("order_lines", "open_sales")
    # A list of movements has receipts among its rows, and its profile tells them apart.
    kinds = {
        each.kind
        for each in layout.columns.verdicts
        if own and each.tests and each.tests[0].position in own.known
    }
    is_ledger = "receipt" in kinds
    if not is_sale or is_ledger or spec.options.profile or not layout.columns.general:
        return
    own_score = own.score if own and own.mark_count else (0, 0)
    for table in ("open_orders", "receipts"):
        other = best_match(load_catalog(spec.profiles), layout.header, table)
        if other and other.mark_count and other.score > own_score:
            question = f"it looks like {other.name}, which belong in {table} and are no demand."
            choice = Choice("it is demand all the same", {"profile": own.name if own else "none"})
            raise AmbiguousInput.of(Ambiguity.about(spec, name, question, (choice,)))


def _missing_column(name: str, layout: Layout, spec: Spec) -> DataError:
    column, profile = layout.missing[0], layout.columns.profile
    headers = listed(filter(None, layout.header), 40)
    seen = f"Row {layout.row} has {headers}." if headers else "It has no header."
    fault = f"no column found for {', '.join(layout.missing)}. {seen}"
    if not layout.header:
        return DataError(f"{name}: {fault} Export it again, or remove it.")
    if len(layout.header) == 1:
        remedy = f"Each row is one field. Export it as CSV, or set {spec.setting('separator')}."
        return DataError(f"{name}: {fault} {remedy}")
    if column in spec.options.columns:
        remedy = (
            f"inputs.{spec.name}.columns.{column} asks for {listed(spec.options.columns[column])}; "
            "correct that, or give a list with each file's header."
        )
    else:
        remedy = (
            f"Choose the columns with `stockpoint map FILE --as {spec.name}`, or set "
            + spec.setting(f'{column} = "..."', "columns")
            + "."
        )
    if profile and column in profile.export.hints:
        return DataError(f"{name}: {fault} It is {profile.name}. {profile.export.hints[column]}")
    choices = [
        Choice(
            f"{column} is {quoted(layout.title(place))}",
            {"columns": {column: layout.reference(place)}},
        )
        for place in range(len(layout.header))
        if place not in layout.positions.values()
    ]
    if "quantity" in layout.missing and spec.name in ("order_lines", "forecasts"):
        remedy += ' For one column a period, or one column an item, set layout = "wide".'
        choices.insert(0, Choice("it has one column a period, or an item", {"layout": "wide"}))
    question = Ambiguity.about(spec, name, f"{fault} Which is {column}?", choices)
    return AmbiguousInput(f"{name}: {fault} {remedy}", [question])


def used_positions(layout: Layout, spec: Spec) -> set[int | None]:
    return {*layout.positions.values(), *layout.columns.helpers, *layout.filtered(spec)}


def describe_layout(layout: Layout, spec: Spec, also_used: Iterable[int] = ()) -> Iterator[str]:
    """A note on every mapping, and on every header that was passed over."""
    found, used = layout.columns, {*used_positions(layout, spec), *also_used}
    if profile := found.profile:
        language = profile.reading.language
        is_usual = language == profile.system.languages[0]
        yield f"profile: {profile.name}{'' if is_usual else f' ({language})'}"
    if layout.row > 1:
        yield f"header in row {layout.row}"
    for column in (name for name in spec.table.names if name in layout.positions):
        origin = quoted(layout.title(layout.positions[column]))
        if column in found.derived:
            origins = dict.fromkeys(_described(each, layout) for each in found.derived[column])
            origin = ", or else ".join(origins)
        others = [layout.title(place) for place in found.rivals[column] if place not in used]
        scale = layout.scale(column, spec)
        origin += f", times {scale:g}" if scale != 1 else ""
        yield f"{column} from {origin}{f', rather than {listed(others)}' if others else ''}"
        if spec.options.scale.get(column, scale) != scale:
            yield (
                f"warning: {origin.partition(', times')[0]} names its unit, so scale.{column} is "
                f"not applied. If the header is wrong, head the column {column}, and set "
                f"{spec.setting(column, 'scale')}"
            )
    if judged := dict.fromkeys(test.position for each in found.verdicts for test in each.tests):
        yield f"rows are told apart by {listed(map(layout.title, judged))}"
    if unused := [cell for place, cell in enumerate(layout.header) if cell and place not in used]:
        yield f"not used: {listed(dict.fromkeys(unused), 40)}"
    if profile and profile.export.warning and not spec.options.profile:
        yield (
            f'warning: {profile.export.warning} To confirm it, set profile = "{profile.name}" '
            f"under [inputs.{spec.name}]."
        )
    for name in (*spec.options.exclude, *spec.options.only):
        if layout.position_of(name) is None and name not in spec.options.defaults:
            yield f"warning: a filter names {name}, which is empty throughout this file"


def _described(origin: Origin, layout: Layout) -> str:
    titles = [quoted(layout.title(place)) for place in origin.positions]
    tested = listed(layout.title(test.position) for test in origin.tests)
    if not titles:
        return tested
    by_name = dict(zip(origin.source.fields, titles, strict=True))
    text = re.sub(r"\w+", lambda word: by_name.get(word[0], word[0]), origin.source.formula)
    part = "a part of " if origin.source.extract else ""
    return f"{part}{text or titles[0]}{f' by {tested}' if tested else ''}"
