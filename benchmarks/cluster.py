"""What a Dask cluster can take off one machine, and what sending it there costs.

The two workers run on this machine's own cores, so all time beyond the local run's is overhead.
"""

import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from cycle import company, run_cycle
from distributed import Client, LocalCluster, get_task_stream
from network_cases import PROFILES, case_of, random_network

from stockpoint.assets.cluster import using_cluster
from stockpoint.methods.network.cases import for_each
from stockpoint.methods.network.study import study_case
from stockpoint.methods.options.network import NetworkOptions

LINES, NETWORKS = 10_000_000, 320


def cycle_seconds(source: Path, address: str) -> float:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(shutil.copytree(source, Path(temporary) / "plan"))
        (folder / "stockpoint.toml").write_text(f"[compute]\ndask_scheduler = '{address}'")
        return run_cycle(folder).seconds


def network_seconds(count: int, address: str) -> float:
    cases = [case_of(random_network(PROFILES[n % len(PROFILES)], n, 10)) for n in range(count)]
    started = time.perf_counter()
    with using_cluster(address):
        for_each(study_case, cases, NetworkOptions())
    return time.perf_counter() - started


def compare(name: str, seconds: Callable[[str], float], address: str) -> None:
    alone = seconds("")
    with get_task_stream() as tasks:
        together = seconds(address)
    spans = [span for task in tasks.data for span in task["startstops"]]
    sent = sum(span["stop"] - span["start"] for span in spans if span["action"] == "compute")
    print(f"{name}: {alone:.0f} s alone, {together:.0f} s with workers")
    print(f"  they computed {len(tasks.data)} tasks in {sent:.0f} core-seconds")


def main() -> None:
    options = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": 0}
    with (
        tempfile.TemporaryDirectory() as temporary,
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster),
    ):
        address, root = cluster.scheduler_address, Path(temporary)
        run_cycle(company(root, 30_000))  # compiles the kernels
        for where in ("", address):
            network_seconds(32, where)
        folder = company(root, LINES)
        compare(f"A first cycle of {LINES:,} lines", lambda at: cycle_seconds(folder, at), address)
        compare(
            f"{NETWORKS} networks of 10 sites", lambda at: network_seconds(NETWORKS, at), address
        )


if __name__ == "__main__":
    main()
