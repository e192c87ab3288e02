"""Safety stocks and reorder points from ERP exports, proven on your own history."""

__version__ = "0.1.0"
