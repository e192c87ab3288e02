"""Generated networks and design problems, for the benchmarks and the seeded tests."""

import itertools

import numpy as np
import pandas as pd

from stockpoint.methods.network.cases import Case
from stockpoint.methods.network.runs import Outcome, Simulation
from stockpoint.methods.network.scenarios import EVALUATING, Sampler
from stockpoint.methods.network.tree import Network

# (low range, high range) of each characteristic: those of a published 26-item case study.
_RANGES = {
    "demand": ((0.1, 3.0), (3.0, 70.0)),
    "lead_time": ((3.0, 20.0), (20.0, 90.0)),
    "demand_cv": ((0.7, 2.0), (2.0, 4.5)),
    "lead_time_cv": ((0.05, 0.3), (0.3, 0.9)),
    "holding_cost": ((0.1, 1.0), (1.0, 8.5)),
}
_ORDER_COST, _MOST_LOT_DAYS = 10.0, 63
PROFILES = ["".join(labels) for labels in itertools.product("LH", repeat=len(_RANGES))]


def random_tree(random: np.random.Generator, sites: int) -> np.ndarray:
    """A top, and under it warehouses and regional centres with two to four warehouses each."""
    source = [-1]
    while len(source) < sites:
        warehouses = min(random.integers(2, 5), sites - len(source) - 1)
        source.append(0)
        if sites > 4 and warehouses >= 2 and random.random() < 0.3:
            source += [len(source) - 1] * warehouses
    return np.array(source)


def random_network(
    profile: str, seed: int, sites: int | None = None, lead_time_cv: float | None = None
) -> Network:
    """A network of 3 to 15 sites whose characteristics are low or high as in `profile`."""
    random = np.random.default_rng(seed)
    figures = [
        np.exp(random.uniform(*np.log(ranges[label == "H"])))
        for label, ranges in zip(profile, _RANGES.values(), strict=True)
    ]
    figures[3] = lead_time_cv or figures[3]
    return network_like(figures, random, seed, sites)


def network_like(
    figures: list[float], random: np.random.Generator, seed: int, sites: int | None = None
) -> Network:
    """A random tree with these five characteristics.

    Lots follow the product's defaults: the economic lot, at most nine weeks of demand. A quarter of
    the supplying sites have customers of their own.
    """
    demand, lead_time, demand_cv, lead_time_cv, holding_cost = figures
    source = random_tree(random, sites or random.integers(3, 16))
    count = len(source)
    has_customers = ~np.isin(np.arange(count), source) | (random.random(count) < 0.25)
    share = random.lognormal(0, 0.7, count) * has_customers
    share /= share.sum()
    lead_time_days = np.append(round(lead_time), random.integers(1, 11, count - 1))
    network = Network(
        source=source,
        lead_time_days=lead_time_days,
        order_quantity=np.ones(count),
        mean_demand=demand * share,
        sd_demand=demand * demand_cv * np.sqrt(share),
        unit_cost=np.full(count, holding_cost / 0.2),
        target=np.full(count, 0.98),
        lead_time_sd_days=lead_time_days[0] * lead_time_cv,
        seed=seed,
    )
    flow = network.echelon(network.mean_demand)
    economic = np.sqrt(2 * _ORDER_COST * flow * 365 / holding_cost)
    network.order_quantity[:] = np.ceil(np.minimum(economic, flow * _MOST_LOT_DAYS))
    return network


def case_of(network: Network) -> Case:
    """Without overrides, current settings or history."""
    sites = len(network)
    return Case(
        network,
        rows=np.arange(sites),
        pinned=np.full(sites, np.nan),
        has_own_target=np.zeros(sites, bool),
        current=None,
        lines=None,
        days=range(0),
        supply_days=np.empty(0, int),
        run_down_start=np.full(sites, np.nan),
    )


def long_run(network: Network, placements: np.ndarray, days: int) -> list[Outcome]:
    """Each placement on the same days, drawn from a stream that no tuning uses."""
    simulation = Simulation(network, Sampler(network).draw(EVALUATING, days)[0])
    return [simulation.run(safety_stock) for safety_stock in placements]


def design_tables(
    products: int, factories: int, centres: int, markets: int, seed: int, load: float | None = None
) -> dict[str, pd.DataFrame]:
    """Input tables with the ranges of a published consumer-goods case.

    With `load`, each factory has the same capacity, and all demand fills that share of the total.
    """
    random = np.random.default_rng(seed)
    names = {
        "factory_id": [f"F{n}" for n in range(factories)],
        "centre_id": [f"C{n}" for n in range(centres)],
        "market_id": [f"M{n}" for n in range(markets)],
        "mode": ["lean", "agile"],
    }

    def table(*key: str, **ranges: tuple[float, float, float, float]) -> pd.DataFrame:
        """Each range is lean's least and most, then agile's."""
        frame = pd.DataFrame(itertools.product(*(names[name] for name in key)), columns=key)
        is_lean = frame["mode"] == "lean"
        for name, bounds in ranges.items():
            lean, agile = (random.uniform(*bounds[i : i + 2], len(frame)) for i in (0, 2))
            frame[name] = np.where(is_lean, lean, agile)
        return frame

    mean = np.clip(random.lognormal(12.8, 2.2, products), 100, 2e8)
    cv = np.clip(random.lognormal(-0.4, 0.6, products) * (mean / 4e5) ** -0.1, 0.005, 5)
    return {
        "design_products": pd.DataFrame(
            {
                "item_id": [f"P{n}" for n in range(products)],
                "market_id": random.choice(names["market_id"], products),
                "mean_monthly_demand": mean,
                "sd_monthly_demand": mean * cv,
                "lot_size": np.nan,
            }
        ),
        "design_factories": table(
            "factory_id", "mode", lot_cost=(60, 750, 12, 148),
            unit_cost=(4.8e-4, 12.3e-4, 4.3e-4, 12.1e-4), lead_time_days=(30, 30, 6, 6),
        ).assign(monthly_capacity=mean.sum() / factories / load if load else np.nan),
        "design_centres": pd.DataFrame(
            {"centre_id": names["centre_id"], "throughput_cost": random.uniform(0, 2e-5, centres)}
        ),
        "design_inbound_legs": table(
            "factory_id", "centre_id", "mode",
            transport_cost=(1e-6, 1.04e-4, 7e-6, 2.48e-4), lead_time_days=(0.5, 2.4, 0.6, 15),
        ),
        "design_outbound_legs": table(
            "centre_id", "market_id", "mode",
            transport_cost=(1e-7, 3.94e-4, 7e-7, 12.2e-4), lead_time_days=(0.1, 1.2, 0.05, 1.2),
        ),
    }  # fmt: skip
