"""Times the tuning of `order_up_to` safety stocks over four years of daily demand.

    python benchmarks/order_up_to.py [--items 2000]

Every item sells on every day. The time is that of the whole approach, forecasts and classes
included, summed over all cores. It fails if the constant takes 10 ms an item or more.
"""

import argparse
import time

import numpy as np
import pandas as pd

from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.demand.basis import planning_basis
from stockpoint.methods.options import PlanningOptions

TODAY = day_number("2026-01")
DAYS = np.arange(day_number("2022-01"), TODAY)
BUDGET_MS = 10


def generated(count: int) -> Portfolio:
    random = np.random.default_rng(1)
    season = 1 + 0.4 * np.sin(2 * np.pi * (DAYS / 365.25 + random.random((count, 1))))
    drift = np.exp(random.normal(0, 0.4, (count, 1)) * np.linspace(-1, 1, len(DAYS)))
    quantity = np.ceil(random.gamma(1.5, random.lognormal(3, 1, (count, 1)) * season * drift))
    cost = random.lognormal(1.5, 1, count)
    columns = {
        "item_id": np.arange(count).astype(str),
        "unit_cost": cost,
        "unit_price": 1.4 * cost,
        "lead_time_days": random.choice([30.0, 60, 90], count),
        "rounding_quantity": random.choice([48.0, 400, 1000], count),
    }
    rows = np.repeat(np.arange(count), len(DAYS))
    lines = Lines.from_rows(rows, np.tile(DAYS, count), quantity.ravel(), count)
    return Portfolio(pd.DataFrame(ITEM_DEFAULTS | columns), lines, TODAY)


def milliseconds_an_item(portfolio: Portfolio, variant: str) -> float:
    options = PlanningOptions(order_up_to={"safety_stock": variant})
    started = time.process_time()
    policy = APPROACHES["order_up_to"](portfolio, planning_basis(portfolio, options), options)
    seconds = time.process_time() - started
    if set(policy.method) != {variant}:
        raise SystemExit(f"Some items were not tuned by {variant}.")
    return 1000 * seconds / len(portfolio)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--items", type=int, default=2000)
    portfolio = generated(parser.parse_args().items)
    milliseconds_an_item(generated(2), "smoothed")  # compiles the loops
    times = {
        name: milliseconds_an_item(portfolio, name) for name in ("constant", "yearly", "smoothed")
    }
    print(f"{len(portfolio):,} items, {len(DAYS):,} days of demand each")
    for name, milliseconds in times.items():
        print(f"  {name:<10}{milliseconds:8.3f} ms an item")
    if times["constant"] >= BUDGET_MS:
        raise SystemExit(f"The constant is over its budget of {BUDGET_MS} ms an item.")


if __name__ == "__main__":
    main()
