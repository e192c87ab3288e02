"""Writes an output file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from stockpoint.errors import StockpointError


@contextmanager
def written_whole(path: Path) -> Iterator[IO[bytes]]:
    """A draft that takes the place of `path` once the block has ended without an error."""
    draft = path.with_name(f".{path.name}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        _swap_in(draft, path)
    except OSError as error:
        raise StockpointError(
            f"{path} could not be written: {error.strerror or error}. Make sure that the folder is "
            "writable and the disk not full, then run again. An earlier version is untouched."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def _swap_in(draft: Path, path: Path) -> None:
    try:
        draft.replace(path)
    except PermissionError as error:  # Windows and its shares refuse while the file is open
        raise StockpointError(
            f"{path} is open in another program, such as Excel, or is read-only. Close it there "
            "and run again. The cycle's tables are published already."
        ) from error
