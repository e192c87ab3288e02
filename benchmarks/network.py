"""Every approach's stock and service on generated networks, and the speed of the two studies."""

import argparse
import time

import numpy as np
import pandas as pd
from network_cases import PROFILES, case_of, design_tables, long_run, random_network

from stockpoint.methods.network.design import DesignStudy, best_design
from stockpoint.methods.network.design_costs import Chain
from stockpoint.methods.network.study import APPROACHES, study_case
from stockpoint.methods.network.tree import Network
from stockpoint.methods.options.network import NetworkOptions

OPTIONS = NetworkOptions()
TARGET, TOLERANCE = 0.98, 0.005
LABELS = ["demand", "lead time", "demand CV", "lead-time CV", "holding cost"]


def judged(networks: list[Network], days: int) -> pd.DataFrame:
    """One row a network and approach. A generated item has no `current` settings."""
    rows = []
    for number, network in enumerate(networks):
        placements = study_case(case_of(network), OPTIONS).safety_stock[1 : len(APPROACHES)]
        outcomes = long_run(network, placements, days)
        for approach, outcome in zip(APPROACHES[1:], outcomes, strict=True):
            rows.append(
                {
                    "network": number,
                    "approach": approach,
                    "stock": outcome.mean_on_hand.sum() / outcomes[0].mean_on_hand.sum(),
                    "fill_rate": outcome.demand_served.sum() / outcome.demand.sum(),
                }
            )
    return pd.DataFrame(rows)


def print_approaches(title: str, rows: pd.DataFrame) -> None:
    print(f"\n{title}: {rows['network'].nunique()} networks. Stock is over single_echelon's.")
    headings = "median stock", "highest", "median fill", "lowest", "under 97.5%", "beats multi"
    print(f"{'':<20}" + "".join(f"{heading:>14}" for heading in headings))
    tuned = rows[rows["approach"] == "multi_echelon"]["stock"].to_numpy()
    for approach, own in rows.groupby("approach", sort=False):
        stock, fill = own["stock"], own["fill_rate"]
        beats = (stock < tuned) & (fill >= TARGET)
        print(
            f"{approach:<20}{stock.median():>14.3f}{stock.max():>14.2f}{fill.median():>14.2%}"
            f"{fill.min():>14.2%}{(fill < TARGET - TOLERANCE).sum():>14}{beats.sum():>14}"
        )
    print("An approach beats multi_echelon where it holds less and still reaches 98%.")


def print_labels(tuned: pd.DataFrame) -> None:
    print(f"\n{'Median stock of multi_echelon':<32}{'low':>6}{'high':>6}")
    for place, name in enumerate(LABELS):
        labels = np.array([PROFILES[n % len(PROFILES)][place] for n in tuned["network"]])
        low, high = (tuned["stock"][labels == label].median() for label in "LH")
        print(f"{name:<32}{low:>6.2f}{high:>6.2f}")


def timed(function) -> tuple[float, float]:
    """Wall and CPU seconds."""
    started = time.perf_counter(), time.process_time()
    function()
    return time.perf_counter() - started[0], time.process_time() - started[1]


def verdict(name: str, value: float, most: float, note: str = "") -> None:
    outcome = "holds" if value <= most else "MISSED"
    print(f"{name:<58}{value:>8.3f}  at most {most:<6g}{outcome}{note}")


def print_speeds() -> None:
    cases = [case_of(random_network(profile, seed, 10)) for seed, profile in enumerate(PROFILES)]
    wall, cpu = timed(lambda: [study_case(case, OPTIONS) for case in cases])
    note = f" (CPU {cpu / len(cases):.3f})"
    verdict("network study, seconds an item of 10 sites", wall / len(cases), 0.2, note)

    def chain(load: float | None = None) -> Chain:
        return Chain.from_tables(design_tables(6000, 6, 3, 20, seed=1, load=load), 0.25, 3.0)

    def whole_study() -> None:
        study = DesignStudy(chain(), OPTIONS.design)
        study.comparison(), study.sensitivity()

    print("6,000 products, 6 factories and 3 centres, seconds:")
    for name, function in {
        "  the best design": lambda: best_design(chain(), 120),
        "  the whole study, with its rivals and sensitivity": whole_study,
        "  the best design, with capacities that demand fills to 80%": lambda: best_design(
            chain(0.8), 120
        ),
    }.items():
        wall, cpu = timed(function)
        verdict(name, wall, 10, f" (CPU {cpu:.3f})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=5, help="networks of each high/low profile")
    parser.add_argument("--days", type=int, default=1_000_000, help="days on which each is judged")
    arguments = parser.parse_args()
    profiles = enumerate(PROFILES * arguments.each)
    mixed = judged([random_network(profile, seed) for seed, profile in profiles], arguments.days)
    late = [random_network(p, 1000 + seed, lead_time_cv=0.9) for seed, p in enumerate(PROFILES)]
    unreliable = judged(late, arguments.days)
    print_approaches("All 32 high/low profiles", mixed)
    print_approaches("Lead-time CV 0.9", unreliable)
    tuned, tuned_late = (rows[rows["approach"] == "multi_echelon"] for rows in (mixed, unreliable))
    print_labels(tuned)
    print()
    for name, rows in (("multi_echelon", tuned), ("at a lead-time CV of 0.9", tuned_late)):
        shortfall = 100 * (TARGET - rows["fill_rate"].min())
        verdict(f"{name}: points below 98%, worst item", shortfall, 100 * TOLERANCE)
    verdict("multi_echelon: median stock / single_echelon's", tuned["stock"].median(), 0.66)
    print_speeds()


if __name__ == "__main__":
    main()
