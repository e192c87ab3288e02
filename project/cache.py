"""Keeps past months' results between cycles. Losing it costs time and changes no figure."""

import hashlib
import threading
import zipfile
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_SOURCE_KINDS = (".py", ".sql", ".toml", ".html", ".css", ".js")


class FolderCache:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._used: set[Path] = set()

    def _path(self, key: str) -> Path:
        path = self._folder / f"{code_digest('methods')}-{key}.npz"
        self._used.add(path)
        return path

    def get(self, key: str, /) -> dict[str, NDArray[Any]] | None:
        try:
            with self._path(key).open("rb") as file, np.load(file) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def __setitem__(self, key: str, arrays: dict[str, NDArray[Any]], /) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        unfinished = self._folder / f"unfinished-{threading.get_ident()}.npz"
        np.savez(unfinished, allow_pickle=False, **arrays)
        unfinished.replace(self._path(key))

    def drop_unused(self) -> None:
        if self._used:
            for path in set(self._folder.glob("*.npz")) - self._used:
                path.unlink()


def code_version() -> str:
    """Of all that the tables follow from."""
    return code_digest("assets", "erp", "methods", "project", "quality", "sql")


@cache
def code_digest(*packages: str) -> str:
    """Of their source, as the version number need not change with every correction."""
    digest = hashlib.sha256()
    for package in packages:
        folder = Path(str(resources.files(f"stockpoint.{package}")))
        for path in sorted(folder.rglob("*")):
            if path.suffix in _SOURCE_KINDS:
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]
