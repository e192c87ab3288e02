"""Tables in HTML, MHTML and Excel's 2003 XML, which many systems save under the name .xls."""

import email
import email.policy
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from html.parser import HTMLParser
from pathlib import Path

from stockpoint.erp import limits
from stockpoint.erp.reading.headers import find_layout
from stockpoint.erp.reading.saved import save_rows, saved_records
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.spec import Spec
from stockpoint.errors import DataError
from stockpoint.project.text import detect_encoding

_MARKUP = re.compile(r"\s*(<[?!a-zA-Z]|MIME-Version|From: <Saved)", re.IGNORECASE)
_CHUNK_CHARACTERS = 1 << 20


def is_markup(path: Path) -> bool:
    with path.open(encoding="utf-8-sig") as content:
        return bool(_MARKUP.match(content.read(1000)))


def markup_sheet(path: Path, name: str, spec: Spec, folder: Path) -> Sheet:
    """All its tables as one, since a list may start a new table on each page."""
    saved = folder / "rows"
    save_rows(_rows(path, name), saved)
    records = partial(saved_records, saved, 1)
    if not saved.stat().st_size:
        raise DataError(f"{name} holds HTML or XML, but no table. Save it as xlsx or CSV.")
    return Sheet(name, spec, find_layout(records(), spec), records, ["a table in HTML or XML"])


def _rows(path: Path, name: str) -> Iterator[list[object]]:
    parser = _Tables(name)
    for text in _texts(path):
        parser.feed(text)
        yield from parser.rows
        parser.rows.clear()
    parser.close()
    parser.handle_endtag("table")
    yield from parser.rows


def _texts(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8-sig") as content:
        if content.read(1000).lstrip().startswith("<"):
            content.seek(0)
            yield from iter(partial(content.read, _CHUNK_CHARACTERS), "")
            return
    whole = path.read_bytes().removeprefix(b"\xef\xbb\xbf").lstrip()
    for part in email.message_from_bytes(whole, policy=email.policy.default).walk():
        payload = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(payload, bytes):
            yield payload.decode(detect_encoding(payload) or "utf-8", "replace")


class _Tables(HTMLParser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name
        self.rows: list[list[object]] = []
        self.row: list[object] = []
        self.texts: list[str] | None = None
        """Of the open cell."""
        self.traits: dict[str, str] = {}
        self.spanning: dict[int, tuple[int, object]] = {}
        """By column: how many more rows a cell above covers, and what it holds."""
        self.is_hidden = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        traits = {key.rpartition(":")[2]: value or "" for key, value in attrs}
        if tag in ("table", "tr", "row"):
            self._end_row()
        elif tag in ("td", "th", "cell"):
            self._end_cell()
            self.texts, self.traits = [], traits
        elif tag == "data" and not self.is_hidden:
            self.traits |= traits
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        self.is_hidden |= tag in ("style", "script", "comment")

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("table", "tr", "row"):
            self._end_row()
        elif tag in ("td", "th", "cell"):
            self._end_cell()
        self.is_hidden &= tag not in ("style", "script", "comment")

    def handle_data(self, data: str) -> None:
        if self.texts is not None and not self.is_hidden:
            self.texts.append(data)

    def _count(self, trait: str) -> int:
        text = self.traits.get(trait, "")
        return min(int(text), limits.COLUMNS) if text.isdecimal() and len(text) < 10 else 0

    def _end_cell(self) -> None:
        if self.texts is None:
            return
        self._fill_to(self._count("index") - 1)
        value = self._value(" ".join("".join(self.texts).split()))
        if below := max(self._count("rowspan") - 1, self._count("mergedown"), 0):
            self.spanning[len(self.row)] = below, value
        self.row += [value, *[""] * max(self._count("colspan") - 1, self._count("mergeacross"), 0)]
        self.texts = None
        limits.check(self.name, "the number of columns", len(self.row), limits.COLUMNS)

    def _value(self, text: str) -> object:
        if self.traits.get("type") == "Number":
            with suppress(ValueError):
                return float(text)
        return text

    def _fill_to(self, position: int) -> None:
        """Up to this position, and on past the cells that span from above."""
        while len(self.row) < position or len(self.row) in self.spanning:
            left, value = self.spanning.pop(len(self.row), (0, ""))
            if left > 1:
                self.spanning[len(self.row)] = left - 1, value
            self.row.append(value)

    def _end_row(self) -> None:
        self._end_cell()
        if self.row:
            self._fill_to(max(self.spanning, default=-1) + 1)
            self.rows.append(self.row)
        self.row = []
