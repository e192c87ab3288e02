"""Every setting with its default and meaning, for the starter file and the reference."""

import json
import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from stockpoint.project.settings import Settings


@dataclass(frozen=True)
class Key:
    name: str
    default: str | None
    """As TOML; None where the default is to leave the key out."""
    description: str


@dataclass(frozen=True)
class Section:
    name: str
    description: str
    keys: list[Key]


def sections(model: BaseModel | None = None, path: tuple[str, ...] = ()) -> Iterator[Section]:
    model = model or Settings()
    plain, keys, inner = model.model_dump(mode="json"), [], []
    for name, field in type(model).model_fields.items():
        if isinstance(value := getattr(model, name), BaseModel):
            inner.append((value, (*path, name)))
            continue
        text = " ".join((field.description or "").split())
        if choices := _choices(field.annotation):
            text += f" One of {', '.join(map(as_toml, choices))}."
        default = value if isinstance(value, str) else plain[name]  # a secret's name is not dumped
        keys.append(Key(name, None if value is None else as_toml(default), text))
    if keys:
        yield Section(".".join(path), " ".join((type(model).__doc__ or "").split()), keys)
    for value, inner_path in inner:
        yield from sections(value, inner_path)


def _choices(annotation: Any) -> tuple[Any, ...]:
    kinds = (
        annotation,
        *(kind for kind in get_args(annotation) if type(None) in get_args(annotation)),
    )
    return next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = [
            f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else json.dumps(key)} = {as_toml(inner)}"
            for key, inner in value.items()
            if inner is not None
        ]
        return f"{{ {', '.join(pairs)} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def commented_settings(names: tuple[str, ...]) -> str:
    """These sections, with each key commented out at its default."""
    by_name = {section.name: section for section in sections()}
    lines = [
        "# Stockpoint's settings. Each key is shown with its default: remove the # to change it.",
        "# These are the usual ones; docs/settings.md lists them all.",
    ]
    for section in (by_name[name] for name in names):
        lines += ["", f"[{section.name}]"]
        for key in section.keys:
            lines += textwrap.wrap(
                key.description, 100, initial_indent="## ", subsequent_indent="## "
            )
            lines.append(
                f"# {key.name} = {key.default}" if key.default else f"## {key.name}: not set"
            )
    return "\n".join(lines) + "\n"
