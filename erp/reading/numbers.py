"""Every way in which one text can be a number or a flag."""

import math
import re

from stockpoint.erp.reading.sheets import TYPED_NUMBER

Numbers = tuple[float | None, float | None]
"""A text read with a decimal point, and with a decimal comma."""

_CURRENCY = r"(?:[$€£¥₹]|EUR|USD|GBP|CHF)"
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?{_CURRENCY}? ?(?P<inside>[-(]?)(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?P<power>[eE][-+]?\d{{1,3}})? ?(?P<after>[-+)]?) ?(?P<suffix>%|{_CURRENCY})?(?P<last>\)?)"
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_LOOKALIKES = str.maketrans("\u00a0\u202f\u2009’−–－．，", "   '---.,")
_DAYS = {  # Business Central writes a lead time as 14D, 2W or 1M
    word: days
    for words, days in (
        ("d t day days tag tage", 1),
        ("w wk wks week weeks woche wochen", 7),
        ("m month months monat monate", 30),
    )
    for word in words.split()
}
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "x", "1", "1.0", "ja", "j", "wahr"), 1.0) | (
    dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "nein", "falsch"), 0.0)
)


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{group}' ])(?:\d{{3}}(?P=mark))*\d{{3}}"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}" if group == "," else r"\d"
    return re.compile(rf"(?=.*\d)(?:\d*|{grouped}|{lakhs})(?:[{decimal}]\d*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def read_number(text: str, *, is_days: bool = False) -> Numbers:
    """The number that a text names under each decimal mark."""
    if text.startswith(TYPED_NUMBER):
        value = _finite(text[1:])
        return value, value
    if is_days and (span := re.fullmatch(r"<?(\d{1,4}) ?([a-z]+)>?", text.lower())):
        days = float(span[1]) * _DAYS[span[2]] if span[2] in _DAYS else None
        return days, days
    match = _DRESSED.fullmatch(text.translate(_LOOKALIKES))
    sign = match and _SIGNS.get("".join(match.group("before", "inside", "after", "last")))
    if not match or not sign:
        return None, None
    divisor = sign * (100 if match["suffix"] == "%" else 1)
    point, comma = (_value(match["digits"], match["power"] or "", mark) for mark in ".,")
    return (None if point is None else point / divisor, None if comma is None else comma / divisor)


def _value(digits: str, power: str, decimal: str) -> float | None:
    if not _GRAMMARS[decimal].fullmatch(digits):
        return None
    return _finite(re.sub(rf"[^\d{decimal}]", "", digits).replace(",", ".") + power)


def _finite(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def read_flag(text: str) -> float | None:
    return _FLAGS.get(text.lower())
