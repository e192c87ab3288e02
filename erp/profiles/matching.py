"""Recognises an export by its whole header."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from stockpoint.erp.profiles.catalog import GENERAL, System, fields_of
from stockpoint.erp.profiles.schema import Export, Need
from stockpoint.errors import SettingsError
from stockpoint.project.tables.inputs import INPUT_TABLES

_KEY_COLUMNS = ("item_id", "component_item_id", "supplier_id", "source_location_id")


@dataclass(frozen=True)
class Reading:
    """A header as one system means it."""

    language: str
    places: dict[str, list[int]]
    """Where each field is, the best place first."""
    line_places: frozenset[int]
    technical_places: frozenset[int]
    """Headers that are a field's very name, such as MATNR or product_uom_qty."""


@dataclass(frozen=True)
class Match:
    system: System
    export: Export
    reading: Reading

    @property
    def name(self) -> str:
        return f"{self.system.name} {self.export.name}"

    def places(self, field: str) -> list[int]:
        return self.reading.places.get(field, [])

    @cached_property
    def known(self) -> frozenset[int]:
        """The places of the fields that this export reads."""
        return frozenset(place for name in fields_of(self.export) for place in self.places(name))

    @cached_property
    def unused(self) -> frozenset[int]:
        names = (*self.export.unused, *self.system.profile.unused)
        return frozenset(place for name in names for place in self.places(name))

    @cached_property
    def mark_count(self) -> int:
        found = {*self.reading.places, *(["LINES"] if self.reading.line_places else [])}
        return sum(
            all(found.intersection(need.split("|")) for need in mark.split())
            for mark in self.export.marks
        )

    def unmet_needs(self) -> Iterator[tuple[str, Need]]:
        for name in self.export.needs:
            if not (need := self.system.profile.needs.get(name)):
                raise SettingsError(f"The profile {self.name} needs {name!r}, which is unknown.")
            is_wanted = not need.beside or self.places(need.beside)
            if is_wanted and not any(map(self.places, need.field.split("|"))):
                yield name, need

    @property
    def score(self) -> tuple[int, int]:
        return len(self.known), self.mark_count

    @property
    def has_key(self) -> bool:
        """Whether the system's own word names the item, or whatever else the rows are about."""
        names = INPUT_TABLES[self.export.table].names
        key = next((name for name in _KEY_COLUMNS if name in names), "")
        sources = self.export.columns.get(key, ())
        is_named = any(self.places(name) for source in sources for name in source.fields)
        return is_named or self.export.has_item_headings


@lru_cache(maxsize=256)
def read_header(system: System, header: tuple[str, ...]) -> Reading:
    meanings = [system.meanings(cell) if cell else {} for cell in header]
    # One word may be two fields: "Division" is a plant in French and a line of goods in English.
    language = max(system.languages, key=lambda each: sum(each in found for found in meanings))
    bare = [
        system.undressed(cell) if found else ("", False)
        for cell, found in zip(header, meanings, strict=True)
    ]
    ranked: dict[str, list[tuple[bool, bool, int, int]]] = {}
    technical = set()
    for place, found in enumerate(meanings):
        is_foreign, (text, is_line) = language not in found, bare[place]
        for fields in found.values() if is_foreign else [found[language]]:
            for name, rank in fields.items():
                ranked.setdefault(name, []).append((not is_line, is_foreign, rank, place))
                if text.lower() == name.lower() and (name.isupper() or "_" in name):
                    technical.add(place)
    places = {
        name: list(dict.fromkeys(entry[-1] for entry in sorted(entries)))
        for name, entries in ranked.items()
    }
    lines = frozenset(place for place, (_, is_line) in enumerate(bare) if is_line)
    return Reading(language, places, lines, frozenset(technical))


def matches(system: System, header: Sequence[str], table_name: str) -> Iterator[Match]:
    for export in system.exports:
        if export.table == table_name:
            yield Match(system, export, read_header(system, tuple(header)))


def general_match(
    catalog: Mapping[str, System], header: Sequence[str], table_name: str
) -> Match | None:
    return next(matches(catalog[GENERAL], header, table_name), None)


def best_match(
    catalog: Mapping[str, System], header: Sequence[str], table_name: str
) -> Match | None:
    """The export of this table that explains most of the header, among those that it can be."""
    general = general_match(catalog, header, table_name)
    own_names = INPUT_TABLES[table_name].names
    plain = {place for place, cell in enumerate(header) if cell in own_names}
    plain |= general.known if general else set()
    candidates = []
    for system in (each for name, each in catalog.items() if name != GENERAL):
        for match in matches(system, header, table_name):
            if not match.reading.places:
                break
            peculiar = match.known - plain
            names = peculiar & match.reading.technical_places
            signs = {"field_names": names, "any_header": peculiar}.get(match.export.fallback or "")
            if (match.has_key or names) and (match.mark_count or signs):
                candidates.append(match)
    return max(candidates, key=lambda match: match.score, default=None)


def named_match(
    catalog: Mapping[str, System], header: Sequence[str], table_name: str, name: str
) -> Match | list[str]:
    """The export of this name, or else the names that there are."""
    found = {
        match.name: match
        for system in catalog.values()
        if system.name != GENERAL
        for match in matches(system, header, table_name)
    }
    return next((each for key, each in found.items() if key.lower() == name.lower()), list(found))
