"""Every way in which one text can be a number or a flag."""

import math
import re

from stockpoint.erp.reading.sheets import TYPED_NUMBER
from stockpoint.erp.reading.vocabulary import NO, YES, days_in

Numbers = tuple[float | None, float | None]
"""A text read with a decimal point, and with a decimal comma."""

_ISO_4217 = """
    AED AFN ALL AMD AOA ARS AUD AZN BAM BBD BDT BGN BHD BND BOB BRL BSD BWP BYN BZD CAD CDF CHF CLP
    CNY COP CRC CZK DKK DOP DZD EGP ETB EUR FJD GBP GEL GHS GNF GTQ GYD HKD HNL HTG HUF IDR ILS INR
    IQD IRR ISK JMD JOD JPY KES KGS KHR KRW KWD KZT LAK LBP LKR LYD MAD MDL MGA MKD MMK MNT MOP MUR
    MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF
    SAR SCR SDG SEK SGD SRD THB TJS TND TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND XAF XCD XOF XPF
    YER ZAR ZMW
"""
CURRENCY = rf"(?:[$€£¥₹]|{'|'.join(_ISO_4217.split())})"
_DRESSED = re.compile(
    rf"(?P<before>[-+(]?) ?{CURRENCY}? ?(?P<inside>[-(]?)(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?P<power>[eE][-+]?\d{{1,3}})? ?(?P<after>[-+)]?) ?(?P<suffix>%|{CURRENCY})?(?P<last>\)?)"
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1}
_LOOKALIKES = str.maketrans("\u00a0\u202f\u2009’−–－．，", "   '---.,")
# Business Central writes a lead time as 1W+2D, with the letters of the user's language.
_LETTERS = {
    "en": "dwmqy",
    "de": "twmqj",
    "es": "dsmta",
    "fr": "jsmta",
    "pt": "dsmta",
}
_LETTER_DAYS = (1, 7, 30, 91, 365)
_SPAN_TERM = re.compile(r"([-+]?) ?(\d{1,4}(?:[.,]\d)?) ?([^\W\d]+(?: [^\W\d]+)?) ?")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{group}' ])(?:\d{{3}}(?P=mark))*\d{{3}}"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}" if group == "," else r"\d"
    return re.compile(rf"(?=.*\d)(?:\d*|{grouped}|{lakhs})(?:[{decimal}]\d*)?")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def read_number(text: str, *, is_days: bool = False, language: str = "en") -> Numbers:
    """The number that a text names under each decimal mark."""
    if text.startswith(TYPED_NUMBER):
        value = _finite(text[1:])
        return value, value
    if is_days and (days := _span_days(text.lower().strip("<>"), language)) is not None:
        return days, days
    match = _DRESSED.fullmatch(text.translate(_LOOKALIKES))
    sign = match and _SIGNS.get("".join(match.group("before", "inside", "after", "last")))
    if not match or not sign:
        return None, None
    divisor = sign * (100 if match["suffix"] == "%" else 1)
    point, comma = (_value(match["digits"], match["power"] or "", mark) for mark in ".,")
    return (None if point is None else point / divisor, None if comma is None else comma / divisor)


def _span_days(text: str, language: str) -> float | None:
    if not text or _SPAN_TERM.sub("", text):
        return None
    letters = dict(zip("tsa", (1, 7, 365), strict=True))  # whatever the headers' language
    for each in (_LETTERS["en"], _LETTERS.get(language, "")):
        letters |= dict(zip(each, _LETTER_DAYS, strict=False))
    total = 0.0
    for sign, count, unit in _SPAN_TERM.findall(text):
        if not (days := letters.get(unit) or days_in(unit)):
            return None
        total += float(sign + count.replace(",", ".")) * days
    return total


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
    return 1.0 if text.lower() in YES else 0.0 if text.lower() in NO else None
