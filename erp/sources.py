"""What is remembered of each sheet that has been read."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Source:
    source_id: int
    name: str
    layout_key: str
    """The same for sheets with the same header, which may settle each other's conventions."""
    columns: list[str]
    notes: list[str]
    profile: str = ""
    layout_name: str = ""
    """Under which the answers about it are kept: see `reading.layout_names`."""
    currencies: list[list[Any]] = field(default_factory=list)
    """Each as it is written, with its first row and its column's header."""
    currency_titles: list[str] = field(default_factory=list)
    ambiguities: list[dict[str, Any]] = field(default_factory=list)
    proven: dict[str, int] = field(default_factory=dict)
    """By topic, the side that its own cells prove: see `loading.conventions`."""
    borrowed: dict[str, int] = field(default_factory=dict)
    has_clock: bool = False
    has_known_sign: bool = False
    plain_table: str = ""
    row_shift: int = 0

    file_name: str = ""
    stamp: str = ""
    fingerprint: str = ""
    settings_key: str = ""

    rows_read: int = 0
    empty_periods: int = 0
    first_day: str | None = None
    last_day: str | None = None
    positive_count: int = 0
    negative_count: int = 0


def agreed_side(sources: Iterable[Source], layout_key: str, topic: str) -> int | None:
    """The side that sheets of this layout prove, unless they prove none or both."""
    sides = {each.proven.get(topic) for each in sources if each.layout_key == layout_key} - {None}
    return sides.pop() if len(sides) == 1 else None
