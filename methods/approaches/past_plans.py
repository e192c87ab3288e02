"""Plans each past month from what was known on its first morning, the origin."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from stockpoint.methods.approaches.registry import APPROACHES
from stockpoint.methods.core.arrays import Arrays, Ints
from stockpoint.methods.core.month_cache import Cache, MonthCache
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import share_out
from stockpoint.methods.demand.basis import Basis, earlier_basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.backtest import rule_arrays


def past_plans(
    portfolio: Portfolio,
    basis: Basis,
    options: PlanningOptions,
    approaches: Sequence[str],
    origins: Ints,
    cache: Cache | None = None,
) -> Iterator[pd.DataFrame]:
    """For each approach and origin, the rules of every `row` that had a history by then."""
    months, days = MonthCache(portfolio, options, cache), origins.tolist()
    lacking = {day: [name for name in approaches if not months.get(day, name)] for day in days}
    lacking = {day: names for day, names in lacking.items() if names}
    tasks = [partial(_month, day, names, options) for day, names in lacking.items()]
    for day, planned in zip(
        lacking, share_out((portfolio, basis), tasks, len(portfolio)), strict=True
    ):
        for name, rules in planned.items():
            months.put(day, name, rules)
    for name in approaches:
        for day in days:
            rows, rules = np.flatnonzero(portfolio.start_day < day), months.results.pop((day, name))
            yield pd.DataFrame({"approach": name, "origin": day, "row": rows, **rules})


def _month(
    origin: int, approaches: list[str], options: PlanningOptions, today: tuple[Portfolio, Basis]
) -> dict[str, Arrays]:
    _, known, basis = earlier_basis(*today, options, origin)
    return {
        name: rule_arrays(APPROACHES[name](known, basis, options), basis) for name in approaches
    }
