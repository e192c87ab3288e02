"""Turns a packed or foreign-coded text file into plain UTF-8."""

import codecs
import gzip
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stockpoint.erp import limits
from stockpoint.erp.spec import Spec
from stockpoint.errors import DataError

_CHUNK_BYTES = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÏÑ-ÜßÆà-ïñ-ü€£§°²³µ±½¼¾®©™–—‘’“”„…·«»´\xa0]*")
_MIXED = "stockpoint-mixed"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_MIXED, _as_western)


@dataclass(frozen=True)
class Text:
    path: Path
    """Valid UTF-8."""
    line_count: int
    """Without the empty lines at the end."""
    note: str
    guessed_encoding: str = ""


def _chunks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as content:
        while chunk := content.read(_CHUNK_BYTES):
            yield chunk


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
    with path.open("rb") as content:
        head = content.read(4096)
    encoding, errors, guess = _unicode_form(head), "strict", ""
    if not encoding and b"\0" in head:
        raise DataError(
            f"{name} has NUL bytes, so it is damaged or is not text, a workbook or Parquet. "
            "Export it again as one of these."
        )
    if not encoding and (line_count := _utf8_line_count(path)) is not None:
        return Text(path, line_count, "UTF-8")
    encoding = note = encoding or spec.options.encoding or ""
    if not encoding:
        encoding, is_sure = _legacy_encoding(path, name, spec)
        errors = _MIXED if encoding == "utf-8" else errors
        note = "UTF-8 mixed with cp1252" if encoding == "utf-8" else encoding
        note, guess = f"{note} (a guess; `encoding` sets it)", "" if is_sure else encoding
    _transcode(path, name, spec, codecs.getincrementaldecoder(encoding)(errors), target)
    return Text(target, _utf8_line_count(target) or 0, note, guess)


def _unicode_form(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return ""


def _utf8_line_count(path: Path) -> int | None:
    """None if the file is not UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    count, chunk = 0, b""
    try:
        for chunk in _chunks(path):
            count += chunk.count(b"\n")
            if not chunk.isascii() or decoder.getstate()[0]:
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return None
    return count + 1 - chunk.count(b"\n", len(chunk.rstrip(b"\r\n")))


def _legacy_encoding(path: Path, name: str, spec: Spec) -> tuple[str, bool]:
    """The likeliest code page, and whether the text reads as Western European in it."""
    lines: list[bytes] = []
    for chunk in _chunks(path):
        lines += [line for line in chunk.splitlines()[:200_000] if not line.isascii()]
        if len(lines) > 5000:
            break
    sample = b"\n".join(lines[:5000])
    as_unicode = sample.decode("utf-8", "replace")
    broken = as_unicode.count("\ufffd")
    if len(re.findall("[À-ÿ€]", as_unicode)) >= max(1, broken / 4):
        return "utf-8", True
    western = sample.decode("cp1252", "replace")
    if _WESTERN.fullmatch(western) and not re.search("[À-ÿ]{4}", western):
        return "cp1252", True
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    if best := from_bytes(sample, cp_exclusion=["utf_16", "utf_16_le", "utf_16_be"]).best():
        return best.encoding, False
    remedy = spec.setting('encoding = "cp1250", or whichever it is,')
    raise DataError(f"{name} is in no encoding that can be told. Set {remedy}.")


def _transcode(
    path: Path, name: str, spec: Spec, decoder: codecs.IncrementalDecoder, target: Path
) -> None:
    row = 1
    try:
        with target.open("w", encoding="utf-8", newline="") as copy:
            for chunk in _chunks(path):
                copy.write(decoder.decode(chunk))
                row += chunk.count(b"\n")
            copy.write(decoder.decode(b"", final=True))
    except UnicodeDecodeError as error:
        row += error.object.count(b"\n", 0, error.start)
        raise DataError(
            f"{name}, row {row}: the text is cut off or not in the file's encoding "
            f"({error.reason}). Export it again, or set {spec.setting('encoding')}."
        ) from None
