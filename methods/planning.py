"""A portfolio with its settings, and the steps derived from them, each computed once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from stockpoint.methods.arrays import Floats
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.portfolio import Portfolio

_Result = TypeVar("_Result")


class Planning:
    """Steps are plain functions of a Planning: `planning.get(lead_times)`."""

    def __init__(
        self, portfolio: Portfolio, options: PlanningOptions, previous: Floats | None = None
    ) -> None:
        self.portfolio = portfolio
        self.options = options
        self.previous_reorder_point = previous
        """What the last published cycle recommended for each row (NaN for none), if any did."""
        self._results: dict[Callable[[Planning], Any], Any] = {}

    def get(self, step: Callable[[Planning], _Result]) -> _Result:
        """The step's result, shared by all who ask. Callers must not change it."""
        if step not in self._results:
            self._results[step] = step(self)
        return cast(_Result, self._results[step])

    def before(self, day: int) -> Planning:
        """The same settings on what was known on the morning of an earlier day."""
        return Planning(self.portfolio.before(day), self.options)
