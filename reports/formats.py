"""Numbers and names as people read them. A missing number is a dash."""

import calendar
import math
from dataclasses import dataclass
from datetime import date
from typing import TypeGuard

MISSING = "–"
_MINUS = "−"
_NO_BREAK_SPACE = "\u00a0"


def is_known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def number(value: float | None, decimals: int | None = None) -> str:
    """With thousands separators. By default small fractions keep three significant digits."""
    if not is_known(value):
        return MISSING
    places = decimals
    if places is None:
        places = min(max(2 - math.floor(math.log10(abs(value))), 0), 6) if value else 0
    text = f"{abs(value):,.{places}f}"
    if decimals is None and "." in text:
        text = text.rstrip("0").rstrip(".")
    return _MINUS + text if value < 0 and text.strip("0.,") else text


def short(value: float | None) -> str:
    """Three significant digits from ten thousand up: 12.3k, 1.25M."""
    if not is_known(value) or abs(value) < 9_999.5:
        return number(value)
    rounded = float(f"{value:.3g}")
    size, suffix = next(
        unit for unit in ((1e9, "bn"), (1e6, "M"), (1e3, "k")) if abs(rounded) >= unit[0]
    )
    return number(rounded / size) + suffix


def percent(share: float | None, decimals: int | None = 1) -> str:
    return number(100 * share, decimals) + "%" if is_known(share) else MISSING


def outcomes_text(*counts: int) -> str:
    """What became of an input's rows.

    >>> outcomes_text(1200, 0, 3, 1)
    '1,200 accepted, 3 excluded, 1 rejected'
    """
    kinds = zip(counts, ("accepted", "netted", "excluded", "rejected"), strict=True)
    return ", ".join(f"{count:,} {kind}" for count, kind in kinds if count) or "none accepted"


def short_percent(share: float | None) -> str:
    """Without needless decimals, for targets and axes: 95%, 99.5%."""
    if not is_known(share):
        return MISSING
    return percent(share, 2).removesuffix("%").rstrip("0").rstrip(".") + "%"


def signed(text: str) -> str:
    """A formatted change, with a plus where it is a rise."""
    is_rise = not text.startswith(_MINUS) and any(digit in text for digit in "123456789")
    return "+" + text if is_rise else text


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"


def month_name(cycle: str) -> str:
    """`2026-12` as December 2026."""
    return f"{calendar.month_name[int(cycle[5:7])]} {cycle[:4]}"


def day_name(day: date) -> str:
    """30 Jun 2026."""
    return f"{day.day} {calendar.month_abbr[day.month]} {day.year}"


def words(name: str) -> str:
    """`line_fill_rate` as "Line fill rate"."""
    return name[:1].upper() + name[1:].replace("_", " ")


@dataclass(frozen=True)
class Money:
    """Formats amounts in the currency of the `outputs.currency` setting."""

    currency: str = ""

    def __call__(self, value: float | None) -> str:
        """To the whole unit: €1,234,567."""
        return self._marked(number(value, 0))

    def short(self, value: float | None) -> str:
        """€1.23M."""
        is_whole = is_known(value) and 10 <= abs(value) < 9_999.5
        return self._marked(number(value, 0) if is_whole else short(value))

    def price(self, value: float | None) -> str:
        """€4.60, and more decimals for less than a tenth."""
        is_tiny = is_known(value) and 0 < abs(value) < 0.1
        return self._marked(number(value, None if is_tiny else 2))

    def _marked(self, text: str) -> str:
        if text == MISSING:
            return text
        sign = _MINUS if text.startswith(_MINUS) else ""
        space = _NO_BREAK_SPACE if self.currency[-1:].isalpha() else ""
        return sign + self.currency + space + text.removeprefix(_MINUS)
