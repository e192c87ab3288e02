"""Reads `stockpoint.toml`, and says what is wrong with it in the user's terms."""

import difflib
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from stockpoint.errors import SettingsError
from stockpoint.project.settings import Settings
from stockpoint.project.text import detect_encoding


def load_settings(path: Path) -> Settings:
    """The settings in `path`; the defaults where there is no such file."""
    return settings_from(read_document(path), path)


def read_text(path: Path) -> str:
    """TOML is UTF-8, but Windows PowerShell saves UTF-16."""
    content = path.read_bytes()
    return content.decode("utf-16" if detect_encoding(content) == "utf_16" else "utf-8-sig")


def read_document(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        return tomllib.loads(read_text(path))
    except UnicodeDecodeError:
        raise SettingsError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path} is not valid TOML: {error}. Correct that line.") from None


def settings_from(document: Mapping[str, Any], path: Path) -> Settings:
    try:
        return Settings.model_validate(document)
    except ValidationError as error:
        raise SettingsError(f"{path} has wrong settings:\n{problems(error, Settings)}") from None


def problems(error: ValidationError, model: type[BaseModel]) -> str:
    """A line for each wrong key. The entries of a list count from 1."""
    return "\n".join(f"  {_describe(problem, model)}" for problem in error.errors())


def _describe(problem: Mapping[str, Any], model: type[BaseModel]) -> str:
    place = [str(part + 1 if isinstance(part, int) else part) for part in problem["loc"]]
    key = ".".join(place)
    if problem["type"] == "extra_forbidden":
        return f"{key}: unknown key. {_hint([part for part in place if not part.isdigit()], model)}"
    message = problem["msg"].removeprefix("Value error, ").replace("Input should", "should")
    # A URL may hold a password, and a whole section may hold a URL.
    is_secret = "password" in key.lower() or "url" in place or "://" in str(problem["input"])
    is_shown = isinstance(problem["input"], str | int | float) and not is_secret
    return f"{key} = {problem['input']!r}: {message}" if is_shown else f"{key}: {message}"


def _hint(place: list[str], model: type[BaseModel]) -> str:
    if place[-1].lower() in ("password", "passwd", "pwd"):
        return "Put the password in an environment variable, and its name in password_env."
    known = list(_keys(model))
    siblings = [key[-1] for key in known if key[:-1] == place[:-1]]
    if close := difflib.get_close_matches(place[-1], siblings, n=1):
        return f"Did you mean {'.'.join([*place[:-1], close[0]])}?"
    if elsewhere := [key for key in known if key[-1] == place[-1]]:
        return f"Did you mean {'.'.join(elsewhere[0])}?"
    return f"Known keys there: {', '.join(siblings)}." if siblings else "See docs/settings.md."


def _keys(section: type[BaseModel]) -> Iterator[list[str]]:
    for name, field in section.model_fields.items():
        yield [field.alias or name]
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                yield from ([name, *key] for key in _keys(kind))
