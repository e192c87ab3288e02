"""Stock placement across sites, and the design of the chain."""

from stockpoint.methods.options.base import Options


class NetworkOptions(Options):
    """Where to hold stock in a network of sites."""
