"""Changes `stockpoint.toml`, and keeps its comments and its order."""

import tempfile
import tomllib
from collections.abc import Callable, Mapping, MutableMapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from stockpoint.errors import SettingsError
from stockpoint.project.folder import Project
from stockpoint.project.settings.describing import as_toml
from stockpoint.project.settings.loading import (
    load_settings,
    read_document,
    read_text,
    settings_from,
)

Table = MutableMapping[str, Any]


def save_settings(project: Project, changes: Mapping[str, Any]) -> None:
    """Merge in changes nested from the top, such as {"service": {"target": 0.97}}.

    Nothing is written unless the result is valid. A `Project` keeps the settings that it has read.
    """
    path = project.settings_file
    load_settings(path)
    text = _changed(read_text(path) if path.exists() else "", changes)
    with tempfile.TemporaryDirectory(dir=project.root, prefix=".settings") as folder:
        draft = Path(folder) / path.name
        draft.write_text(text, encoding="utf-8", newline="")
        try:
            load_settings(draft)
        except SettingsError as error:
            fault = str(error).replace(str(draft), "With this change it")
            raise SettingsError(f"{path} is unchanged. {fault}") from None
        if path.exists():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)


def with_changes(project: Project, *changes: Mapping[str, Any]) -> Project:
    """The project as it would be with these changes saved."""
    document, changed = read_document(project.settings_file), replace(project)
    for each in changes:
        merge(document, each)
    vars(changed)["settings"] = settings_from(document, project.settings_file)
    return changed


def _changed(text: str, changes: Mapping[str, Any]) -> str:
    wanted = merge(tomllib.loads(text), changes)
    # Among dotted keys, a new [section] would capture the keys below it.
    for new_table in (partial(tomlkit.table, None), tomlkit.inline_table):
        with suppress(TOMLKitError, ValueError):
            changed = tomlkit.dumps(merge(tomlkit.parse(text), changes, new_table))
            if tomllib.loads(changed) == wanted:
                return changed
    raise SettingsError(
        f"stockpoint.toml could not be changed. Add this by hand: {as_toml(changes)}"
    )


def merge(table: Table, changes: Mapping[str, Any], new_table: Callable[[], Table] = dict) -> Table:
    """`as_is` is added to, as it holds the answers to several questions. None removes a key."""
    for key, value in changes.items():
        old = table.get(key)
        if isinstance(value, Mapping) and isinstance(old, MutableMapping):
            merge(old, value, new_table)
        elif isinstance(value, Mapping):
            table[key] = merge(new_table(), value, new_table)
        elif key == "as_is" and isinstance(value, list) and old is not None:
            table[key] = list(dict.fromkeys([*([old] if isinstance(old, str) else old), *value]))
        elif value is None:
            table.pop(key, None)
        else:
            table[key] = value
    return table
