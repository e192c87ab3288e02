"""Rows put aside in a scratch file, so that many sheets need not be in memory at once."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

from stockpoint.erp.reading.headers import Record

BATCH_ROWS = 20_000


def save_rows(rows: Iterable[Sequence[object]], path: Path) -> None:
    remaining = iter(rows)
    with path.open("wb") as file:
        while batch := list(map(tuple, islice(remaining, BATCH_ROWS))):
            pickle.dump(batch, file)


def saved_records(path: Path, first_row: int) -> Iterator[Record]:
    with path.open("rb") as file:
        while file.peek(1):
            batch = pickle.load(file)  # written by this process a moment ago
            yield from enumerate(batch, first_row)
            first_row += len(batch)
