"""Keeps users' text from steering the terminal."""

import re

# Control characters but for tab and line feed, and the marks that reverse the text's direction.
_STEERING = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """The text with each control character spelled out, such as `\\x1b`."""
    return _STEERING.sub(lambda found: ascii(found.group())[1:-1], str(text))
