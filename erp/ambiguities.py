"""Questions that a file leaves open, each with the settings that answer it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stockpoint.erp.sources import Source
from stockpoint.erp.spec import Spec
from stockpoint.errors import DataError
from stockpoint.project.settings.describing import as_toml
from stockpoint.project.settings.inputs import FileOptions


@dataclass(frozen=True)
class Choice:
    label: str
    """Ends the words "If ...", such as "it is the site"."""
    settings: dict[str, Any]
    """Reading settings, such as {"decimal": ","}."""


@dataclass(frozen=True)
class Ambiguity:
    table: str
    file: str
    question: str
    choices: tuple[Choice, ...]
    row: int | None = None
    layout: str = ""
    """The name of the file's layout, for which alone an answer holds."""

    @classmethod
    def about(
        cls, spec: Spec, file: str, question: str, choices: Sequence[Choice], row: int | None = None
    ) -> "Ambiguity":
        return cls(spec.name, file, question, tuple(choices), row, spec.layout_name)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> "Ambiguity":
        return cls(**{**saved, "choices": tuple(Choice(**each) for each in saved["choices"])})

    @property
    def advice(self) -> str:
        """The question and its answers on one line."""
        return " ".join([self.question, *map(self._sentence, self.choices)])

    @property
    def message(self) -> str:
        return f"{self.file}{f', row {self.row}' if self.row else ''}: {self.advice}"

    def changes(self, choice: Choice) -> dict[str, Any]:
        """What the choice adds to stockpoint.toml."""
        return {"inputs": {self.table: for_layout(self.layout, choice.settings)}}

    def _sentence(self, choice: Choice) -> str:
        sections = _sections("inputs", self.changes(choice)["inputs"])
        steps = [f"{' and '.join(lines)} under [{name}]" for name, lines in sections]
        return f"If {choice.label}, set {', and '.join(steps)}."


def for_layout(layout: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """As they stand under `[inputs.<table>]`. The grain is not a file's, but the whole table's."""
    own = {key: value for key, value in settings.items() if key in FileOptions.model_fields}
    shared = {key: value for key, value in settings.items() if key not in own}
    return shared | ({"layouts": {layout: own}} if own and layout else own)


def _sections(name: str, settings: Mapping[str, Any]) -> Iterator[tuple[str, list[str]]]:
    tables = {key: value for key, value in settings.items() if isinstance(value, dict)}
    if lines := [as_toml({key: settings[key]})[2:-2] for key in settings if key not in tables]:
        yield name, lines
    for key, table in tables.items():
        yield from _sections(f"{name}.{key}", table)


class AmbiguousInput(DataError):
    """A file is not read until these questions are answered."""

    def __init__(self, message: str, ambiguities: Sequence[Ambiguity] = ()) -> None:
        super().__init__(message)
        self.ambiguities = tuple(ambiguities)

    @classmethod
    def of(cls, *ambiguities: Ambiguity, context: str = "") -> "AmbiguousInput":
        lines = [each.message for each in ambiguities]
        return cls(
            "\n".join([*lines, f"The settings go in stockpoint.toml. {context}".strip()]),
            ambiguities,
        )


def which_sign(source: Source, finding: str) -> AmbiguousInput:
    choices = [
        Choice(f"demand is {sign}", {"demand_sign": sign}) for sign in ("negative", "positive")
    ]
    return AmbiguousInput.of(
        Ambiguity("order_lines", source.name, finding, tuple(choices), layout=source.layout_name)
    )
