"""The models of ordinary demand. Each module of this package registers one under its own name."""

import importlib
import pkgutil
from functools import cache
from typing import NamedTuple, Protocol, TypeVar

from stockpoint.methods.core.arrays import Arrays, Floats, Ints
from stockpoint.methods.demand.forecasts.snapshot import Examples, Snapshot
from stockpoint.methods.options.demand import ForecastOptions

PATTERNS = ("steady", "level_shift", "stopped", "seasonal")
STEADY, LEVEL_SHIFT, STOPPED, SEASONAL = range(len(PATTERNS))


class Evidence(NamedTuple):
    """What each row's own history says for a forecast."""

    error: Floats
    """The squared relative error of a month's demand; infinite where the row shows too little."""
    pattern: Ints
    """A place in `PATTERNS`."""
    since: Floats
    """The day on which the present level began; NaN without a shift."""


class Forecast(NamedTuple):
    rates: Floats
    """Rows by coming months: units a day."""
    evidence: Evidence | None = None
    """A model that gives it is weighed row by row, and the others by the company's errors."""


class Model(Protocol):
    refit_months: int
    """It is fitted in the calendar months that are a multiple of this; never with 0."""

    def fit(self, examples: Examples) -> Arrays:
        """All that `predict` needs, or nothing where the examples are too few."""
        return {}

    def predict(self, fitted: Arrays, now: Snapshot, options: ForecastOptions) -> Forecast | None:
        """None if it cannot forecast yet. A row's forecast must not depend on the other rows."""


_MODELS: dict[str, Model] = {}
_Model = TypeVar("_Model", bound=type[Model])


def model(kind: _Model) -> _Model:
    _MODELS[kind.__module__.rpartition(".")[2]] = kind()
    return kind


@cache
def models() -> dict[str, Model]:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")
    return dict(sorted(_MODELS.items()))
