"""Turns a packed or foreign-coded text file into plain UTF-8."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stockpoint.erp import limits
from stockpoint.erp.spec import Spec
from stockpoint.errors import DataError
from stockpoint.project.text import detect_encoding

_CHUNK_BYTES = 1 << 22


@dataclass(frozen=True)
class Text:
    path: Path
    """Valid UTF-8."""
    line_count: int
    """Without the empty lines at the end."""
    note: str
    guessed_encoding: str = ""


def _chunks(path: Path) -> Iterator[bytes]:
    """Each ends between two characters: after a multiple of four bytes, the last below 0x40."""
    with path.open("rb") as content:
        while chunk := bytearray(content.read(_CHUNK_BYTES)):
            while chunk[-1] >= 0x40 and len(chunk) < 2 * _CHUNK_BYTES and (more := content.read(4)):
                chunk += more
            yield bytes(chunk)


def gunzip(path: Path, name: str, target: Path) -> Path:
    packed_bytes = path.stat().st_size
    try:
        with gzip.open(path) as content, target.open("wb") as copy:
            while chunk := content.read(_CHUNK_BYTES):
                copy.write(chunk)
                limits.check_unpacked(name, packed_bytes, copy.tell(), limits.UNPACKED_BYTES)
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise DataError(f"{name} is a damaged gzip file: {error}. Export it again.") from None
    return target


def as_utf8(path: Path, name: str, spec: Spec, target: Path) -> Text:
    """The setting `encoding` is for files that are not Unicode, as a folder may hold both kinds."""
    found, stated = detect_encoding(_sample(path)), spec.options.encoding
    encoding = found if found in ("utf_8", "utf_16", "utf_32") else stated or found
    if not encoding:
        remedy = spec.setting('encoding = "cp1250", or whichever it is,')
        raise DataError(f"{name} is in no encoding that can be told. Set {remedy}.")
    texts = _decoded(path, name, spec, encoding)
    if encoding == "utf_8":
        return Text(path, _line_count(texts), "UTF-8")
    with target.open("w", encoding="utf-8", newline="") as copy:
        copy.writelines(texts)
    line_count = _line_count(_decoded(target, name, spec, "utf_8"))
    if encoding == "cp1252" and not stated:
        return Text(target, line_count, f"{encoding} (a guess; `encoding` sets it)", encoding)
    return Text(target, line_count, encoding.replace("_", "-"))


def _sample(path: Path) -> bytes:
    """A file may be larger than memory: its start, and the next chunk that is not plain ASCII."""
    chunks = _chunks(path)
    return next(chunks, b"") + next((chunk for chunk in chunks if not chunk.isascii()), b"")


def _decoded(path: Path, name: str, spec: Spec, encoding: str) -> Iterator[str]:
    row = 1
    try:
        for text in codecs.iterdecode(_chunks(path), encoding):
            if row == 1 and "\0" in text[:4096]:
                raise DataError(
                    f"{name} has NUL bytes, so the text is cut off or damaged, or it is not text, "
                    "a workbook or Parquet. Export it again as one of these."
                )
            yield text
            row += text.count("\n")
    except UnicodeDecodeError as error:
        row += error.object.count(b"\n", 0, error.start)
        raise DataError(
            f"{name}, row {row}: the text is cut off or not in the file's encoding "
            f"({error.reason}). Export it again, or set {spec.setting('encoding')}."
        ) from None


def _line_count(texts: Iterator[str]) -> int:
    count, text = 0, ""
    for text in texts:
        count += text.count("\n")
    return count + 1 - text.count("\n", len(text.rstrip("\r\n")))
