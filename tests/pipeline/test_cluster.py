import os
import shutil
import signal
from functools import partial

import numpy as np
import pytest
from backtests import optimised_backtest, optimised_months
from demand_cases import plan
from distributed import Client, LocalCluster
from generated_demand import wholesale
from projects import cycle_rows, steady_lines, stockpoint, write_project

from stockpoint.assets import cluster
from stockpoint.errors import StockpointError
from stockpoint.methods.approaches.optimised import features, todays_plan
from stockpoint.methods.core import mapped_arrays, shards
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.mapped_arrays import mapping_into
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.simulation import backtest

pytestmark = pytest.mark.long

CYCLE, MONTHS = "2025-04", ["2025-01", "2025-02", "2025-03"]
SETTINGS = "[network]\ntuning_days = 2000\n[backtest]\nmonths = 1\n"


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
    scheduler, tmp_path, monkeypatch
):
    lines = steady_lines(MONTHS, items=("A", "B", "C", "D"), location="shop")
    tables = {
        "order_lines": lines + "\n2025-02-03,B,shop,40\n2025-03-05,C,hub,7",
        "lanes": "location_id,source_location_id,lead_time_days\nshop,hub,3",
    }
    address = f"[compute]\ndask_scheduler = '{scheduler.scheduler.address}'"
    local = write_project(tmp_path / "local", SETTINGS, **tables)
    sharded = write_project(tmp_path / "sharded", SETTINGS + address, **tables)
    stockpoint("run", local, "--cycle", CYCLE)
    stockpoint("study", "network", local, "--cycle", CYCLE)
    workers, sent, run_on = scheduler.run(os.getpid), [], cluster._Workers.run
    mark = tmp_path / "killed"

    def dying_once(task):
        if not mark.exists():
            mark.write_text(str(os.getpid()))
            os.kill(os.getpid(), signal.SIGKILL)
        return task()

    def with_a_kill(workers, tasks):
        own = tasks[0]
        while getattr(own, "func", own).__name__ in ("_with_sent", "_with_known"):
            own = own.args[-1]
        sent.append(getattr(own, "func", own).__name__)
        if sent[-1] == "_calibrate":  # when the worker holds a portfolio and its models
            tasks = [partial(dying_once, tasks[0]), *tasks[1:]]
        return run_on(workers, tasks)

    monkeypatch.setattr(cluster._Workers, "run", with_a_kill)
    monkeypatch.setattr(shards, "_LEAST_SENT_ROWS", 8)
    monkeypatch.setattr(shards, "_LEAST_ROWS", 4)
    stockpoint("run", sharded, "--cycle", CYCLE)
    stockpoint("study", "network", sharded, "--cycle", CYCLE)
    assert int(mark.read_text()) in workers.values()
    assert {"_fit_model", "_calibrate", "_decide", "_of_rows", "_month"} <= set(sent)
    assert {"_grid", "_scaled_points", "_fit_shard", "_batch"} <= set(sent)
    expected, found = (cycle_rows(each, CYCLE, but=["cycles"]) for each in (local, sharded))
    assert len(expected["recommendations"]) == 8
    assert expected["backtest_summary"]
    assert [name for name in expected if found[name] != expected[name]] == []


def test_workers_decide_the_same_blocks_and_this_machine_examines_no_history(
    scheduler, monkeypatch
):
    def planned():
        months = optimised_months(*planning, cache={})
        today, tested = todays_plan(months).policy.reorder_point, optimised_backtest(months)
        return [today, *(month["reorder_point"] for month in tested.monthly)]

    planning = plan(wholesale(40, months=8), backtest={"months": 2})
    monkeypatch.setattr(backtest, "_BLOCK_ROWS", 15)
    local = planned()
    monkeypatch.setattr(shards, "_LEAST_SENT_ROWS", 8)
    monkeypatch.setattr(features, "regularity", lambda *_: pytest.fail("worked out here"))
    with cluster.using_cluster(scheduler.scheduler.address):
        assert np.array_equal(planned(), local, equal_nan=True)
    assert len(local) > 3
    assert np.nansum(local) > 0
    assert not any(scheduler.run(lambda: cluster._loaded.cache_info().currsize).values())


@pytest.mark.parametrize("sees_folder", [True, False])
def test_workers_read_their_own_lines_or_else_are_sent_them(
    scheduler, tmp_path, monkeypatch, sees_folder
):
    monkeypatch.setattr(mapped_arrays, "_LEAST_MAPPED", 10)
    monkeypatch.setattr(shards, "_LEAST_SENT_ROWS", 8)
    sizes, results = [], cluster._Workers._results

    def measured(workers, tasks):
        sizes.append(sum(map(len, tasks)))
        return results(workers, tasks)

    monkeypatch.setattr(cluster._Workers, "_results", measured)
    with mapping_into(tmp_path / "lines"), cluster.using_cluster(scheduler.scheduler.address):
        lines = Lines.from_rows(np.arange(8000) % 10, np.arange(8000), np.ones(8000), 10).packed()
        if not sees_folder:
            shutil.rmtree(tmp_path / "lines")
        for _ in range(2):
            totals = shards.spread_items(period_totals, lines, edges=np.array([0, 3000, 8000]))
            assert totals.tolist() == [[300, 500]] * 10
    has_lines = [size > 8000 for size in sizes]
    assert has_lines == ([False, False] if sees_folder else [False, True, True])


def test_little_work_is_not_sent_away():
    with shards.running_on(lambda tasks: pytest.fail("sent")):
        assert shards.spread_items(np.negative, np.arange(3)).tolist() == [0, -1, -2]


def test_a_worker_with_another_release_is_refused(scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with (
        cluster.using_cluster(scheduler.scheduler.address),
        pytest.raises(StockpointError, match="Install the same release"),
    ):
        shards.run_tasks([os.getpid])
