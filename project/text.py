"""Tells which encoding the bytes of a text file are in."""

import math

import charset_normalizer

_CANDIDATES = ["utf_8", "utf_16", "utf_16_be", "utf_16_le", "utf_32", "cp1252"]


def detect_encoding(content: bytes) -> str | None:
    """A form of Unicode, or Windows Western (`cp1252`). None if the bytes are valid in neither.

    More code pages would make ordinary files ambiguous: "Crème" in cp1252 is "Crčme" in cp1250.
    """
    matches = charset_normalizer.from_bytes(
        content,
        steps=1,
        chunk_size=48,  # all bytes must be valid, but only the header has to look right
        threshold=math.inf,  # exports are full of codes and signs, and need not look like prose
        cp_isolation=_CANDIDATES,
        preemptive_behaviour=False,  # a charset that the text declares is often wrong
    )
    # The library ranks by how much a text looks like prose, which a short table of "€" does not.
    ranked = sorted(
        matches, key=lambda match: not (match.encoding == "utf_8" and match.multi_byte_usage)
    )
    return ranked[0].encoding if ranked else None
