"""Every table's declaration, one module a stage. A module lists what it publishes in `TABLES`."""

import importlib
import pkgutil
from functools import cache

from stockpoint.project.tables.schema import Table


@cache
def published_tables() -> dict[str, Table]:
    """All tables of `stockpoint.duckdb` by name."""
    names = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
    modules = [importlib.import_module(name) for name in names]
    return {table.name: table for module in modules for table in getattr(module, "TABLES", ())}
