"""Limits on an input, far above real use. Past one, the file is refused at once."""

from stockpoint.errors import DataError

GIGABYTE = 10**9
FILE_BYTES = 50 * GIGABYTE
UNPACKED_BYTES = 50 * GIGABYTE
UNPACKED_WORKBOOK_BYTES = 2 * GIGABYTE
PACKING_RATIO = 500  # exports pack some tenfold; deflate cannot pass about a thousandfold
SHEET_CELLS = 100_000_000
SPARE_SHEET_CELLS = 5_000_000  # empty ones, beyond those among the data; each takes 32 bytes
COLUMNS = 16_384
CELL_CHARACTERS = 100_000
LINE_CHARACTERS = 2_000_000


def check(place: str, what: str, found: int, limit: int) -> None:
    if found > limit:
        raise DataError(
            f"{place}: {what} is over the limit of {limit:,}. Check that this is the right "
            "file; if it is, export it in smaller parts or with fewer columns."
        )


def check_unpacked(name: str, packed_bytes: int, unpacked_bytes: int, limit: int) -> None:
    allowed = min(limit, max(packed_bytes * PACKING_RATIO, 50_000_000))
    check(name, "its unpacked size in bytes", unpacked_bytes, allowed)
