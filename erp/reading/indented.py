"""Gives each row of an indented bill of material its parent."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from stockpoint.erp.ambiguities import Ambiguity, Choice
from stockpoint.erp.reading.numbers import read_number
from stockpoint.erp.reading.sheets import Cells, Sheet
from stockpoint.errors import DataError

_DEPTH = re.compile(r"(?i)(?:level|lvl|l|stufe|0(?=[.,][1-9]))?[.,*+\-_>\s]*(\d{1,3})(?:[.,]0)?")
_OUTLINE = re.compile(r"[1-9]\d*(?:\.\d+)*\.?")
_SUBSECTION = re.compile(r"[1-9]\d*(?:\.[1-9]\d*)+\.?")


@dataclass
class _Row:
    cells: dict[str, str]
    depth: int
    is_repeat: bool = False
    """Whether its components stand in the list already."""
    children: list["_Row"] = field(default_factory=list)

    @property
    def item(self) -> str:
        return self.cells["component_item_id"].strip()

    @property
    def quantity(self) -> float | None:
        point, comma = read_number(self.cells["quantity_per"].strip())
        return comma if point is None else point


def with_parents(sheet: Sheet, lines: Iterable[Cells]) -> Iterator[Cells]:
    """The lines with `parent_item_id` and `base_quantity` filled in, and repeats excluded."""
    names = sheet.cell_names
    listed = [(line, fault, dict(zip(names, texts, strict=False))) for line, fault, texts in lines]
    whole = {line: cells for line, fault, cells in listed if not fault}
    depths = _depths([cells["level"].strip() for cells in whole.values()])
    rows = {
        line: _Row(dict.fromkeys(names, "") | cells, depth)
        for (line, cells), depth in zip(whole.items(), depths, strict=True)
        if depth is not None and cells["component_item_id"].strip()
    }
    faults = _link(sheet, rows)
    for line, fault, cells in listed:
        if line in rows:
            fault, cells = faults.get(line, ""), rows[line].cells
        yield line, fault, [cells.get(name, "") for name in names]


def _depths(texts: Sequence[str]) -> list[int | None]:
    if any(map(_SUBSECTION.fullmatch, texts)):
        return [
            0
            if text == "0"
            else text.strip(".").count(".") + 1
            if _OUTLINE.fullmatch(text)
            else None
            for text in texts
        ]
    found = [_DEPTH.fullmatch(text) for text in texts]
    return [
        int(match[1]) if match else len(text) if text and not text.strip(".*+") else None
        for text, match in zip(texts, found, strict=True)
    ]


def _link(sheet: Sheet, rows: dict[int, _Row]) -> dict[int, str]:
    """Fills in the rows' cells, and gives the fault of each line that has one."""
    top = min((row.depth for row in rows.values()), default=0)
    is_multiplied = _stated_quantities(sheet) == "per_top_item"
    faults: dict[int, str] = {}
    path: list[_Row] = []
    seen: set[tuple[str, str]] = set()
    for line, row in rows.items():
        while path and path[-1].depth >= row.depth:
            path.pop()
        parent, given = path[-1] if path else None, row.cells["parent_item_id"].strip()
        # A column of parents may name the top item on every row, or else each row's own parent.
        if parent and given in (
            "",
            parent.item,
            path[0].item,
            path[0].cells["parent_item_id"].strip(),
        ):
            parent.children.append(row)
            row.cells["parent_item_id"] = parent.item
            if is_multiplied or parent.depth == 0:
                row.cells["base_quantity"] = parent.cells["quantity_per"] if parent.quantity else ""
            if row.depth > parent.depth + 1:
                faults[line] = (
                    f"rejected:its level is {row.depth}, right below level {parent.depth}"
                )
            elif parent.is_repeat:
                faults[line] = "excluded:component of an assembly that is listed twice"
            elif len(parent.children) == 1:
                seen.add((parent.item, parent.cells.get("location_id", "")))
        row.is_repeat = (row.item, row.cells.get("location_id", "")) in seen
        path.append(row)
    tops = {line: row for line, row in rows.items() if row.depth == top}
    if _are_top_items(sheet, list(tops.values())):
        faults |= dict.fromkeys(tops, "excluded:top item of an indented list")
    if not _stated_quantities(sheet):
        _ask_if_multiplied(sheet, [row for row in rows.values() if row.depth > 0])
    return faults


def _stated_quantities(sheet: Sheet) -> str | None:
    profile = sheet.layout.columns.profile
    return sheet.spec.options.bom_quantities or (profile.export.bom_quantities if profile else None)


def _are_top_items(sheet: Sheet, rows: Sequence[_Row]) -> bool:
    """Whether the highest rows are the products themselves, and not their components."""
    if all(row.depth == 0 for row in rows):
        return True
    is_named = any(row.cells["parent_item_id"].strip() not in ("", row.item) for row in rows)
    if is_named or "parent_item_id" in sheet.spec.options.defaults:
        return False
    if all(row.children and row.quantity in (None, 1) for row in rows):
        return True
    question = "the list has components at its highest level, and does not name their parent."
    choice = Choice("the product is P-1, say", {"defaults": {"parent_item_id": "P-1"}})
    advice = Ambiguity("bom", sheet.name, question, (choice,)).message
    raise DataError(f"{advice} For several lists, set it under [inputs.bom.files].")


def _ask_if_multiplied(sheet: Sheet, rows: Sequence[_Row]) -> None:
    """Quantities that are multiplied through are all multiples of their parent's."""
    ratios = [
        child.quantity / row.quantity
        for row in rows
        if row.quantity and row.quantity != 1
        for child in row.children
        if child.quantity and child.quantity.is_integer()
    ]
    title = sheet.layout.title(sheet.layout.positions["quantity_per"])
    if ratios and all(ratio.is_integer() for ratio in ratios) and "per" not in title.lower():
        question = "its quantities are read as for one parent, but may be multiplied through."
        choices = (
            Choice("each is for one of its parent", {"bom_quantities": "per_parent"}),
            Choice("each is for the top item", {"bom_quantities": "per_top_item"}),
        )
        sheet.ambiguities.append(Ambiguity.about(sheet.spec, sheet.name, question, choices))
