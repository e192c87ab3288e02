"""Safety stocks and reorder points from ERP exports, proven on your own history.

`plan` plans tables that you hold in memory, and `open` reads a project folder.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stockpoint.errors import DataError, SettingsError, StockpointError
    from stockpoint.pipelines.notebook import Plan, open, plan

__version__ = "0.1.0"
__all__ = ["DataError", "Plan", "SettingsError", "StockpointError", "open", "plan"]


def __getattr__(name: str) -> object:
    """They are imported on first use, as that takes seconds."""
    if name not in __all__:
        raise AttributeError(f"module 'stockpoint' has no attribute {name!r}")
    module = "errors" if name.endswith("Error") else "pipelines.notebook"
    return getattr(import_module(f"{__name__}.{module}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
