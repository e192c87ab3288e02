"""The Jinja environment. Everything that a template prints is escaped."""

import base64
import hashlib
from functools import cache
from importlib import resources
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from stockpoint.reports import formats


def source(name: str) -> str:
    return resources.files("stockpoint.reports").joinpath("templates", name).read_text("utf-8")


def _fingerprint(name: str) -> str:
    """What lets this script, and no other, run under the page's content security policy."""
    return "sha256-" + base64.b64encode(hashlib.sha256(source(name).encode()).digest()).decode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(source),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(number=formats.number, percent=formats.percent, words=formats.words)
    environment.globals.update(verbatim=lambda name: Markup(source(name)), fingerprint=_fingerprint)
    return environment


def render(template: str, **values: Any) -> Markup:
    """A file of `reports/templates`, filled in."""
    return Markup(_environment().get_template(template).render(values))
