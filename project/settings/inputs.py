"""Where each input is and how to read it."""

from stockpoint.methods.options.base import Options


class InputsSettings(Options):
    """The inputs, one section a table."""
