"""Invented exports in the shapes of real ones, each with its right reading.

A case has its `text`, its `table` if not order_lines, and any `settings`. It then has the `rows` of
some `columns`, with the `profile` that reads them and words that it `warns` with, or else words
that it `refuses` with. With `choice`, the rows are those after these answers are saved, and `stops`
says that the file is not read before. An answer may name a `chosen_profile`.
"""

import tomllib
from pathlib import Path

CASES = {
    f"{path.stem}-{name}": case
    for path in sorted((Path(__file__).parents[1] / "erp/exports").glob("*.toml"))
    for name, case in tomllib.loads(path.read_text(encoding="utf-8")).items()
}
