"""Times the forecast, the replay, the network simulator and guaranteed service against peers.

Both sides get the same problems and are timed in CPU seconds, so a second core gives no advantage.
The peers are installed in an environment of their own, and run by `peers_side.py`.
"""

import argparse
import json
import os
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pandas as pd
from peers_side import cpu_seconds

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import month_days
from stockpoint.methods.core.portfolio import ITEM_DEFAULTS, Portfolio
from stockpoint.methods.demand.forecasts.rolling import Forecaster
from stockpoint.methods.network.guaranteed_service import NO_LIMIT, service_times
from stockpoint.methods.network.runs import Simulation
from stockpoint.methods.network.scenarios import EVALUATING, Sampler
from stockpoint.methods.network.tree import Network
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.simulation.replay import Rules, replay

HERE = Path(__file__).resolve().parent
PEERS = ["inventorize==1.2.6", "stockpyl==1.0.2", "statsforecast==2.1.1"]
DAYS, PEER_ITEMS, ITEMS = 1096, 50, 4000
RULE = {"reorder_point": 40, "order_quantity": 60, "lead_time_days": 14}
# The share of days with demand. The first is that of the whole-company benchmark.
DENSITIES = {"replay, 100 lines in three years": 100 / DAYS, "replay, a line every day": 1.0}
TREE = {
    "source": [-1, 0, 1, 1, 0, 4, 4, 0, 7, 7],
    "days": [60, 14, 2, 3, 21, 5, 7, 30, 4, 6],
    "holding_cost": [1, 1.2, 1.5, 1.5, 1.2, 1.5, 1.5, 1.2, 1.5, 1.5],
    "sd": [0, 0, 10, 20, 0, 30, 15, 0, 25, 35],
    "mean": [0, 0, 40, 80, 0, 120, 60, 0, 100, 140],
    "lot": [4000, 800, 300, 500, 1200, 800, 400, 1600, 700, 900],
    "safety_factor": 1.645,
}
SIMULATED_DAYS, PEER_DAYS = 100_000, 550
SERIES, MONTHS, HORIZON = 20_000, 36, 18
LEAST_RATIOS = {
    "replay, 100 lines in three years": 1000,
    "network simulation": 5000,
    "guaranteed service": 500,
    "forecast": 20,
}


def peers_python(folder: Path) -> Path:
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True)
    return python


def daily_demand(density: float) -> np.ndarray:
    random = np.random.default_rng(0)
    sizes = 1 + random.poisson(2 / density, (ITEMS, DAYS))
    return sizes * (random.random((ITEMS, DAYS)) < density)


def replayed_days_a_second(demand: np.ndarray) -> float:
    row, day = np.nonzero(demand)
    lines = Lines.from_rows(row, day, demand[row, day], ITEMS)
    edges, seeds = np.array([0, DAYS]), np.arange(ITEMS)
    return demand.size / cpu_seconds(lambda: replay(lines, edges, Rules(**RULE), seeds))


def monthly_totals() -> np.ndarray:
    """Rare and frequent demand, with a season and a level that drifts."""
    random = np.random.default_rng(0)
    drift = np.cumsum(random.normal(0, 0.1, (SERIES, MONTHS)), axis=1)
    season = 1 + 0.3 * np.sin(np.arange(MONTHS) * np.pi / 6)
    return random.poisson(random.lognormal(2, 1.5, (SERIES, 1)) * np.exp(drift) * season)


def forecasts_a_second(totals: np.ndarray) -> float:
    """With no cache, so the time includes fitting and weighing the models on past origins."""
    today, rows, (row, month) = day_number("2026-01"), np.arange(SERIES), np.nonzero(totals)
    lines = Lines.from_rows(row, month_days(today, -MONTHS, -1)[month], totals[row, month], SERIES)
    items = pd.DataFrame(ITEM_DEFAULTS | {"item_id": rows.astype(str), "seed": rows})
    company, options = Portfolio(items, lines, today, "month"), PlanningOptions()
    return SERIES / cpu_seconds(lambda: Forecaster(company, options).baseline(today, rows, HORIZON))


def network() -> Network:
    figures = (np.array(TREE[name], float) for name in ("lot", "mean", "sd", "holding_cost"))
    source, target = np.array(TREE["source"]), np.full(len(TREE["source"]), 0.98)
    return Network(source, np.array(TREE["days"]), *figures, target, is_time_phased=False)


def simulated_days_a_second(tree: Network) -> float:
    """Like the peer's, the time includes drawing the demand."""

    def simulate() -> None:
        (scenario,) = Sampler(tree).draw(EVALUATING, SIMULATED_DAYS)
        Simulation(tree, scenario).run(np.zeros(len(tree)))

    return SIMULATED_DAYS / cpu_seconds(simulate)


def guaranteed_service_cost(tree: Network) -> float:
    weight = tree.unit_cost * TREE["safety_factor"] * np.sqrt(tree.echelon(tree.sd_demand**2))
    longest = np.where(tree.mean_demand > 0, 0, NO_LIMIT)
    return service_times(tree.source, tree.lead_time_days, weight, longest).cost


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--environment", type=Path, default=HERE.parent / ".venv-peers")
    python, tree = peers_python(parser.parse_args().environment), network()
    demands = {name: daily_demand(density) for name, density in DENSITIES.items()}
    totals = monthly_totals()
    problems = {
        "totals": totals[:PEER_ITEMS].tolist(),
        "horizon": HORIZON,
        "demands": {name: demand[:PEER_ITEMS].tolist() for name, demand in demands.items()},
        "rule": RULE,
        "tree": TREE | {"reorder_point": tree.cover.tolist()},
        "days": PEER_DAYS,
    }
    command = [python, "-I", HERE / "peers_side.py"]
    theirs = json.loads(subprocess.check_output(command, input=json.dumps(problems), text=True))
    if not np.isclose(guaranteed_service_cost(tree), theirs["cost"]):
        sys.exit(f"guaranteed service: {guaranteed_service_cost(tree)} against {theirs['cost']}")
    ours = {name: replayed_days_a_second(demand) for name, demand in demands.items()} | {
        "network simulation": simulated_days_a_second(tree),
        "guaranteed service": 1 / cpu_seconds(lambda: guaranteed_service_cost(tree)),
        "forecast": forecasts_a_second(totals),
    }
    print(f"\nDays, solutions or series a CPU second, against {', '.join(PEERS)}")
    print(f"{'':<34}{'Stockpoint':>14}{'peer':>12}{'ratio':>10}")
    for name, rate in ours.items():
        ratio, least = rate / theirs[name], LEAST_RATIOS.get(name)
        verdict = f"  at least {least:<6}{'holds' if ratio >= least else 'MISSED'}" if least else ""
        print(f"{name:<34}{rate:>14,.0f}{theirs[name]:>12,.1f}{ratio:>10,.0f}{verdict}")


if __name__ == "__main__":
    main()
