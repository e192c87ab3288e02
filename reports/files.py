"""Writes an output file whole or not at all, and loses no undo file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from stockpoint.errors import StockpointError

_NEVER_LOST = "erp_undo*"  # once its upload is loaded, it alone holds what the ERP had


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
        if path.match(_NEVER_LOST) and path.exists():
            _keep(path, draft)
        _swap_in(draft, path)
    except OSError as error:
        raise StockpointError(
            f"{path} could not be written: {error.strerror or error}. Make sure that the folder is "
            "writable and the disk not full, then run again. An earlier version is untouched."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()


def earlier_versions(path: Path) -> dict[int, Path]:
    """The files that `path` has replaced, by their number, the oldest first."""
    found = {
        own.stem.removeprefix(f"{path.stem}_"): own
        for own in path.parent.glob(f"{path.stem}_*{path.suffix}")
    }
    return dict(sorted((int(text), own) for text, own in found.items() if text.isdecimal()))


def _keep(path: Path, draft: Path) -> None:
    """Under the next number, unless it is only a header, or the same as the draft or last kept."""
    content, kept = path.read_bytes(), earlier_versions(path)
    neighbours = [draft, *list(kept.values())[-1:]]
    if content.splitlines()[1:] and all(content != own.read_bytes() for own in neighbours):
        with written_whole(path.with_stem(f"{path.stem}_{max(kept, default=0) + 1}")) as file:
            file.write(content)


def _swap_in(draft: Path, path: Path) -> None:
    try:
        draft.replace(path)
    except PermissionError as error:  # Windows and its shares refuse while the file is open
        raise StockpointError(
            f"{path} is open in another program, such as Excel, or is read-only. Close it there "
            "and run again. The cycle's tables are published already."
        ) from error
