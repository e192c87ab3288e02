"""Which cycle to plan, and which cycles Dagster offers as partitions."""

import re
from contextlib import suppress

from stockpoint import sql
from stockpoint.errors import DataError, SettingsError, StockpointError
from stockpoint.project.database import Connection
from stockpoint.project.folder import Project
from stockpoint.project.warehouse.reading import published_cycles

_MONTHS_OFFERED_AT_FIRST = 36


def month_number(name: str) -> int:
    """`YYYY-MM` as a count of months."""
    if not re.fullmatch(r"(19[7-9]|2[01][0-9])[0-9]-(0[1-9]|1[0-2])", name):
        raise SettingsError(f'"{name}" is no cycle. Write it as YYYY-MM, such as 2026-03.')
    return int(name[:4]) * 12 + int(name[5:]) - 1


def month_name(number: int) -> str:
    return f"{number // 12}-{number % 12 + 1:02}"


def this_month(project: Project) -> int:
    return month_number(f"{project.today():%Y-%m}")


def default_cycle(connection: Connection, grain: str) -> tuple[str, str]:
    """The month after the last complete month of order lines, and a sentence that says why."""
    ((last_day, later, is_complete),) = connection.execute(sql.load("work/last_month")).fetchall()
    if last_day is None:
        raise DataError("The order_lines input has no accepted row. See `stockpoint read`.")
    last_month = month_number(f"{last_day:%Y-%m}")
    cycle = month_name(last_month + (is_complete or grain == "month"))
    end = f"in {last_day:%Y-%m}" if grain == "month" else f"on {last_day}"
    why = f"The order lines end {end}, so the cycle is {cycle}."
    if later:
        why += f" {later:,} later line(s) are too few for a whole month; --cycle chooses another."
    return cycle, why


def offered_months(project: Project) -> tuple[int, int]:
    """The first and last partition: from the history's second month to this month."""
    now, known = this_month(project), list[int]()
    # A damaged file must not keep the UI from loading; the next run reports it.
    with suppress(StockpointError):
        rows, first = published_cycles(project.database)
        known = [month_number(name) for name in (first, *(row[0] for row in rows)) if name]
    return min([*known, now] if known else [now - _MONTHS_OFFERED_AT_FIRST]), max([*known, now])
