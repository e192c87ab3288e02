import itertools
import os
import signal
from functools import partial

import pytest
from distributed import Client, LocalCluster
from projects import copy_project, cycle_rows, stockpoint

from stockpoint.assets import cluster
from stockpoint.errors import StockpointError
from stockpoint.methods import shards


@pytest.fixture(scope="module")
def scheduler():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as local,
        Client(local, set_as_default=False) as client,
    ):
        yield client


def test_the_tables_equal_the_local_runs_also_when_a_worker_is_killed_midway(
    scheduler, sample_project, tmp_path, monkeypatch
):
    folder = copy_project(sample_project, tmp_path / "plan")
    with (folder / "stockpoint.toml").open("a") as settings:
        settings.write(f"\n[compute]\ndask_scheduler = '{scheduler.scheduler.address}'\n")
    workers, batches, run_on = scheduler.run(os.getpid), itertools.count(1), cluster._run_on
    mark = tmp_path / "killed"

    def dying_once(task):
        if not mark.exists():
            mark.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return task()

    def with_a_kill(client, tasks):
        if next(batches) == 3:
            tasks = [partial(dying_once, tasks[0]), *tasks[1:]]
        return run_on(client, tasks)

    monkeypatch.setattr(cluster, "_run_on", with_a_kill)
    monkeypatch.setattr(shards, "_LEAST_ROWS", 40)
    stockpoint("run", folder, "--cycle", "2025-07")
    assert int(mark.read_text()) in workers.values()
    expected = cycle_rows(sample_project, "2025-07", but=["cycles"])
    found = cycle_rows(folder, "2025-07", but=["cycles"])
    assert [name for name in expected if found[name] != expected[name]] == []


def test_a_worker_with_another_release_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with (
        cluster.using_cluster(scheduler.scheduler.address),
        pytest.raises(StockpointError, match="Install the same release"),
    ):
        shards.run_tasks([os.getpid])
