"""Loads the profiles that ship with Stockpoint, and a project's own."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from pydantic import ValidationError

from stockpoint.erp.profiles.abbreviations import Labels
from stockpoint.erp.profiles.schema import Export, Profile
from stockpoint.erp.reading.vocabulary import NO, YES, folded, split_time_unit, unaccented
from stockpoint.errors import SettingsError
from stockpoint.project.tables.inputs import INPUT_TABLES

GENERAL = "general"
"""The profile of plain words, which fills what a system's own profile leaves open."""
ProfileTexts = tuple[tuple[str, str], ...]
"""Profile files, each with its name."""

_SHORTENED = 100
"""Ranks a shortened label below every whole one."""
_BUILT_IN: dict[str, Iterable[str]] = {
    "yes": YES,
    "no": NO,
    "empty": ["", "false", "00000000", "00.00.0000", "00/00/0000", "0000-00-00"],
    "zero": ["^0*[.,]?0*"],
    "negative": ["-*", "*-"],
}
# What changes no figure. "(1000)" would, so a header with that stays unknown.
_PLAIN_MEASURE = re.compile(
    r"(?i)\s*[(\[](in )?(eur|usd|gbp|chf|lcy|mw|dl|ds|[€$£]|pcs|pieces|units|ea|stk?|stück)[)\]]$"
)


@dataclass(frozen=True)
class Codes:
    """Values to compare without case or accents."""

    literals: frozenset[str]
    regex: str

    @classmethod
    def of(cls, patterns: Iterable[str]) -> "Codes":
        literals, expressions = set(), []
        for pattern in patterns:
            text = unaccented(pattern)
            if text.startswith("^"):
                expressions.append(f"(?:{text[1:]})")
            elif "*" in text:
                expressions.append(wildcard_regex(text))
            else:
                literals |= {text, f"{text}.0"} if text.isdecimal() else {text}
        return cls(frozenset(literals), "|".join(expressions))

    def __contains__(self, value: str) -> bool:
        text = unaccented(value)
        return text in self.literals or bool(self.regex and re.fullmatch(self.regex, text))


def wildcard_regex(pattern: str) -> str:
    """In a form that Python and DuckDB both take."""
    return ".*".join(re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", part) for part in pattern.split("*"))


@dataclass(frozen=True, eq=False)
class System:
    profile: Profile
    catalog: Mapping[str, "System"]

    @property
    def name(self) -> str:
        return self.profile.system

    @cached_property
    def exports(self) -> list[Export]:
        """Each with the shared columns that its table has."""
        return [
            export.model_copy(update={"columns": self._shared_by(export) | export.columns})
            for export in self.profile.export
        ]

    def _shared_by(self, export: Export) -> dict[str, object]:
        names = INPUT_TABLES[export.table].names
        return {name: each for name, each in self.profile.columns.items() if name in names}

    @cached_property
    def languages(self) -> list[str]:
        return list(self.profile.labels) or ["en"]

    @cached_property
    def field_names(self) -> list[str]:
        named = [name for export in self.exports for name in (*fields_of(export), *export.unused)]
        labelled = [name for labels in self.profile.labels.values() for name in labels]
        return list(dict.fromkeys([*labelled, *named, *self.profile.unused]))

    @cached_property
    def _index(self) -> dict[str, dict[str, dict[str, int]]]:
        """By header and language, its fields, each with the header's rank among that field's."""
        index: dict[str, dict[str, dict[str, int]]] = {}
        entries = [(self.languages[0], name, [name]) for name in self.field_names]
        for language, labels in self.profile.labels.items():
            entries += [(language, name, [name, *words]) for name, words in labels.items()]
        for language, name, words in entries:
            for rank, word in enumerate(words):
                if rank or len(words) == 1:
                    fields = index.setdefault(folded(word), {}).setdefault(language, {})
                    fields.setdefault(name, rank)
        index.pop("", None)
        return index

    @cached_property
    def _labels(self) -> Labels:
        by_language = self.profile.labels.values()
        return Labels(word for labels in by_language for each in labels.values() for word in each)

    def undressed(self, header: str) -> tuple[str, bool]:
        """The header without what surrounds a field's name, and whether it is a line's."""
        line_header, prefix = self.profile.line_header, self.profile.header_prefix
        bare = re.sub(line_header, "", header, count=1) if line_header else header
        is_line = bare != header
        return _PLAIN_MEASURE.sub("", re.sub(prefix, "", bare) if prefix else bare), is_line

    def meanings(self, header: str) -> dict[str, dict[str, int]]:
        """By language, the fields that a header can be, and its rank among their headers."""
        bare = self.undressed(header)[0]
        if found := self._index.get(folded(header)) or self._index.get(folded(bare)):
            return found
        if self.name != GENERAL:
            is_wordy = re.search(r"\.| d[eao] ", bare) and not any(map(str.isdecimal, bare))
            label = next(self._labels.like(bare), "") if is_wordy else ""
            return {
                language: {name: rank + _SHORTENED for name, rank in fields.items()}
                for language, fields in self._index.get(folded(label), {}).items()
            }
        stem, days = split_time_unit(bare)
        return {
            language: spans
            for language, fields in (self._index.get(folded(stem), {}) if days else {}).items()
            if (spans := {name: rank for name, rank in fields.items() if name.endswith("_days")})
        }

    def code_lists(self, name: str) -> dict[str, tuple[str, ...]]:
        """By meaning, the values of a set of codes: its own, or another system's as "SAP:BWART"."""
        other, _, own = name.rpartition(":")
        system = self.catalog.get(other) if other else self
        if not system or own not in system.profile.codes:
            raise SettingsError(
                f"The profile {self.name} names the codes {name!r}, which are unknown."
            )
        return {
            key: tuple(system.expanded(each)) for key, each in system.profile.codes[own].items()
        }

    def expanded(self, patterns: Iterable[str]) -> Iterator[str]:
        """With the values put in for each reference, such as "@yes" or "@status.open"."""
        for pattern in patterns:
            name, _, key = pattern[1:].rpartition(".")
            other, _, own = name.rpartition(":")
            system = self.catalog.get(other) if other else self
            if not pattern.startswith("@"):
                yield pattern
            elif not name and key in _BUILT_IN:
                yield from _BUILT_IN[key]
            elif system and key in system.profile.codes.get(own, {}):
                yield from system.expanded(system.profile.codes[own][key])
            else:
                raise SettingsError(f"The profile {self.name} names {pattern!r}, which is unknown.")


def fields_of(export: Export) -> list[str]:
    """The fields that an export reads, or is known by."""
    sources = [source for each in export.columns.values() for source in each]
    return [
        *(name for source in sources for name in (*source.fields, *(source.unit or ()))),
        *(name for each in export.conditions() for name in (*each.when, *each.unless)),
        *(split_rule(rule)[0] for rule in export.rows if isinstance(rule, str)),
        *(name for mark in export.marks for name in re.split("[ |]", mark)),
        *export.order_fields,
    ]


def split_rule(rule: str) -> tuple[str, str]:
    """A field, and the name of its codes."""
    field, _, codes = rule.partition(" ")
    return field, codes or field


def profile_texts(folder: Path) -> ProfileTexts:
    try:
        paths = sorted(path for path in folder.glob("*.toml") if not path.name.startswith("."))
        return tuple((f"{folder.name}/{path.name}", path.read_text("utf-8-sig")) for path in paths)
    except UnicodeDecodeError:
        raise SettingsError(f"A profile in {folder} is not UTF-8 text. Save it as UTF-8.") from None


@lru_cache(maxsize=8)
def load_catalog(own: ProfileTexts = ()) -> dict[str, System]:
    """Every system by its name, a project's own first."""
    profiles: dict[str, Profile] = {}
    for name, text in (*profile_texts(Path(__file__).parent), *own):
        profile = _parsed(name, text)
        if known := profiles.get(profile.system):
            profiles[profile.system] = _extended(known, profile)
        else:
            profiles = {profile.system: profile} | profiles
    catalog: dict[str, System] = {}
    catalog |= {name: System(profile, catalog) for name, profile in profiles.items()}
    return catalog


@lru_cache(maxsize=100)
def _parsed(name: str, text: str) -> Profile:
    try:
        return Profile.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{name} is not valid TOML: {error}. Correct that line.") from None
    except ValidationError as error:
        problems = "".join(
            f"\n  {'.'.join(map(str, each['loc']))}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        )
        raise SettingsError(
            f"{name} is no valid profile; see docs/profiles.md:{problems}"
        ) from None


def _extended(known: Profile, own: Profile) -> Profile:
    """The project's labels, codes and exports win over those that it adds to."""
    labels = {language: dict(fields) for language, fields in known.labels.items()}
    for language, fields in own.labels.items():
        for name, words in fields.items():
            labels.setdefault(language, {})[name] = words + labels.get(language, {}).get(name, ())
    codes = {name: dict(lists) for name, lists in known.codes.items()}
    for name, lists in own.codes.items():
        moved = {unaccented(word) for words in lists.values() for word in words}
        rest = {
            key: tuple(word for word in words if unaccented(word) not in moved)
            for key, words in codes.get(name, {}).items()
        }
        codes[name] = {key: lists.get(key, ()) + rest.get(key, ()) for key in (*lists, *rest)}
    replaced = {(export.name, export.table) for export in own.export}
    kept = [export for export in known.export if (export.name, export.table) not in replaced]
    return known.model_copy(
        update={
            **{key: getattr(own, key) for key in own.model_fields_set},
            "labels": labels,
            "codes": codes,
            "needs": known.needs | own.needs,
            "columns": known.columns | own.columns,
            "unused": known.unused + own.unused,
            "export": (*own.export, *kept),
        }
    )
