"""The workbench's Jinja environment. Everything that a template prints is escaped."""

from datetime import UTC, date, datetime
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined

from stockpoint.reports import formats
from stockpoint.workbench.wording import described, for_the_page, setting_words


def _day(day: date | str) -> str:
    return formats.day_name(date.fromisoformat(day) if isinstance(day, str) else day)


def _moment(utc: datetime | str, zone: str) -> str:
    local = datetime.fromisoformat(str(utc)).replace(tzinfo=UTC).astimezone(ZoneInfo(zone))
    return f"{formats.day_name(local)}, {local:%H:%M}"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("stockpoint.workbench"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("number", "percent", "short_percent", "signed", "counted", "month_name", "words"):
        environment.filters[name] = getattr(formats, name)
    environment.filters.update(
        day=_day,
        moment=_moment,
        described=described,
        for_the_page=for_the_page,
        setting_words=setting_words,
    )
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
