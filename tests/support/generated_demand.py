"""Generated companies of very different kinds, and how `optimised` fares on them."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from backtests import backtest_of
from demand_cases import plan
from scipy.signal import lfilter

from stockpoint.methods.core.arrays import day_number, month_start
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.backtest import figures
from stockpoint.methods.simulation.service_curve import (
    curve_panel,
    scaled_safety_stocks,
    service_curve,
    stock_needed,
)

TODAY = day_number("2026-01")


def _drift(random, shape, persistence, sd):
    shocks = random.normal(0, sd * np.sqrt(1 - persistence**2), (shape[0], shape[1] + 200))
    return lfilter([1], [1, -persistence], shocks)[:, 200:]


def _portfolio(rows, row, day, quantity, grain="day", **columns):
    keys = {"item_id": np.char.mod("%05d", np.arange(rows)), "seed": np.arange(rows)}
    items = pd.DataFrame(ITEM_DEFAULTS | keys | columns)
    return Portfolio(items, Lines.from_rows(row, day, quantity, rows), TODAY, grain)


def spare_parts(rows, seed=0):
    """Six years of monthly totals, nine in ten of them zero; parts die; lead times of a year."""
    random, months = np.random.default_rng(seed), 72
    is_alive = np.arange(months) < random.exponential(400, (rows, 1))
    rate = random.lognormal(-2.6, 0.9, (rows, 1)) * np.exp(
        _drift(random, (rows, months), 0.97, 0.5)
    )
    row, month = np.nonzero(random.random((rows, months)) < -np.expm1(-rate * is_alive))
    size = random.lognormal(0.5, 1, rows)[row] * random.lognormal(
        0, random.uniform(0.1, 0.9, rows)[row]
    )
    day = np.array([month_start(TODAY, back) for back in range(-months, 0)])[month]
    lead_time, cost = random.choice([270.0, 365, 365, 450], rows), random.lognormal(4, 1.4, rows)
    return _portfolio(
        rows, row, day, np.ceil(size), "month", unit_cost=cost, lead_time_days=lead_time
    )


def store_sales(rows, seed=0):
    """Two years of daily sales that drift slowly and quickly, with weekdays and a season."""
    random, days = np.random.default_rng(seed), np.arange(TODAY - 731, TODAY)
    shape = rows, len(days)
    drift = _drift(random, shape, 0.97, 0.4) + _drift(random, shape, 0.6, 0.25)
    calendar = np.array([1, 1.2, 1.5, 0.8, 0.8, 0.8, 0.9])[days % 7] * (
        1 + 0.15 * np.cos(days / 58.1)
    )
    sales = random.poisson(random.lognormal(2, 1, (rows, 1)) * np.exp(drift) * calendar)
    row, at = np.nonzero(sales)
    lead_time, cost = random.choice([2.0, 3, 5, 7, 14], rows), random.lognormal(1, 0.7, rows)
    return _portfolio(rows, row, days[at], sales[row, at], unit_cost=cost, lead_time_days=lead_time)


def pausing_stores(rows, seed=0):
    """Three years of daily sales that rise by a third a year, and pause for weeks to months."""
    random, days = np.random.default_rng(seed), np.arange(TODAY - 1096, TODAY)
    shape = rows, len(days)
    is_selling = np.ones(shape, bool)
    for row, first in zip(*np.nonzero(random.random(shape) < 1 / 250), strict=True):
        is_selling[row, first : first + int(np.exp(random.uniform(np.log(14), np.log(180))))] = (
            False
        )
    level = np.exp(_drift(random, shape, 0.98, 0.25) + 0.3 * (days - TODAY) / 365)
    sales = random.poisson(random.lognormal(1.3, 0.9, (rows, 1)) * level * is_selling)
    row, at = np.nonzero(sales)
    lead_time, cost = random.choice([3.0, 7, 14, 21], rows), random.lognormal(1, 0.7, rows)
    return _portfolio(rows, row, days[at], sales[row, at], unit_cost=cost, lead_time_days=lead_time)


def weekday_sales(rows, seed=0):
    """Two years of many small lines a day, with strong weekdays and a level that wanders off."""
    random, days = np.random.default_rng(seed), np.arange(TODAY - 731, TODAY)
    level = np.exp(_drift(random, (rows, len(days)), 0.995, 0.5))
    week = np.array([0.9, 1.4, 1.9, 0.3, 0.8, 0.8, 0.9])[days % 7]
    counts = random.poisson(random.lognormal(1, 0.7, (rows, 1)) * level * week)
    row, at = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    lead_time, cost = random.choice([2.0, 3, 5, 7, 14], rows), random.lognormal(1, 0.7, rows)
    quantity = random.geometric(0.6, len(row))
    return _portfolio(rows, row, days[at], quantity, unit_cost=cost, lead_time_days=lead_time)


def wholesale(rows, seed=0, months=24, drift=0.4, **columns):
    """Order lines on working days, with skewed rates, sizes and costs."""
    random, days = np.random.default_rng(seed), np.arange(month_start(TODAY, -months), TODAY)
    rate = random.lognormal(-2.2, 1.3, (rows, 1)) * np.is_busday(days.astype("datetime64[D]"))
    counts = random.poisson(rate * np.exp(_drift(random, (rows, len(days)), 0.99, drift)))
    row, at = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    size = random.lognormal(1, 1, rows)[row] * random.lognormal(
        0, random.uniform(0.2, 1, rows)[row]
    )
    own = {
        "unit_cost": random.lognormal(2.5, 1.2, rows),
        "lead_time_days": random.choice([5.0, 10, 21, 35], rows),
    }
    return _portfolio(rows, row, days[at], np.ceil(size), **own | columns)


def young_company(rows, seed=0):
    """Eight months, so that the last three are planned from five, six and seven."""
    return wholesale(rows, seed, months=8)


# Each with the months that are scored.
KINDS = {
    "spare_parts": (spare_parts, 12),
    "store_sales": (store_sales, 12),
    "pausing_stores": (pausing_stores, 12),
    "weekday_sales": (weekday_sales, 12),
    "young_company": (young_company, 3),
    "wholesale": (wholesale, 12),
}


class Score(NamedTuple):
    service: float
    stock_value: float
    value_fill_rate: float
    share_of_textbook: float
    """Of the stock with which `textbook`, scaled in hindsight, gives the same service."""


def score(portfolio, months=12, **service):
    """The back-test of `optimised`, in the promised measure."""
    # From one year of such sparse totals, the textbook never reaches the target at all.
    window = {"months": 60 if portfolio.grain == "month" else 12}
    options = PlanningOptions(service=service, backtest={"months": months}, statistics=window)
    planning, panel = plan(portfolio, options), curve_panel(portfolio)
    tested, rival = (backtest_of(name, *planning) for name in ("optimised", "textbook"))
    days = np.ptp(tested.window.scored_edges)
    own = figures(options.costs, tested.totals()[1].total(), days).iloc[0]
    steps = scaled_safety_stocks(rival, panel.rows)
    curve = service_curve(rival, rival.totals()[1].total(), panel, steps, options.costs)
    achieved = own[options.service.measure]
    return Score(
        achieved,
        own["stock_value"],
        own["value_fill_rate"],
        own["stock_value"] / stock_needed(curve, achieved),
    )


def network(items, sources, seed=0, has_customers=None, months=24, **columns):
    """Each item at each site. `sources` has each site's source, or -1; by default the sites that
    supply none have the customers. An item's level drifts alike at all its sites."""
    random, days = np.random.default_rng(seed), np.arange(month_start(TODAY, -months), TODAY)
    sources, sites = np.array(sources), len(sources)
    sells = ~np.isin(np.arange(sites), sources) if has_customers is None else has_customers
    level = random.lognormal(-1.5, 1, (items, 1)) * np.exp(
        _drift(random, (items, len(days)), 0.99, 0.25)
    )
    item, site = np.divmod(np.arange(items * sites), sites)
    counts = random.poisson(
        level[item] * (random.uniform(0.4, 1.6, len(site)) * sells[site])[:, None]
    )
    row, at = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
    is_bought = sources[site] < 0
    own = {
        "item_id": np.char.mod("%05d", item),
        "location_id": site.astype(str),
        "unit_cost": random.lognormal(3, 1, items)[item],
        "source_row": np.where(is_bought, -1, item * sites + sources[site]),
        "lead_time_days": np.where(
            is_bought, random.choice([14.0, 30, 45], items)[item], 1 + site % 4
        ),
    }
    own |= {name: np.tile(by_site, items) for name, by_site in columns.items()}
    quantity = random.geometric(0.5, len(row))
    return _portfolio(len(site), row, days[at], quantity, **own).with_dependent_demand()


NETWORKS = {
    "three tiers": lambda: network(60, [-1, 0, 0, 1, 1, 1, 2, 2]),
    "30 shops": lambda: network(25, [-1] + [0] * 30),
    "a centre with customers": lambda: network(100, [-1, 0, 0, 0], has_customers=np.ones(4)),
    "large packs": lambda: network(100, [-1, 0, 0, 0], rounding_quantity=[96.0, 48, 48, 48]),
    "an unreliable supplier": lambda: network(
        100, [-1, 0, 0, 0], lead_time_sd_days=[12.0, 0, 0, 0]
    ),
}
