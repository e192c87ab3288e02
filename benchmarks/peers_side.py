"""The peers' side of `peers.py`: reads the problems as JSON, and answers with their speeds."""

import json
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout

import numpy as np

_LEAST_SECONDS = 0.2


def cpu_seconds(function: Callable[[], object]) -> float:
    """For one call: the best of three rounds, after one that may compile."""
    rounds = []
    for _ in range(4):
        started, calls = time.process_time(), 0
        while (spent := time.process_time() - started) < _LEAST_SECONDS:
            function()
            calls += 1
        rounds.append(spent / calls)
    return min(rounds[1:])


def replayed_days_a_second(demand: np.ndarray, rule: dict) -> float:
    import inventorize

    def replay() -> None:
        for series in demand:
            inventorize.sim_min_Q(
                series,
                rule["lead_time_days"],
                0.95,
                rule["order_quantity"],
                Min=rule["reorder_point"],
            )

    return demand.size / cpu_seconds(replay)


def forecasts_a_second(totals: np.ndarray, horizon: int) -> float:
    from statsforecast.models import AutoETS

    model = AutoETS(season_length=12)
    return len(totals) / cpu_seconds(lambda: [model.forecast(each, horizon) for each in totals])


def _network(tree: dict, **attributes: object) -> object:
    from stockpyl.supply_chain_network import network_from_edges

    return network_from_edges(
        [(source, site) for site, source in enumerate(tree["source"]) if source >= 0],
        local_holding_cost=tree["holding_cost"],
        demand_type=["N" if mean else None for mean in tree["mean"]],
        mean=[mean or None for mean in tree["mean"]],
        standard_deviation=[sd or None for sd in tree["sd"]],
        **attributes,
    )


def simulated_days_a_second(tree: dict, days: int) -> float:
    from stockpyl.sim import simulation

    network = _network(
        tree,
        shipment_lead_time=tree["days"],
        policy_type="rQ",
        reorder_point=tree["reorder_point"],
        order_quantity=tree["lot"],
    )
    options = {"rand_seed": 0, "progress_bar": False, "consistency_checks": "N"}
    return days / cpu_seconds(lambda: simulation(network, days, **options))


def guaranteed_service(tree: dict) -> dict[str, float]:
    from stockpyl.gsm_tree import optimize_committed_service_times as optimise

    network = _network(
        tree,
        processing_time=tree["days"],
        demand_bound_constant=tree["safety_factor"],
        external_inbound_cst=[0 if source < 0 else None for source in tree["source"]],
        external_outbound_cst=[0 if mean else None for mean in tree["mean"]],
    )
    seconds = cpu_seconds(lambda: optimise(network))
    return {"guaranteed service": 1 / seconds, "cost": optimise(network)[1]}


def main() -> None:
    problems = json.load(sys.stdin)
    with redirect_stdout(sys.stderr), warnings.catch_warnings(record=True):
        speeds = {
            name: replayed_days_a_second(np.array(demand), problems["rule"])
            for name, demand in problems["demands"].items()
        }
        speeds["network simulation"] = simulated_days_a_second(problems["tree"], problems["days"])
        totals = np.array(problems["totals"], float)
        speeds["forecast"] = forecasts_a_second(totals, problems["horizon"])
        speeds |= guaranteed_service(problems["tree"])
    json.dump(speeds, sys.stdout)


if __name__ == "__main__":
    main()
